"""What the floor has entered on the work lists of a schedule's workbook."""

import logging
import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from lotsim.model.clock import Clock
from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.formats.cells import CellReader, Names
from lotsim.model.formats.numbers import is_number
from lotsim.model.formats.schedule_tables.scrap_cell import scrap_in
from lotsim.model.formats.shop_tables.choices import yes_or_no
from lotsim.model.formats.table import Cell, Sheet, Table, as_name, find_table, heading
from lotsim.model.schedule import Entry, Plan, Schedule, TimedSublot, rows_of, with_entries

KEY = "Sublot"
"""The column that ties a row of a list to its row of the schedule, however either is sorted."""
TO_FILL_IN = {
    "done": "Pieces done",
    "is_running": "Still running",
    "start": "Actual start",
    "end": "Actual end",
    "scrap": "Scrap",
}
_COLUMNS = {field: heading(title) for field, title in TO_FILL_IN.items()}
_SECONDS = {"d": 86_400, "h": 3_600, "min": 60, "s": 1}
_PART = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?)\s*(d|h|min|s)\s*")


class _Said(NamedTuple):
    value: Any
    cell: Cell


def with_work_lists(
    source: Schedule | Plan, own: Sheet, sheets: Sequence[Sheet], clock: Clock
) -> Schedule | Plan:
    """`source`, which was read from the sheet `own`, with the entries of the other sheets."""
    tables = [table for sheet in sheets if sheet is not own and (table := _filled_list(sheet))]
    if not tables:
        return source
    if isinstance(source, Plan):
        text = f"progress needs the times of the sheet {quoted(own.name)}; put them back"
        raise InputError(f"{_filled(tables[0], tables[0].rows)[0].place}: {text}, or empty this")
    reader = CellReader([c for table in tables for c in table.cells(*_COLUMNS.values())], None)
    positions = _positions(source, own)
    said: dict[int, dict[str, _Said]] = defaultdict(dict)
    for table in tables:
        for position, rows in _rows_by_sublot(reader, table, source, positions).items():
            sublot = source.sublots[position]
            for field, new in _read_sublot(reader, table, rows, sublot, clock).items():
                if (old := said[position].setdefault(field, new)).value != new.value:
                    reader.fault(new.cell, f"{old.cell.place} says otherwise; make them agree")
    reader.raise_faults()
    entries = [_entry(position, fields) for position, fields in sorted(said.items())]
    faults = [entry_fault(entry, source.sublots[entry.position].quantity) for entry in entries]
    if any(faults):
        raise InputError(*filter(None, faults))
    # It is no warning, since it is also how a replan confirms what it was given.
    logging.getLogger("lotsim").warning(
        "note: the work lists report on %s. replan uses that; validate, replay and solve do not.",
        f"{len(entries):,} sublot{'s' * (len(entries) > 1)}",
    )
    return with_entries(source, entries)


def _filled_list(sheet: Sheet) -> Table | None:
    """The table of a sheet that has columns to fill in, if anything stands in them."""
    is_list = heading(sheet.name) in ("by_worker", "by_machine")
    for row in sheet.rows[:50]:
        titles = set(map(heading, row))
        ours, has_key = titles & set(_COLUMNS.values()), heading(KEY) in titles
        if ours and (is_list or (has_key and ours >= {*_COLUMNS.values()} - {"scrap"})):
            break
    else:
        return None
    known = [heading(KEY), "order", "pieces", *_COLUMNS.values()]
    table = find_table(sheet, dict.fromkeys(known, ()), ours)
    filled = _filled(table, table.rows)
    if filled and not has_key:  # the planner's own columns, on a list of an earlier release
        text = f"this is not used, since the list has no column {KEY}; `lotsim report` adds it"
        warnings.warn(f"{filled[0].place}: {text}", InputWarning, stacklevel=2)
    return table if filled and has_key else None


def _filled(table: Table, rows: Sequence[int]) -> list[Cell]:
    cells = (table.cell(row, column) for row in rows for column in _COLUMNS.values())
    return [cell for cell in cells if not cell.empty]


def _positions(schedule: Schedule, sheet: Sheet) -> dict[str, list[int]]:
    """By what the schedule's rows have under `KEY`."""
    rows, found = rows_of(schedule), defaultdict(list)
    above = sheet.rows[: min(rows, default=1) - 1]
    columns = [k for row in above for k, title in enumerate(row) if heading(title) == heading(KEY)]
    for position, row in enumerate(rows if columns else ()):
        if not (cell := sheet.cell(row - 1, columns[-1])).empty:
            found[cell.text].append(position)
    return found


