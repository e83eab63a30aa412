"""Columns that no heading has claimed, but whose values show what they are."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from lotsim.model.formats.cells import as_name, loosely
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.choices import NO, YES
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.table import Cell, Table, Value, heading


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


def adopt(table: Table, column: str, index: int | None) -> Table:
    """Unless the table has that column already. The account announces it."""
    if index is None or column in table.columns:
        return table
    return replace(
        table,
        columns=table.columns | {column: index},
        others={k: title for k, title in table.others.items() if k != index},
        titles={**table.titles, column: str(table.sheet.cell(table.header, index).value)},
        guessed=table.guessed | {column},
    )


def key(cell: Cell) -> str:
    return loosely(as_name(cell.value))


def is_tick(cell: Cell) -> bool:
    return heading(cell.value) in (*YES, *NO) or cell.value in ("✓", "✔")


def is_ticked(cell: Cell) -> bool:
    return not cell.empty and heading(cell.value) not in NO


def is_whole(cell: Cell) -> bool:
    return is_number(cell) and key(cell).isdigit()


def filled_down(table: Table, *columns: str) -> dict[int, tuple[Cell, ...]]:
    """By row. An empty cell is that of the row above, unless a cell before it has changed."""
    found: dict[int, tuple[Cell, ...]] = {}
    above: tuple[Cell, ...] = ()
    for row in table.rows:
        cells: list[Cell] = []
        for index, column in enumerate(columns):
            cell = table.cell(row, column)
            goes_on = above and list(map(key, cells)) == list(map(key, above[:index]))
            cells.append(above[index] if goes_on and cell.value == "" else cell)
        found[row] = above = tuple(cells)
    return found


def grouped(table: Table, *columns: str) -> list[list[int]]:
    """The rows that agree in these columns."""
    groups: dict[tuple[str, ...], list[int]] = {}
    for row, cells in filled_down(table, *columns).items():
        groups.setdefault(tuple(map(key, cells)), []).append(row)
    return list(groups.values())


def values_in(table: Table, rows: list[int], index: int) -> set[str]:
    return {key(cell) for row in rows if not (cell := table.sheet.cell(row, index)).empty}
