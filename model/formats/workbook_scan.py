"""A look into a workbook before it is read.

The reader gives a formula's error as an empty cell, which would mean "cannot run". And it makes
room for a sheet's whole rectangle at once, which one far cell can make larger than the memory.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import column_letters

Broken = dict[str, dict[tuple[int, int], str]]  # by sheet, then by row and column


class _Filled(NamedTuple):
    """A cell with content, counted from 0."""

    sheet: str
    row: int
    column: int
    error: str | None = None


def broken_cells(path: Path, content: bytes) -> Broken:
    """Errors, and formulas without a value. Raises `InputError` for a file past the limits."""
    if not content.startswith(b"PK"):
        return _gather(path, _xls_cells(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            most = limits.UNPACKED_BYTES // 10**6
            raise InputError(f"{path}: unpacks to over {most} MB; keep only the shop's sheets")
        if "content.xml" in archive.namelist():
            return _gather(path, _ods_cells(archive))
        if "xl/workbook.xml" in archive.namelist():
            return _gather(path, _xlsx_cells(archive))
    raise InputError(f"{path}: this is no .xlsx, .xls or .ods workbook; save it as .xlsx")


def _gather(path: Path, cells: Iterable[_Filled]) -> Broken:
    broken: Broken = {}
    sheet, earlier, height, width = None, 0, 0, 0
    for cell in cells:
        if cell.sheet != sheet:
            sheet, earlier, height, width = cell.sheet, earlier + height * width, 0, 0
        height, width = max(height, cell.row + 1), max(width, cell.column + 1)
        if earlier + height * width > limits.CELLS:
            raise InputError(
                f"{path}, sheet {quoted(sheet)}, cell {column_letters(cell.column)}{cell.row + 1}: "
                f"the sheets span over {limits.CELLS:,} cells; clear the cells around the tables"
            )
        if cell.error:
            broken.setdefault(cell.sheet, {})[cell.row, cell.column] = cell.error
    return broken


def _walk(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[bool, str, Element]]:
    """Whether an element opens or closes, its bare name, and the element. Rows are not kept."""
    with archive.open(part) as file:
        for event, element in iterparse(file, ("start", "end")):
            name = element.tag.rpartition("}")[2]
            yield event == "start", name, element
            if event == "end" and name in ("row", "table-row"):
                element.clear()


def _attributes(element: Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _xlsx_cells(archive: zipfile.ZipFile) -> Iterator[_Filled]:
    def listed(part: str, wanted: str) -> list[dict[str, str]]:
        return [_attributes(e) for opens, n, e in _walk(archive, part) if opens and n == wanted]

    parts = {name.lower(): name for name in archive.namelist()}
    targets = {
        link["Id"]: "xl/" + link["Target"].lower().removeprefix("/").removeprefix("xl/")
        for link in listed("xl/_rels/workbook.xml.rels", "Relationship")
    }
    for sheet in listed("xl/workbook.xml", "sheet"):
        row = column = -1
        for opens, name, element in _walk(archive, parts[targets[sheet["id"]]]):
            if name == "row" and opens:
                row, column = int(element.get("r", row + 2)) - 1, -1
            elif name == "c" and not opens:
                row, column = _place(element.get("r")) or (row, column + 1)
                if len(element):
                    yield _Filled(sheet["name"], row, column, _xlsx_error(element))


def _place(reference: str | None) -> tuple[int, int] | None:
    """A cell without a reference follows the one before."""
    if reference is None:
        return None
    letters, digits = re.findall(r"([A-Z]+)([1-9][0-9]*)", reference.upper())[0]
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits) - 1, column - 1


def _xlsx_error(cell: Element) -> str | None:
    inside = {child.tag.rpartition("}")[2]: child.text for child in cell}
    if cell.get("t") == "e":
        return inside.get("v") or "#ERROR"
    without_value = "f" in inside and not inside.get("v") and cell.get("t") != "str"
    return "#NOT CALCULATED" if without_value else None


def _ods_cells(archive: zipfile.ZipFile) -> Iterator[_Filled]:
    """A repeated cell is given by its first place and its last."""
    sheet, row, rows, column = "", 0, 0, 0
    for opens, name, element in _walk(archive, "content.xml"):
        if name == "table" and opens:
            sheet, row, rows = _attributes(element).get("name", ""), 0, 0
        elif name == "table-row" and opens:
            row, column = row + rows, 0
            rows = max(1, int(_attributes(element).get("number-rows-repeated", 1)))
        elif name in ("table-cell", "covered-table-cell") and not opens:
            stated = _attributes(element)
            columns = max(1, int(stated.get("number-columns-repeated", 1)))
            error = None
            if any(key.endswith("}value-type") and v == "error" for key, v in element.items()):
                error = "".join(element.itertext()).strip() or "#ERROR"
            if error or any(key == "formula" or "value" in key for key in stated):
                yield _Filled(sheet, row, column, error)
                yield _Filled(sheet, row + rows - 1, column + columns - 1, error)
            column += columns


def _xls_cells(content: bytes) -> Iterator[_Filled]:
    import xlrd

    try:
        book = xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            ragged_rows=True,
            ignore_workbook_corruption=True,
        )
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            return  # the reader will say that it has a password
        raise
    for sheet in book.sheets():
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    error_text = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                    yield _Filled(sheet.name, row, column, error_text)
                elif cell.ctype != xlrd.XL_CELL_EMPTY:
                    yield _Filled(sheet.name, row, column)
