"""`schedule.xlsx`: one schedule, for the planner and for the floor."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial

from lotsim.model.bills import feeds
from lotsim.model.changes import COUNTED
from lotsim.model.clock import Clock
from lotsim.model.formats.doubts import left_out_warning
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.formats.schedule_tables.work_list_entries import KEY, TO_FILL_IN
from lotsim.model.formats.workbooks.xlsx import Page, xlsx_bytes
from lotsim.model.objectives import CHANGES
from lotsim.model.objectives.base import Outcome
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Change, Schedule, TimedSublot
from lotsim.model.shop import Shop
from lotsim.report.analysis.gaps import gap_text
from lotsim.report.analysis.levels import in_progress_text, lead_time_text, stays_of
from lotsim.report.analysis.order_ends import done_at_no_known_time, late_orders, statuses
from lotsim.report.choosing import has_due_dates, marks_of
from lotsim.report.feeding import feed_rows
from lotsim.report.instructions import IF_THINGS_SLIP, how_to_go_on
from lotsim.report.review_text import assumption_lines, counted, record_lines
from lotsim.report.units import elapsed, moment, scale_of, with_unit, working
from lotsim.report.words import label, listed, shorten
from lotsim.report.work_lists import Rows, WorkLists, printed_time

FLOOR_COLUMNS = (
    *("stints", "planned_worker", "place", "not_before", "reported"),
    *("load", "cleared", "room_turn", "family", "booked", "scrap"),
)
_FOR_PRINT = (
    "Fill in the last five columns where work did not go as planned: `lotsim replan` reads them. "
    "To change the plan, edit the sheet Schedule."
)


def schedule_workbook(result: Result, number: int, rules: Rules, work_lists: bool = True) -> bytes:
    shop, schedule = result.shop, result.pick(number)
    outcome = rules.outcome(schedule)
    editable = "lotsim reads this sheet back. After a change, check it with `lotsim validate`."
    pages = [
        Page("Summary", _summary(result, number, outcome), plain=True, for_print=True),
        Page("Orders", _orders(shop, schedule, outcome), for_print=True),
        Page("Schedule", _sublots(shop, schedule), editable, printed_columns=8),
    ]
    if work_lists:
        pages += _lists_for_the_floor(shop, WorkLists(rules, schedule))
    if fed := feeds(shop, schedule):
        rows = feed_rows(shop, fed, partial(printed_time, shop.clock))
        pages.append(Page("Feeds", rows, for_print=True))
    if schedule.changes is not None:
        others = [change for change in schedule.changes if change.kind not in COUNTED]
        rows = change_rows(shop.clock, schedule, counted(schedule))
        pages.insert(1, Page("Changes", rows, for_print=True))
        rows = change_rows(shop.clock, schedule, others)
        pages.append(Page("Other differences", rows, for_print=True))
    caption = f"{shorten(shop.name, 60)}: {_time_of_the_plan(shop.clock, schedule)}"
    caption += f", schedule {number}" * (len(result.front) > 1)
    return xlsx_bytes([replace(page, caption=caption) for page in pages])


def _lists_for_the_floor(shop: Shop, lists: WorkLists) -> Iterator[Page]:
    by_kind = {"By worker": lists.by_worker(to_fill_in=True)} if shop.workers else {}
    for name, rows in (by_kind | {"By machine": lists.by_machine(to_fill_in=True)}).items():
        has_products = any(job.product for job in shop.jobs)
        spans = ((start, end) for _, start, end, *_ in rows[1:])
        is_brief = all(
            isinstance(a, datetime) and isinstance(b, datetime) and (b - a).days < 6
            for a, b in spans
        )
        yield Page(
            name,
            rows,
            _FOR_PRINT,
            page_per_value=True,
            for_print=True,
            reminder=IF_THINGS_SLIP,
            may_fold=(*["Product"] * (not has_products), KEY, "Run", "Setup", "Product"),
            to_write_in=dict(zip(TO_FILL_IN.values(), (6, 6, 9, 9, 6), strict=True)),
            weekday_only="End" * is_brief,
        )
    if len(loads := lists.loads()) > 1:
        yield Page("Loads", loads, page_per_value=True, for_print=True)


def _time_of_the_plan(clock: Clock, schedule: Schedule) -> str:
    time = schedule.frozen_until or 0.0
    date = clock.date(time)
    return f"plan as of {f'{date:%a %d %b %Y %H:%M}' if date else f'time {moment(clock, time)}'}"


def floor_columns(schedule: Schedule) -> Rows:
    """The header and rows of the columns that are only for floor rules, holds or reports."""
    rows = schedule_rows(schedule)
    kept = [column for column, name in enumerate(rows[0]) if name in FLOOR_COLUMNS]
    return [[row[column] for column in kept] for row in rows]


def change_rows(clock: Clock, schedule: Schedule, changes: Sequence[Change]) -> Rows:
    def told(sublots: Sequence[TimedSublot]) -> str:
        return "; ".join(
            f"{s.quantity} on {s.machine}{_by_whom(s)}, "
            f"{moment(clock, s.start)} to {moment(clock, s.end)}"
            for s in sublots
            if s.end > (schedule.frozen_until or 0) or len(sublots) == 1
        )

    rows: Rows = [[c.job, c.operation, c.kind, told(c.before), told(c.after)] for c in changes]
    return [["Order", "Operation", "Change", "Before", "Now"], *rows]


def _by_whom(sublot: TimedSublot) -> str:
    named = [sublot.worker, *(name for stint in sublot.stints or () for name in stint.people)]
    workers = listed(list(dict.fromkeys(filter(None, named))))
    return f" by {workers}" if workers else ""


def _summary(result: Result, number: int, outcome: Outcome) -> Rows:
    shop, schedule, clock = result.shop, result.pick(number), result.shop.clock
    marks = marks_of(result, number)
    rows: Rows = [
        ["Shop", shop.name],
        ["Schedule", f"{number} of {len(result.front)}" + (f" ({marks})" if marks else "")],
        ["All work ends", printed_time(clock, max(outcome.job_ends))],
    ]
    rows += [["Left out", text] for text in left_out_warning(shop)]
    rows[1:1] = [[title, text] for title, text in record_lines(clock, result.review)]
    if has_due_dates(shop):
        rows.append(["Late orders", ", ".join(late_orders(shop, schedule))[:2000] or "none"])
    if shop.workers:
        load, busiest = max(zip(outcome.worker_loads, (w.name for w in shop.workers), strict=True))
        rows.append(["Busiest worker", f"{busiest}, with {with_unit(working(clock), load)}"])
    if stays := stays_of(shop, schedule):
        rows.append(["Lead time", lead_time_text(shop, stays)])
        rows.append(["Orders in progress", in_progress_text(stays)])
    rows.append(["Sublots", len(schedule.sublots)])
    if schedule.frozen_until is not None:
        rows.append(["Replanned from", printed_time(clock, schedule.frozen_until)])
    for name, value in (schedule.nominal or schedule.objectives).items():
        scale, title = scale_of(clock, name), label(name).capitalize()
        title += ", by weight" * (name == "late_orders")
        rows.append([title, scale.exact(value) if scale.seconds else value])
    if schedule.changes is not None and CHANGES not in schedule.objectives:
        rows.append(["Changes", len(counted(schedule))])
    if "makespan" in result.bounds:
        rows.append(["Best makespan", gap_text(result, "makespan")])
    rows.append(["If things slip", how_to_go_on(shop)])
    return rows + [[title, text[:30_000]] for title, text in assumption_lines(result.review)]


def _orders(shop: Shop, schedule: Schedule, outcome: Outcome) -> Rows:
    clock = shop.clock
    stays = stays_of(shop, schedule)
    told, untimed = statuses(shop, schedule), done_at_no_known_time(shop, schedule)
    # The lateness stays a number, to sort and sum by. The status says it in words.
    lateness = f"Lateness ({shop.time_unit}s)" if shop.time_unit else "Lateness"
    header = ["Order", "Product", "Quantity", "Starts", "Ends", "Due", "Lead time"]
    rows: Rows = [[*header, lateness, "Status"]]
    for job, end in zip(shop.jobs, outcome.job_ends, strict=True):
        due = None if job.due is None else clock.time(job.due)
        known = None if job.name in untimed else end
        start = stays[job.name][0] if job.name in stays else None
        times = (start, known, due)
        shown = [None if time is None else printed_time(clock, time) for time in times]
        shown.append(None if start is None else elapsed(clock).text(end - start))
        late_by = None if known is None or due is None else known - due
        rows.append([job.name, job.product, job.quantity, *shown, late_by, told[job.name] or None])
    return rows


def _when(clock: Clock, time: float) -> float | datetime:
    return clock.date(time) or float(f"{time:.15g}")


def _sublots(shop: Shop, schedule: Schedule) -> Rows:
    clock, jobs = shop.clock, {job.name: job for job in shop.jobs}
    frozen = [] if schedule.frozen_until is None else [_when(clock, schedule.frozen_until)]
    more_header, *more = floor_columns(schedule)
    header = ["Job", "Operation", "Description", "Quantity", "Machine", "Worker", "Start", "End"]
    header += ["Frozen until"] * len(frozen)
    rows: Rows = [[*header, *(label(str(name)).capitalize() for name in more_header), KEY]]
    sublots = (*schedule.sublots, *(schedule.history or ()))
    for key, (s, floor) in enumerate(zip(sublots, more, strict=True), 1):
        name = jobs[s.job].operations[s.operation - 1].name if s.job in jobs else None
        times = [_when(clock, s.start), _when(clock, s.end), *frozen]
        if s.not_before:
            floor[more_header.index("not_before")] = _when(clock, s.not_before)
        rows.append(
            [s.job, s.operation, name, s.quantity, s.machine, s.worker, *times, *floor, key]
        )
    return rows
