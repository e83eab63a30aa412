"""A plan or a schedule as a table of sublots."""

import warnings
from datetime import datetime
from typing import Any

from lotsim.model.errors import InputError, InputWarning, unknown
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.dates import may_be_serial, possible_dates
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.schedule_tables.edited_rows import (
    may_start,
    settle_clearing,
    settle_stints,
)
from lotsim.model.formats.schedule_tables.old_start import as_it_started
from lotsim.model.formats.schedule_tables.scrap_cell import scrap_in, scrap_text
from lotsim.model.formats.schedule_tables.stints_cell import parse_stints, stints_text
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.table import Cell, Sheet, Table, find_table, heading
from lotsim.model.moved_start import moved_by
from lotsim.model.progress import progress_of
from lotsim.model.schedule import Plan, Schedule, Sublot, TimedSublot, rows_of, with_origin
from lotsim.model.shop import Job, Shop, capacities, floor_rules

__all__ = ["HEADINGS", "parse_schedule", "schedule_rows", "schedule_sheet", "stints_text"]

HEADINGS = {
    "job": ("order",),
    "operation": ("op", "step"),
    "quantity": ("qty", "pieces"),
    "machine": (),
    "worker": ("operator",),
    "start": ("start_time",),
    "end": ("end_time", "finish"),
    "start_date": (),
    "end_date": (),
    "frozen_until": (),
    "not_before": (),
}
# In a shop without floor rules, columns with these headings are the planner's own.
_FLOOR_HEADINGS = {"stints": (), "planned_worker": (), "place": ()}
_LOAD_HEADINGS = {"load": ("load_number", "load_no")}
_BUFFER_HEADINGS = {"cleared": (), "room_turn": ()}
_HISTORY = "history"  # under `reported`
_REQUIRED = ("job", "operation", "quantity", "machine", "worker")
_FIGURES = ("quantity", "start", "end", "start_date", "end_date", "frozen_until", "not_before")


def schedule_rows(schedule: Schedule) -> list[list[object]]:
    """The header, a row for each sublot, and then one for each entry of its history."""
    count, history = len(schedule.sublots), schedule.history or ()
    schedule = schedule.model_copy(update={"sublots": (*schedule.sublots, *history)})
    columns = [*_REQUIRED, "start", "end"]
    if any(sublot.start_date for sublot in schedule.sublots):
        columns += ["start_date", "end_date"]
    rows: list[list[object]] = [[getattr(s, c) for c in columns] for s in schedule.sublots]
    if history or any(sublot.stints or sublot.place for sublot in schedule.sublots):
        columns += _FLOOR_HEADINGS
        for row, sublot in zip(rows, schedule.sublots, strict=True):
            row += [stints_text(sublot.stints), sublot.planned_worker, sublot.place]
    is_used = {
        "load": any(sublot.load is not None for sublot in schedule.sublots),
        "cleared": any(sublot.cleared is not None for sublot in schedule.sublots),
        "room_turn": any(sublot.room_turn is not None for sublot in schedule.sublots),
        "not_before": any(sublot.not_before for sublot in schedule.sublots),
        "family": any(sublot.family for sublot in schedule.sublots),
        "booked": any(sublot.booked for sublot in schedule.sublots),
        "scrap": any(sublot.scrap for sublot in schedule.sublots),
    }
    for column in filter(is_used.__getitem__, is_used):
        columns.append(column)
        for row, sublot in zip(rows, schedule.sublots, strict=True):
            value = scrap_text(sublot) if column == "scrap" else getattr(sublot, column)
            row.append("yes" if value is True else value)
    if history or any(sublot.reported for sublot in schedule.sublots):
        columns.append("reported")
        for index, (row, sublot) in enumerate(zip(rows, schedule.sublots, strict=True)):
            row.append(_HISTORY if index >= count else "yes" if sublot.reported else None)
    if schedule.frozen_until is not None:
        columns.append("frozen_until")
        rows = [[*row, schedule.frozen_until] for row in rows]
    return [list(columns), *rows]


def schedule_sheet(sheets: list[Sheet]) -> Sheet:
    """The sheet called Schedule, or else the one that looks most like one."""

    def fit(sheet: Sheet) -> tuple[bool, int]:
        words = ({heading(value) for value in row} for row in sheet.rows[:50])
        return heading(sheet.name) == "schedule", max(
            (len(w & HEADINGS.keys()) for w in words), default=0
        )

    return max(sheets, key=fit)


