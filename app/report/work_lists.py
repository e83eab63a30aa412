"""`schedule.xlsx`: one schedule, for the planner and for the floor."""

from collections.abc import Sequence
from datetime import datetime

from lotsim.model.clock import Clock
from lotsim.model.formats.xlsx import Page, xlsx_bytes
from lotsim.model.objectives.base import Outcome
from lotsim.model.result import Result
from lotsim.model.rules import Rules, Work, noise
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.model.shop import Shop
from lotsim.report.words import amount, gap_text, highlights, label, late_orders, moment

Rows = list[list[object]]
_FOR_PRINT = "For printing. To change the plan, edit the sheet Schedule."


def schedule_workbook(result: Result, number: int, rules: Rules) -> bytes:
    shop, schedule = result.shop, result.pick(number)
    outcome, work = rules.outcome(schedule), rules.work(schedule)
    editable = "lotsim reads this sheet back. After a change, check it with `lotsim validate`."
    pages = [
        Page("Summary", _summary(result, number, outcome), plain=True, for_print=True),
        Page("Orders", _orders(shop, schedule, outcome), for_print=True),
        Page("Schedule", _sublots(shop, schedule), editable),
    ]
    for kind in ("worker", "machine"):
        rows = _work_list(shop, schedule, work, kind)
        pages.append(Page(f"By {kind}", rows, _FOR_PRINT, page_per_value=True, for_print=True))
    if schedule.changes is not None:
        pages.insert(1, Page("Changes", change_rows(shop.clock, schedule), for_print=True))
    return xlsx_bytes(pages)


def change_rows(clock: Clock, schedule: Schedule) -> Rows:
    def told(sublots: Sequence[TimedSublot]) -> str:
        return "; ".join(
            f"{s.quantity} on {s.machine} by {s.worker}, "
            f"{moment(clock, s.start)} to {moment(clock, s.end)}"
            for s in sublots
            if s.end > (schedule.frozen_until or 0) or len(sublots) == 1
        )

    changes = schedule.changes or ()
    rows: Rows = [[c.job, c.operation, c.kind, told(c.before), told(c.after)] for c in changes]
    return [["Order", "Operation", "Change", "Before", "Now"], *rows]


def _when(clock: Clock, time: float) -> float | datetime:
    return clock.date(time) or float(f"{time:.15g}")


def _in_unit(title: str, shop: Shop) -> str:
    return f"{title} ({shop.time_unit}s)" if shop.time_unit else title


def _summary(result: Result, number: int, outcome: Outcome) -> Rows:
    shop, schedule = result.shop, result.pick(number)
    marks = ", ".join(mark for mark, picked in highlights(result).items() if picked == number)
    load, busiest = max(zip(outcome.worker_loads, (w.name for w in shop.workers), strict=True))
    rows: Rows = [
        ["Shop", shop.name],
        ["Schedule", f"{number} of {len(result.front)}" + (f" ({marks})" if marks else "")],
        ["All work ends", _when(shop.clock, max(outcome.job_ends))],
        ["Busiest worker", f"{busiest}, with {amount(load)} {shop.time_unit or 'time unit'}s"],
        ["Sublots", len(schedule.sublots)],
    ]
    if any(job.due is not None for job in shop.jobs):
        late = ", ".join(order.job for order in late_orders(schedule))
        rows.insert(3, ["Late orders", late[:2000] or "none"])
    if schedule.frozen_until is not None:
        rows.append(["Replanned from", _when(shop.clock, schedule.frozen_until)])
    rows += [
        [_in_unit(label(n).capitalize(), shop), v]
        for n, v in (schedule.nominal or schedule.objectives).items()
    ]
    if "makespan" in result.bounds:
        rows.append(["The fastest schedule is", gap_text(result, "makespan")])
    return rows


def _orders(shop: Shop, schedule: Schedule, outcome: Outcome) -> Rows:
    clock, ends = shop.clock, outcome.job_ends
    starts: dict[str, float] = {}
    for sublot in schedule.sublots:
        starts[sublot.job] = min(sublot.start, starts.get(sublot.job, sublot.start))
    rows: Rows = [
        [
            "Order",
            "Product",
            "Quantity",
            "Starts",
            "Ends",
            "Due",
            _in_unit("Lateness", shop),
            "Status",
        ]
    ]
    for job, end in zip(shop.jobs, ends, strict=True):
        rows.append(
            [job.name, job.product, job.quantity, _when(clock, starts[job.name]), _when(clock, end)]
        )
        if job.due is not None:
            lateness = end - clock.time(job.due)
            rows[-1] += [job.due, lateness, "LATE" if lateness > noise(end) else "on time"]
    return rows


def _sublots(shop: Shop, schedule: Schedule) -> Rows:
    clock, jobs = shop.clock, {job.name: job for job in shop.jobs}
    frozen = [] if schedule.frozen_until is None else [_when(clock, schedule.frozen_until)]
    header = ["Job", "Operation", "Description", "Quantity", "Machine", "Worker", "Start", "End"]
    rows: Rows = [[*header, *["Frozen until"] * len(frozen)]]
    for s in schedule.sublots:
        name = jobs[s.job].operations[s.operation - 1].name
        times = [_when(clock, s.start), _when(clock, s.end), *frozen]
        rows.append([s.job, s.operation, name, s.quantity, s.machine, s.worker, *times])
    return rows


def _work_list(shop: Shop, schedule: Schedule, work: dict[int, Work], kind: str) -> Rows:
    other = "machine" if kind == "worker" else "worker"
    resources = shop.workers if kind == "worker" else shop.machines
    place = {resource.name: index for index, resource in enumerate(resources)}
    clock, jobs = shop.clock, {job.name: job for job in shop.jobs}
    header = [
        kind.title(),
        "Start",
        "End",
        "Order",
        "Product",
        "Operation",
        "Pieces",
        other.title(),
    ]
    rows: Rows = [[*header, _in_unit("Setup", shop), _in_unit("Run", shop)]]
    for index in sorted(work, key=lambda k: place[getattr(schedule.sublots[k], kind)]):
        s = schedule.sublots[index]
        if s.start >= (schedule.frozen_until or 0) or s.end > (schedule.frozen_until or 0):
            job = jobs[s.job]
            operation = f"{s.operation} {job.operations[s.operation - 1].name or ''}".strip()
            times = [_when(clock, s.start), _when(clock, s.end)]
            what = [s.job, job.product, operation, s.quantity, getattr(s, other)]
            rows.append(
                [getattr(s, kind), *times, *what, work[index].setup or None, work[index].processing]
            )
    return rows
