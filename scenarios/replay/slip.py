"""Why a run ends later than its plan: the slip of each order, as causes that add up to it.

A sublot that starts late inherits the causes of whatever it waited for, less the slack that the
plan had there. It then adds its own: the pauses and the work that it has beyond the planned ones.
"""

from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import calendar_of
from lotsim.scenarios.replay.deliveries import Deliveries, Delivery
from lotsim.scenarios.replay.slip_causes import (
    CHANGEOVERS,
    MACHINE,
    NEEDED_ORDER,
    NEW_PLAN,
    OTHER_HANDS,
    OTHER_WORK,
    PIECES,
    REPLANNING,
    SHIFT,
    TOOL,
    WORKER,
    Causes,
    add,
    carried,
    waits,
)
from lotsim.sim.resource import Outage, Resource
from lotsim.sim.run import Run
from lotsim.sim.task import FloorTask


class PlannedSublot(NamedTuple):
    start: float
    end: float
    work: float
    setup: float
    pauses: Causes
    gaps: list[tuple[float, Causes]]
    """The same one by one, each with the work that is done before it."""


class Baseline(NamedTuple):
    """What a run is compared with. `sublots` are in the order of its tasks."""

    sublots: list[PlannedSublot]
    job_ends: Sequence[float]
    first_ends: Sequence[float] | None = None
    """Where this is the plan that replans have led to: the job ends of the one before them."""
    made_at: Sequence[float] = ()
    """And when each sublot was planned."""


def baseline_of(rules: Rules, schedule: Schedule, positions: Sequence[int]) -> Baseline:
    job_ends = rules.outcome(schedule).job_ends
    shop, (schedule, work) = rules.shop, rules.still_to_come(schedule)
    machines = {machine.name: calendar_of(machine, shop.clock) for machine in shop.machines}
    workers = {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers}
    supplied = _all_supplied(rules, schedule)
    stint_ends: dict[str | None, list[float]] = defaultdict(list)
    for stretch in sorted((s for own in work.values() for s in own.stretches), key=lambda s: s.end):
        stint_ends[stretch.worker] += [stretch.end] * bool(stretch.worker)
    planned = []
    for position in positions:
        sublot, own = schedule.sublots[position], work[position]
        pauses: Causes = defaultdict(float)
        time, worker, worked, gaps = sublot.start, sublot.worker, 0.0, []
        for stretch in own.stretches:
            gap, ends = (time, stretch.start), stint_ends[stretch.worker]
            cause = _cause_of_gap(gap, supplied[sublot.job, sublot.operation], ends)
            worker = worker if stretch.worker or cause == WORKER else None
            calendars = [machines[sublot.machine], workers.get(worker or "", Calendar())]
            gaps.append((worked, waits(gap, calendars, [], cause)))
            add(pauses, gaps[-1][1])
            worked += stretch.end - stretch.start
            time, worker = stretch.end, stretch.worker
        # Without stints every pause is time off. With them, this is only rounding.
        pauses[SHIFT] += sublot.end - sublot.start - own.total - sum(pauses.values())
        planned.append(
            PlannedSublot(sublot.start, sublot.end, own.total, own.setup, dict(pauses), gaps)
        )
    return Baseline(planned, job_ends)


def _all_supplied(rules: Rules, schedule: Schedule) -> dict[tuple[str, int], float]:
    """When each operation has all its pieces, and the orders that it needs."""
    routes = {job.name: job.operations for job in rules.shop.jobs}
    ready: dict[tuple[str, int], float] = {}
    for s in schedule.sublots:
        end = s.end + routes[s.job][s.operation - 1].wait
        ready[s.job, s.operation] = max(end, ready.get((s.job, s.operation), end))
    before = {(job, n): [(job, n - 1), *rules.needs.get((job, n), ())] for job, n in ready}
    return {step: max(ready.get(other, 0.0) for other in before[step]) for step in ready}


def _cause_of_gap(gap: Period, supplied: float, stint_ends: Sequence[float]) -> str:
    """Beyond time off and outages. `stint_ends` are those of whoever goes on with it."""
    begin, end = gap
    did_other_work = bisect_right(stint_ends, begin) < bisect_right(stint_ends, end)
    return WORKER if did_other_work or supplied <= begin + noise(begin) else PIECES


