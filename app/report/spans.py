"""Events and calendars as stretches of time, which is how charts show them."""

from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple

from lotsim.model.clock import Clock
from lotsim.model.shop import Resource, calendar_of
from lotsim.sim.trace import Simulation

_MOST_SHIFTS_SHADED = 8_000


class Span(NamedTuple):
    kind: str  # setup, pause or outage
    begin: float
    end: float
    machine: str | None
    worker: str | None
    cause: str | None = None
    sublot: int | None = None


def spans_of(run: Simulation) -> list[Span]:
    spans = []
    paused: dict[int, tuple[float, str | None]] = {}
    out: dict[tuple[str | None, ...], deque[float]] = defaultdict(deque)
    for event in run.events:
        names, sublot = (event.machine, event.worker), event.sublot
        if sublot is None:
            if event.kind == "out":
                out[*names, event.cause].append(event.time)
            elif event.kind == "back":
                begin = out[*names, event.cause].popleft()
                spans.append(Span("outage", begin, event.time, *names, event.cause))
        elif event.kind == "setup_end":
            begin = run.schedule.sublots[sublot].start
            spans.append(Span("setup", begin, event.time, *names, None, sublot))
        elif event.kind in ("pause", "resume"):
            if sublot in paused:
                begin, cause = paused.pop(sublot)
                spans.append(Span("pause", begin, event.time, *names, cause, sublot))
            if event.kind == "pause":
                paused[sublot] = (event.time, event.cause)
    return spans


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
