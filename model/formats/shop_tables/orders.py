"""The Orders table: a row for each job, which follows a product's routing."""

from collections import Counter

from lotsim.model.errors import InputError, Path
from lotsim.model.formats.cells import Names, as_name
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.needs import read_needs
from lotsim.model.formats.shop_tables.step import Step
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop_faults import too_large


def read_orders(draft: Draft, orders: Table, routings: dict[str, list[Step]]) -> None:
    reader, products = draft.reader, Names(routings)
    _require_room(orders, routings, products)
    draft.cells["jobs",] = Cell("", orders.sheet.place)
    optional = {"release": draft.moment, "due": draft.moment, "weight": reader.number}
    names = Names(as_name(cell.value) for cell in orders.cells("order") if cell.value != "")
    for row in orders.rows:
        name, routing, product = (orders.cell(row, c) for c in ("order", "routing", "product"))
        followed = reader.known(_routing_cell(orders, row), "product", products)
        if followed is None and routing.value == product.value == "":
            del reader.faults[name.place]
            reader.fault(product, "the order has no product; name one from the Routings")
        steps = routings.get(followed or "", [])
        job = _add_job(draft, steps)
        if steps and not (needs := orders.cell(row, "needs")).empty:
            _add_needs(draft, needs, names, steps)
        draft.put((*job, "name"), name, reader.name)
        draft.put((*job, "quantity"), orders.cell(row, "quantity"), reader.number)
        if product.value != "":
            draft.put((*job, "product"), product, lambda c: products.find(as_name(c.value)))
        for column, read in optional.items():
            if not (cell := orders.cell(row, column)).empty:
                draft.put((*job, column), cell, read)


def _add_job(draft: Draft, steps: list[Step]) -> Path:
    job = ("jobs", len(draft.data["jobs"]))
    draft.data["jobs"].append({"operations": [step.data for step in steps]})
    draft.cells[*job, "operations"] = None
    for index, step in enumerate(steps):
        for path, cell in step.cells.items():
            is_reported = step.damaged and not path
            draft.cells[*job, "operations", index, *path] = None if is_reported else cell
    return job


def _add_needs(draft: Draft, cell: Cell, orders: Names, steps: list[Step]) -> None:
    """To the last job, whose steps then differ from those of its routing."""
    job = len(draft.data["jobs"]) - 1
    operations = draft.data["jobs"][job]["operations"]
    for name, index in draft.reader.read(cell, lambda c: read_needs(c, orders, steps)) or ():
        needs = [*operations[index].get("needs", ()), name]
        operations[index] = operations[index] | {"needs": needs}
        draft.cells["jobs", job, "operations", index, "needs"] = cell


def _routing_cell(orders: Table, row: int) -> Cell:
    cells = [orders.cell(row, column) for column in ("routing", "product", "order")]
    return next((cell for cell in cells if cell.value != ""), cells[-1])


def _require_room(orders: Table, steps: dict[str, list[Step]], products: Names) -> None:
    """Orders times steps can be vast in a small file, so they are counted before they are made."""
    counts = Counter(products.find(as_name(_routing_cell(orders, r).value)) for r in orders.rows)
    used = [(step, count) for name, count in counts.items() for step in steps.get(name, [])]
    options = sum(count * len(step.data["unit_times"]) for step, count in used)
    if text := too_large(sum(count for _, count in used), options):
        raise InputError(f"{orders.sheet.place}: {text}")
