"""From a workbook (.xlsx, .xls or .ods) to its sheets of values."""

import io
import re
import zipfile
from html import unescape
from pathlib import Path

from python_calamine import CalamineError, CalamineWorkbook, PasswordError

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import Sheet, Value, clean
from lotsim.model.formats.text import read_bytes

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CELL = re.compile(rb'<c r="([A-Z]{1,3})([0-9]{1,7})"([^>/]*)>(.*?)</c>', re.DOTALL)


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
        broken = _broken_cells(path, content) if content.startswith(b"PK") else {}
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


def _broken_cells(path: Path, content: bytes) -> dict[str, dict[tuple[int, int], str]]:
    """Errors and formulas without a value, which the reader would give as empty cells.

    This is also the place to refuse a file that unpacks to more than the limits.
    """
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            most = limits.UNPACKED_BYTES // 10**6
            raise InputError(f"{path}: unpacks to over {most} MB; keep only the shop's sheets")
        parts = set(archive.namelist())
        if "xl/workbook.xml" not in parts:
            return {}
        targets = {
            link.get("Id"): "xl/" + link.get("Target", "").removeprefix("/").removeprefix("xl/")
            for link in _tags(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
        }
        found = {}
        for sheet in _tags(archive.read("xl/workbook.xml"), "sheet"):
            if (part := targets.get(sheet.get("id"))) in parts:
                place = f"{path}, sheet {quoted(sheet['name'])}"
                found[sheet["name"]] = _scan(place, archive.read(part))
        return found


def _tags(xml: bytes, name: str) -> list[dict[str, str]]:
    return [
        {key: unescape(value) for key, value in re.findall(r'(\w+)="([^"]*)"', tag)}
        for tag in re.findall(rf'<(?:\w+:)?{name}\s(?:[^>"]|"[^"]*")*>', xml.decode())
    ]


def _scan(place: str, xml: bytes) -> dict[tuple[int, int], str]:
    broken, height, width = {}, 0, 0
    for match in _CELL.finditer(xml):
        letters, digits, attributes, inside = match.groups()
        row, column = int(digits), 0
        for letter in letters:
            column = 26 * column + letter - ord("A") + 1
        height, width = max(height, row), max(width, column)
        if height * width > limits.CELLS:
            cell = (letters + digits).decode()
            raise InputError(f"{place}, cell {cell}: too far out; clear the cells around the table")
        stored = re.search(rb"<v>([^<]+)</v>", inside)
        if b't="e"' in attributes:
            broken[row - 1, column - 1] = stored[1].decode() if stored else "#ERROR"
        elif b"<f" in inside and not stored and b't="str"' not in attributes:
            broken[row - 1, column - 1] = "#NOT CALCULATED"
    return broken
