"""From reports to runs: how long work took without its pauses, and how long it was to take."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.errors import quoted
from lotsim.model.formats.cells import Names
from lotsim.model.rules.setups import changeover
from lotsim.model.shop import Operation, Shop, attendance, calendar_of, lot_of, pairing_of
from lotsim.scenarios.disturbances.time_noise import product_of
from lotsim.scenarios.fitting.reports import Report, Reports
from lotsim.sim.utilisation import outside

_LONGEST_WEEKS = 52  # of one report


class RoutingTime(NamedTuple):
    """A step of a product, counted from 1, on one machine."""

    product: str
    step: int
    machine: str


@dataclass
class Run:
    """The reports of one step of one order that follow each other on a machine.

    They count as one, since they share their luck, and pieces are often reported late.
    """

    routing: RoutingTime
    operation: Operation
    start: float
    rows: list[int] = field(default_factory=list)
    pieces: float = 0.0
    planned: float = 0.0
    actual: float = 0.0
    by_worker: dict[str, float] = field(default_factory=lambda: defaultdict(float))
    planned_setup: float = 0.0
    setup: float = 0.0


class _Work(NamedTuple):
    """A report with what the shop says of it."""

    report: Report
    routing: RoutingTime
    operation: Operation
    lot: int | None
    unit_time: float
    fixed_time: float


class _LeftOutError(Exception):
    """Its text says why a report is of no use."""


class History:
    """What the reports show. `left_out` has the rows that could not be used, by the reason."""

    def __init__(self, shop: Shop, reports: Reports) -> None:
        self.runs: list[Run] = []
        self.setups: list[Run] = []
        self.operating: dict[str, float] = {}
        self.breakdowns: dict[str, tuple[Period, ...]] = {}
        self.left_out: dict[str, list[int]] = defaultdict(list)
        self.placed_by_machine = 0
        if reports.open_rows:
            self.left_out["there is no end yet"] = reports.open_rows
        self._shop, self._has_kinds = shop, reports.has_kinds
        self._pairing = pairing_of(shop)
        self._unit_times: dict[tuple[int, str], dict[str | None, float]] = {}
        self._jobs = {job.name: job for job in shop.jobs}
        self._products = {job.product: job.operations for job in shop.jobs if job.product}
        self._products |= {product.name: product.operations for product in shop.products}
        self._machines = {machine.name: machine for machine in shop.machines}
        self._worker_hours = {w.name: calendar_of(w, shop.clock) for w in shop.workers}
        by_machine = attrgetter("machine")
        for machine, own in groupby(sorted(reports.rows, key=by_machine), by_machine):
            self._add_machine(machine, list(own))
        self.runs.sort(key=attrgetter("start"))

    def _add_machine(self, name: str, reports: list[Report]) -> None:
        if name not in self._machines:
            self.left_out[f"the shop has no machine {quoted(name)}"] = [r.row for r in reports]
            return
        down = merged((r.start, r.end) for r in reports if r.kind == "breakdown")
        hours = calendar_of(self._machines[name], self._shop.clock)
        timed: list[tuple[_Work, float]] = []
        busy: list[Period] = []
        working = (report for report in reports if report.kind != "breakdown")
        for _, together in groupby(working, attrgetter("start", "end")):
            same = list(together)
            usable = [work for report in same if (work := self._work_or_none(report))]
            # Rows with the same times are a crew, a shared load or a copy. The longest decides.
            work = max(usable, key=_planned_time, default=None)
            report = work.report if work else same[0]
            calendars = [hours, self._hours_of(report, work)]
            if report.end - report.start > _LONGEST_WEEKS * _week(calendars):
                self.left_out["it lasts for over a year"] += [own.report.row for own in usable]
                continue
            stretches = working_periods(report.start, report.end, calendars, down)
            busy += stretches
            if work:
                timed.append((work, _length(stretches)))
        self.operating[name], self.breakdowns[name] = _length(merged(busy)), down
        for run in self._runs_of(timed):
            self._add_run(run)

    def _add_run(self, run: Run) -> None:
        if not self._has_kinds:
            run.actual -= run.planned_setup
        if run.setup and run.planned_setup:
            self.setups.append(run)
        if run.planned > 0 and run.actual > 0:
            self.runs.append(run)
        elif run.rows and not run.pieces:
            self.left_out["no pieces were reported"] += run.rows
        elif run.planned > 0:
            self.left_out["pieces were made in no time"] += run.rows
        elif run.actual > 0:
            self.left_out["the planned time is 0"] += run.rows

    def _runs_of(self, timed: Sequence[tuple[_Work, float]]) -> list[Run]:
        """Of one machine. A run that has no pieces yet stays open while others go between."""
        runs: list[Run] = []
        in_hand: dict[tuple[str, RoutingTime], Run] = {}
        last: Run | None = None
        for work, time in timed:
            report, operation = work.report, work.operation
            key, machine = (report.order, work.routing), self._machines[report.machine]
            run = in_hand.get(key)
            is_whole = run and work.lot and run.pieces >= work.lot - 1e-6
            if not run or (run.pieces and (run is not last or is_whole)):
                run = in_hand[key] = Run(work.routing, operation, report.start)
                family = last.operation.family if last else None
                entry = changeover(machine, family, operation.family)
                usual = operation.setup_times.get(machine.name, 0.0)
                run.planned_setup = usual if entry is None else entry
                runs.append(run)
            last = run
            if report.kind == "setup":
                run.setup += time
                continue
            if report.pieces and (operation.load_size or machine.capacity or not run.pieces):
                run.planned += work.fixed_time
            run.rows.append(report.row)
            run.pieces += report.pieces
            run.planned += report.pieces * work.unit_time
            run.actual += time
            if report.worker and attendance(self._shop, operation) == "all":
                run.by_worker[report.worker] += time
        return runs

    def _work_or_none(self, report: Report) -> _Work | None:
        try:
            return self._work(report)
        except _LeftOutError as reason:
            self.left_out[str(reason)].append(report.row)
            return None

    def _work(self, report: Report) -> _Work:
        job = self._jobs.get(report.order)
        operations = job.operations if job else self._products.get(report.product)
        if not operations and report.product:
            raise _LeftOutError("the shop has neither the order nor its product")
        if not operations:
            raise _LeftOutError("the shop has no such order; for past orders, add a column Product")
        number = _step_number(report.step, operations) or self._only_step(report, operations)
        operation = operations[number - 1]
        if report.machine not in operation.unit_times:
            raise _LeftOutError("the routing has no time for this step on this machine")
        routing = RoutingTime(product_of(job) if job else report.product, number, report.machine)
        unit_time = self._unit_time(report, operation) if report.kind == "run" else 0.0
        lot = lot_of(job, operation) if job else None
        fixed_time = operation.fixed_times.get(report.machine, 0.0)
        return _Work(report, routing, operation, lot, unit_time, fixed_time)

    def _only_step(self, report: Report, operations: Sequence[Operation]) -> int:
        """A shop keeps no step numbers such as 10, 20 and 30, but the machine often tells."""
        steps = [k for k, own in enumerate(operations, 1) if report.machine in own.unit_times]
        if len(steps) != 1:
            fix = "give the step's name, or its place in the route from 1"
            raise _LeftOutError(f"the route has no such step; {fix}")
        self.placed_by_machine += 1
        return steps[0]

    def _able(self, operation: Operation, machine: str) -> dict[str | None, float]:
        """Who can run it there, with their times for a piece."""
        if (key := (id(operation), machine)) not in self._unit_times:
            pairs = self._pairing.pairs(operation.model_copy(update={"pin": None}))
            self._unit_times[key] = {p.worker: p.unit_time for p in pairs if p.machine == machine}
        return self._unit_times[key]

    def _unit_time(self, report: Report, operation: Operation) -> float:
        able, stated = self._able(operation, report.machine), operation.unit_times[report.machine]
        if attendance(self._shop, operation) != "all" and not isinstance(stated, dict):
            return stated
        if report.worker in able:
            return able[report.worker]
        if report.worker:
            has = "has no time for" if report.worker in self._worker_hours else "has no worker"
            where = " on this machine" * (report.worker in self._worker_hours)
            raise _LeftOutError(f"the shop {has} {quoted(report.worker)}{where}")
        if len({(time, self._worker_hours[str(name)]) for name, time in able.items()}) != 1:
            raise _LeftOutError("no worker is named, and they differ in their times or shifts")
        return next(iter(able.values()))

    def _hours_of(self, report: Report, work: _Work | None) -> Calendar:
        """Of its worker, if it stops without them."""
        worker: str | None = report.worker
        if work:
            attend = attendance(self._shop, work.operation)
            if attend == "none" or (attend == "setup" and report.kind == "run"):
                return Calendar()
            worker = worker or next(iter(self._able(work.operation, report.machine)), None)
        return self._worker_hours.get(worker or "", Calendar())


def _planned_time(work: _Work) -> float:
    return work.fixed_time + work.report.pieces * work.unit_time


def _week(calendars: Iterable[Calendar]) -> float:
    return min((calendar.week for calendar in calendars if calendar.weekly), default=float("inf"))


def _length(periods: Iterable[Period]) -> float:
    return sum(end - begin for begin, end in periods)


def _step_number(typed: str, operations: Sequence[Operation]) -> int | None:
    """By its place in the route, or else by its name."""
    names = [operation.name or "" for operation in operations]
    places = [str(number) for number in range(1, len(names) + 1)]
    for known in (places, names):
        name = Names(known).find(typed)
        if known.count(name) == 1:
            return known.index(name) + 1
    return None


def working_periods(
    start: float, end: float, calendars: Sequence[Calendar], breakdowns: Sequence[Period]
) -> list[Period]:
    """The parts of a report that lie outside time off and breakdowns.

    Somebody who reports a start or an end shortly outside their hours was there, and worked.
    """
    pauses = []
    absences = (c.absence_at(begin) for c in calendars for begin, _ in c.off_between(start, end))
    for begin, back in merged(absences):
        is_inside = begin <= start and end <= back
        stayed_on = begin < end < (begin + back) / 2
        came_early = (begin + back) / 2 < start < back
        if not (is_inside or stayed_on or came_early):
            pauses.append((begin, back))
    for index in range(bisect_right(breakdowns, start, key=itemgetter(1)), len(breakdowns)):
        if breakdowns[index][0] >= end:
            break
        pauses.append(breakdowns[index])
    return list(outside(start, end, merged(pauses)))
