"""The room in a machine's load, and the room that a piece takes, in the units of their headings."""

from collections.abc import Iterable, Mapping

from lotsim.model.errors import Fault, quoted
from lotsim.model.formats.notes import Unused, note
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.step import Step
from lotsim.model.formats.shop_tables.units import MEASURES, measure_of
from lotsim.model.formats.table import Cell, Table


def read_amount(draft: Draft, cell: Cell) -> float | None:
    if (number := draft.reader.number(cell)) is not None and number <= 0:
        draft.reader.fault(cell, "must be above 0; leave it empty where it does not matter")
        return None
    return number


def read_piece_sizes(draft: Draft, tables: Mapping[str, Table], steps: Iterable[Step]) -> None:
    """Those in Routings. This follows the Machines, and goes before the Orders."""
    table, ovens = tables["Routings"], _ovens(draft)
    sizes = _piece_sizes(draft, tables, "Routings")
    for step in steps:
        for row in filter(sizes.__contains__, step.rows):
            cell = table.cell(row, "piece_size")
            step.cells.setdefault(("piece_size",), cell)
            if step.data.setdefault("piece_size", sizes[row]) != sizes[row]:
                text = "an earlier row of this step says otherwise; make them agree"
                draft.reader.fault(cell, text)
        for name in filter(ovens.__contains__, step.data["unit_times"]):
            if step.data["unit_times"][name] and not draft.choices.has_crews:
                # Then it is likelier the most that a crane lifts, or a lathe holds.
                text = f"{quoted(name)} has a time per piece, so it does not work in loads"
                draft.reader.fault(ovens[name], f"{text}; give it a Fixed time instead")


def size_pieces_of_orders(draft: Draft, tables: Mapping[str, Table]) -> None:
    """An order's size holds for its steps in an oven or a buffer that have none of their own."""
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
    if all(cell.empty for cell in table.cells("piece_size")):
        counts = {r: c for r in table.rows if not (c := table.cell(r, "pieces_per_pallet")).empty}
        return {row: 1 / n for row, cell in counts.items() if (n := read_amount(draft, cell))}
    header = table.cell(table.header, "piece_size")
    if not (_ovens(draft) or draft.buffers.known) and not draft.choices.has_crews:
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
    cells = {row: cell for row in table.rows if not (cell := table.cell(row, "piece_size")).empty}
    sizes = {row: size for row, cell in cells.items() if (size := read_amount(draft, cell))}
    return sizes if ratio == 1 else {r: float(f"{size * ratio:.12g}") for r, size in sizes.items()}
