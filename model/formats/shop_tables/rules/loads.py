"""The room in a machine's load, and the room that a piece takes, in the units of their headings."""

from collections.abc import Iterator, Mapping

from lotsim.model.errors import Fault, figure, quoted
from lotsim.model.formats.notes import Unused, note, some
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.rules.base import Rows, StepCells, TableRule, Tables
from lotsim.model.formats.shop_tables.units import MEASURES, measure_of
from lotsim.model.formats.table import Cell, Table
from lotsim.model.shop import Shop, capacities, pieces_in


def _amount(draft: Draft, cell: Cell) -> float | None:
    if (number := draft.reader.number(cell)) is not None and number <= 0:
        draft.reader.fault(cell, "must be above 0; leave it empty where it does not matter")
        return None
    return number


def _read(draft: Draft, given: Tables) -> None:
    tables = given.by_title
    for index, machine in enumerate(draft.data["machines"]):
        row = given.machine_rows.get(machine["name"])
        if row is not None and (room := tables["Machines"].filled(row, "load_capacity")):
            draft.put(("machines", index, "capacity"), room, lambda cell: _amount(draft, cell))
    table, ovens = tables["Routings"], _ovens(draft)
    sizes = _piece_sizes(draft, tables, "Routings")
    for step in given.steps:
        for row in filter(sizes.__contains__, step.rows):
            draft.agree(step, ("piece_size",), table.cell(row, "piece_size"), sizes[row])
        for name in filter(ovens.__contains__, step.data["unit_times"]):
            if step.data["unit_times"][name] and not draft.choices.confirms():
                # Then it is likelier the most that a crane lifts, or a lathe holds.
                text = f"{quoted(name)} has a time per piece, so it does not work in loads"
                draft.reader.fault(ovens[name], f"{text}; give it a Fixed time instead")


def _read_orders(draft: Draft, given: Tables) -> None:
    """An order's size holds for its steps in an oven or a buffer that have none of their own."""
    tables = given.by_title
    orders, routings, ovens = tables["Orders"], tables["Routings"], _ovens(draft)
    sizes, unit = _piece_sizes(draft, tables, "Orders"), _unit(tables, "Machines", "load_capacity")
    for index, (row, job) in enumerate(zip(orders.rows, draft.data["jobs"], strict=True)):
        for number, operation in enumerate(job["operations"]):
            oven = next((name for name in operation["unit_times"] if name in ovens), None)
            step = draft.routes["jobs", index].steps[number]
            if not (oven or "buffer" in operation) or ("piece_size",) in step.cells:
                continue
            path = ("jobs", index, "operations", number, "piece_size")
            draft.cells[path] = (
                orders.cell(row, "piece_size")
                if sizes
                else routings.cell(step.rows[0], "piece_size")
            )
            if row in sizes:
                job["operations"][number] = operation | {"piece_size": sizes[row]}
            elif oven and unit and (sizes or "piece_size" in routings.columns):
                text = f"the capacity of {quoted(oven)} is in {unit}"
                draft.gaps.append(Fault(path, f"{text}; say here how much one piece takes"))
            elif oven and unit:
                text = f"this is in {unit}, but nothing says how much a piece takes"
                fix = "give the Routings a column Weight per piece or Piece size"
                draft.reader.fault(ovens[oven], f"{text}; {fix}")


def _ovens(draft: Draft) -> dict[str, Cell]:
    """The machines with a capacity, each with its cell."""
    return {
        machine["name"]: cell
        for index, machine in enumerate(draft.data["machines"])
        if (cell := draft.cells.get(("machines", index, "capacity")))
    }


def _unit(tables: Mapping[str, Table], title: str, column: str) -> str | None:
    return measure_of(tables[title].titles.get(column, "")) if title in tables else None


def _piece_sizes(draft: Draft, tables: Mapping[str, Table], title: str) -> dict[int, float]:
    """By row, in the unit of the capacities."""
    table = tables[title]
    if not (cells := table.given("piece_size")):
        counts = table.given("pieces_per_pallet")
        return {row: 1 / n for row, cell in counts.items() if (n := _amount(draft, cell))}
    header = table.head("piece_size")
    if not (_ovens(draft) or draft.buffers.known) and not draft.choices.confirms():
        text = "is not used, since no machine has a Capacity (kg) or a Load capacity"
        note(Unused, header.place, f"the column {quoted(header.value)} {text}")
        return {}
    own, wanted = _unit(tables, title, "piece_size"), _unit(tables, "Machines", "load_capacity")
    wanted = wanted or _unit(tables, "Buffers", "capacity")
    ratio = 1.0
    if own and wanted and MEASURES[own][0] == MEASURES[wanted][0]:
        ratio = MEASURES[own][1] / MEASURES[wanted][1]
    elif own and wanted:
        draft.reader.fault(
            header, f"this is in {own}, and the capacities in {wanted}; use one unit"
        )
    elif own and (own != "kg" if _ovens(draft) else draft.buffers.known):
        fix = f"head their column with its unit, like Capacity ({own})"
        draft.reader.fault(header, f"this is in {own}, and the capacities have no unit; {fix}")
    sizes = {row: size for row, cell in cells.items() if (size := _amount(draft, cell))}
    return sizes if ratio == 1 else {r: float(f"{size * ratio:.12g}") for r, size in sizes.items()}


def _step_cells(shop: Shop) -> StepCells:
    """Sizes may read better as so many to a pallet."""
    sizes = {operation.piece_size for job in shop.jobs for operation in job.operations}
    is_whole = all(size <= 1 and 1 / round(1 / size) == size for size in sizes)
    if is_whole and shop.buffers and not capacities(shop):
        return lambda o: {
            "Pieces per pallet": None if o.piece_size == 1 else round(1 / o.piece_size)
        }
    return lambda o: {"Piece size": None if o.piece_size == 1 else o.piece_size}


def _write(shop: Shop, tables: dict[str, Rows]) -> None:
    (header, *listed), rooms = tables["Machines"], capacities(shop)
    rows = {name: [name, *[None] * (len(header) - 1)] for name in rooms}
    rows |= {row[0]: row for row in listed}
    filled = ([*row, rooms.get(name)] for name, row in rows.items())
    tables["Machines"] = [[*header, "Load capacity"], *filled]


def _about_shop(shop: Shop) -> Iterator[str]:
    for machine, room in capacities(shop).items():
        loads = dict.fromkeys(
            f"{pieces_in(room, step):,} of {job.product or job.name}"
            for job in shop.jobs
            for step in job.operations
            if machine in step.unit_times
        )
        yield f"{machine}: a load holds {figure(room)}" + f", which is {some(loads)}" * bool(loads)


def _idle_piece_sizes(shop: Shop) -> Iterator[str]:
    """An export may repeat the weight in every step, so one step that uses it is enough."""
    rooms, idle = capacities(shop), []
    for job in shop.jobs:
        sized = [step for step in job.operations if step.piece_size != 1]
        if sized and not any(step.buffer or rooms.keys() & step.unit_times for step in sized):
            idle.append(quoted(job.name))
    if idle:
        yield (
            f"the piece size of {some(idle)} has no effect, since no machine of its step has a "
            "capacity; give it to the step that is done in loads, or give that machine a capacity"
        )


RULE = TableRule(
    ("capacity", "piece_size"),
    _read,
    _read_orders,
    _step_cells,
    _write,
    about_shop=_about_shop,
    doubts=_idle_piece_sizes,
)
