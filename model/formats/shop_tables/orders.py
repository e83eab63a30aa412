"""The Orders table: a row for each job, which follows a product's routing."""

import re
from collections import Counter
from collections.abc import Callable, Container
from functools import partial
from math import ceil, isclose
from typing import Any

from lotsim.model.errors import InputError, Path, quoted
from lotsim.model.faults.shop import too_large
from lotsim.model.formats.cells import Names
from lotsim.model.formats.dates import is_dummy_date
from lotsim.model.formats.notes import Doubt, Understood, note
from lotsim.model.formats.shop_tables.days import read_end
from lotsim.model.formats.shop_tables.draft import Draft, Route, Step
from lotsim.model.formats.shop_tables.needs import read_needs
from lotsim.model.formats.table import Cell, Table


def read_orders(draft: Draft, orders: Table, routings: dict[str, list[Step]]) -> None:
    reader, products = draft.reader, Names(routings)
    _require_room(orders, routings, products)
    draft.cells["jobs",] = whole = Cell("", orders.sheet.place)
    if not orders.rows:
        reader.fault(whole, "there is no open order; give each one a row under the headings")
    optional: dict[str, Callable[[Cell], object]] = {
        "release": draft.moment,
        "due": lambda cell: read_end(draft, cell, "the order is due"),
        "weight": reader.number,
        "deliver_short": draft.tick,
    }
    planned = {cell.text for cell in orders.cells("order")}
    ranks = {row: reader.number(cell) for row, cell in orders.given("rank").items()}
    last_rank = max(filter(None, ranks.values()), default=0)
    for row in orders.rows:
        name, routing, product = (orders.cell(row, c) for c in ("order", "routing", "product"))
        followed = reader.known(routing_cell(orders, row), "product", products)
        if followed is None and routing.value == product.value == "":
            del reader.faults[name.place]
            reader.fault(product, "the order has no product; name one from the Routings")
        steps = routings.get(followed or "", [])
        job = draft.follow("jobs", Route(followed or "", steps, orders.cell(row, "makes")))
        if steps and (needs := orders.filled(row, "needs")):
            add_needs(draft, job, needs, planned)
        draft.put((*job, "name"), name, reader.name)
        draft.put((*job, "quantity"), orders.cell(row, "quantity"), partial(_pieces, draft, job))
        if product.value != "":
            draft.put((*job, "product"), product, lambda c: products.find(c.text))
        for column, read in optional.items():
            if is_dummy_date(cell := orders.cell(row, column)):
                place = orders.head(column).place
                note(Understood, place, f"{quoted(str(cell.value))} is taken for no date")
            elif not cell.empty:
                draft.put((*job, column), cell, read)
        data = draft.data["jobs"][-1]
        if (rank := ranks.get(row)) is not None:
            if "weight" in data:
                reader.fault(orders.cell(row, "rank"), "the order has a weight too; keep one")
            data["weight"] = last_rank + 1 - rank


def _pieces(draft: Draft, job: Path, cell: Cell) -> float | None:
    """An amount such as 62.5 kg is planned as 63 pieces that are each a little less."""
    amount = draft.reader.number(cell)
    if amount is None or amount <= 0 or isclose(amount, round(amount), rel_tol=1e-14):
        return amount
    if isinstance(cell.value, str) and re.fullmatch(r"[1-9][0-9]{0,2}[.,][0-9]{3}", cell.value):
        fix = f"write it without the mark, or {cell.value}0 if it is an amount such as kilograms"
        draft.reader.fault(cell, f"{quoted(cell.value)} may be a whole number in thousands; {fix}")
        return None
    pieces = ceil(amount)
    draft.piece_shares[job] = amount / pieces
    text = f"{amount:g} is planned as {pieces:,} pieces, with the time and the parts for {amount:g}"
    note(Understood, cell.place, text)
    return pieces


def share_out_times(draft: Draft) -> None:
    """Times for a whole lot, and those of pieces that are less than one unit."""
    for path, route in draft.routes.items():
        share, good = draft.piece_shares.get(path, 1), draft.at(path).get("quantity", 0)
        for index, step in enumerate(route.steps):
            if good <= 0 or (share == 1 and not step.per_lot):
                continue
            own = draft.own_step(path, index)
            own["unit_times"] = {
                machine: _divided(
                    time, own.get("quantity", good) if machine in step.per_lot else 1 / share
                )
                for machine, time in own["unit_times"].items()
            }
            own["uses"] = {part: amount * share for part, amount in own.get("uses", {}).items()}


def _divided(time: Any, by: float) -> Any:
    return {name: own / by for name, own in time.items()} if isinstance(time, dict) else time / by


def add_needs(draft: Draft, path: Path, cell: Cell, planned: Container[str]) -> None:
    steps, orders = draft.routes[path].steps, draft.listed
    for name, index in draft.reader.read(cell, lambda c: read_needs(c, orders, steps)) or ():
        if name in planned:
            step = draft.own_step(path, index)
            step["needs"] = [*step.get("needs", ()), name]
            draft.cells[*path, "operations", index, "needs"] = cell
        elif name in draft.data["left_out"]:
            note(Doubt, cell.place, f"{quoted(name)} has no routing, so nothing waits for it")


def routing_cell(orders: Table, row: int) -> Cell:
    cells = [orders.cell(row, column) for column in ("routing", "product", "order")]
    return next((cell for cell in cells if cell.value != ""), cells[-1])


def _require_room(orders: Table, steps: dict[str, list[Step]], products: Names) -> None:
    """Orders times steps can be vast in a small file, so they are counted before they are made."""
    counts = Counter(products.find(routing_cell(orders, r).text) for r in orders.rows)
    used = [(step, count) for name, count in counts.items() for step in steps.get(name, [])]
    options = sum(count * len(step.data["unit_times"]) for step, count in used)
    if text := too_large(sum(count for _, count in used), options):
        raise InputError(f"{orders.sheet.place}: {text}")
