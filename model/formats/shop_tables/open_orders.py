"""Which orders and steps are still to plan: not those that are closed, or have no routing."""

from dataclasses import replace

from lotsim.model.errors import Question, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Remark, Unused, note, some
from lotsim.model.formats.shop_tables.choices import Choices
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.exports.own_routings import owners
from lotsim.model.formats.shop_tables.exports.statuses import (
    CANCELLED,
    FINISHED,
    NO_ROUTING,
    OPEN,
    states_of,
    states_of_steps,
    with_ticks,
)
from lotsim.model.formats.shop_tables.orders import routing_cell
from lotsim.model.formats.shop_tables.questions import record
from lotsim.model.formats.table import Table, heading, key


def order_states(orders: Table, routings: Table, choices: Choices) -> dict[int, str]:
    """On one sheet, by each order's first row. A status that is the steps' too must be on all."""
    states = states_of(orders, choices)
    of_steps = states_of_steps(routings, routings.grouped("order"), choices)
    is_shared = orders.columns.get("status") == routings.columns.get("status")
    found = {}
    for rows in orders.grouped("order"):
        own = {of_steps[row] for row in rows if row in of_steps}
        stated = [states[r] for r in rows if states[r] != OPEN and not is_shared]
        by_steps = OPEN if not own or OPEN in own else FINISHED if FINISHED in own else CANCELLED
        found[rows[0]] = stated[0] if stated else by_steps
    return found


def status_of_steps(routings: Table, orders: Table) -> Table:
    """On one sheet, a status is that of its row's step unless it is headed as the order's."""
    index = orders.columns.get("status")
    title = heading(orders.titles.get("status", "")).split("_")
    if index is None or "status" in routings.columns or {"order", "job"} & set(title):
        return routings
    titles = {**routings.titles, "status": orders.titles["status"]}
    return replace(routings, columns=routings.columns | {"status": index}, titles=titles)


def open_steps(routings: Table, orders: Table, states: dict[int, str], choices: Choices) -> Table:
    """A step that is finished stays, and is ticked. Those of closed orders go."""
    names = {key(orders.cell(row, "order")): state for row, state in states.items()}
    belongs = owners(routings)
    rows = [row for row in routings.rows if names.get(key(belongs[row]), OPEN) == OPEN]
    own = routings.only([row for row in rows if not belongs[row].empty])
    of_steps = states_of(routings.only(set(rows) - set(own.rows)), choices, is_asked=False)
    of_steps |= states_of_steps(own, own.grouped("order"), choices)
    finished = {r for r in own.rows if of_steps[r] == FINISHED and _says_work(routings, r)}
    gone = [row for row in rows if of_steps[row] != OPEN and row not in finished]
    if gone:
        text = f"steps left out as closed: {some(f'row {row + 1}' for row in gone)}"
        note(Remark if "status" in routings.answered else Unused, routings.sheet.place, text)
    return with_ticks(routings.only(set(rows) - set(gone)), finished)


def _says_work(table: Table, row: int) -> bool:
    times = (table.cell(row, column) for column in ("time_per_piece", "fixed_time", "lead_time"))
    return bool(table.filled(row, "machine")) and not all(cell.empty for cell in times)


def open_orders(draft: Draft, orders: Table, states: dict[int, str], routings: Names) -> Table:
    """The shop keeps the names of those that are finished, and of those with no routing."""
    names = {row: orders.cell(row, "order").text for row in orders.rows}
    closed = [row for row in orders.rows if states[row] in (FINISHED, CANCELLED)]
    if closed:
        listed = some(f"{quoted(names[row])} in row {row + 1}" for row in closed)
        kind = Unused if "status" in orders.guessed else Remark
        note(kind, orders.sheet.place, f"left out as closed: {listed}")
    draft.data["finished"] = [names[r] for r in closed if states[r] == FINISHED and names[r]]
    rest = [row for row in orders.rows if states[row] == OPEN]
    lacking = {row for row in rest if names[row] and _lacks_routing(draft, orders, row, routings)}
    lacking = lacking if len(lacking) < len(rest) else set()  # then each gets its fault
    draft.data["left_out"] = {
        names[row]: orders.cell(row, "product").text or names[row]
        for row in orders.rows
        if row in lacking or states[row] == NO_ROUTING
    }
    draft.listed = Names(filter(None, names.values()))
    return orders.only(set(rest) - lacking)


def _lacks_routing(draft: Draft, orders: Table, row: int, routings: Names) -> bool:
    cell, product = routing_cell(orders, row), orders.cell(row, "product")
    typed = cell.text
    if typed in routings or draft.reader.is_broken(cell):
        return False
    if (row, "routing") not in orders.implied:
        is_unnamed = "product" in orders.columns and cell == orders.cell(row, "order")
        if is_unnamed or product.text in routings:
            return False
    meant = routings.meant_by(typed)
    if not meant or draft.choices.of("product", typed):
        return True
    text = f"unknown product {quoted(typed)}; did you mean {quoted(meant)}?"
    choices = {NO_ROUTING: "it is another product, whose orders are to be left out"}
    title = str(orders.head("product").value)
    question = Question(orders.sheet.name, title, text, choices, f"product {typed}", required=True)
    draft.reader.fault(cell, record(question).replace("?; give", "? Or give"))
    return False
