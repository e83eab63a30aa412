"""Shifts on single dates. A shop has only weekly shifts and time off, so they become those."""

from datetime import datetime, time, timedelta
from typing import Any

from lotsim.model.calendar import DAYS
from lotsim.model.formats.doubts import shift_span

Period = tuple[datetime, datetime]
Hours = tuple[str, str]
DAYS_AHEAD = 366
"""For so long after the last date, hours that are only for single dates are kept free."""


def add_dated_shifts(
    resource: dict[str, Any], dated: dict[datetime, list[Hours]], start: datetime
) -> None:
    """On its date, a row takes the place of the weekly shifts."""
    first = datetime.combine(start.date(), time()) - timedelta(days=1)
    count = max(0, (max(dated) - first).days) + DAYS_AHEAD
    days = [first + timedelta(days=k) for k in range(count)]
    weekly = resource.get("shifts", [])

    def usual(day: datetime) -> list[Hours]:
        return [(s["from"], s["to"]) for s in weekly if DAYS[day.weekday()] in s["days"]]

    wanted = sorted(_period(day, hours) for day in days for hours in dated.get(day, usual(day)))
    offered = [(first, days[-1])]
    if weekly:
        for day, rows in dated.items():
            for hours in rows if day >= first else ():
                if _less([_period(day, hours)], sorted(_period(day, h) for h in usual(day))):
                    weekly.append({"days": [DAYS[day.weekday()]], "from": hours[0], "to": hours[1]})
        offered = sorted(_period(day, hours) for day in days[:-1] for hours in usual(day))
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
