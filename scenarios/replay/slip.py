"""Why a run ends later than its plan: the slip of each order, as causes that add up to it.

A sublot that starts late inherits the causes of whatever it waited for, less the slack that the
plan had there. It then adds its own: the pauses and the work that it has beyond the planned ones.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import calendar_of
from lotsim.sim.resource import Outage, Resource
from lotsim.sim.run import Run
from lotsim.sim.task import FloorTask

SHIFT = "waiting for a shift"
WORKER = "waiting for a free worker"
MACHINE = "waiting for a free machine"
OTHER_WORK = "waiting for other work"
OTHER_HANDS = "another worker or machine"
SLACK = "slack in the plan"

Causes = dict[str, float]


class PlannedSublot(NamedTuple):
    start: float
    end: float
    work: float
    pauses: Causes


class Baseline(NamedTuple):
    """What a run is compared with. `sublots` are in the order of its tasks."""

    sublots: list[PlannedSublot]
    job_ends: Sequence[float]


def baseline_of(rules: Rules, schedule: Schedule, positions: Sequence[int]) -> Baseline:
    shop, work = rules.shop, rules.work(schedule)
    machines = {machine.name: calendar_of(machine, shop.clock) for machine in shop.machines}
    workers = {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers}
    planned = []
    for position in positions:
        sublot, own = schedule.sublots[position], work[position]
        pauses: Causes = defaultdict(float)
        time, worker = sublot.start, sublot.worker
        for stretch in own.stretches:
            calendars = [machines[sublot.machine], workers.get(worker or "", Calendar())]
            _add(pauses, _waits((time, stretch.start), calendars, [], WORKER))
            time, worker = stretch.end, stretch.worker
        # Without stints every pause is time off. With them, this is only rounding.
        pauses[SHIFT] += sublot.end - sublot.start - own.total - sum(pauses.values())
        planned.append(PlannedSublot(sublot.start, sublot.end, own.total, dict(pauses)))
    return Baseline(planned, rules.outcome(schedule).job_ends)


def slips_of(run: Run, baseline: Baseline) -> list[Causes]:
    """For each job, and last for the end of all work."""
    explained = _Explanation(run, baseline)
    job_ends = run.outcome().job_ends
    last_tasks = [explained.last_of_step[step] for step in run.routing.last_steps]
    slips = [
        _carried(explained.at_end[task], end - planned)
        for task, end, planned in zip(last_tasks, job_ends, baseline.job_ends, strict=True)
    ]
    last = max(range(len(job_ends)), key=job_ends.__getitem__)
    return [*slips, _carried(slips[last], job_ends[last] - max(baseline.job_ends))]


class _Explanation:
    def __init__(self, run: Run, baseline: Baseline) -> None:
        self._floor = floor = run.floor
        self._outages = {resource: _Outages(resource.outages) for resource in floor.resources}
        self._at_start: dict[FloorTask, Causes] = {}
        self.at_end: dict[FloorTask, Causes] = {}
        self.last_of_step: dict[int, FloorTask] = {}
        self._last_on_machine: dict[Resource, FloorTask] = {}
        self._stint_ends: dict[Resource, list[tuple[float, int]]] = defaultdict(list)
        self._tasks = run.tasks
        self._ahead_with_worker: dict[FloorTask, FloorTask | None] = {}
        last_planned: dict[Resource, FloorTask] = {}
        for task in run.tasks:
            self._ahead_with_worker[task] = last_planned.get(task.planned_worker)
            last_planned[task.planned_worker] = task
        for row, stints in floor.stints.items():
            for worker, _, end in stints:
                self._stint_ends[worker].append((end, row))
        for ends in self._stint_ends.values():
            ends.sort()
        for task in sorted(run.tasks, key=lambda task: (task.start, task.end, task.operation)):
            self._explain(task, baseline.sublots[task.row])

    def _explain(self, task: FloorTask, planned: PlannedSublot) -> None:
        ready, inherited, awaited = self._waited_for(task)
        if task.start <= planned.start:
            causes = _carried(inherited, task.start - planned.start)
        else:
            causes = _carried(inherited, max(0.0, ready - planned.start), awaited)
            waiting = (max(ready, planned.start), task.start)
            _add(causes, self._waits(waiting, task.machine, task.planned_worker, WORKER))
        self._at_start[task] = dict(causes)

        time, worker, worked = task.start, task.starter, 0.0
        for next_worker, start, end in [
            *self._floor.stints[task.row],
            (worker, task.end, task.end),
        ]:
            _add(causes, self._waits((time, start), task.machine, worker, WORKER))
            time, worker, worked = end, next_worker, worked + end - start
        extra = self._floor.extra_work[task.row]
        _add(causes, planned.pauses, -1.0)
        _add(causes, extra | {OTHER_HANDS: worked - planned.work - sum(extra.values())})
        self.at_end[task] = causes

        self._last_on_machine[task.machine] = task
        if task.end >= self.last_of_step.get(task.step, task).end:
            self.last_of_step[task.step] = task

    def _waited_for(self, task: FloorTask) -> tuple[float, Causes, str]:
        """When the last thing that it needed came free, and the causes of that thing's own slip.

        Last comes the cause of any more: the plan did not have it wait for that thing at all.
        """
        options: list[tuple[float, Causes, str]] = []
        before = [(self.last_of_step.get(task.step - 1), OTHER_WORK)] * (task.operation > 1)
        for other, cause in [*before, (self._last_on_machine.get(task.machine), MACHINE)]:
            if other and other.end <= task.start:
                options.append((other.end, self.at_end[other], cause))
        ends = self._stint_ends[task.starter]
        if index := bisect_right(ends, (task.start, len(self._tasks))):
            end, row = ends[index - 1]
            other = self._tasks[row]
            known = self.at_end if other.end == end else self._at_start
            options.append((end, known.get(other, {}), WORKER))
        # Its worker turns to it once a colleague has taken the sublot that was ahead of it.
        ahead = self._ahead_with_worker.get(task)
        if ahead and ahead in self._at_start:
            options.append((ahead.start, self._at_start[ahead], WORKER))
        options.append((min(task.not_before, task.start), {}, OTHER_WORK))
        return max(options, key=lambda option: option[0])

    def _waits(self, span: Period, machine: Resource, worker: Resource, otherwise: str) -> Causes:
        if span[1] <= span[0]:
            return {}
        outages = self._outages[machine].within(span) + self._outages[worker].within(span)
        return _waits(span, [machine.calendar, worker.calendar], outages, otherwise)


class _Outages:
    def __init__(self, outages: list[Outage]) -> None:
        self._outages = sorted(outages)
        self._reach = list(accumulate((outage.end for outage in self._outages), max))

    def within(self, span: Period) -> list[Outage]:
        end = bisect_right(self._outages, span[1], key=lambda outage: outage.begin)
        return self._outages[bisect_right(self._reach, span[0]) : end]


def _waits(
    span: Period, calendars: Sequence[Calendar], outages: Sequence[Outage], otherwise: str
) -> Causes:
    """A span without work, by cause. A breakdown costs nothing during time off."""
    begin, end = span
    causes: Causes = defaultdict(float)
    periods = [(SHIFT, [p for calendar in calendars for p in calendar.off_between(begin, end)])]
    periods += [(outage.cause, [(outage.begin, outage.end)]) for outage in outages]
    covered: tuple[Period, ...] = ()
    explained = 0.0
    for cause, more in periods:
        covered = merged([*covered, *((max(a, begin), min(b, end)) for a, b in more)])
        length = sum(b - a for a, b in covered)
        causes[cause] += length - explained
        explained = length
    causes[otherwise] += end - begin - explained
    return causes


def _carried(causes: Causes, slip: float, otherwise: str = OTHER_WORK) -> Causes:
    """`causes` as those of `slip`: scaled down where less comes through, never scaled up."""
    total = sum(causes.values())
    share = max(0.0, min(1.0, slip / total)) if abs(total) > noise(0) else 0.0
    carried: Causes = defaultdict(float, {cause: t * share for cause, t in causes.items() if share})
    rest = slip - share * total
    carried[otherwise if rest > 0 else SLACK] += rest
    return carried


def _add(causes: Causes, more: Causes, sign: float = 1.0) -> None:
    for cause, time in more.items():
        causes[cause] += sign * time
