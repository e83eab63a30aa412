"""The Routings table: a row for each machine that can do a step of a product."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from lotsim.model.errors import Path, quoted
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.table import Cell, Table


@dataclass
class Step:
    """An operation as a shop file has it, and the cell that each of its values came from."""

    data: dict[str, Any] = field(default_factory=lambda: {"unit_times": {}, "setup_times": {}})
    cells: dict[Path, Cell] = field(default_factory=dict)
    damaged: bool = False  # one of its rows has a fault already


def read_routings(
    table: Table, reader: CellReader, machines: Names, workers: Names, unit: str | None
) -> dict[str, list[Step]]:
    """Each product's steps in order. An empty product or step is that of the row above."""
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
        _read_row(table, row, reader, step, machines, workers, unit)
        step.damaged |= len(reader.faults) > faults
    return {name: [steps[k] for k in sorted(steps)] for name, steps in products.items()}


def _read_row(
    table: Table,
    row: int,
    reader: CellReader,
    step: Step,
    machines: Names,
    workers: Names,
    unit: str | None,
) -> None:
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
        return reader.duration(cell, unit)

    if "name" not in step.data:  # only a description, so later rows may word it differently
        put(("name",), "operation", reader.name)
    for column in ("max_sublots", "min_sublot", "pack"):
        put((column,), column, reader.number)
    if table.cell(row, "time_per_piece").empty:  # it cannot run there
        return
    machine = reader.known(table.cell(row, "machine"), "machine", machines)
    named = table.cell(row, "worker")
    for_all = named.empty and named.value not in workers.known
    worker = None if for_all else reader.known(named, "worker", workers)
    if machine and (for_all or worker):
        put(("unit_times", machine, *([worker] if worker else [])), "time_per_piece", duration)
        if machine in step.data["unit_times"]:
            put(("setup_times", machine), "setup", duration)
    else:
        duration(table.cell(row, "time_per_piece"))  # so that its own fault comes now too
