"""Which rows are one order. Each line of an order is planned as an order of its own."""

from dataclasses import replace

from lotsim.model.formats.cells import as_name
from lotsim.model.formats.shop_tables.exports.other_columns import (
    adopt,
    filled_down,
    find,
    grouped,
    is_whole,
    key,
    others,
    values_in,
)
from lotsim.model.formats.shop_tables.questions import LEAVE_OUT, insist
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import LINE, OF_A_STEP, ORDER, words
from lotsim.model.formats.table import Table

_AS_LINE = {"Line": "it numbers the lines of an order"}
_AS_ORDER = {"Order": "it names what goes from step to step"}
_LIKE_AN_ORDER = tuple(f"_{word}" for word in ORDER)
_OF_OTHER_THINGS = (*words("sales, customer, purchase, sort, per, material"), *OF_A_STEP)


def with_lines(table: Table) -> Table:
    """Line 2 of SO1 is called SO1/2."""
    if "line" not in table.columns:
        return table
    names = {
        (row, "order"): order._replace(value=f"{as_name(order.value)}/{as_name(line.value)}")
        for row, (order, line) in filled_down(table, "order", "line").items()
        if not (order.empty or line.empty)
    }
    return replace(table, implied={**table.implied, **names})


def with_lines_like(table: Table, orders: Table) -> Table:
    """For another table that names orders."""
    if "line" not in orders.columns or "order" not in table.columns:
        return table
    same = spellings(orders.cell(orders.header, "line").value)[0]
    return with_lines(adopt(table, "line", find(table, (same, *LINE))))


def one_row_each(orders: Table, open_rows: list[int]) -> Table:
    """For a table in which no order should have two rows."""
    named = orders.only([row for row in orders.rows if not orders.cell(row, "order").empty])
    if any(rows[1:] for rows in grouped(named, "order")):
        orders = adopt(orders, "line", find(orders, LINE))
    orders = with_lines(orders)
    twice = [
        rows for rows in grouped(orders.only({*named.rows} & {*open_rows}), "order") if rows[1:]
    ]
    telling = [
        (not all(map(is_whole, cells)), index)
        for index, _, cells in others(orders)
        if twice and all(len(values_in(orders, rows, index)) == len(rows) for rows in twice)
    ]
    if telling and "line" not in orders.columns:
        doubt = f"tells apart rows {twice[0][0] + 1} and {twice[0][1] + 1}, which name one order"
        insist(orders, min(telling)[1], doubt, _AS_LINE | _AS_ORDER | LEAVE_OUT)
    return orders


def one_row_for_each_step(orders: Table, routings: Table) -> Table:
    """For one sheet. A Line may also number the steps, or be a line of machines."""
    groups, line = grouped(orders, "order"), find(orders, LINE)
    if line is not None and "line" not in orders.columns:
        mixed = [rows for rows in groups if len(values_in(orders, rows, line)) > 1]
        if any(_has_two_routes(orders, routings, rows) for rows in mixed):
            orders = adopt(orders, "line", line)
        elif "step" not in routings.columns and any(
            len(values_in(orders, rows, line)) < len(rows) for rows in mixed
        ):
            insist(orders, line, "tells apart the rows of one order", _AS_LINE | LEAVE_OUT)
    orders = with_lines(orders)
    groups = grouped(orders, "order")
    for index, title, cells in () if "order" in orders.answered else others(orders):
        name = spellings(orders.others[index])[0]
        if not f"_{name}".endswith(_LIKE_AN_ORDER) or not title.isdisjoint(_OF_OTHER_THINGS):
            continue
        if any(len(values_in(orders, rows, index)) > 1 for rows in groups):
            doubt = "tells apart the rows of one order"
            insist(orders, index, doubt, _AS_ORDER | _AS_LINE | LEAVE_OUT)
        elif len(set(map(key, cells))) < len(cells) == len(groups):
            doubt = "joins rows that would each be an order of one step"
            insist(orders, index, doubt, _AS_ORDER | LEAVE_OUT)
    return orders


def _has_two_routes(orders: Table, routings: Table, rows: list[int]) -> bool:
    if "product" in orders.columns and len(values_in(orders, rows, orders.columns["product"])) > 1:
        return True
    steps = {tuple(key(routings.cell(r, c)) for c in ("step", "machine", "worker")) for r in rows}
    return "step" in routings.columns and len(steps) < len(rows)
