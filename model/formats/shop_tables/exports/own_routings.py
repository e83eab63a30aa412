"""Which rows are one routing: a product's, one of its versions, or an order's own."""

from dataclasses import replace

from lotsim.model.errors import InputError, quoted
from lotsim.model.formats.notes import some
from lotsim.model.formats.shop_tables.exports.other_columns import find, is_among, is_whole
from lotsim.model.formats.shop_tables.units import spellings
from lotsim.model.formats.shop_tables.words import ORDER, VERSION
from lotsim.model.formats.table import Cell, Table, key


def with_order_column(routings: Table, orders: Table) -> Table:
    """Routings that name orders in place of products, or beside them."""
    title = routings.head("product").value
    if "product" in routings.guessed and is_among(title, ORDER):
        return replace(routings, columns=routings.columns | {"order": routings.columns["product"]})
    same = spellings(orders.head("order").value)[0]
    index = find(routings, (same, *ORDER))
    if index is None:
        return routings
    listed = orders.values_in(orders.rows, orders.columns["order"])
    steps = routings.grouped("product", "step")
    # Order may also head the order of the steps.
    is_clear = find(routings, ("order",), is_whole) != index
    is_clear |= any(len(routings.values_in(rows, index)) > 1 for rows in steps)
    is_clear |= any(
        rows[1:] and len(routings.values_in(rows, index)) == 1
        for rows in routings.grouped("product")
    )
    names_orders = not listed.isdisjoint(routings.values_in(routings.rows, index))
    return routings.adopt("order", index if is_clear and names_orders else None)


def owners(routings: Table) -> dict[int, Cell]:
    """The order of each row. Only a row with no product either goes on from the row above."""
    found, above = {}, Cell("", "")
    for row in routings.rows:
        own = routings.cell(row, "order")
        goes_on = own.value == routings.cell(row, "product").value == ""
        found[row] = above = above if goes_on else own
    return found


def with_own_routings(orders: Table, routings: Table) -> tuple[Table, Table]:
    """Each routing gets one name, under Product in the one table and Routing in the other."""
    if routings.columns.get("order") == routings.columns["product"]:
        own = {(row, "product"): cell for row, cell in owners(routings).items()}
        has_lines = "line" in routings.columns
        named = {(row, "routing"): _order(orders, row, has_lines) for row in orders.rows}
        return orders.with_cells(named), routings.with_cells(own)
    orders, routings = _with_versions(orders, routings)
    if not routings.columns.keys() & {"order", "routing"}:
        return orders, routings
    names: dict[tuple[int, str], Cell] = {}
    of_orders: dict[tuple[str, str], Cell] = {}
    versions: dict[str, dict[str, Cell]] = {}
    rows, belongs = routings.filled_down("product", "routing"), owners(routings)
    for row, (product, version) in rows.items():
        if belongs[row].empty:
            versions.setdefault(key(product), {}).setdefault(key(version), version)
    for row, (product, version) in rows.items():
        if not (order := belongs[row]).empty:
            name = order._replace(value=f"{product.text} for {order.text}")
            names[row, "product"] = of_orders.setdefault((key(order), key(product)), name)
            of_orders.setdefault((key(order), ""), name)
        else:
            names[row, "product"] = _version_name(product, version, versions[key(product)])
    followed = {}
    for row in orders.rows:
        order = _order(orders, row, "line" in routings.columns)
        product, version = orders.cell(row, "product"), orders.cell(row, "routing")
        if name_of_own := of_orders.get((key(order), key(product))):
            followed[row, "routing"] = name_of_own
        elif "routing" in routings.columns and key(product) in versions:
            followed[row, "routing"] = _chosen(product, version, versions[key(product)])
    return orders.with_cells(followed), routings.with_cells(names)


def _order(orders: Table, row: int, with_line: bool) -> Cell:
    return (
        orders.cell(row, "order") if with_line else orders.sheet.cell(row, orders.columns["order"])
    )


def _with_versions(orders: Table, routings: Table) -> tuple[Table, Table]:
    """Where both tables have a column for the version."""
    own = routings.columns.get("routing", find(routings, VERSION))
    if own is None or "product" not in orders.columns:
        return orders, routings
    same = spellings(routings.sheet.cell(routings.header, own).value)[0]
    orders = orders.adopt("routing", find(orders, (same,)))
    return orders, routings.adopt("routing", own if "routing" in orders.columns else None)


def _version_name(product: Cell, version: Cell, versions: dict[str, Cell]) -> Cell:
    if len(versions) == 1 or version.empty:
        return product
    return product._replace(value=f"{product.text} ({version.text})")


def _chosen(product: Cell, version: Cell, versions: dict[str, Cell]) -> Cell:
    if key(version) in versions or (version.empty and len(versions) == 1):
        return _version_name(product, versions.get(key(version), version), versions)
    listed = some(quoted(cell.text) for cell in versions.values())
    text = f"{quoted(product.text)} has the routings {listed}"
    raise InputError(f"{version.place}: {text}; name one of them for this order under Routing")
