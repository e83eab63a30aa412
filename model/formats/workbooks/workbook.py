"""From a workbook (.xlsx, .xls or .ods) to its sheets of values."""

import io
import re
import warnings
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.numbers import Percent
from lotsim.model.formats.table import FORMULA_FAULT, Sheet, Value, Verbatim, clean
from lotsim.model.formats.text import read_bytes
from lotsim.model.formats.workbooks.workbook_doubts import doubts
from lotsim.model.formats.workbooks.workbook_scan import Findings, scan

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The reader leaves an .ods time of 24 hours or more as it is stored.
_LONG_TIME = re.compile(r"PT([0-9]{2,9})H([0-9]{2})M([0-9]{2}(?:\.[0-9]+)?)S")


def is_workbook(path: Path) -> bool:
    """By its content, since programs save CSV text under the name .xls and the other way round."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(4) in _SIGNATURES
    except OSError:
        return False


def read_sheets(path: Path, matters: Callable[[str], bool] = lambda name: True) -> list[Sheet]:
    """Formulas give their stored values, and a merged cell gives its own to all that it covers.

    There are warnings only about a sheet whose name `matters`.
    """
    content = read_bytes(path)
    try:
        found = scan(path, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [_sheet(path, book, name, found[name]) for name in book.sheet_names]
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{path}: it has a password; save a copy without one") from None
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the Rust reader is no Exception
        reason = f" ({error})" if isinstance(error, CalamineError) else ""
        raise InputError(
            f"{path}: damaged, or no workbook{reason}; save it again as .xlsx"
        ) from None
    hidden = {s.name for s in book.sheets_metadata if s.visible != SheetVisibleEnum.Visible}
    for sheet in sheets:
        if matters(sheet.name):
            for text in doubts(sheet, found[sheet.name], sheet.name in hidden):
                warnings.warn(text, InputWarning, stacklevel=2)
    return sheets


def _sheet(path: Path, book: CalamineWorkbook, name: str, found: Findings) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    rows = [[_value(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for row, column in found.percents:
        if row < len(rows) and column < len(rows[row]):
            value = rows[row][column]
            rows[row][column] = Percent(value) if isinstance(value, float) else value
    for (row, column), text in found.errors.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or found.merged:
        if top < len(rows) and left < len(rows[top]):
            for covered in rows[top : bottom + 1]:
                covered[left : right + 1] = [rows[top][left]] * len(covered[left : right + 1])
    return Sheet(f"{path}, sheet {quoted(name)}", name, rows)


def _value(value: Value | int) -> Value:
    if isinstance(value, str):
        if parts := _LONG_TIME.fullmatch(value):
            hours, minutes, seconds = map(float, parts.groups())
            return timedelta(hours=hours, minutes=minutes, seconds=seconds)
        return Verbatim(clean(value)) if FORMULA_FAULT.fullmatch(value) else clean(value)
    return value if isinstance(value, bool) or not isinstance(value, int) else float(value)
