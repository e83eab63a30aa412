"""The Routings table: a row for each machine that can do a step of a product."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product as every_pair

from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.formats.notes import Doubt, Understood, Unused, note
from lotsim.model.formats.shop_tables.attend import read_attend
from lotsim.model.formats.shop_tables.changeovers import read_family
from lotsim.model.formats.shop_tables.draft import Draft, Step
from lotsim.model.formats.shop_tables.exports.times import units_in
from lotsim.model.formats.shop_tables.layout import FLOW_TIMES, TIMES
from lotsim.model.formats.shop_tables.name_lists import one_entry, parts_of
from lotsim.model.formats.shop_tables.outside import read_outside_row, require_apart, waits_in
from lotsim.model.formats.shop_tables.rules.tools import read_tools_held
from lotsim.model.formats.shop_tables.settings import read_time
from lotsim.model.formats.shop_tables.units import Unit, unit_of
from lotsim.model.formats.table import Cell, Table


def read_routings(draft: Draft, table: Table) -> dict[str, list[Step]]:
    """Each product's steps in order. An empty product or step is that of the row above."""
    reader = draft.reader
    usual = {column: unit_of(table.titles.get(column, "")) for column in TIMES}
    for column in TIMES[1:]:  # these are for no number of pieces
        usual[column] = Unit(None if usual[column].is_rate else usual[column].time)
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
        step.rows.append(row)
        step.of_one_order |= bool(table.filled(row, "order"))
        _compare_operations(table, row, step)
        _read_row(draft, table, row, step, units_in(reader, table, row, usual))
        step.damaged |= len(reader.faults) > faults
    every = [step for steps in products.values() for step in steps.values()]
    for step in every:
        _read_timeless_rows(draft, table, step, usual)
    require_apart(draft, every)
    draft.spare_families |= {step.data["family"] for step in every if "family" in step.data}
    return {name: [steps[k] for k in sorted(steps)] for name, steps in products.items()}


def _compare_operations(table: Table, row: int, step: Step) -> None:
    cell, first = table.filled(row, "operation"), step.data.get("name")
    if first and cell and cell.text.casefold().split() != first.casefold().split():
        text = (
            f"{quoted(first)} and {quoted(cell.text)} are both step {step.number:g}, so "
            "each piece gets only one of them; give each its own step, or both the same name"
        )
        note(Doubt, cell.place, text)


def _read_timeless_rows(draft: Draft, table: Table, step: Step, usual: dict[str, Unit]) -> None:
    """An empty time means that a machine cannot run the step, unless the step is only a setup."""
    is_only_setup = not step.data["unit_times"] and not step.damaged
    for row in step.timeless:
        cell = table.cell(row, "time_per_piece")
        if is_only_setup and bool(table.filled(row, "setup")):
            note(Understood, cell.place, "the step has only a setup, so its time per piece is 0")
            zero = replace(table, implied={(row, "time_per_piece"): cell._replace(value=0.0)})
            faults = len(draft.reader.faults)
            units = units_in(draft.reader, table, row, usual)
            _read_row(draft, zero, row, step, units | {"time_per_piece": Unit()})
            step.damaged |= len(draft.reader.faults) > faults
        elif bool(table.filled(row, "machine")):
            text = "there is no time, so this row's machine is not used; give one, or write -"
            note(Unused, cell.place, text)


def _read_row(draft: Draft, table: Table, row: int, step: Step, units: dict[str, Unit]) -> None:
    reader, workers = draft.reader, draft.names["workers"]

    def put(path: tuple[str, ...], column: str, read: Callable[[Cell], object]) -> None:
        if (cell := table.filled(row, column)) and (value := read(cell)) is not None:
            is_none = value == 0 and column in ("transfer_batch", "load_size")  # as exports say it
            if not (is_none and column in table.guessed):
                draft.agree(step, path, cell, value)

    def put_time(path: tuple[str, ...], column: str) -> None:
        put(path, column, lambda c: read_time(draft, c, units[column], column in FLOW_TIMES))

    if "name" not in step.data:  # only a description, so later rows may word it differently
        put(("name",), "operation", reader.name)
    of_the_whole_step: dict[str, Callable[[Cell], object]] = {
        "max_sublots": reader.number,
        "min_sublot": reader.number,
        "pack": reader.number,
        "attend": lambda cell: reader.read(cell, read_attend),
        "family": lambda cell: read_family(draft, cell),
        "load_size": reader.number,
        "tools": lambda cell: read_tools_held(draft, cell),
    }
    for column in filter(table.stated.__contains__, of_the_whole_step):
        put((column,), column, of_the_whole_step[column])
    put(("transfer",), "transfer_batch", reader.number)
    put(("quantity",), "step_quantity", reader.pieces)
    put(("buffer",), "buffer", lambda cell: one_entry(cell.text).among(draft.buffers))
    if column_of_wait := waits_in(draft, table, row, units["time_per_piece"].per_lot):
        read_outside_row(draft, table, row, step, column_of_wait, units[column_of_wait])
        return
    put_time(("wait",), "wait")
    per_piece = table.cell(row, "time_per_piece")
    only_fixed = per_piece.value == "" and bool(table.filled(row, "fixed_time"))
    if per_piece.empty and not only_fixed:  # it cannot run there
        step.timeless += [row] * (per_piece.value == "")
        return
    machines = draft.machines_of(table.cell(row, "machine"))
    named = table.cell(row, "worker")
    listed = (
        [] if workers.is_blank(named) else [named] if named.text in workers else parts_of(named)
    )
    people = [reader.known(cell, "worker", workers) for cell in listed]
    if not machines or None in people:
        if not only_fixed:  # so that its own fault comes now too
            reader.duration(per_piece, draft.data.get("time_unit"))
        return
    put(("load_size",), "pieces_per_load", reader.number)
    is_per_lot = units["time_per_piece"].per_lot
    # Where every time is for the lot, it is shared out. One among others is a fixed time.
    is_shared = is_per_lot and unit_of(table.titles.get("time_per_piece", "")).per_lot
    is_load = bool(table.filled(row, "pieces_per_load"))
    is_fixed = not only_fixed and (is_load or (is_per_lot and not is_shared))
    step.per_lot |= set(machines) if is_shared and not is_load else set()
    step.of_one_order |= bool(step.per_lot)
    for machine, worker in every_pair(machines, people or [None]):
        path = ("unit_times", machine, *([worker] if worker else []))
        put_time(("fixed_times", machine) if is_fixed else path, "time_per_piece")
        if only_fixed or is_fixed:
            step.data["unit_times"].setdefault(machine, 0.0)
        if worker:
            step.cells.setdefault(("unit_times", machine), named)
        if machine in step.data["unit_times"]:
            put_time(("setup_times", machine), "setup")
            put_time(("fixed_times", machine), "fixed_time")