def _rows_by_sublot(
    reader: CellReader, table: Table, schedule: Schedule, positions: dict[str, list[int]]
) -> dict[int, list[int]]:
    """All rows of each sublot that has an entry. A worker's list has one for each turn."""
    rows: dict[str, list[int]] = defaultdict(list)
    for row in table.rows:
        rows[as_name(table.cell(row, heading(KEY)).value)].append(row)
    found = {}
    for key, own in rows.items():
        if not (filled := _filled(table, own)):
            continue
        if not key:
            text = f"this row has no {KEY}, as for a setter or a helper"
            reader.fault(filled[0], f"{text}; report on the row of whoever runs it, or By machine")
            continue
        orders = {table.cell(row, "order").text for row in own} - {""}
        fitting = [
            position
            for position in positions.get(key, ())
            if (job := schedule.sublots[position].job)
            and all(Names([job]).find(order) == job for order in orders)
        ]
        if len(fitting) == 1:
            found[fitting[0]] = own
        else:
            count = "several rows have" if fitting else "no row has"
            text = f"on the sheet Schedule, {count} this order with {quoted(key)} under {KEY}"
            reader.fault(filled[0], f"{text}; mend that, or empty this row's entries")
    return found


def _read_sublot(
    reader: CellReader, table: Table, rows: list[int], sublot: TimedSublot, clock: Clock
) -> dict[str, _Said]:
    is_by_turn = table.columns.get("pieces") is not None and (
        len(rows) > 1 or heading(table.sheet.cell(table.header, 0).value) == "worker"
    )
    # What the list gives as left when each turn begins.
    lefts = dict.fromkeys(rows, sublot.quantity)
    if is_by_turn:
        lefts = {row: reader.number(table.cell(row, "pieces")) or 0 for row in rows}
        rows = sorted(rows, key=lambda row: -lefts[row])
    said = {}
    if done := _done(reader, table, {row: lefts[row] for row in rows}, sublot.quantity):
        said["done"] = done
    hands = {sublot.worker, *(stint.worker for stint in sublot.stints or ())}
    for row in rows:
        if not (cell := table.cell(row, _COLUMNS["is_running"])).empty:
            said["is_running"] = _Said(reader.read(cell, yes_or_no), cell)
        elif _filled(table, [row]):  # it has gone on since an earlier turn's answer
            said.pop("is_running", None)
        if not (cell := table.cell(row, "scrap")).empty and (scrap := reader.read(cell, scrap_in)):
            so_far = said["scrap"].value if "scrap" in said else 0
            said |= {"scrap": _Said(so_far + scrap[0], cell), "make_again": _Said(scrap[1], cell)}
        for edge in ("start", "end"):
            if (cell := table.cell(row, _COLUMNS[edge])).empty:
                continue
            if is_by_turn and (len(rows) > 1 or len(hands) > 1):
                text = "this row is only one turn at its sublot"
                reader.fault(cell, f"{text}; enter the sublot's {edge} on the sheet By machine")
            said[edge] = _Said(_time(reader, cell, clock), cell)
    return said


def _done(
    reader: CellReader, table: Table, lefts: dict[int, float], quantity: float
) -> _Said | None:
    """Each turn gives its own pieces. An earlier one that gives none has made what was planned."""
    planned = [*lefts.values(), 0.0]
    made, total = quantity - planned[0], None
    for turn, row in enumerate(lefts):
        if (cell := table.cell(row, _COLUMNS["done"])).empty:
            made += planned[turn] - planned[turn + 1]
        else:
            made += reader.pieces(cell) or 0
            total = _Said(int(made), cell)
    return total


def _time(reader: CellReader, cell: Cell, clock: Clock) -> float | None:
    """In the form that the list's own times have."""
    if clock.dated:
        date = reader.date(cell)
        time = None if date is None else clock.time(date)
    elif clock.unit and not is_number(cell) and not _PART.sub("", str(cell.value)):
        parts = _PART.findall(str(cell.value))
        time = sum(float(count) * _SECONDS[unit] for count, unit in parts) * clock.second
    else:
        time = reader.duration(cell, clock.unit)
    if time is not None and time < 0:
        reader.fault(cell, f"this is before the shop's start, {clock.say(0)}; mend it")
    return time


def _entry(position: int, said: dict[str, _Said]) -> Entry:
    places = {field: own.cell.place for field, own in said.items()}
    return Entry(position, places, **{field: own.value for field, own in said.items()})


def entry_fault(entry: Entry, quantity: float) -> str | None:
    """What cannot be, or can mean two things, whatever the time of the replan."""
    _, places, done, is_running, start, end, scrap, _ = entry
    if scrap and scrap + (done or 0) > quantity:
        count = f"{scrap + (done or 0):,} pieces are spoilt or done, but it has {quantity:,}"
        return f"{places['scrap']}: {count}; under Pieces done, count only the good ones"
    quantity -= scrap or 0
    if start is not None and end is not None and end < start:
        return f"{places['end']}: it ends before it starts; mend its times"
    if done is None:
        if is_running is False and end is None and not scrap:
            fix = "give its Pieces done, which are 0 if it has not started"
            return f"{places['is_running']}: it may be finished or not begun; {fix}"
        return None
    count = f"{places['done']}: {done:,} of its {quantity:,} pieces are done"
    if done > quantity:
        return f"{count}; mend this, or raise its Quantity on the sheet Schedule"
    if is_running:
        return f"{count}, so it is not running; mend one of the two" if done == quantity else None
    if is_running is None and end is None and done < quantity and (done or start is not None):
        return f"{count}; write yes or no under Still running"
    if not (done or scrap) and (start is not None or end is not None):
        return f"{count}, so it counts as not started; empty its actual times"
    return None
