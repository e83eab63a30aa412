"""One sheet with a row for each step of each order, as two tables."""

from dataclasses import replace

from lotsim.model.errors import InputError
from lotsim.model.formats.cells import CellReader
from lotsim.model.formats.notes import Understood, note
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.shop_tables.exports.other_columns import find
from lotsim.model.formats.shop_tables.layout import LAYOUTS
from lotsim.model.formats.shop_tables.words import COLUMNS, words
from lotsim.model.formats.table import Cell, Table, key

OF_A_ROW = words(
    "status, finished, cancelled, active, done, remaining, piece size, pieces per pallet"
)
_OTHERWISE = "an earlier row of this order says otherwise"
_BY_STEP = {
    "due": (-1, "an order is due with its last step"),
    "release": (0, "an order is released with its first step"),
    "quantity": (-1, "an order is for the quantity of its last step"),
}


def as_routings(routings: Table, orders: Table) -> Table:
    """Each order has its own. Without Step, Operation or else the row gives the order of steps."""
    implied = {}
    for row, (order,) in orders.filled_down("order").items():
        implied[row, "product"] = implied[row, "order"] = order
        if "step" not in routings.columns:
            named = routings.cell(row, "operation")
            implied[row, "step"] = named if is_number(named) else named._replace(value=float(row))
    columns = routings.columns | dict.fromkeys(("product", "order"), orders.columns["order"])
    titles = {column: title for column, title in routings.titles.items() if column != "product"}
    return replace(routings, columns=columns, implied=implied, titles=titles)


def one_row_for_each_order(orders: Table, routings: Table) -> tuple[Table, Table]:
    """What holds for an order may be in any of its rows. Dates and quantities may go by step."""
    reader = CellReader(orders.cells("quantity"), orders.sheet.delimiter)
    numbers = _step_numbers(routings, routings.filled_down("product", "step"))
    whole, of_steps, faults, firsts = {}, dict[tuple[int, str], Cell](), [], []
    for rows in orders.grouped("order"):
        firsts.append(first := rows[0])
        whole[first, "routing"] = whole[first, "order"] = routings.cell(first, "order")
        if numbers.keys().isdisjoint(rows):  # it is closed
            continue
        rows.sort(key=lambda row: numbers.get(row, 0.0))
        for column in orders.columns.keys() - {"order", "line", "routing", *OF_A_ROW}:
            given = {row: cell for row in rows if (cell := orders.filled(row, column))}
            if column in _BY_STEP:  # a step that is left out speaks only if no other does
                given = {row: cell for row, cell in given.items() if row in numbers} or given
            cells = list(given.values()) or [orders.cell(first, column)]
            position, rule = _BY_STEP.get(column, (0, None))
            whole[first, column] = taken = cells[position]
            if not (different := [cell for cell in cells if key(cell) != key(taken)]):
                continue
            if not rule:
                faults.append(f"{different[0].place}: {_OTHERWISE}; make them agree")
                continue
            place = orders.head(column).place
            note(Understood, place, f"this differs from step to step, so {rule}")
            if column == "quantity":
                faults += _rising(reader, cells)
                of_steps |= {(row, "step_quantity"): cell for row, cell in given.items()}
    if faults:
        raise InputError(*sorted(faults))
    columns = {c: k for c, k in orders.columns.items() if c not in OF_A_ROW}
    orders = replace(orders.only(firsts), columns=columns, implied=whole)
    return orders, routings.with_cells(of_steps)


def _rising(reader: CellReader, cells: list[Cell]) -> list[str]:
    pieces = [reader.number(cell, 0.0) or 0.0 for cell in cells]
    fix = "a step cannot have more pieces than the one before, so make them agree"
    risen = [cell for k, cell in enumerate(cells[1:]) if pieces[k + 1] > pieces[k]]
    return [f"{cell.place}: {_OTHERWISE}; {fix}" for cell in risen[:1]]


def with_dates_of_steps(orders: Table, routings: Table) -> tuple[Table, Table]:
    """For Orders with no dates, beside routings of their own that have them."""
    if "order" not in routings.columns:
        return orders, routings
    dates = {}
    for column in sorted({"due", "release"} - orders.columns.keys()):
        known = (column, *LAYOUTS["Orders"].columns[column], *COLUMNS["Orders"][column])
        routings = routings.adopt(column, find(routings, known))
        steps = routings.filled_down("product", "step") if column in routings.columns else {}
        numbers, given = _step_numbers(routings, steps), dict[str, list[Cell]]()
        for row in sorted(steps, key=numbers.__getitem__):
            if cell := routings.filled(row, column):
                given.setdefault(key(steps[row][0]), []).append(cell)
        for row in orders.rows:
            if cells := given.get(key(orders.cell(row, "routing"))):
                dates[row, column] = cells[_BY_STEP[column][0]]
    return orders.with_cells(dates), routings


def _step_numbers(routings: Table, steps: dict[int, tuple[Cell, ...]]) -> dict[int, float]:
    reader = CellReader(routings.cells("step"), routings.sheet.delimiter)
    return {row: reader.number(step, 0.0) or 0.0 for row, (_, step) in steps.items()}