def parse_schedule(sheet: Sheet, shop: Shop) -> Schedule | Plan:
    """A schedule, or a plan in row order if the table has no times."""
    used = floor_rules(shop)
    headings = HEADINGS | (_FLOOR_HEADINGS if used else {})
    headings |= _LOAD_HEADINGS if capacities(shop) else {}
    headings |= {"family": ()} if used else {}
    headings |= {"booked": ()} if shop.materials else {}
    headings |= _BUFFER_HEADINGS if shop.buffers else {}
    if any({"reported", "stints"} <= set(map(heading, row)) for row in sheet.rows[:50]):
        headings |= _FLOOR_HEADINGS | {"reported": (), "scrap": ()}
    required = [column for column in _REQUIRED if column != "worker" or shop.workers]
    table = find_table(sheet, headings, required)
    if not table.rows:
        progress = progress_of(shop, (), 0.0)
        if progress and not any(progress.routes.values()):  # all its work is done
            return Schedule(sublots=())
        raise InputError(f"{sheet.place}: no sublot stands under the header; add the rows")
    timed = _is_timed(table)
    reader = CellReader(table.cells(*_FIGURES, "cleared"), sheet.delimiter)
    today, (shop, shift) = shop, as_it_started(table, shop, sheet.delimiter)
    jobs = {job.name: job for job in shop.jobs}
    names = {"job": Names(jobs), "machine": Names(machine.name for machine in shop.machines)}
    workers = Names(worker.name for worker in shop.workers)
    sublots, history, own_rows = [], [], []
    for row in table.rows:
        is_history = heading(table.cell(row, "reported").value) == _HISTORY
        fields: dict[str, Any] = {
            column: known.find(reader.name(table.cell(row, column)) or "")
            for column, known in names.items()
        }
        job = jobs.get(fields["job"])
        fields["operation"] = _operation(reader, table.cell(row, "operation"), job)
        fields["quantity"] = reader.number(table.cell(row, "quantity"))
        fields |= _workers(reader, table, row, workers, timed, "crew" in used)
        fields["load"] = _whole_number(reader, table.cell(row, "load"), "the number of a load", 0)
        turn = table.cell(row, "room_turn")
        fields["room_turn"] = _whole_number(reader, turn, "a turn for room", 0)
        if not (held := table.cell(row, "not_before")).empty:
            fields["not_before"] = _moment(reader, held, shop)
        if timed:
            fields |= {edge: _time(reader, table, row, edge, shop) for edge in ("start", "end")}
            if not (cleared := table.cell(row, "cleared")).empty:
                fields["cleared"] = _moment(reader, cleared, shop)
            if not (family := table.cell(row, "family")).empty:
                fields["family"] = reader.name(family)
            if not (booked := table.cell(row, "booked")).empty:
                fields["booked"] = reader.read(booked, yes_or_no) or None
            if not ((mark := table.cell(row, "reported")).empty or is_history):
                fields["reported"] = reader.read(mark, yes_or_no) or None
            if not (cell := table.cell(row, "scrap")).empty and (
                scrap := reader.read(cell, scrap_in)
            ):
                fields |= {"scrap": scrap[0], "deliver_short": not scrap[1] or None}
            fields["place"] = _whole_number(
                reader, table.cell(row, "place"), "a place in the plan", 1
            )
        if is_history:
            history.append(fields)
            continue
        sublots.append(fields)
        own_rows.append(row)
        if is_number(held) and "e" not in str(held.value).lower():
            _doubt_hold(held, fields["not_before"], fields.get("start") or 0.0, shop)
    marks = [cell for cell in table.cells("frozen_until") if not cell.empty]
    frozen_until = _moment(reader, marks[0], shop) if marks else None
    reader.raise_faults()
    rows = tuple(row + 1 for row in own_rows)
    if not timed:
        return with_origin(Plan(sublots=tuple(Sublot(**fields) for fields in sublots)), rows)
    # Times in seconds are only taken as rounded if they were given as dates.
    rounded = shop.time_unit != "second" or not all(map(is_number, table.cells("start")))
    rounding = shop.clock.second if rounded or "start" not in table.columns else 0.0
    timed_sublots = tuple(TimedSublot(**fields) for fields in sublots)
    earlier = tuple(TimedSublot(**fields) for fields in history) or None
    stated = Schedule(sublots=timed_sublots, history=earlier, frozen_until=frozen_until)
    stated, shop = with_origin(moved_by(stated, shift) if shift else stated, rows, rounding), today
    settled = _with_fitting_stints(stated, table, shop) if "stints" in table.columns else stated
    return settle_clearing(shop, settled) if shop.buffers else settled


