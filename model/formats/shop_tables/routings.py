"""The Routings table: a row for each machine that can do a step of a product."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from lotsim.model.errors import Path, quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.shop_tables.attend import read_attend
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.settings import require_time_unit
from lotsim.model.formats.table import Cell, Table


@dataclass
class Step:
    """An operation as a shop file has it, and the cell that each of its values came from."""

    data: dict[str, Any] = field(default_factory=lambda: {"unit_times": {}, "setup_times": {}})
    cells: dict[Path, Cell] = field(default_factory=dict)
    damaged: bool = False  # one of its rows has a fault already


def read_routings(draft: Draft, table: Table) -> dict[str, list[Step]]:
    """Each product's steps in order. An empty product or step is that of the row above."""
    reader = draft.reader
    for column in ("time_per_piece", "setup"):
        require_time_unit(draft, table.cell(table.header, column))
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
        step = products.setdefault(product, {}).setdefault(number, Step())
        step.cells.setdefault((), table.cell(row, "machine"))
        faults = len(reader.faults)
        _read_row(draft, table, row, step)
        step.damaged |= len(reader.faults) > faults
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

    if "name" not in step.data:  # only a description, so later rows may word it differently
        put(("name",), "operation", reader.name)
    of_the_whole_step: dict[str, Callable[[Cell], object]] = {
        "max_sublots": reader.number,
        "min_sublot": reader.number,
        "pack": reader.number,
        "attend": lambda cell: reader.read(cell, read_attend),
    }
    for column, read in of_the_whole_step.items():
        put((column,), column, read)
    if table.cell(row, "time_per_piece").empty:  # it cannot run there
        return
    machine = reader.known(table.cell(row, "machine"), "machine", machines)
    named = table.cell(row, "worker")
    for_all = workers.is_blank(named)
    worker = None if for_all else reader.known(named, "worker", workers)
    if machine and (for_all or worker):
        put(("unit_times", machine, *([worker] if worker else [])), "time_per_piece", duration)
        if worker:
            step.cells.setdefault(("unit_times", machine), named)
        if machine in step.data["unit_times"]:
            put(("setup_times", machine), "setup", duration)
    else:
        duration(table.cell(row, "time_per_piece"))  # so that its own fault comes now too
