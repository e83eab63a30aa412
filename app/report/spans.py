"""Events and calendars as stretches of time, which is how charts show them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.clock import Clock
from lotsim.model.shop import Resource, calendar_of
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
    (time, end), parts = period, []
    for begin, back in merged(others):
        parts.append((time, min(begin, end)))
        time = max(time, back)
    return [(a, b) for a, b in (*parts, (time, end)) if a < b]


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
