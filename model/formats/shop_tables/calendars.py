"""The Shifts table, and those of time off: when machines and workers are there."""

import re
from datetime import date, datetime, time, timedelta
from functools import partial

from lotsim.model.calendar import DAYS
from lotsim.model.errors import quoted, unknown
from lotsim.model.formats.doubts import DAY, shift_doubts, shift_span, too_long
from lotsim.model.formats.notes import Doubt, Understood, Unused, note
from lotsim.model.formats.shop_tables.dated_shifts import Hours, add_dated_shifts
from lotsim.model.formats.shop_tables.days import is_date_alone, next_day, read_days, read_end
from lotsim.model.formats.shop_tables.draft import Draft
from lotsim.model.formats.shop_tables.exports.breaks import Span, clock_time, read_breaks
from lotsim.model.formats.shop_tables.words import words
from lotsim.model.formats.table import Cell, Table, heading
from lotsim.model.shop import Shift

Resource = tuple[str, int]
_EVERYBODY = words("all, everybody, everyone, shop, whole shop, plant")
_MOST_YEARS = 10


def read_shifts(draft: Draft, table: Table) -> None:
    reader = draft.reader
    dated: dict[Resource, dict[datetime, list[Hours]]] = {}
    is_trusted = "shifts" in draft.choices.answers
    for row in table.rows:
        resources = _resources(draft, table, row)
        days, day = table.cell(row, "days"), table.cell(row, "date")
        if day.empty and (isinstance(days.value, date) or re.search(r"\d\D+\d", str(days.value))):
            day = days
        elif not day.empty and not days.empty:
            reader.read(day, partial(_require_same_day, draft, days))
        begin, end = (reader.time_of_day(table.cell(row, edge)) for edge in ("from", "to"))
        extra = table.cell(row, "extra_date")
        breaks = read_breaks(draft, table, row, shift_span(begin, end)) if begin and end else []
        if day.empty and extra.empty:
            named = reader.read(days, lambda cell: read_days(str(cell.value)))
            for shift in _weekly(named, begin, end, breaks) if begin and end and named else ():
                _enter(draft, table, row, resources, "shifts", shift)
        elif not (extra.empty or (day.empty and days.empty)):
            reader.fault(extra, "the row has its days too; give the extra shift its own row")
        elif (moment := _shift_date(draft, day if extra.empty else extra)) and begin and end:
            for span in breaks:
                period = [moment + timedelta(seconds=edge) for edge in span]
                _enter(draft, table, row, resources, "unavailable", period)
            if not extra.empty:
                shift = {"from": begin, "to": end, "date": moment.date()}
                _enter(draft, table, row, resources, "shifts", shift)
                continue
            if not is_trusted and (text := too_long(begin, end)):
                note(Doubt, table.cell(row, "to").place, text)
            for resource in resources:
                dated.setdefault(resource, {}).setdefault(moment, []).append((begin, end))
    _drop_needless_extras(draft, dated)
    if not is_trusted:
        _tell_doubts(draft)
    for (kind, index), rows in dated.items():
        resource = draft.data[kind][index]
        if not resource.get("shifts") and not is_trusted:
            text = f"{quoted(resource['name'])} has shifts on single dates only"
            note(
                Understood,
                table.sheet.place,
                f"{text}, and is away for a year after {max(rows):%Y-%m-%d}",
            )
        add_dated_shifts(resource, rows, draft.data["start"])


