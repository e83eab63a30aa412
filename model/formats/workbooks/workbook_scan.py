"""A look into a workbook before it is read.

The reader gives a formula's error as an empty cell, which would mean "cannot run". It says
nothing of hidden rows, percentages, or the merged cells of an .ods file. And it makes room for a
sheet's whole rectangle at once, which one far cell can make larger than the memory.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, iterparse

from lotsim.model import limits
from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.table import column_letters

Place = tuple[int, int]  # row and column, from 0
_NOT_CALCULATED = "#NOT CALCULATED"
_XLSX_COLUMNS = 16_384
_YES = ("1", "true")


@dataclass
class Findings:
    """What one sheet holds besides its values. Only rows and columns with content are listed."""

    errors: dict[Place, str] = field(default_factory=dict)
    doubtful_zeros: list[Place] = field(default_factory=list)
    percents: list[Place] = field(default_factory=list)
    merged: list[tuple[Place, Place]] = field(default_factory=list)  # first and last cell
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


class _Filled(NamedTuple):
    """A cell with content, or a block of like ones."""

    sheet: str
    row: int
    column: int
    error: str | None = None
    percent: bool = False
    in_hidden_row: bool = False
    hidden_columns: Iterable[int] = ()
    formula_gives_zero: bool | None = None  # None without a formula
    repeated: Place = (1, 1)
    spanned: Place = (1, 1)


def scan(path: Path, content: bytes) -> defaultdict[str, Findings]:
    """The findings by sheet. Raises `InputError` for a file past the limits."""
    if not content.startswith(b"PK"):
        return _gather(path, _xls_cells(content))
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > limits.UNPACKED_BYTES:
            most = limits.UNPACKED_BYTES // 10**6
            raise InputError(f"{path}: unpacks to over {most} MB; keep only the shop's sheets")
        if "content.xml" in archive.namelist():
            return _gather(path, _ods_cells(archive))
        if "xl/workbook.xml" in archive.namelist():
            settings = _listed(archive, "xl/workbook.xml", "calcPr")
            uncalculated = any(stated.get("fullCalcOnLoad") in _YES for stated in settings)
            return _gather(path, _xlsx_cells(archive), uncalculated)
    raise InputError(f"{path}: this is no .xlsx, .xls or .ods workbook; save it as .xlsx")


def _gather(
    path: Path, cells: Iterable[_Filled], uncalculated: bool = False
) -> defaultdict[str, Findings]:
    """An `uncalculated` workbook asks to be calculated as soon as it is opened."""
    found = defaultdict[str, Findings](Findings)
    zeros: list[_Filled] = []
    has_results = False
    sheet, earlier, height, width = None, 0, 0, 0
    for cell in cells:
        if cell.sheet != sheet:
            sheet, earlier, height, width = cell.sheet, earlier + height * width, 0, 0
        bottom, right = cell.row + cell.repeated[0], cell.column + cell.repeated[1]
        height, width = max(height, bottom), max(width, right)
        if earlier + height * width > limits.CELLS:
            raise InputError(
                f"{path}, sheet {quoted(sheet)}, cell {column_letters(right - 1)}{bottom}: "
                f"the sheets span over {limits.CELLS:,} cells; clear the cells around the tables"
            )
        _note(found[cell.sheet], cell)
        if cell.formula_gives_zero:
            zeros.append(cell)
        has_results |= cell.formula_gives_zero is False
    # A program that cannot calculate stores 0 for each formula, unless it is told the result.
    for cell in zeros:
        if uncalculated and not has_results:
            found[cell.sheet].errors[cell.row, cell.column] = _NOT_CALCULATED
        elif uncalculated or (len(zeros) > 1 and not has_results):
            found[cell.sheet].doubtful_zeros.append((cell.row, cell.column))
    return found


def _note(found: Findings, cell: _Filled) -> None:
    rows = range(cell.row, cell.row + cell.repeated[0])
    columns = range(cell.column, cell.column + cell.repeated[1])
    if cell.error:
        found.errors.update(dict.fromkeys(product(rows, columns), cell.error))
    if cell.percent:
        found.percents += product(rows, columns)
    if cell.in_hidden_row:
        found.hidden_rows.update(rows)
    found.hidden_columns.update(cell.hidden_columns)
    if cell.spanned != (1, 1):
        down, across = cell.spanned
        found.merged += [((r, cell.column), (r + down - 1, cell.column + across - 1)) for r in rows]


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


def _listed(archive: zipfile.ZipFile, part: str, wanted: str) -> list[dict[str, str]]:
    return [_attributes(e) for opens, name, e in _walk(archive, part) if opens and name == wanted]


def _is_percent(number_format: str) -> bool:
    """A sign in quotes or brackets, or after an escape, is only shown and scales nothing."""
    return "%" in re.sub(r'"[^"]*"|\[[^\]]*\]|[\\_*].', "", number_format)


def _xlsx_cells(archive: zipfile.ZipFile) -> Iterator[_Filled]:
    parts = {name.lower(): name for name in archive.namelist()}
    targets = {
        link["Id"]: "xl/" + link["Target"].lower().removeprefix("/").removeprefix("xl/")
        for link in _listed(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    }
    styles = parts.get("xl/styles.xml")
    percents = _percent_styles(archive, styles) if styles else set()
    for sheet in _listed(archive, "xl/workbook.xml", "sheet"):
        yield from _xlsx_sheet(archive, parts[targets[sheet["id"]]], sheet["name"], percents)


def _percent_styles(archive: zipfile.ZipFile, part: str) -> set[str]:
    formats: dict[str | None, str] = {"9": "0%", "10": "0.00%"}  # which are built in
    for opens, name, element in _walk(archive, part):
        if name == "numFmt" and opens:
            formats[element.get("numFmtId")] = element.get("formatCode", "")
        elif name == "cellXfs" and not opens:
            codes = [formats.get(style.get("numFmtId"), "") for style in element]
            return {str(index) for index, code in enumerate(codes) if _is_percent(code)}
    return set()


def _xlsx_sheet(
    archive: zipfile.ZipFile, part: str, sheet: str, percents: set[str]
) -> Iterator[_Filled]:
    row = column = -1
    row_hidden, hidden_columns = False, set[int]()
    for opens, name, element in _walk(archive, part):
        if name == "col" and opens and element.get("hidden") in _YES:
            last = min(int(element.get("max", 0)), _XLSX_COLUMNS)
            hidden_columns.update(range(max(0, int(element.get("min", 1)) - 1), last))
        elif name == "row" and opens:
            row, column = int(element.get("r", row + 2)) - 1, -1
            row_hidden = element.get("hidden") in _YES
        elif name == "c" and not opens:
            row, column = _place(element.get("r")) or (row, column + 1)
            if len(element):
                inside = {child.tag.rpartition("}")[2]: child.text for child in element}
                yield _Filled(
                    sheet,
                    row,
                    column,
                    error=_xlsx_error(element.get("t"), inside),
                    percent=element.get("s", "0") in percents,
                    in_hidden_row=row_hidden,
                    hidden_columns=[column] if column in hidden_columns else (),
                    formula_gives_zero=_gives_zero(element.get("t"), inside),
                )


def _place(reference: str | None) -> tuple[int, int] | None:
    """A cell without a reference follows the one before."""
    if reference is None:
        return None
    letters, digits = re.findall(r"([A-Z]+)([1-9][0-9]*)", reference.upper())[0]
    column = 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(digits) - 1, column - 1


def _xlsx_error(kind: str | None, inside: dict[str, str | None]) -> str | None:
    if kind == "e":
        return inside.get("v") or "#ERROR"
    without_value = "f" in inside and not inside.get("v") and kind != "str"
    return _NOT_CALCULATED if without_value else None


def _gives_zero(kind: str | None, inside: dict[str, str | None]) -> bool | None:
    if "f" not in inside or not inside.get("v") or inside["f"] == "0":
        return None
    return inside["v"] in ("0", "0.0") and kind != "b"


def _ods_cells(archive: zipfile.ZipFile) -> Iterator[_Filled]:
    sheet, row, rows, column = "", 0, 0, 0
    row_hidden, hidden_columns, declared = False, list[range](), 0
    for opens, name, element in _walk(archive, "content.xml"):
        stated = _attributes(element)
        hidden = stated.get("visibility") in ("collapse", "filter")
        if name == "table" and opens:
            sheet, row, rows = stated.get("name", ""), 0, 0
            hidden_columns, declared = [], 0
        elif name == "table-column" and opens:
            first, declared = declared, declared + _count(stated, "columns-repeated")
            if hidden:
                hidden_columns.append(range(first, declared))
        elif name == "table-row" and opens:
            row, column, row_hidden = row + rows, 0, hidden
            rows = _count(stated, "rows-repeated")
        elif name in ("table-cell", "covered-table-cell") and not opens:
            columns = _count(stated, "columns-repeated")
            end = column + columns
            if any(key == "formula" or "value" in key for key in stated):
                overlaps = [range(max(column, r.start), min(end, r.stop)) for r in hidden_columns]
                yield _Filled(
                    sheet,
                    row,
                    column,
                    error=_ods_error(element, stated),
                    percent=stated.get("value-type") == "percentage",
                    in_hidden_row=row_hidden,
                    hidden_columns=(index for overlap in overlaps for index in overlap),
                    repeated=(rows, columns),
                    spanned=(_count(stated, "rows-spanned"), _count(stated, "columns-spanned")),
                )
            column = end


def _count(stated: dict[str, str], what: str) -> int:
    return max(1, int(stated.get(f"number-{what}", 1)))


def _ods_error(cell: Element, stated: dict[str, str]) -> str | None:
    if any(key.endswith("}value-type") and value == "error" for key, value in cell.items()):
        return "".join(cell.itertext()).strip() or "#ERROR"
    # A formula that gives an empty text has no value either, but it has a paragraph.
    without_value = not len(cell) and not any("value" in key for key in stated)
    return _NOT_CALCULATED if without_value else None


def _xls_cells(content: bytes) -> Iterator[_Filled]:
    import xlrd

    try:
        book = _open_xls(content)
    except xlrd.XLRDError as error:
        if "encrypted" in str(error) or "EncryptedPackage".encode("utf-16-le") in content:
            return  # the reader will say that it has a password
        raise
    codes = {key: found.format_str or "" for key, found in book.format_map.items()}
    percents = {xf.xf_index for xf in book.xf_list if _is_percent(codes.get(xf.format_key, ""))}
    for sheet in book.sheets():
        hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        hidden_columns = {column for column, info in sheet.colinfo_map.items() if info.hidden}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                    continue
                failed = cell.ctype == xlrd.XL_CELL_ERROR
                yield _Filled(
                    sheet.name,
                    row,
                    column,
                    error=xlrd.error_text_from_code.get(cell.value, "#ERROR") if failed else None,
                    percent=cell.xf_index in percents,
                    in_hidden_row=row in hidden_rows,
                    hidden_columns=[column] if column in hidden_columns else (),
                )


def _open_xls(content: bytes) -> Any:
    import xlrd

    options = {"logfile": io.StringIO(), "ragged_rows": True, "ignore_workbook_corruption": True}
    try:
        return xlrd.open_workbook(file_contents=content, formatting_info=True, **options)
    except Exception:  # faulty formats, as some exports have, do not spoil the values
        return xlrd.open_workbook(file_contents=content, **options)
