"""The Routings table: a row for each machine that can do a step of a product."""

from collections.abc import Callable

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.attend import read_attend
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.families import read_family
from lotsim.model.formats.shop_tables.layout import FLOW_TIMES
from lotsim.model.formats.shop_tables.name_lists import read_names
from lotsim.model.formats.shop_tables.outside import read_outside_row, require_apart
from lotsim.model.formats.shop_tables.settings import read_duration, require_time_unit
from lotsim.model.formats.shop_tables.step import Step
from lotsim.model.formats.table import Cell, Table


def read_routings(draft: Draft, table: Table) -> dict[str, list[Step]]:
    """Each product's steps in order. An empty product or step is that of the row above."""
    reader = draft.reader
    for column in ("time_per_piece", "setup"):
        require_time_unit(draft, table.cell(table.header, column))
    for column in FLOW_TIMES:
        require_time_unit(draft, table.cell(table.header, column), or_longer=True)
    products: dict[str, dict[float, Step]] = {}
    product = number = None
    names = Names(())
    for row in table.rows:
        cell = {column: table.cell(row, column) for column in ("product", "step")}
        if cell["product"].value != "" or product is None:
            typed = reader.name(cell["product"]) or ""
            names.add(known := names.find(typed))
            product, number = known, number if known == product else None
        if not cell["step"].empty or number is None:
            number = reader.number(cell["step"]) or 0.0
        step = products.setdefault(product, {}).setdefault(number, Step(number))
        step.cells.setdefault((), table.cell(row, "machine"))
        faults = len(reader.faults)
        _read_row(draft, table, row, step)
        step.damaged |= len(reader.faults) > faults
    every = [step for steps in products.values() for step in steps.values()]
    require_apart(draft, every)
    draft.spare_families |= {step.data["family"] for step in every if "family" in step.data}
    return {name: [steps[k] for k in sorted(steps)] for name, steps in products.items()}


def _read_row(draft: Draft, table: Table, row: int, step: Step) -> None:
    reader, machines, workers = draft.reader, draft.names["machines"], draft.names["workers"]

    def put(path: tuple[str, ...], column: str, read: Callable[[Cell], object]) -> None:
        cell = table.cell(row, column)
        if cell.empty or (value := read(cell)) is None:
            return
        owner = step.data
        for key in path[:-1]:
            owner = owner.setdefault(key, {})
            if not isinstance(owner, dict):
                reader.fault(cell, f"{quoted(key)} has a time for all workers too; keep one kind")
                return
        if owner.setdefault(path[-1], value) != value:
            reader.fault(cell, "an earlier row of this step says otherwise; make them agree")
        step.cells.setdefault(path, cell)

    def duration(cell: Cell) -> float | None:
        return reader.duration(cell, draft.data.get("time_unit"))

    def long_duration(cell: Cell) -> float | None:
        return read_duration(draft, cell)

    if "name" not in step.data:  # only a description, so later rows may word it differently
        put(("name",), "operation", reader.name)
    of_the_whole_step: dict[str, Callable[[Cell], object]] = {
        "max_sublots": reader.number,
        "min_sublot": reader.number,
        "pack": reader.number,
        "attend": lambda cell: reader.read(cell, read_attend),
        "family": lambda cell: read_family(draft, cell),
        "load_size": reader.number,
        "tools": lambda cell: _read_tools(draft, cell),
    }
    for column, read in of_the_whole_step.items():
        put((column,), column, read)
    put(("transfer",), "transfer_batch", reader.number)
    if not table.cell(row, "lead_time").empty:
        read_outside_row(draft, table, row, step)
        return
    put(("wait",), "wait", long_duration)
    per_piece = table.cell(row, "time_per_piece")
    only_fixed = per_piece.value == "" and not table.cell(row, "fixed_time").empty
    if per_piece.empty and not only_fixed:  # it cannot run there
        return
    machine = reader.known(table.cell(row, "machine"), "machine", machines)
    named = table.cell(row, "worker")
    for_all = workers.is_blank(named)
    worker = None if for_all else reader.known(named, "worker", workers)
    if machine and (for_all or worker):
        put(("unit_times", machine, *([worker] if worker else [])), "time_per_piece", duration)
        if only_fixed:
            step.data["unit_times"].setdefault(machine, 0.0)
        if worker:
            step.cells.setdefault(("unit_times", machine), named)
        if machine in step.data["unit_times"]:
            put(("setup_times", machine), "setup", duration)
            put(("fixed_times", machine), "fixed_time", long_duration)
    elif not only_fixed:
        duration(per_piece)  # so that its own fault comes now too


def _read_tools(draft: Draft, cell: Cell) -> list[str] | None:
    if not draft.tools.known:
        text = (
            f"unknown tool {quoted(cell.value)}; list each tool, with its count, in a table Tools"
        )
        draft.reader.fault(cell, text)
    return read_names(draft.reader, cell, "tool", draft.tools)
