"""Events and calendars as stretches of time, which is how charts show them."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.clock import Clock
from lotsim.model.parts import works_at
from lotsim.model.shop import Resource, Shop, calendar_of
from lotsim.sim.trace import Event

_MOST_SHIFTS_SHADED = 8_000


class Outage(NamedTuple):
    """Of a machine or of a worker."""

    machine: str | None
    worker: str | None
    begin: float
    end: float
    cause: str | None


def outages_of(events: Iterable[Event]) -> list[Outage]:
    outages = []
    out: dict[tuple[str | None, ...], deque[float]] = defaultdict(deque)
    for event in events:
        names = (event.machine, event.worker)
        if event.kind == "out":
            out[*names, event.cause].append(event.time)
        elif event.kind == "back":
            begin = out[*names, event.cause].popleft()
            outages.append(Outage(*names, begin, event.time, event.cause))
    return outages


def pauses_of(events: Iterable[Event]) -> dict[int, list[Period]]:
    """By the sublot's position."""
    pauses: dict[int, list[Period]] = defaultdict(list)
    paused: dict[int, float] = {}
    for event in events:
        if event.sublot is not None and event.kind == "pause":
            paused.setdefault(event.sublot, event.time)
        elif event.sublot in paused and event.kind == "resume":
            pauses[event.sublot].append((paused.pop(event.sublot), event.time))
    return pauses


def without(period: Period, others: Iterable[Period]) -> list[Period]:
    """The parts of `period` that none of `others` covers."""
    return parted([period], merged(others))[1]


def parted(periods: Iterable[Period], cover: Sequence[Period]) -> tuple[list[Period], list[Period]]:
    """The parts that lie in `cover`, which is merged, and those that do not."""
    inside, outside = [], []
    for time, end in periods:
        for index in range(bisect_right(cover, time, key=itemgetter(1)), len(cover)):
            begin, back = cover[index]
            if begin >= end:
                break
            if begin > time:
                outside.append((time, begin))
            inside.append((max(time, begin), min(end, back)))
            time = back
        if time < end:
            outside.append((time, end))
    return inside, outside


def length(periods: Iterable[Period]) -> float:
    return sum(end - begin for begin, end in periods)


def calendars_of(resources: Sequence[Resource], clock: Clock) -> dict[str, Calendar]:
    return {resource.name: calendar_of(resource, clock) for resource in resources}


def time_off(
    resources: Sequence[Resource], clock: Clock, horizon: float
) -> list[tuple[int, float, float]]:
    """As (row, begin, end). Shifts are left out where they would be too fine to see."""
    calendars = [calendar_of(resource, clock) for resource in resources]
    too_fine = sum(len(c.weekly) * horizon / c.week for c in calendars) > _MOST_SHIFTS_SHADED
    return [
        (row, max(0.0, begin), min(end, horizon))
        for row, calendar in enumerate(calendars)
        for begin, end in (calendar.once if too_fine else calendar.off_between(0, horizon))
        if begin < horizon and end > 0
    ]


def machines_off(shop: Shop, horizon: float) -> list[tuple[int, float, float]]:
    """Their own time off, and that in which nobody is there who can run them."""
    workers_off: dict[int, list[Period]] = defaultdict(list)
    for row, begin, end in time_off(shop.workers, shop.clock, horizon):
        workers_off[row].append((begin, end))
    off: dict[int, list[Period]] = defaultdict(list)
    for row, begin, end in time_off(shop.machines, shop.clock, horizon):
        off[row].append((begin, end))
    there = [without((0.0, horizon), workers_off[row]) for row in range(len(shop.workers))]
    for row, crew in enumerate(_crews(shop) if any(workers_off.values()) else ()):
        staffed = [period for worker in crew for period in there[worker]]
        off[row] += without((0.0, horizon), staffed) if crew else []
    return [(row, *period) for row in sorted(off) for period in merged(off[row])]


def _crews(shop: Shop) -> list[set[int]]:
    """By machine: the workers who can run it or set it up."""
    rows = {worker.name: row for row, worker in enumerate(shop.workers)}
    crews: dict[str, set[int]] = {machine.name: set() for machine in shop.machines}
    for row, worker in enumerate(shop.workers):
        for machine in works_at(worker):
            crews[machine].add(row)
    for operation in (operation for job in shop.jobs for operation in job.operations):
        for machine, time in operation.unit_times.items():
            crews[machine].update(map(rows.__getitem__, time) if isinstance(time, dict) else ())
    return list(crews.values())
