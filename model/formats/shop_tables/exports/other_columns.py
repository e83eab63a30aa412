"""Columns that no heading has claimed, but whose values show what they are."""

from collections.abc import Callable, Collection, Iterator

from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import NO, YES
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.table import Cell, Table, Value, heading, key


def others(table: Table) -> Iterator[tuple[int, set[str], list[Cell]]]:
    """Each that holds anything, with the words of its heading and a cell for each value."""
    for index, title in table.others.items():
        if cells := _kinds_of_cell(table, index):
            yield index, set(spellings(title)[0].replace("uo_m", "uom").split("_")), cells


def _kinds_of_cell(table: Table, index: int) -> list[Cell]:
    rows = table.sheet.rows
    by_value = {rows[row][index]: row for row in table.rows if index < len(rows[row])}
    return [cell for row in by_value.values() if not (cell := table.sheet.cell(row, index)).empty]


def is_among(title: Value, headings: Collection[str]) -> bool:
    """In capitals, WORKORDER has lost the gap between its words."""
    return spellings(title)[0].replace("_", "") in (own.replace("_", "") for own in headings)


def find(
    table: Table, headings: Collection[str], fits: Callable[[Cell], object] = bool
) -> int | None:
    for index, title in table.others.items():
        cells = _kinds_of_cell(table, index) if is_among(title, headings) else []
        if cells and all(map(fits, cells)):
            return index
    return None


def is_tick(cell: Cell) -> bool:
    return heading(cell.value) in (*YES, *NO) or cell.value in ("✓", "✔")


def is_ticked(cell: Cell) -> bool:
    return not cell.empty and heading(cell.value) not in NO


def is_whole(cell: Cell) -> bool:
    return is_number(cell) and key(cell).isdigit()