def slips_of(run: Run, baseline: Baseline) -> list[Causes]:
    """For each job, and last for the end of all work."""
    explained = _Explanation(run, baseline)
    job_ends = run.outcome().job_ends
    last_tasks = [explained.last_of_step.get(step) for step in run.routing.last_steps]
    slips = [
        carried(explained.at_end(task) if task else {}, end - planned)
        for task, end, planned in zip(last_tasks, job_ends, baseline.job_ends, strict=True)
    ]
    last = max(range(len(job_ends)), key=job_ends.__getitem__)
    slips.append(carried(slips[last], job_ends[last] - max(baseline.job_ends)))
    if first_ends := baseline.first_ends:
        ends = [*zip(baseline.job_ends, first_ends, strict=True)]
        ends.append((max(baseline.job_ends), max(first_ends)))
        for causes, (end, first_end) in zip(slips, ends, strict=True):
            causes[REPLANNING] = end - first_end
    return slips


def _in_order(task: FloorTask) -> tuple[float, float, int, int]:
    first = task.leader or task
    return task.start, task.end, first.operation, task.row


class _Explanation:
    def __init__(self, run: Run, baseline: Baseline) -> None:
        self._floor = floor = run.floor
        self._outages = {resource: _Outages(resource.outages) for resource in floor.resources}
        self._at_start: dict[FloorTask, Causes] = {}
        self._at_end: dict[FloorTask, Causes] = {}
        self._planned = baseline.sublots
        self._made_at = baseline.made_at
        self._deliveries = Deliveries(run) if run.routing.flat.has_flow_rules else None
        self._routing = run.routing
        self.last_of_step: dict[int, FloorTask] = {}
        self._last_on_machine: dict[Resource, FloorTask] = {}
        self._tool_ends: dict[int, list[tuple[float, int]]] = defaultdict(list)
        self._stint_ends: dict[Resource, list[tuple[float, int]]] = defaultdict(list)
        self._tasks = run.tasks
        self._ahead_with_worker: dict[FloorTask, FloorTask | None] = {}
        last_planned: dict[Resource, FloorTask] = {}
        for task in run.tasks:
            self._ahead_with_worker[task] = last_planned.get(task.planned_worker)
            last_planned[task.planned_worker] = task
        for row, stints in floor.stints.items():
            for crew, _, end in stints:
                for worker in crew.members:
                    self._stint_ends[worker].append((end, row))
        for ends in self._stint_ends.values():
            ends.sort()
        self._work_ends = {
            worker: [end for end, _ in ends]
            for worker, ends in self._stint_ends.items()
            if worker.name
        }
        for task in sorted(run.tasks, key=_in_order):
            self._explain_start(task, baseline.sublots[task.row])

    def at_end(self, task: FloorTask) -> Causes:
        """Worked out when it is asked for, since its supplier may start after it."""
        if task not in self._at_end and task in self._at_start:
            self._at_end[task] = self._explain_run(task, task.end)
        return self._at_end.get(task, {})

    def _by(self, task: FloorTask, time: float) -> Causes:
        return self.at_end(task) if time >= task.end else self._explain_run(task, time)

    def _explain_start(self, task: FloorTask, planned: PlannedSublot) -> None:
        ready, inherited, awaited = self._waited_for(task.leader or task)
        if task.start <= planned.start:
            causes = carried(inherited, task.start - planned.start)
        else:
            causes = carried(inherited, max(0.0, ready - planned.start), awaited)
            waiting = (max(ready, planned.start), task.start)
            otherwise = PIECES if awaited == PIECES else WORKER  # a batch's time is an estimate
            add(causes, self._waits(waiting, task.machine, task.planned_worker, otherwise))
        self._at_start[task] = dict(causes)

        if task is (task.leader or task).load[-1]:
            self._last_on_machine[task.machine] = task
        for tool in () if task.leader else self._tools_of(task):
            insort(self._tool_ends[tool], (task.end, task.row))
        if task.end >= self.last_of_step.get(task.step, task).end:
            self.last_of_step[task.step] = task

    def _explain_run(self, task: FloorTask, until: float) -> Causes:
        """Its slip at `until`. Before its end, that is against the plan at the same progress."""
        planned, stints = self._planned[task.row], self._floor.stints[task.row]
        causes: Causes = defaultdict(float, self._at_start.get(task, {}))
        last = self._deliveries.last(task) if self._deliveries else None
        time, worker, worked = task.start, task.starter, 0.0
        for crew, start, end in [*stints, (task.worker, task.end, task.end)]:
            next_worker = crew.members[0]
            if time < (stop := min(start, until)):
                ends = self._work_ends.get(next_worker, ())
                cause = _cause_of_gap((time, start), last.arrives if last else 0.0, ends)
                worker = worker if next_worker.name or cause == WORKER else next_worker
                add(causes, self._waits((time, stop), task.machine, worker, cause))
            time, worker, worked = end, next_worker, worked + max(0.0, min(end, until) - start)
        whole = sum(end - start for _, start, end in stints)
        share = worked / whole if until < task.end and whole else 1.0
        extra = dict(self._floor.extra_work[task.row])
        other_setup = task.setup - planned.setup if self._deliveries else 0.0
        extra[OTHER_HANDS] = whole - planned.work - other_setup - sum(extra.values())
        passed = (gap for done, gap in planned.gaps if done + noise(until) < share * planned.work)
        for pauses in passed if until < task.end else [planned.pauses]:
            add(causes, pauses, -1.0)
        add(causes, extra, share)
        causes[CHANGEOVERS] += other_setup
        if last:
            self._blame_supplier(task, causes, last, until)
        return causes

    def _blame_supplier(
        self, task: FloorTask, causes: Causes, last: Delivery, until: float
    ) -> None:
        """More waiting for pieces than planned goes to what made them late. Less is slack."""
        inherited = self._at_start.get(task, {}).get(PIECES, 0.0)
        waited, causes[PIECES] = causes[PIECES] - inherited, inherited
        theirs = self._by(last.sender, min(last.sent, until)) if waited > noise(until) else {}
        new = {cause: max(0.0, time - causes.get(cause, 0.0)) for cause, time in theirs.items()}
        add(causes, carried(new, waited, NEEDED_ORDER if last.cause == NEEDED_ORDER else PIECES))

    def _tools_of(self, task: FloorTask) -> dict[int, float]:
        return self._routing.steps[task.step].tools if self._deliveries else {}

    def _waited_for(self, task: FloorTask) -> tuple[float, Causes, str]:
        """When the last thing that it needed came free, and the causes of that thing's own slip.

        Last comes the cause of any more: the plan did not have it wait for that thing at all.
        """
        options: list[tuple[float, Causes, str]] = []
        holders = [(self._last_on_machine.get(task.machine), MACHINE)]
        if self._deliveries and (last := self._deliveries.at_start(task)):
            arrives = min(last.arrives, task.start)
            options.append((arrives, self._by(last.sender, last.sent), last.cause))
        elif not self._deliveries and task.way.follows:
            holders.insert(0, (self.last_of_step.get(task.step - 1), OTHER_WORK))
        for tool, amount in self._tools_of(task).items():
            room = self._routing.flat.flow.tool_counts[tool] - amount
            for _, row in reversed(self._tool_ends[tool]):
                if (room := room - self._tools_of(self._tasks[row])[tool]) < 0:
                    holders.append((self._tasks[row], TOOL))
                    break
        for other, cause in holders:
            if other and other.end <= task.start:
                options.append((other.end, self.at_end(other), cause))
        ends = self._stint_ends[task.starter]
        if index := bisect_right(ends, (task.start, len(self._tasks))):
            end, row = ends[index - 1]
            other = self._tasks[row]
            known = self.at_end(other) if other.end == end else self._at_start.get(other, {})
            options.append((end, known, WORKER))
        # Its worker turns to it once a colleague has taken the sublot that was ahead of it.
        ahead = self._ahead_with_worker.get(task)
        if ahead and ahead in self._at_start:
            options.append((ahead.start, self._at_start[ahead], WORKER))
        if self._made_at and self._made_at[task.row]:
            options.append((self._made_at[task.row], {}, NEW_PLAN))
        options.append((min(task.not_before, task.start), {}, OTHER_WORK))
        return max(options, key=lambda option: option[0])

    def _waits(self, span: Period, machine: Resource, worker: Resource, otherwise: str) -> Causes:
        if span[1] <= span[0]:
            return {}
        outages = self._outages[machine].within(span) + self._outages[worker].within(span)
        return waits(span, [machine.calendar, worker.calendar], outages, otherwise)


class _Outages:
    def __init__(self, outages: list[Outage]) -> None:
        self._outages = sorted(outages)
        self._reach = list(accumulate((outage.end for outage in self._outages), max))

    def within(self, span: Period) -> list[Outage]:
        end = bisect_right(self._outages, span[1], key=lambda outage: outage.begin)
        return self._outages[bisect_right(self._reach, span[0]) : end]
