"""An old schedule that counts its times from another start than the shop now does."""

from typing import Any

from lotsim.model.clock import Clock
from lotsim.model.schedule import Schedule, Stint, TimedSublot

_TIMES = ("start", "end", "not_before", "cleared")


def by_the_clock(clock: Clock, running: Schedule) -> Schedule:
    """With the same dates. What lies before the shop's start then has times below 0."""
    dated = next((sublot for sublot in running.sublots if sublot.start_date), None)
    if not (dated and dated.start_date and clock.dated):
        return running
    # Dates are given to the second.
    shift = round((clock.time(dated.start_date) - dated.start) / clock.second) * clock.second
    return running if abs(shift) < 1.5 * clock.second else moved_by(running, round(shift, 9))


def moved_by(running: Schedule, shift: float) -> Schedule:
    fields: dict[str, Any] = {
        "sublots": tuple(_moved(sublot, shift) for sublot in running.sublots),
        "history": tuple(_moved(sublot, shift) for sublot in running.history or ()),
        "orders": tuple(o.model_copy(update={"end": o.end + shift}) for o in running.orders),
        "frozen_until": (running.frozen_until or 0.0) + shift,
    }
    return running.model_copy(update=fields)


def _plus(time: float | None, shift: float) -> float | None:
    return None if time is None else time + shift


def _moved(sublot: TimedSublot, shift: float) -> TimedSublot:
    fields: dict[str, Any] = {name: _plus(getattr(sublot, name), shift) for name in _TIMES}
    fields["not_before"] = max(0.0, fields["not_before"] or 0.0) or None
    fields["stints"] = _stints(sublot.stints, shift)
    fields["takeovers"] = _from_zero(_stints(sublot.takeovers, shift)) or None
    return sublot.model_copy(update=fields)


def _stints(stints: tuple[Stint, ...] | None, shift: float) -> tuple[Stint, ...] | None:
    return stints and tuple(
        own.model_copy(update={"start": own.start + shift, "end": own.end + shift})
        for own in stints
    )


def _from_zero(stints: tuple[Stint, ...] | None) -> tuple[Stint, ...]:
    return tuple(
        own.model_copy(update={"start": max(0.0, own.start)}) for own in stints or () if own.end > 0
    )


def since_the_start(sublot: TimedSublot) -> TimedSublot:
    """Of one that goes on after the shop's start."""
    if sublot.start >= 0:
        return sublot
    return sublot.model_copy(update={"start": 0.0, "stints": _from_zero(sublot.stints) or None})


def is_before_the_start(sublot: TimedSublot) -> bool:
    """A new schedule has such a one only in its history."""
    return sublot.start < 0 and sublot.end <= 0
