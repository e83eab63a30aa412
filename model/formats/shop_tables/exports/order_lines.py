"""Which rows are one order. Each line of an order is planned as an order of its own."""

from dataclasses import replace

from lotsim.model.formats.shop_tables.exports.other_columns import find, is_whole, others
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, insist
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import COLUMNS, LINE, OF_A_STEP, ORDER, words
from lotsim.model.formats.table import Table, key

_AS_LINE = {"Line": "it numbers the lines of an order"}
_AS_ORDER = {"Order": "it names what goes from step to step"}
_LIKE_AN_ORDER = tuple(f"_{word}" for word in ORDER)
_OF_OTHER_THINGS = (*words("sales, customer, purchase, sort, per, material"), *OF_A_STEP)


def with_lines(table: Table) -> Table:
    """Line 2 of SO1 is called SO1/2."""
    if "line" not in table.columns:
        return table
    names = {
        (row, "order"): order._replace(value=f"{order.text}/{line.text}")
        for row, (order, line) in table.filled_down("order", "line").items()
        if not (order.empty or line.empty)
    }
    return table.with_cells(names)


def with_lines_like(table: Table, orders: Table) -> Table:
    """For another table that names orders."""
    if "line" not in orders.columns or "order" not in table.columns:
        return table
    same = spellings(orders.head("line").value)[0]
    return with_lines(table.adopt("line", find(table, (same, *LINE))))


def with_known_products(orders: Table, routings: Table) -> Table:
    """Item may number an order's lines, beside a Material that has the routing."""
    known = set(map(key, routings.cells("product")))
    title = orders.head("product").value
    if spellings(title)[0] not in LINE or not known.isdisjoint(map(key, orders.cells("product"))):
        return orders
    index = find(orders, COLUMNS["Orders"]["product"])
    if index is None or known.isdisjoint(orders.values_in(orders.rows, index)):
        return orders
    columns = dict(orders.columns)
    freed = {columns.pop("product"): str(title)}
    return replace(orders, columns=columns, others=orders.others | freed).adopt("product", index)


def one_row_each(orders: Table, open_rows: list[int]) -> Table:
    """For a table in which no order should have two rows."""
    named = orders.only([row for row in orders.rows if orders.filled(row, "order")])
    if any(rows[1:] for rows in named.grouped("order")):
        orders = orders.adopt("line", find(orders, LINE))
    orders = with_lines(orders)
    twice = [
        rows for rows in orders.only({*named.rows} & {*open_rows}).grouped("order") if rows[1:]
    ]
    if twice and all(_products_in(orders, rows) == len(rows) for rows in twice):
        return with_lines(orders.adopt("line", orders.columns["product"]))
    telling = [
        (not all(map(is_whole, cells)), index)
        for index, _, cells in others(orders)
        if twice and all(len(orders.values_in(rows, index)) == len(rows) for rows in twice)
    ]
    if telling and "line" not in orders.columns:
        doubt = f"tells apart rows {twice[0][0] + 1} and {twice[0][1] + 1}, which name one order"
        insist(orders, min(telling)[1], doubt, _AS_LINE | _AS_ORDER | LEAVE_OUT)
    return orders


def one_row_for_each_step(orders: Table, routings: Table) -> Table:
    """For one sheet. A Line may also number the steps, or be a line of machines."""
    groups, line = orders.grouped("order"), find(orders, LINE)
    if line is not None and "line" not in orders.columns:
        mixed = [rows for rows in groups if len(orders.values_in(rows, line)) > 1]
        if any(_has_two_routes(orders, routings, rows) for rows in mixed):
            orders = orders.adopt("line", line)
        elif "step" not in routings.columns and any(
            len(orders.values_in(rows, line)) < len(rows) for rows in mixed
        ):
            insist(orders, line, "tells apart the rows of one order", _AS_LINE | LEAVE_OUT)
    if any(_begins_twice(orders, routings, rows) for rows in groups):
        orders = orders.adopt("line", orders.columns["product"])
    orders = with_lines(orders)
    groups = orders.grouped("order") if "line" in orders.columns else groups
    for index, title, _ in () if "order" in orders.answered else others(orders):
        name = spellings(orders.others[index])[0]
        if not f"_{name}".endswith(_LIKE_AN_ORDER) or not title.isdisjoint(_OF_OTHER_THINGS):
            continue
        if any(len(orders.values_in(rows, index)) > 1 for rows in groups):
            doubt = "tells apart the rows of one order"
            insist(orders, index, doubt, _AS_ORDER | _AS_LINE | LEAVE_OUT)
        elif len(groups) == len(orders.rows) and _joins(orders, index):
            doubt = "joins rows that would each be an order of one step"
            insist(orders, index, doubt, _AS_ORDER | LEAVE_OUT)
    return orders


def _has_two_routes(orders: Table, routings: Table, rows: list[int]) -> bool:
    if _products_in(orders, rows) > 1:
        return True
    steps = {tuple(key(routings.cell(r, c)) for c in ("step", "machine", "worker")) for r in rows}
    return "step" in routings.columns and len(steps) < len(rows)


def _begins_twice(orders: Table, routings: Table, rows: list[int]) -> bool:
    """Whether its first step is there for several products."""
    first = routings.cell(rows[0], "step")
    same = [row for row in rows if routings.cell(row, "step").value == first.value]
    return not first.empty and _products_in(orders, same) > 1


def _products_in(orders: Table, rows: list[int]) -> int:
    index = orders.columns.get("product")
    return 0 if index is None else len(orders.values_in(rows, index))


def _joins(orders: Table, index: int) -> bool:
    named = [cell.value for row in orders.rows if not (cell := orders.sheet.cell(row, index)).empty]
    return len(set(named)) < len(named)
