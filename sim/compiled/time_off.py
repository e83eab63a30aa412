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
    """Where one calendar's periods are: first the weekly ones, and then those that come once."""

    first_weekly: int
    first_once: int
    end_once: int
    week: float


class TimeOff(Struct):
    calendars: Table[Periods]
    periods: Table[Period]


class TimeOffArrays(NamedTuple):
    """The same for a kernel that takes arrays. The functions below read either."""

    calendars: Any
    periods: Any


def time_off_of(calendars: Sequence[Calendar]) -> TimeOff:
    periods = np.array([p for c in calendars for p in (*c.weekly, *c.once)], float).reshape(-1, 2)
    edges = offsets(len(own) for c in calendars for own in (c.weekly, c.once))
    return TimeOff(
        calendars=Table(
            Periods,
            len(calendars),
            first_weekly=edges[:-1:2],
            first_once=edges[1::2],
            end_once=edges[2::2],
            week=[calendar.week for calendar in calendars],
        ),
        periods=Table(Period, len(periods), begin=periods[:, 0], end=periods[:, 1]),
    )


@inlined
def next_off(off: TimeOff | TimeOffArrays, calendar: int, time: float) -> tuple[float, float]:
    own = off.calendars[calendar]
    low, high = own.first_once, own.end_once
    while low < high:
        middle = (low + high) // 2
        if off.periods[middle].end > time:
            high = middle
        else:
            low = middle + 1
    begin = end = inf
    if low < own.end_once:
        begin, end = off.periods[low].begin, off.periods[low].end
    row = own.first_weekly
    if row < own.first_once:
        monday = floor(time / own.week) * own.week  # `//` takes several times as long
        monday -= own.week if monday > time else 0.0
        while row < own.first_once and monday + off.periods[row].end <= time:
            row += 1
        if row == own.first_once:
            row, monday = own.first_weekly, monday + own.week
        if monday + off.periods[row].begin < begin:
            return monday + off.periods[row].begin, monday + off.periods[row].end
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
