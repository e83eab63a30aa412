"""Routings for promises and new orders: those under Products, and those that no order follows."""

from difflib import get_close_matches

from lotsim.model.errors import Path, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Doubt, Remark, Understood, Unused, note, some
from lotsim.model.formats.shop_tables.draft import Draft, Route, Step
from lotsim.model.formats.shop_tables.orders import add_needs, routing_cell
from lotsim.model.formats.table import Cell, Table

_MOST_COMPARED = 200


def read_products(draft: Draft, table: Table, routings: dict[str, list[Step]]) -> None:
    reader, names = draft.reader, Names(routings)
    orders = {job.get("name", "") for job in draft.data["jobs"]}
    for row in table.rows:
        followed = reader.known(routing_cell(table, row), "product", names) or ""
        route = Route(followed, routings.get(followed, []), table.cell(row, "makes"))
        path = draft.follow("products", route)
        draft.cells[path] = table.cell(row, "product")
        draft.put((*path, "name"), table.cell(row, "product"), reader.name)
        draft.put_given(path, table, row, quantity=reader.number)
        if route.steps and (cell := table.filled(row, "needs")):
            add_needs(draft, path, cell, orders)


def keep_spare_routings(
    draft: Draft, table: Table, routings: dict[str, list[Step]], is_listed: bool
) -> None:
    """`is_listed` says that a table has listed the products."""
    place, followed = table.sheet.place, {route.name for route in draft.routes.values()}
    slips = _slips(place, routings, followed)
    spare = [name for name in routings if name not in followed and name not in slips]
    taken = {product.get("name") for product in draft.data.get("products", ())}
    kept = [name for name in spare if _serves_any_lot(routings[name]) and name not in taken]
    if not is_listed:
        # An order's quantities are rounded, and so would overstate the scrap of a new one.
        lossy = [name for name, steps in routings.items() if any(step.scrap for step in steps)]
        plain = followed - {r.name for p, r in draft.routes.items() if _is_changed(draft, p)}
        kept += [n for n in lossy if n in plain and _serves_any_lot(routings[n])]
    for name in kept:
        path = draft.follow("products", Route(name, routings[name], Cell("", place)))
        draft.put((*path, "name"), Cell(name, place), lambda cell: cell.text)
        draft.optional.add(path)
    is_kept = set(kept)
    is_usual = draft.choices.answers.get("spare_routings") == "yes"
    fix = "; if that is usual, give the Settings the row 'spare routings' with yes" * (not is_usual)
    if names := [quoted(name) for name in spare if name in is_kept]:
        text = f"no order follows {some(names, 20)}, so those rows serve only for new orders"
        note(Remark if is_usual else Understood, place, text + fix)
    if names := [quoted(name) for name in spare if name not in is_kept]:
        text = f"no order follows {some(names, 20)}, so those rows are not used"
        note(Remark if is_usual else Unused, place, text + fix)


def _serves_any_lot(steps: list[Step]) -> bool:
    return not any(step.of_one_order for step in steps)


def _is_changed(draft: Draft, order: Path) -> bool:
    """Whether it has more than its routing says, such as needs."""
    return bool(draft.at(order)["operations"] != [step.data for step in draft.routes[order].steps])


def _slips(place: str, routings: dict[str, list[Step]], followed: set[str]) -> set[str]:
    """Routings that seem to be mistyped rows of others."""
    spare = [name for name in routings if name not in followed]
    owners = {row: name for name, steps in routings.items() for s in steps for row in s.rows}
    ordered = {name.casefold(): name for name in routings if name in followed}
    slips = set()
    for name in sorted(spare, key=lambda name: len(routings[name]))[:_MOST_COMPARED]:
        steps = routings[name]
        rows = sorted(row for step in steps for row in step.rows)
        above, below = owners.get(rows[0] - 1), owners.get(rows[-1] + 1)
        alike = [ordered[key] for key in get_close_matches(name.casefold(), ordered, 3, 0.6)]
        # A product of its own begins where its like begins. A stray row fills a gap.
        meant = [other for other in alike if _fills_a_gap(steps, routings[other])]
        if above and above == below and above in followed:
            meant.insert(0, above)
        if meant:
            slips.add(name)
            text = f"no order is for {quoted(name)}, so this row is not used"
            note(Doubt, f"{place}, row {rows[0] + 1}", f"{text}; did you mean {quoted(meant[0])}?")
    return slips


def _fills_a_gap(steps: list[Step], others: list[Step]) -> bool:
    return {step.number for step in steps}.isdisjoint(step.number for step in others)
