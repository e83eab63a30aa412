"""The rule check. It shares no code with the simulator, so that each tests the other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from lotsim.model.calendar import Calendar, merged
from lotsim.model.errors import figure, quoted, unknown
from lotsim.model.objectives.base import Outcome
from lotsim.model.schedule import Plan, Schedule, Sublot, rows_of
from lotsim.model.shop import Job, Operation, Pair, Shop

_END_OF_CALENDAR = 1e13  # beyond this, a float can no longer tell one shift from the next


@dataclass(frozen=True)
class Violation:
    """One broken rule. `rows` count the sublots from 1, or are the rows of their table."""

    rule: str
    message: str
    rows: tuple[int, ...] = ()
    resource: str | None = None

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.rows))
        return f"row{'s' * (len(self.rows) > 1)} {rows}: {self.message}" if rows else self.message


class Work(NamedTuple):
    """What a sublot takes by the rules."""

    setup: float
    processing: float


class _Step(NamedTuple):
    job: Job
    operation: Operation
    unit_times: dict[tuple[str, str], float]
    most_sublots: int

    @classmethod
    def of(cls, job: Job, number: int, pairs: list[Pair]) -> "_Step":
        operation = job.operations[number - 1]
        most = operation.max_sublots or len({pair.machine for pair in pairs})
        return cls(job, operation, {pair[:2]: pair.unit_time for pair in pairs}, most)


def noise(time: float) -> float:
    """The difference between two times of this size that is put down to rounding."""
    return max(1e-6, 1e-9 * abs(time))


def _title(sublot: Sublot) -> str:
    return f"{sublot.job} operation {sublot.operation}"


class Rules:
    """A shop's rules, ready to check any number of plans and schedules."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self._clock = shop.clock
        self._jobs = {job.name: job for job in shop.jobs}
        self._steps = {
            (job.name, number): _Step.of(job, number, pairs) for job, number, pairs in shop.pairs()
        }
        self._calendars: dict[str, dict[str, Calendar]] = {
            "machine": {machine.name: machine._calendar(shop.clock) for machine in shop.machines},
            "worker": {worker.name: worker._calendar(shop.clock) for worker in shop.workers},
        }

    def check_plan(self, plan: Plan) -> list[Violation]:
        return [*self._assignments(plan), *self._splits(plan), *self._route_order(plan)]

    def check(self, schedule: Schedule) -> list[Violation]:
        return [
            *self._assignments(schedule),
            *self._splits(schedule),
            *self._lengths(schedule),
            *self._starts(schedule),
            *self._overlaps(schedule, "machine"),
            *self._overlaps(schedule, "worker"),
        ]

    def work(self, schedule: Schedule) -> dict[int, Work]:
        """The work of each sublot that can run, by its position, in the schedule's own order."""
        found = {}
        last: dict[str, tuple[str, int]] = {}
        instant: dict[str, tuple[float, object]] = {}  # latest start, and `last` before it
        for index in schedule._order():
            sublot = schedule.sublots[index]
            key, machine = (sublot.job, sublot.operation), sublot.machine
            step = self._steps.get(key)
            if step is None or sublot.quantity <= 0:
                continue
            if instant.get(machine, (None,))[0] != sublot.start:
                instant[machine] = (sublot.start, last.get(machine))
            # Of sublots that take no time in one instant, the one that needs no setup goes first.
            jumps_queue = sublot.end == sublot.start and instant[machine][1] == key
            set_up = jumps_queue or last.get(machine) == key
            if (machine, sublot.worker) in step.unit_times:
                setup = 0.0 if set_up else step.operation.setup_times.get(machine, 0.0)
                found[index] = Work(
                    setup, sublot.quantity * step.unit_times[machine, sublot.worker]
                )
            if not (jumps_queue and step.operation.setup_times.get(machine)):
                last[machine] = key
        return found

    def outcome(self, schedule: Schedule) -> Outcome:
        """What a feasible schedule's objectives are computed from."""
        ends = dict.fromkeys(self._jobs, 0.0)
        loads = dict.fromkeys(self._calendars["worker"], 0.0)
        for index, work in self.work(schedule).items():
            sublot = schedule.sublots[index]
            ends[sublot.job] = max(ends[sublot.job], sublot.end)
            loads[sublot.worker] += work.setup + work.processing
        return Outcome(self.shop, [*ends.values()], [*loads.values()], lambda: schedule.sublots)

    def _assignments(self, source: Plan | Schedule) -> Iterator[Violation]:
        row_of = rows_of(source)
        for index, sublot in enumerate(source.sublots):
            rows = (row_of[index],)
            if sublot.quantity < 0 or sublot.quantity % 1:
                text = f"{_title(sublot)} has {sublot.quantity} pieces; use a whole number"
                yield Violation("quantity", text, rows)
            step = self._steps.get((sublot.job, sublot.operation))
            if sublot.job not in self._jobs:
                yield Violation("unknown", unknown("job", sublot.job, self._jobs), rows)
            elif step is None:
                count = len(self._jobs[sublot.job].operations)
                text = f"{sublot.job} has operations 1 to {count}, not {sublot.operation}"
                yield Violation("unknown", text, rows)
            strangers = [
                Violation("unknown", unknown(kind, name, self._calendars[kind]), rows, name)
                for kind, name in (("machine", sublot.machine), ("worker", sublot.worker))
                if name not in self._calendars[kind]
            ]
            yield from strangers
            if strangers or step is None or (sublot.machine, sublot.worker) in step.unit_times:
                continue
            machines = dict.fromkeys(machine for machine, _ in step.unit_times)
            if sublot.machine in machines:
                able = ", ".join(w for m, w in step.unit_times if m == sublot.machine)
                text = f"{sublot.worker} cannot run {_title(sublot)} on {sublot.machine}"
                yield Violation("worker", f"{text}; use one of {able}", rows, sublot.worker)
            else:
                text = f"{_title(sublot)} cannot run on {sublot.machine}"
                able = ", ".join(machines)
                yield Violation("machine", f"{text}; use one of {able}", rows, sublot.machine)

    def _splits(self, source: Plan | Schedule) -> Iterator[Violation]:
        row_of = rows_of(source)
        groups = _by_operation(source)
        for (name, number), (job, operation, _, most) in self._steps.items():
            group = groups.get((name, number), [])
            sizes = [source.sublots[index].quantity for index in group]
            rows = tuple(row_of[index] for index in group)
            title = f"{name} operation {number}"
            if sum(sizes) != job.quantity:
                text = f"{title} has {figure(sum(sizes))} pieces, but the lot is {job.quantity}"
                yield Violation("lot", text, rows)
            if len(sizes) > most:
                text = f"{title} has {len(sizes)} sublots, but may have at most {most}"
                yield Violation("max_sublots", text, rows)
            least = min(operation.min_sublot, job.quantity)
            for row, size in zip(rows, sizes, strict=True):
                if size < least and least > 1:
                    text = f"{title} has a sublot of {size}, but the least size is {least}"
                    yield Violation("min_sublot", text, (row,))
            odd = tuple(r for r, size in zip(rows, sizes, strict=True) if size % operation.pack)
            if len(odd) > 1 and operation.pack > 1:
                text = f"only one sublot of {title} may break its pack of {operation.pack}"
                yield Violation("pack", text, odd)

    def _route_order(self, plan: Plan) -> Iterator[Violation]:
        row_of = rows_of(plan)
        groups = _by_operation(plan)
        for (job, number), group in groups.items():
            before = groups.get((job, number - 1))
            if before and before[-1] > group[0]:
                text = f"{job} operation {number} is listed before operation {number - 1}"
                rows = (row_of[group[0]], row_of[before[-1]])
                yield Violation("route", f"{text}; list each job in the order of its route", rows)

    def _lengths(self, schedule: Schedule) -> Iterator[Violation]:
        row_of = rows_of(schedule)
        say, rounding = self._clock.say, schedule._rounding
        for index, work in sorted(self.work(schedule).items()):
            sublot, rows = schedule.sublots[index], (row_of[index],)
            start, end, needed = sublot.start, sublot.end, work.setup + work.processing
            slack = noise(end) + rounding
            off: list[tuple[float, float]] = []
            for kind, name in (("machine", sublot.machine), ("worker", sublot.worker)):
                calendar = self._calendars[kind][name]
                if not calendar:
                    continue
                if calendar.weekly and abs(start) > _END_OF_CALENDAR:
                    text = f"{_title(sublot)} starts at {start:g}, which no calendar reaches"
                    yield Violation("calendar", text, rows, name)
                    continue
                away = calendar.next_off(start + slack)
                if away[0] < start - slack or (away[0] <= start and not rounding):
                    text = f"{_title(sublot)} starts at {say(start)}, when {kind} {name} is off"
                    yield Violation("calendar", f"{text} until {say(away[1])}", rows, name)
                # An absurd end must not cost a walk through every week up to it.
                reach = min(end, start + 5_000 * calendar.week) if calendar.weekly else end
                off += calendar.off_between(start, reach)
            pauses = [(max(a, start), min(b, end)) for a, b in merged(off)]
            worked = end - start - sum(b - a for a, b in pauses)
            span = f"{_title(sublot)} runs on {sublot.machine} from {say(start)} to {say(end)}"
            if abs(worked - needed) > slack:
                setup = f", with a setup of {figure(work.setup)}" if work.setup else ""
                text = f"{span} and so works {figure(worked)}, but takes {figure(needed)}{setup}"
                yield Violation("duration", text, rows, sublot.machine)
            elif worked >= needed + rounding and any(
                start < a < end - slack and b == end for a, b in pauses
            ):
                text = f"{span}, but its work is done at {say(pauses[-1][0])}"
                yield Violation("duration", text, rows, sublot.machine)

    def _starts(self, schedule: Schedule) -> Iterator[Violation]:
        row_of = rows_of(schedule)
        say, sublots, rounding = self._clock.say, schedule.sublots, schedule._rounding
        groups = _by_operation(schedule)
        for (name, number), group in groups.items():
            job = self._jobs.get(name)
            release = max(0.0, self._clock.time(job.release)) if job else 0.0
            last = max(groups.get((name, number - 1), []), key=lambda i: sublots[i].end, default=-1)
            for index in group:
                start, row = sublots[index].start, row_of[index]
                latest = start + noise(start) + rounding
                if latest < release:
                    text = f"{name} operation {number} starts at {say(start)}, before its release"
                    yield Violation("release", f"{text} at {say(release)}", (row,))
                if last >= 0 and latest < sublots[last].end:
                    text = (
                        f"{name} operation {number} starts at {say(start)}, "
                        f"before operation {number - 1} ends at {say(sublots[last].end)}"
                    )
                    yield Violation("route", text, (row, row_of[last]))

    def _overlaps(self, schedule: Schedule, kind: str) -> Iterator[Violation]:
        row_of = rows_of(schedule)
        say, sublots, rounding = self._clock.say, schedule.sublots, schedule._rounding
        running: dict[str, list[int]] = defaultdict(list)
        for index in schedule._order():
            sublot = sublots[index]
            if sublot.quantity == 0:
                continue
            name, slack = getattr(sublot, kind), noise(sublot.start) + rounding
            # Only the few that end last are kept, or a pile of n sublots would make n² lines.
            others = [i for i in running[name] if sublots[i].end > sublot.start + slack]
            for other in others:
                first = sublots[other]
                if sublot.end > first.start + slack:
                    text = (
                        f"{kind} {quoted(name)} does two things at once: {_title(first)} from "
                        f"{say(first.start)} to {say(first.end)}, and {_title(sublot)} from "
                        f"{say(sublot.start)} to {say(sublot.end)}"
                    )
                    rows = (row_of[other], row_of[index])
                    yield Violation("overlap", text, rows, name)
            running[name] = sorted([*others, index], key=lambda i: sublots[i].end)[-5:]


def _by_operation(source: Plan | Schedule) -> dict[tuple[str, int], list[int]]:
    groups = defaultdict(list)
    for index, sublot in enumerate(source.sublots):
        if sublot.quantity:
            groups[sublot.job, sublot.operation].append(index)
    return dict(groups)
