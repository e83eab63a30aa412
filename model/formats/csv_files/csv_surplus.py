"""Rows of a CSV file that have more cells than their header."""

import re
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.csv_files.csv_quotes import Row
from lotsim.model.formats.places import listed
from lotsim.model.formats.table import heading

# Enough to tell a header from a title above it.
_PEOPLE = {"worker", "name", "employee", "operator"}
_USUAL = _PEOPLE | {"order", "job", "product", "quantity", "step", "operation", "machine"}
_USUAL |= {"machines", "setting", "value", "days", "from", "to", "from_to", "tool", "count"}
_USUAL |= {"part", "stock", "per_piece", "buffer"}
_FRACTIONAL = re.compile(
    r"time|set_?up|weight|wait|hours|minutes|seconds|value|start|end|per_|scrap"
)
_COUNTED = re.compile(r"quantity|qty|pieces")


def check_surplus(path: Path, rows: list[Row], delimiter: str, headings: Collection[str]) -> None:
    """A surplus cell is a warning, unless it shows that a comma has cut a number in two."""
    long_rows = [(h, row) for h, row in _under_headers(rows, headings) if len(row.cells) > len(h)]
    faults = []
    unused: dict[int, str] = {}
    for header, (line, cells) in long_rows:
        surplus = [cell.strip() for cell in cells[len(header) :] if cell.strip()]
        cut = _cut_number(header, cells) if delimiter == "," else None
        only_numbers = all(re.fullmatch(r"[0-9.]+", cell) for cell in surplus)
        if only_numbers and _is_matrix(header):
            continue  # its reader asks for the name that is missing above the number
        if cut and surplus and only_numbers:
            faults.append(
                f"{path}, line {line}: {len(cells)} cells under {len(header)} headings, so {cut} "
                "may be one number; write it without the comma, or give every column a heading"
            )
        elif surplus:
            unused[line] = surplus[0]
        elif cut and len(long_rows) < len(rows) / 2:  # some programs end every row with a comma
            _warn(
                f"{path}, line {line}: more cells than headings, and {cut} is read as two cells; "
                "if it is one number, write it without the comma"
            )
    if faults:
        raise InputError(*faults)
    if unused:
        _warn(
            f"{path}, {listed('line', list(unused))}: more cells than headings, so "
            f"{quoted(next(iter(unused.values())))} is not used; check that no {delimiter!r} "
            "has cut a cell in two, or give the column a heading"
        )


def _warn(text: str) -> None:
    warnings.warn(text, InputWarning, stacklevel=3)


def _under_headers(rows: list[Row], headings: Collection[str]) -> Iterator[tuple[list[str], Row]]:
    """Each row with the header above it. A file of matrices has several."""
    known = {*_USUAL, *headings}

    def score(row: Row) -> int:
        return len(known.intersection(map(heading, row.cells)))

    wide = [row for row in rows if sum(bool(cell.strip()) for cell in row.cells) > 1]
    if not wide:
        return
    first = max(wide[:50], key=score)
    header, least = first.cells, max(1, score(first))
    for row in wide[wide.index(first) + 1 :]:
        if len(row.cells) != len(header) and score(row) >= least:
            header = row.cells
        else:
            yield header, row


def _is_matrix(header: list[str]) -> bool:
    titles = set(map(heading, header))
    return bool(titles & {"from", "from_to"}) and not titles & {"to", "until", "end", *_PEOPLE}


def _cut_number(header: list[str], cells: list[str]) -> str | None:
    """Two neighbouring cells that would make one number of the kind that their column holds."""
    titles = [heading(title) for title in header]
    is_grid = titles[0] in _PEOPLE and not _USUAL.intersection(titles[1:])
    for title, left, right in zip(titles, cells, cells[1:], strict=False):
        pair = f"{left.strip()},{right.strip()}"
        if (is_grid or _FRACTIONAL.search(title)) and re.fullmatch(r"[0-9]+,[0-9]+", pair):
            return pair
        if _COUNTED.search(title) and re.fullmatch(r"[0-9]{1,3},[0-9]{3}", pair):
            return pair
    return None
