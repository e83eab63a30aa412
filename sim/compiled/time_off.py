"""Calendars for kernels. The arithmetic is that of `Calendar.next_off` and `work.work`."""

from collections.abc import Sequence
from math import floor, inf
from typing import Any, NamedTuple

import numpy as np

from lotsim.model.arrays import offsets
from lotsim.model.calendar import Calendar
from lotsim.model.calendar import sliver as _sliver
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.structs import Struct, Table

sliver = inlined(_sliver)


@inlined
def later(first: float, second: float) -> float:
    """One instruction, where `max` also tests for NaN."""
    return first if first > second else second


class Period(Struct):
    begin: float
    end: float


class Periods(Struct):
    """Where one calendar's periods are: the weekly ones, those that come once, dated shifts."""

    first_weekly: int
    first_once: int
    end_once: int
    end_extra: int
    week: float


class TimeOff(Struct):
    calendars: Table[Periods]
    periods: Table[Period]


class TimeOffArrays(NamedTuple):
    """The same for a kernel that takes arrays. The functions below read either."""

    calendars: Any
    periods: Any


def time_off_of(calendars: Sequence[Calendar]) -> TimeOff:
    groups = [own for c in calendars for own in (c.weekly, c.once, c.extra)]
    periods = np.array([period for own in groups for period in own], float).reshape(-1, 2)
    edges = offsets(map(len, groups))
    return TimeOff(
        calendars=Table(
            Periods,
            len(calendars),
            first_weekly=edges[:-1:3],
            first_once=edges[1::3],
            end_once=edges[2::3],
            end_extra=edges[3::3],
            week=[calendar.week for calendar in calendars],
        ),
        periods=Table(Period, len(periods), begin=periods[:, 0], end=periods[:, 1]),
    )


@inlined
def _first_after(off: TimeOff | TimeOffArrays, low: int, high: int, time: float) -> int:
    """Of those periods, the first that ends after `time`."""
    while low < high:
        middle = (low + high) // 2
        if off.periods[middle].end > time:
            high = middle
        else:
            low = middle + 1
    return low


@inlined
def _next_weekly(off: TimeOff | TimeOffArrays, calendar: int, time: float) -> tuple[float, float]:
    own = off.calendars[calendar]
    row = own.first_weekly
    monday = floor(time / own.week) * own.week  # `//` takes several times as long
    monday -= own.week if monday > time else 0.0
    while row < own.first_once and monday + off.periods[row].end <= time:
        row += 1
    if row == own.first_once:
        row, monday = own.first_weekly, monday + own.week
    return monday + off.periods[row].begin, monday + off.periods[row].end


@inner
def _between_shifts(
    off: TimeOff | TimeOffArrays, calendar: int, time: float
) -> tuple[float, float]:
    own = off.calendars[calendar]
    row = _first_after(off, own.end_once, own.end_extra, time)
    while True:
        begin, end = _next_weekly(off, calendar, time)
        if row > own.end_once:
            begin = later(begin, off.periods[row - 1].end)
        if row == own.end_extra:
            return begin, end
        if off.periods[row].begin > later(begin, time):
            return begin, min(end, off.periods[row].begin)
        time = off.periods[row].end
        row += 1


@inlined
def next_off(off: TimeOff | TimeOffArrays, calendar: int, time: float) -> tuple[float, float]:
    own = off.calendars[calendar]
    row = _first_after(off, own.first_once, own.end_once, time)
    begin = end = inf
    if row < own.end_once:
        begin, end = off.periods[row].begin, off.periods[row].end
    if own.first_weekly < own.first_once:
        if own.end_once < own.end_extra:
            closes, opens = _between_shifts(off, calendar, time)
        else:
            closes, opens = _next_weekly(off, calendar, time)
        if closes < begin:
            return closes, opens
    return begin, end


@inner
def both_there(
    off: TimeOff | TimeOffArrays, first: int, second: int, time: float
) -> tuple[float, float]:
    """The next stretch from `time` on in which two calendars both have no time off."""
    while True:
        begin, end = next_off(off, first, time)
        other_begin, other_end = next_off(off, second, time)
        if other_begin < begin:
            begin, end = other_begin, other_end
        if begin > time + sliver(time):
            return time, begin
        time = end


@inner
def end_of_work(
    off: TimeOff | TimeOffArrays, first: int, second: int, time: float, left: float
) -> float:
    """When `left` of work ends, if it may begin at `time`."""
    while left > 0:
        time, until = both_there(off, first, second, time)
        if time + left <= until + sliver(until):
            return time + left
        left -= until - time
        time = until
    return time
