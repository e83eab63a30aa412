"""What every family of rules looks up, and what it reports."""

from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period
from lotsim.model.progress import Progress, UnderWay, is_reported, progress_in
from lotsim.model.schedule import Plan, Schedule, Sublot, TimedSublot
from lotsim.model.shop import (
    Attend,
    Job,
    Operation,
    Shop,
    attendance,
    calendar_of,
    capacities,
    floor_rules,
    most_sublots,
    needs_of,
    once_for_each,
    setters_of,
)

END_OF_CALENDAR = 1e13  # beyond this, a float can no longer tell one shift from the next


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


class Step(NamedTuple):
    job: Job
    operation: Operation
    unit_times: dict[tuple[str, str | None], float]
    most_sublots: int
    attend: Attend


def noise(time: float) -> float:
    """The difference between two times of this size that is put down to rounding."""
    return 1e-6 if -1e3 < time < 1e3 else 1e-9 * abs(time)


def title_of(sublot: Sublot) -> str:
    return f"{sublot.job} operation {sublot.operation}"


class Rulebook:
    """A shop, by its names."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        used = floor_rules(shop)
        self.has_floor_rules, self.has_crews = bool(used), "crew" in used or "sets_up" in used
        self.clock = shop.clock
        self.jobs = {job.name: job for job in shop.jobs}
        self.machines = {machine.name: machine for machine in shop.machines}
        self.skills = {worker.name: worker.skills for worker in shop.workers}
        self.setters = setters_of(shop)
        self.needs = needs_of(shop)
        self.progress: Progress | None = None
        self.under_way: dict[int, UnderWay] = {}
        """By the position of their sublots. Like `progress`, it is only set by `at`."""
        self.is_long: dict[tuple[str, Period], bool] = {}
        """Whether a worker's time off is part of an absence that allows a handover."""
        self.before = {
            (job.name, number + 1): (job.name, number)
            for job in shop.jobs
            for number in range(1, len(job.operations))
        }
        self.calendars: dict[str, dict[str, Calendar]] = {
            "machine": {
                machine.name: calendar_of(machine, shop.clock) for machine in shop.machines
            },
            "worker": {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers},
        }

    @cached_property
    def capacities(self) -> dict[str, float]:
        return capacities(self.shop)

    @cached_property
    def steps(self) -> dict[tuple[str, int], Step]:
        """The largest table, which reading a plan's order does without."""
        times = once_for_each(lambda pairs: {pair[:2]: pair.unit_time for pair in pairs})
        by_machine = once_for_each(lambda pairs: [*{p.machine: p for p in pairs}.values()])
        steps = {}
        for job, number, pairs in self.shop.pairs():
            operation = job.operations[number - 1]
            most = most_sublots(job, operation, by_machine(pairs), self.capacities)
            attend = attendance(self.shop, operation)
            steps[job.name, number] = Step(job, operation, times(pairs), most, attend)
        return steps

    def at(self, source: Plan | Schedule) -> "Rulebook":
        """With the state of the floor that the shop and a plan or a schedule give together."""
        progress = progress_in(self.shop, source)
        if progress is None:
            return self
        book, routes = copy(self), progress.routes
        book.progress, book.steps = progress, self.steps
        placed = zip(progress.positions(source.sublots), progress.under_way, strict=True)
        book.under_way = {position: own for position, own in placed if position is not None}
        book.before = {(job, b): (job, a) for job in routes for a, b in pairwise(routes[job])}
        book.needs = {
            step: [(name, routes[name][-1]) for name in progress.needs(step)] for step in self.needs
        }
        return book

    @property
    def order_needs(self) -> dict[tuple[str, int], list[tuple[str, int]]]:
        """`needs`, and the step before wherever that is not the one with the number before."""
        skips = {step: [own] for step, own in self.before.items() if own[1] != step[1] - 1}
        return {step: skips.get(step, []) + self.needs.get(step, []) for step in skips | self.needs}

    def step_of(self, index: int, sublot: Sublot) -> Step | None:
        """One that is under way has only the work that it has left."""
        step, own = self.steps.get((sublot.job, sublot.operation)), self.under_way.get(index)
        if step is None or own is None:
            return step
        return step._replace(
            operation=step.operation.model_copy(update={"fixed_times": {own.machine: own.fixed}}),
            unit_times={(own.machine, worker): time for worker, time in own.unit_times.items()},
            attend=step.attend if own.worker else "none",
        )

    def unit_time(self, step: Step, machine: str, worker: str) -> float | None:
        """Also of those whom a plan may not name, but who may join a crew. None if they cannot."""
        time, factor = step.operation.unit_times[machine], self.skills.get(worker, {}).get(machine)
        if isinstance(time, dict):
            standard = time.get(worker)
        elif step.attend == "all":
            standard = None if factor is None else time * factor
        else:
            standard = time if factor or worker in self.setters.get(machine, ()) else None
        return None if standard is None else step.unit_times.get((machine, worker), standard)

    def may_work_on(self, step: Step, machine: str, worker: str | None) -> bool:
        """Whether a plan may name them, or the floor may add them to a pinned worker."""
        if (machine, worker) in step.unit_times:
            return True
        setters, pin = self.setters.get(machine, ()), step.operation.pin
        if pin and pin.worker in setters and step.attend == "all" and worker:
            is_operator = self.unit_time(step, machine, str(pin.worker)) is not None
            is_here = (machine, pin.worker) in step.unit_times
            return is_here and not is_operator and self.unit_time(step, machine, worker) is not None
        if step.attend == "none" or (step.attend == "setup" and pin and pin.worker in setters):
            return False
        return worker in setters and any(machine == own for own, _ in step.unit_times)

    def named_for(self, sublot: TimedSublot) -> str | None:
        """Whoever starts it, unless it has a pinned worker, or a planned one after its setter."""
        if not self.has_crews:
            return sublot.worker
        step = self.steps.get((sublot.job, sublot.operation))
        pinned = step.operation.pin.worker if step and step.operation.pin else None
        is_set_up = self._starts_with_setter(sublot)
        return pinned or (sublot.planned_worker if is_set_up else None) or sublot.worker

    def still_planned(self, sublot: TimedSublot) -> str | None:
        """After an edit. Where a setter starts it, only its planned worker says who runs it."""
        step = self.steps.get((sublot.job, sublot.operation))
        if not step or step.attend != "all" or not self._starts_with_setter(sublot):
            return None
        planned = sublot.planned_worker
        return planned if (sublot.machine, planned) in step.unit_times else None

    def worker_to_pin(self, sublot: TimedSublot) -> str | None:
        """Whoever starts it, or after a setter who cannot run it, whoever does."""
        people = [sublot.worker, *(stint.worker for stint in sublot.stints or ())]
        skilled = (own for own in people if own and sublot.machine in self.skills[own])
        return next(skilled, sublot.worker) if self._starts_with_setter(sublot) else sublot.worker

    def _starts_with_setter(self, sublot: TimedSublot) -> bool:
        return sublot.worker in self.setters.get(sublot.machine, ())

    def planned(self, source: Plan | Schedule) -> dict[tuple[str, int], list[int]]:
        """As `by_operation`, without the sublots that are reported or under way."""
        groups = by_operation(source)
        if self.progress is None:
            return groups
        own = {
            k for k, s in enumerate(source.sublots) if not is_reported(s)
        } - self.under_way.keys()
        groups = {step: [k for k in group if k in own] for step, group in groups.items()}
        return {step: group for step, group in groups.items() if group}


def by_operation(source: Plan | Schedule) -> dict[tuple[str, int], list[int]]:
    groups = defaultdict(list)
    for index, sublot in enumerate(source.sublots):
        if sublot.quantity:
            groups[sublot.job, sublot.operation].append(index)
    return dict(groups)
