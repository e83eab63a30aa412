"""The Orders table: a row for each job, which follows a product's routing."""

from collections import Counter
from collections.abc import Callable, Container
from typing import Any

from lotsim.model.errors import InputError, Path
from lotsim.model.faults.shop import too_large
from lotsim.model.formats.cells import Names, as_name
from lotsim.model.formats.shop_tables.day_ends import read_end
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.needs import read_needs
from lotsim.model.formats.shop_tables.step import Route, Step
from lotsim.model.formats.table import Cell, Table


def read_orders(
    draft: Draft, orders: Table, routings: dict[str, list[Step]], per_lot: bool
) -> None:
    """With `per_lot`, the routings' times are for a whole order."""
    reader, products = draft.reader, Names(routings)
    _require_room(orders, routings, products)
    draft.cells["jobs",] = Cell("", orders.sheet.place)
    optional: dict[str, Callable[[Cell], object]] = {
        "release": draft.moment,
        "due": lambda cell: read_end(draft, cell, "the order is due"),
        "weight": reader.number,
    }
    # Closed orders are among these, since another may still list one that it needed.
    listed = (
        orders.sheet.cell(r, orders.columns["order"])
        for r in range(orders.header + 1, len(orders.sheet.rows))
    )
    names = Names(as_name(cell.value) for cell in listed if cell.value != "")
    planned = {as_name(cell.value) for cell in orders.cells("order")}
    ranks = {r: reader.number(c) for r in orders.rows if not (c := orders.cell(r, "rank")).empty}
    last_rank = max(filter(None, ranks.values()), default=0)
    for row in orders.rows:
        name, routing, product = (orders.cell(row, c) for c in ("order", "routing", "product"))
        followed = reader.known(routing_cell(orders, row), "product", products)
        if followed is None and routing.value == product.value == "":
            del reader.faults[name.place]
            reader.fault(product, "the order has no product; name one from the Routings")
        steps = routings.get(followed or "", [])
        job = draft.follow("jobs", Route(followed or "", steps, orders.cell(row, "makes")))
        if steps and not (needs := orders.cell(row, "needs")).empty:
            add_needs(draft, job, needs, names, planned)
        draft.put((*job, "name"), name, reader.name)
        draft.put((*job, "quantity"), orders.cell(row, "quantity"), reader.number)
        if product.value != "":
            draft.put((*job, "product"), product, lambda c: products.find(as_name(c.value)))
        for column, read in optional.items():
            if not (cell := orders.cell(row, column)).empty:
                draft.put((*job, column), cell, read)
        data = draft.data["jobs"][-1]
        if (rank := ranks.get(row)) is not None:
            if "weight" in data:
                reader.fault(orders.cell(row, "rank"), "the order has a weight too; keep one")
            data["weight"] = last_rank + 1 - rank
        if per_lot and data.get("quantity", 0) > 0:
            data["operations"] = [
                step | {"unit_times": _per_piece(step["unit_times"], data["quantity"])}
                for step in data["operations"]
            ]


def _per_piece(times: dict[str, Any], quantity: float) -> dict[str, Any]:
    return {
        name: _per_piece(time, quantity) if isinstance(time, dict) else time / quantity
        for name, time in times.items()
    }


def add_needs(draft: Draft, path: Path, cell: Cell, orders: Names, planned: Container[str]) -> None:
    steps = draft.routes[path].steps
    for name, index in draft.reader.read(cell, lambda c: read_needs(c, orders, steps)) or ():
        if name in planned:
            step = draft.own_step(path, index)
            step["needs"] = [*step.get("needs", ()), name]
            draft.cells[*path, "operations", index, "needs"] = cell


def routing_cell(orders: Table, row: int) -> Cell:
    cells = [orders.cell(row, column) for column in ("routing", "product", "order")]
    return next((cell for cell in cells if cell.value != ""), cells[-1])


def _require_room(orders: Table, steps: dict[str, list[Step]], products: Names) -> None:
    """Orders times steps can be vast in a small file, so they are counted before they are made."""
    counts = Counter(products.find(as_name(routing_cell(orders, r).value)) for r in orders.rows)
    used = [(step, count) for name, count in counts.items() for step in steps.get(name, [])]
    options = sum(count * len(step.data["unit_times"]) for step, count in used)
    if text := too_large(sum(count for _, count in used), options):
        raise InputError(f"{orders.sheet.place}: {text}")