def _doubt_hold(cell: Cell, until: float | None, start: float, shop: Shop) -> None:
    """A hold that its row's start keeps is a time from the shop's start, whatever it looks like."""
    if until and until > start + shop.clock.second and may_be_serial(until, shop.start):
        text = f"{until:g} is taken as a time from the start, but may be a date without its format"
        fix = f"format the cell as a date, or write the text {until}e0"
        warnings.warn(f"{cell.place}: {text}; {fix}", InputWarning, stacklevel=2)


def _with_fitting_stints(stated: Schedule, table: Table, shop: Shop) -> Schedule:
    schedule, edited = settle_stints(shop, stated)
    if edited:
        first, *others = (rows_of(stated)[index] - 1 for index in edited)
        listed = ", ".join(str(row + 1) for row in others[:10]) + ", ..." * (len(others) > 10)
        also = f", nor do those in row{'s' * (len(others) > 1)} {listed}" if others else ""
        text = f"these stints no longer fit their row{also}; they are worked out afresh"
        warnings.warn(f"{table.cell(first, 'stints').place}: {text}", InputWarning, stacklevel=2)
    return schedule


def _workers(
    reader: CellReader, table: Table, row: int, workers: Names, timed: bool, has_crews: bool
) -> dict[str, Any]:
    """The fields that say who works on a row's sublot."""
    own, planned = (table.cell(row, column) for column in ("worker", "planned_worker"))
    worker = None if workers.is_blank(own) else workers.find(reader.name(own) or "")
    planned_worker = None if workers.is_blank(planned) else reader.known(planned, "worker", workers)
    cell, stints = table.cell(row, "stints"), None
    if not cell.empty:
        stints = reader.read(cell, lambda cell: parse_stints(str(cell.value), workers, has_crews))
    if timed:
        return {"worker": worker, "planned_worker": planned_worker, "stints": stints}
    # A worker whom the planner has typed in beats the one of the old plan.
    return {
        "worker": planned_worker if planned_worker and may_start(worker, stints or ()) else worker
    }


def _whole_number(reader: CellReader, cell: Cell, what: str, least: int) -> int | None:
    if cell.empty:
        return None
    number = reader.number(cell) if is_number(cell) else None
    if number is None or number % 1 or not least <= number <= 1e9:
        reader.fault(cell, f"{what} is a whole number from {least}; give one, or empty it")
        return None
    return int(number)


def _is_timed(table: Table) -> bool:
    filled = [
        edge
        for edge in ("start", "end")
        if any(not cell.empty for cell in table.cells(edge, f"{edge}_date"))
    ]
    if len(filled) == 1:
        other = "end" if filled == ["start"] else "start"
        raise InputError(
            f"{table.sheet.place}: there is a column {filled[0]!r} but no filled {other!r}; "
            "give both, or neither for a plan in row order"
        )
    return bool(filled)


def _operation(reader: CellReader, cell: Cell, job: Job | None) -> int | None:
    if job and not cell.empty and not is_number(cell):
        steps = [operation.name or "" for operation in job.operations]
        name = Names(steps).find(str(cell.value))
        if steps.count(name) == 1:
            return steps.index(name) + 1
        if name not in steps and any(steps):
            reader.fault(cell, unknown("operation", name, filter(None, steps)))
    number = reader.number(cell)
    if number is not None and (number % 1 or abs(number) > 1e9):
        reader.fault(cell, f"{number:g} is no operation; give its place in the route, from 1")
    return None if number is None else int(number)


def _time(reader: CellReader, table: Table, row: int, edge: str, shop: Shop) -> float | None:
    cell, beside = table.cell(row, edge), table.cell(row, f"{edge}_date")
    if beside.empty or (not cell.empty and not shop.clock.dated):
        return _moment(reader, cell, shop)
    if cell.empty:
        return _moment(reader, beside, shop)
    time = _moment(reader, cell, shop)
    # The number settles whether 3/1 is in March.
    readings: list[float | None] = [shop.clock.time(date) for date in possible_dates(beside)]
    readings = readings or [_moment(reader, beside, shop)]
    gaps = [abs(time - dated) for dated in readings if time is not None and dated is not None]
    # Excel drops the seconds of a date when it saves a CSV file.
    if time is not None and min(gaps, default=0) > 61 * shop.clock.second:
        text = f"this date is not the {edge} beside it, {shop.clock.say(time)}; empty one of them"
        reader.fault(beside, text)
    return time


def _moment(reader: CellReader, cell: Cell, shop: Shop) -> float | None:
    moment = reader.moment(cell)
    if isinstance(moment, datetime) and not shop.clock.dated:
        reader.fault(cell, "a date needs the shop's time_unit and start; give both, or a number")
        return None
    return None if moment is None else shop.clock.time(moment)
