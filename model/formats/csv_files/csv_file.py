"""CSV files in and out."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from pathlib import Path

from lotsim.model import limits
from lotsim.model.errors import InputError
from lotsim.model.formats.csv_files.csv_quotes import split_rows
from lotsim.model.formats.csv_files.csv_surplus import check_surplus
from lotsim.model.formats.table import FORMULA_FAULT, Sheet, Value, Verbatim, clean, heading

# A spreadsheet would run such text as a formula, or take it for one's error, so it is written
# behind an apostrophe.
_FORMULA = re.compile(rf"'*(?:[=+\-@]|(?:{FORMULA_FAULT.pattern})$)")


def parse_csv(path: Path, text: str, headings: Collection[str] = ()) -> Sheet:
    """`headings` that the table is known to have help to tell its delimiter."""
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    else:
        delimiter = max(",;\t|", key=lambda candidate: _fit(text[:20_000], candidate, headings))
    _require_room(path, text.count(delimiter) + text.count("\n"))
    split = split_rows(path, text, delimiter)
    # One long row makes every other as wide for whoever looks down a column.
    _require_room(path, len(split) * max((len(row.cells) for row in split), default=0))
    check_surplus(path, split, delimiter, headings)
    values = {text: _unguard(clean(text)) for text in {c for row in split for c in row.cells}}
    rows: list[list[Value]] = [[values[cell] for cell in row.cells] for row in split]
    return Sheet(str(path), path.stem, rows, delimiter)


def _require_room(path: Path, cells: int) -> None:
    if cells > limits.CELLS:
        text = f"over {limits.CELLS:,} cells, with every row as wide as the widest"
        raise InputError(f"{path}: {text}; keep only the table")


def _fit(text: str, delimiter: str, headings: Collection[str]) -> tuple[bool, int, int]:
    """The right delimiter cuts out a header of many words, and as many cells in later rows."""
    try:
        rows = list(csv.reader(io.StringIO(text), delimiter=delimiter))[:50]
    except csv.Error:
        return False, 0, 0
    # A cell of stints may hold more semicolons than its row has commas.
    headed = any(sum(heading(cell) in headings for cell in row) > 3 for row in rows)
    words = [sum(bool(re.match(r"\s*[^\W\d]", cell)) for cell in row) for row in rows]
    widths = [len(row) for row in rows]
    alike, most_words = max(
        ((widths[i:].count(widths[i]), words[i]) for i in range(len(rows)) if words[i] > 1),
        key=lambda fit: fit[0] * fit[1],
        default=(0, 0),
    )
    return headed, alike, most_words


def _unguard(text: str) -> str:
    if kept_as_text := re.fullmatch(r'="([^"]*)"', text):
        return kept_as_text[1]
    return Verbatim(text[1:]) if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """UTF-8, with the mark that Excel needs if there is anything but ASCII."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell_text(value) for value in row] for row in rows)
    text = buffer.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _cell_text(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value