def _weekly(days: list[str], begin: str, end: str, breaks: list[Span]) -> list[dict[str, object]]:
    """A shift is cut at its breaks. What follows one after midnight is on the next day."""
    if not breaks:
        return [{"from": begin, "to": end, "days": days}]
    (first, last), shifts = shift_span(begin, end), list[dict[str, object]]()
    for opens, closes in [*breaks, (last, last)]:
        if first < opens:
            own = [DAYS[(DAYS.index(day) + first // DAY) % 7] for day in days]
            shifts.append({"from": clock_time(first), "to": clock_time(opens), "days": own})
        first = max(first, closes)
    return shifts


def _drop_needless_extras(draft: Draft, dated: dict[Resource, dict[datetime, list[Hours]]]) -> None:
    """An extra shift needs weekly ones to add to."""
    for kind in draft.names:
        for index, resource in enumerate(draft.data[kind]):
            shifts = resource.get("shifts", [])
            if not shifts or any("days" in shift for shift in shifts):
                continue
            del resource["shifts"]
            for shift in shifts if (kind, index) in dated else ():
                day = datetime.combine(shift["date"], time())
                dated[kind, index].setdefault(day, []).append((shift["from"], shift["to"]))
            if (kind, index) not in dated and (cell := draft.cells[kind, index, "shifts"]):
                text = f"{quoted(resource['name'])} has no weekly shifts, and so is there anyway"
                note(Unused, cell.place, text)


def _require_same_day(draft: Draft, days: Cell, day: Cell) -> None:
    """A date beside Mon-Fri is something else, such as when the row was entered."""
    moment = draft.reader.date(day)
    if moment and read_days(str(days.value)) != [DAYS[moment.weekday()]]:
        raise ValueError(f"this is a {moment:%A}, but the row says {quoted(days.value)}; keep one")


def _shift_date(draft: Draft, cell: Cell) -> datetime | None:
    moment, start = draft.reader.date(cell), draft.data.get("start")
    if moment is None:
        return None
    if not start or not draft.data.get("time_unit"):
        draft.reader.fault(cell, "a date needs a time unit and a start in the Settings; give both")
    elif moment.year - start.year > _MOST_YEARS or not 1 < start.year < 9980:
        draft.reader.fault(cell, f"this is over {_MOST_YEARS} years from the start; check the year")
    else:
        return datetime(moment.year, moment.month, moment.day)
    return None


def _tell_doubts(draft: Draft) -> None:
    for kind in draft.names:
        for index, resource in enumerate(draft.data[kind]):
            shifts = [Shift.model_construct(**shift) for shift in resource.get("shifts", ())]
            for position, text in shift_doubts(shifts):
                if cell := draft.cells[kind, index, "shifts", position]:
                    note(Doubt, cell.place, text)


def read_time_off(draft: Draft, title: str, table: Table) -> None:
    """In Holidays and Closures, a row that names nobody is for everybody."""
    may_close = title in ("Holidays", "Closures")
    names_things = may_close and not any(_is_known(draft, c) for c in table.cells("name"))
    closed = 0
    for row in table.rows:
        period = _period(draft, title, table, row)
        who = [table.cell(row, c) for c in ("worker", "machine", *["name"] * (not names_things))]
        has_no_column = not table.columns.keys() & {"worker", "machine", "name"}
        is_for_all = may_close or (has_no_column and title == "Absences")
        if is_for_all and all(cell.empty for cell in who):
            _require_no_name(draft, table, row)
            resources, closed = _everybody(draft, list(draft.names)), closed + 1
        else:
            resources = _resources(draft, table, row)
        if None not in period:
            _enter(draft, table, row, resources, "unavailable", period)
    if closed and title != "Closures" and not draft.choices.table(table.sheet.name):
        text = f"rows that name no worker or machine close the whole shop: {closed}"
        note(Understood, table.sheet.place, text)


def _period(draft: Draft, title: str, table: Table, row: int) -> list[float | datetime | None]:
    day, begin, end = (table.cell(row, column) for column in ("date", "from", "to"))
    has_dates = isinstance(begin.value, date) or re.search(r"\d\D+\d+[-/. ]+\d\d", str(begin.value))
    if not day.empty and not has_dates and not (begin.empty or end.empty):
        moment = draft.reader.date(day)
        first, last = draft.reader.time_of_day(begin), draft.reader.time_of_day(end)
        if not (moment and first and last):
            return [None]
        return [next_day(moment) + timedelta(-1, edge) for edge in shift_span(first, last)]
    begin = day if begin.empty and not day.empty else begin
    start = draft.moment(begin)
    is_one_day = end.empty and (title != "Absences" or begin is day)
    is_one_day |= end.value == begin.value
    if is_one_day and isinstance(start, datetime) and is_date_alone(begin, start):
        return [start, next_day(start)]
    if title == "Absences" or draft.choices.answers.get("date_alone"):
        return [start, read_end(draft, end, "the absence ends")]
    finish = draft.moment(end)
    if isinstance(finish, datetime) and is_date_alone(end, finish):
        note(Understood, table.sheet.place, "where To is a date alone, that day is off too")
        finish = next_day(finish)
    return [start, finish]


def _is_known(draft: Draft, cell: Cell) -> bool:
    typed = cell.text
    return any(typed in n for n in (*draft.names.values(), draft.groups.names))


def _require_no_name(draft: Draft, table: Table, row: int) -> None:
    """One person's holiday must not close the shop for want of a known heading."""
    for index, value in enumerate(table.sheet.rows[row]):
        cell = table.sheet.cell(row, index)
        title = table.sheet.cell(table.header, index).value
        if (
            isinstance(value, str)
            and _is_known(draft, cell)
            and not draft.choices.column("", title)
        ):
            draft.reader.fault(cell, f"if this is only for {quoted(value)}, head its column Name")


def _everybody(draft: Draft, kinds: list[str]) -> list[Resource]:
    return [
        (kind, index)
        for kind in kinds
        for index, resource in enumerate(draft.data[kind])
        if kind == "workers" or resource["name"] not in draft.subcontractors
    ]


def _enter(
    draft: Draft, table: Table, row: int, resources: list[Resource], key: str, entry: object
) -> None:
    begin, end = (table.cell(row, edge) for edge in ("from", "to"))
    if begin.empty:
        begin = end = table.cell(row, "date")
    for kind, index in resources:
        entries = draft.data[kind][index].setdefault(key, [])
        draft.cells.setdefault((kind, index, key), begin)
        draft.cells[kind, index, key, len(entries)] = end
        draft.cells[kind, index, key, len(entries), 0] = begin
        entries.append(entry)


def _resources(draft: Draft, table: Table, row: int) -> list[Resource]:
    """The machines or the workers that a row is about, or both if it names both."""
    reader, names = draft.reader, draft.names
    cells = {kind: table.cell(row, kind[:-1]) for kind in names}
    cells = {kind: cell for kind, cell in cells.items() if not names[kind].is_blank(cell)}
    if not cells:
        cell = table.cell(row, "name" if "name" in table.columns else "worker")
        typed = reader.name(cell) or ""
        cells = {kind: cell for kind, own in names.items() if typed in own}
        if len(cells) > 1:
            reader.fault(cell, "a machine and a worker have this name; use a column for each")
        elif not cells and _is_known(draft, cell):
            cells = {"machines": cell}
        elif not cells and _means_all(draft, cell):
            return _everybody(draft, list(names))
        elif not cells:
            everyone = [name for own in names.values() for name in own.known]
            reader.fault(cell, unknown("machine or worker", typed, everyone))
    found = []
    for kind, cell in cells.items():
        if _means_all(draft, cell):
            found += _everybody(draft, [kind])
            continue
        named = (
            draft.machines_of(cell)
            if kind == "machines"
            else [reader.known(cell, "worker", names[kind])]
        )
        found += [(kind, list(names[kind].known).index(name)) for name in named if name]
    return found


def _means_all(draft: Draft, cell: Cell) -> bool:
    is_word = cell.value == "*" or heading(cell.value) in _EVERYBODY
    return is_word and not _is_known(draft, cell)
