"""Shifts on single dates. They become extra shifts, and time off where they are shorter."""

from datetime import datetime, time, timedelta
from typing import Any

from lotsim.model.calendar import DAYS
from lotsim.model.formats.doubts import shift_span

Period = tuple[datetime, datetime]
Hours = tuple[str, str]
DAYS_AHEAD = 366
"""For so long after the last date, whoever has no weekly shifts is away."""


def add_dated_shifts(
    resource: dict[str, Any], dated: dict[datetime, list[Hours]], start: datetime
) -> None:
    """On its date, a row takes the place of the weekly shifts."""
    first = datetime.combine(start.date(), time()) - timedelta(days=1)
    shifts = resource.get("shifts", [])

    def usual(day: datetime) -> list[Period]:
        weekly = (s for s in shifts if DAYS[day.weekday()] in s.get("days", ()))
        return sorted(_period(day, (shift["from"], shift["to"])) for shift in weekly)

    offered = [(first, max(first, *dated) + timedelta(days=DAYS_AHEAD - 1))]
    if shifts:
        offered = sorted(period for day in dated for period in usual(day))
        shifts += [
            {"date": day.date(), "from": hours[0], "to": hours[1]}
            for day, rows in dated.items()
            for hours in rows
            if day >= first and _less([_period(day, hours)], usual(day))
        ]
    wanted = [_period(day, hours) for day, rows in dated.items() for hours in rows]
    beside = {day + timedelta(days=k) for day in dated for k in (-1, 1)} - dated.keys()
    wanted += [period for day in beside for period in usual(day)]
    wanted += [
        _period(datetime.fromisoformat(str(s["date"])), (s["from"], s["to"]))
        for s in shifts
        if "date" in s
    ]
    wanted.sort()
    off = [[max(begin, start), end] for begin, end in _less(offered, wanted) if end > start]
    resource.setdefault("unavailable", []).extend(off)


def _period(day: datetime, hours: Hours) -> Period:
    first, last = shift_span(*hours)
    return day + timedelta(seconds=first), day + timedelta(seconds=last)


def _less(periods: list[Period], taken: list[Period]) -> list[Period]:
    """Both are sorted."""
    left, passed = [], 0
    for begin, end in periods:
        while passed < len(taken) and taken[passed][1] <= begin:
            passed += 1
        for first, last in taken[passed:]:
            if first >= end:
                break
            left += [(begin, first)] * (first > begin)
            begin = max(begin, last)
        left += [(begin, end)] * (begin < end)
    return left
