"""Load against capacity by day or week, with queues and work in progress."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import ceil
from typing import Literal

import numpy as np

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.clock import Clock
from lotsim.model.shop import Shop
from lotsim.report.analysis.spans import parted
from lotsim.report.explanation.usage import Usage
from lotsim.report.units import elapsed

By = Literal["day", "week"]
_Weighted = tuple[float, float, float]  # a start, an end, and how much it counts

_MOST_DAYS = 31  # beyond which weeks are the default
_MOST_PERIODS = 400


@dataclass(frozen=True)
class Load:
    """For each period: the time at work, the time available, and the mean number that queue.

    A `group` is machines that share operations. A `skill` is all who can run such a group, with
    all their work.
    """

    kind: Literal["machine", "group", "worker", "skill"]
    name: str
    members: tuple[str, ...]
    work: tuple[float, ...]
    capacity: tuple[float, ...]
    queue: tuple[float, ...] | None = None

    @property
    def share(self) -> float:
        return sum(self.work) / (sum(self.capacity) or 1.0)

    @property
    def shares(self) -> list[float | None]:
        """None where it is not there at all."""
        both = zip(self.work, self.capacity, strict=True)
        return [work / there if there > 1e-6 else None for work, there in both]


class Periods:
    """Days or weeks by the calendar, from time 0 to `end`. Without a time unit, ten or so."""

    def __init__(self, clock: Clock, end: float, by: By | None) -> None:
        day, first = 86_400 * clock.second, 0.0
        if not day or (by is None and end <= day):
            ticks = elapsed(clock).ticks(0, max(end, 1e-9), 10)[0]
            size, self.name = ticks[1] if len(ticks) > 1 else max(end, 1.0), "period"
        else:
            self.name = by or ("day" if end <= _MOST_DAYS * day else "week")
            size = day if self.name == "day" else 7 * day
            if start := clock.start:
                first = clock.time(start.replace(hour=0, minute=0, second=0, microsecond=0))
                first -= start.weekday() * day * (self.name == "week")
            if (several := ceil(end / size / _MOST_PERIODS)) > 1:
                size, self.name = size * several, "period"
        count = max(1, ceil((end - first) / size - 1e-9))
        self.edges = (first + size * np.arange(count + 1)).clip(0, end)

    def totals(self, spans: Sequence[_Weighted] | Sequence[Period]) -> np.ndarray:
        """How much of them lies in each period."""
        if not spans:
            return np.zeros(len(self.edges) - 1)
        starts, ends, *weights = np.array(spans).T
        before = self.edges[:, None].clip(starts, np.maximum(starts, ends)) - starts
        sums = before @ weights[0] if weights else before.sum(axis=1)
        return np.asarray(np.diff(sums).round(9).clip(0) + 0.0)

    def means(self, spans: Sequence[Period]) -> tuple[float, ...]:
        """How many of them there are at a time."""
        return tuple((self.totals(spans) / np.diff(self.edges).clip(1e-12)).tolist())


def able_workers(shop: Shop) -> dict[str, list[str]]:
    """By machine: who can run it."""
    able: dict[str, dict[str, object]] = {machine.name: {} for machine in shop.machines}
    for worker in shop.workers:
        for machine in worker.skills:
            able[machine][worker.name] = None
    for operation in (operation for job in shop.jobs for operation in job.operations):
        for machine, time in operation.unit_times.items():
            able[machine].update(time if isinstance(time, dict) else ())
    return {machine: list(names) for machine, names in able.items()}


def machine_groups(shop: Shop) -> list[tuple[str, ...]]:
    """Machines are in one group if an operation can go to either, however indirectly."""
    groups = {machine.name: {machine.name} for machine in shop.machines}
    for choice in {tuple(o.unit_times) for job in shop.jobs for o in job.operations}:
        joined = set[str]().union(*(groups[name] for name in choice))
        groups.update(dict.fromkeys(joined, joined))
    members: dict[int, list[str]] = defaultdict(list)
    for name, group in groups.items():
        members[id(group)].append(name)
    return [tuple(names) for names in members.values()]


def loads_of(usage: Usage, periods: Periods) -> Iterator[Load]:
    shop, calendars = usage.shop, usage.rules.book.calendars
    whole, able = [(0.0, float(periods.edges[-1]))], able_workers(shop)

    @cache
    def there(calendar: Calendar) -> list[Period]:
        return parted(whole, merged(calendar.off_between(*whole[0])))[1]

    @cache
    def staffed(machine: Calendar, people: frozenset[Calendar]) -> list[Period]:
        anyone = merged(period for own in people for period in there(own))
        return parted(there(machine), anyone)[0] if people else there(machine)

    worked, queued = _work(usage), _queues(usage)
    unattended = {
        m for j in shop.jobs for o in j.operations if o.attend == "none" for m in o.unit_times
    }
    machines, workers = {}, {}
    for name, calendar in calendars["machine"].items():
        people = frozenset(calendars["worker"][own] for own in able[name] if name not in unattended)
        # Running on alone, when nobody is there, adds to what it can do.
        spans = worked["machine", name]
        available = merged([*staffed(calendar, people), *(span[:2] for span in spans)])
        figures = _listed(periods.totals(spans), periods.totals(available))
        machines[name] = Load("machine", name, (name,), *figures, periods.means(queued[name]))
    for name, calendar in calendars["worker"].items():
        figures = _listed(periods.totals(worked["worker", name]), periods.totals(there(calendar)))
        workers[name] = Load("worker", name, (name,), *figures)
    yield from machines.values()
    groups = machine_groups(shop)
    for group in groups:
        if len(group) > 1:
            yield _together("group", group_name(group), [machines[name] for name in group])
    yield from workers.values()
    for group in groups:
        if names := dict.fromkeys(name for machine in group for name in able[machine]):
            yield _together("skill", group_name(group), [workers[name] for name in names])


def group_name(members: Sequence[str]) -> str:
    if len(members) > 3:
        return f"{members[0]} and {len(members) - 1} more"
    return ", ".join(members)


def _listed(work: np.ndarray, capacity: np.ndarray) -> tuple[tuple[float, ...], tuple[float, ...]]:
    return tuple(work.tolist()), tuple(capacity.tolist())


def _together(kind: Literal["group", "skill"], name: str, loads: Sequence[Load]) -> Load:
    def total(rows: Iterable[Sequence[float]]) -> tuple[float, ...]:
        return tuple(map(sum, zip(*rows, strict=True)))

    work, capacity = total(own.work for own in loads), total(own.capacity for own in loads)
    queue = total(own.queue for own in loads if own.queue) or None
    return Load(kind, name, tuple(own.name for own in loads), work, capacity, queue)


def _work(usage: Usage) -> dict[tuple[str, str], list[_Weighted]]:
    worked: dict[tuple[str, str], list[_Weighted]] = defaultdict(list)
    for index in usage.leaders:
        for stretch in usage.stretches[index]:
            worked["machine", usage.sublots[index].machine].append((*stretch[1:3], 1.0))
            for name in stretch.people:
                worked["worker", name].append((*stretch[1:3], stretch.share))
    return worked


def _queues(usage: Usage) -> dict[str, list[Period]]:
    """By machine: each sublot, from when its whole lot is there to its start."""
    queued: dict[str, list[Period]] = defaultdict(list)
    for job in usage.shop.jobs:
        ready = usage.shop.clock.time(job.release)
        for number, operation in enumerate(job.operations, 1):
            sublots = [usage.sublots[index] for index in usage.by_step[job.name, number]]
            for sublot in sublots:
                queued[sublot.machine].append((ready, sublot.start))
            ready = max((sublot.end + operation.wait for sublot in sublots), default=ready)
    return queued
