"""From a workbook (.xlsx, .xls or .ods) to its sheets of values."""

import io
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import Sheet, Value, clean
from lotsim.model.formats.text import read_bytes
from lotsim.model.formats.workbook_scan import broken_cells

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(path: Path) -> bool:
    """By its content, since programs save CSV text under the name .xls and the other way round."""
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(4) in _SIGNATURES
    except OSError:
        return False


def read_sheets(path: Path) -> list[Sheet]:
    """Formulas give their stored values, and a merged cell gives its own to all that it covers."""
    content = read_bytes(path)
    try:
        broken = broken_cells(path, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [_sheet(path, book, name, broken.get(name, {})) for name in book.sheet_names]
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


def _sheet(
    path: Path, book: CalamineWorkbook, name: str, broken: dict[tuple[int, int], str]
) -> Sheet:
    sheet = book.get_sheet_by_name(name)
    rows = [[_value(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
    for (row, column), text in broken.items():
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[top]):
            for covered in rows[top : bottom + 1]:
                covered[left : right + 1] = [rows[top][left]] * len(covered[left : right + 1])
    return Sheet(f"{path}, sheet {quoted(name)}", name, rows)


def _value(value: Value | int) -> Value:
    if isinstance(value, str):
        return clean(value)
    return value if isinstance(value, bool) or not isinstance(value, int) else float(value)
