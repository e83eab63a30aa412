"""Proposals of overtime, extra days and further shifts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any, TypeVar

from lotsim.advice.measures import Measure
from lotsim.advice.pressure import Pressure
from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.parts import Resource, calendar_of
from lotsim.report.analysis.spans import length, parted

R = TypeVar("R", bound=Resource)

# In hours.
_OVERTIME, _LONGEST_BREAK, _SHIFT, _LONGEST_DAY = 2, 2, 8, 14
_AHEAD = 48  # more hours this long before a late order's wait still shorten its queue
_MOST_CREWS, _MOST_ABSENCES = 3, 3


class Hours:
    """For a shop with dates."""

    def __init__(self, pressure: Pressure) -> None:
        self._pressure, self._shop, self._clock = pressure, pressure.shop, pressure.shop.clock
        self._hour = 3600 * self._clock.second
        self._days_of: dict[Calendar, list[Period]] = {}

    def for_group(self, group: tuple[str, ...]) -> Iterator[Measure]:
        pressure, shop = self._pressure, self._shop
        able = {name for machine in group for name in pressure.able[machine]}
        machines = [machine for machine in shop.machines if machine.name in group]
        people = [worker for worker in shop.workers if worker.name in able]
        # Those who can do least else are the group's own.
        people.sort(key=lambda w: (-len(w.skills.keys() & group), len(w.skills)))
        crews = _by_shifts(people)
        waits = [period for machine in group for period in pressure.when["at", machine]]
        yield from self._more_for(crews or _by_shifts(machines), waits, len(group))
        for own in _by_shifts(machines)[:_MOST_CREWS]:  # which stand still while people are there
            for crew in crews[:_MOST_CREWS]:
                days = parted(self._days(crew[0]), self._days(own[0]))[1]
                yield from self._shift(own, self._useful(days, waits))

    def for_all(self) -> Iterator[Measure]:
        """For whole shifts. They are large, but no queue then just moves on to the next group."""
        waits = [p for (kind, _), own in self._pressure.when.items() if kind == "at" for p in own]
        return self._more_for(_by_shifts(self._shop.workers)[:2], waits, None)

    def _more_for(
        self, crews: Sequence[Sequence[Resource]], waits: list[Period], most: int | None
    ) -> Iterator[Measure]:
        for crew in crews[:_MOST_CREWS]:
            others = [other for other in crews if other is not crew and len(other) >= len(crew)]
            covered = merged(day for other in others for day in self._days(other[0]))
            yield from self._overtime(crew[:most], waits, covered)
        for crew in crews[:_MOST_CREWS]:
            yield from self._extra_days(crew[:most], waits, at_weekends=crew is crews[0])

    def further_shifts(self, group: tuple[str, ...]) -> Iterator[Measure]:
        """New people, for the hours in which the group has fewer than in others."""
        able = {name for machine in group for name in self._pressure.able[machine]}
        people = [worker for worker in self._shop.workers if worker.name in able and worker.shifts]
        if len(people) < len(able) or not _by_shifts(people):
            return
        people.sort(key=lambda own: (-len(own.skills.keys() & group), len(own.skills)))
        fullest, crews = _by_shifts(people)[0], _by_shifts(self._shop.workers)[:_MOST_CREWS]
        for crew in (crew for crew in crews if fullest[0] not in crew):
            there = [worker for worker in crew if worker.name in able]
            unmanned = set(group).difference(*(worker.skills for worker in there))
            models = sorted(fullest, key=lambda own: -len(unmanned & own.skills.keys()))
            lacking = max(min(len(fullest), len(group)) - len(there), bool(unmanned))
            for count in dict.fromkeys([lacking, 1] if lacking else []):
                names = tuple(own.name for own in models[:count])
                yield Measure(kind="worker", on=names, hours_of=crew[0].name)
        days = self._days(fullest[0])
        if len(crews) == 1 and days and max(b - a for a, b in days) <= _LONGEST_DAY * self._hour:
            ends = {self._time_of_day(end): end for _, end in days}
            usual = Counter(self._time_of_day(end) for _, end in days).most_common(1)[0][0]
            closes = self._time_of_day(ends[usual] + _SHIFT * self._hour)
            hours: dict[str, Any] = {"from": usual, "to": closes}
            yield Measure(
                kind="worker", on=tuple(own.name for own in fullest[: len(group)]), **hours
            )

    def _overtime(
        self, crew: Sequence[Resource], waits: list[Period], covered: Sequence[Period]
    ) -> Iterator[Measure]:
        after = [(end, end + _OVERTIME * self._hour) for _, end in self._days(crew[0])]
        alone = [period for period in after if not parted([period], covered)[0]]
        yield from self._shift(crew, self._useful(alone, waits))

    def _extra_days(
        self, crew: Sequence[Resource], waits: list[Period], at_weekends: bool
    ) -> Iterator[Measure]:
        """One such day, the same day of every week, and all its free days from Monday to Friday."""
        by_weekday = defaultdict(list)
        free = self._useful(self._free_days(crew[0]), waits)
        for period in free:
            by_weekday[self._date(period[0]).weekday()].append(period)
        for weekday in sorted(day for day in by_weekday if at_weekends or day < 5)[:1]:
            yield from self._shift(crew, by_weekday[weekday][:1])
            yield from self._shift(crew, by_weekday[weekday])
        yield from self._shift(crew, [p for day in range(5) for p in by_weekday.get(day, ())])

    def _days(self, resource: Resource) -> list[Period]:
        """Its working days by the shifts, breaks included, from a week before the plan's time."""
        calendar = calendar_of(resource.model_copy(update={"unavailable": ()}), self._clock)
        if calendar not in self._days_of:
            span = (
                max(0.0, self._pressure.now - 168 * self._hour),
                self._pressure.end + 168 * self._hour,
            )
            off = merged(calendar.off_between(*span))
            long = [(a, b) for a, b in off if b - a > _LONGEST_BREAK * self._hour]
            self._days_of[calendar] = parted([span], long)[1]
        return self._days_of[calendar]

    def _free_days(self, resource: Resource) -> list[Period]:
        """Its usual hours, on the days on which it does not work."""
        days, day = self._days(resource), 24 * self._hour
        kinds = Counter((round(a % day, 6), round(b - a, 6)) for a, b in days if b - a < day)
        if not kinds:
            return []
        (opens, lasts), worked = kinds.most_common(1)[0][0], {self._date(a) for a, _ in days}
        starts = (opens + day * k for k in range(int(self._pressure.end // day) + 1))
        all_days = [(a, a + lasts) for a in starts if self._date(a) not in worked]
        return [period for period in all_days if not parted([period], days)[0]]

    def _useful(self, periods: list[Period], waits: list[Period]) -> list[Period]:
        """Those that are still to come, in or shortly before a wait. The likeliest is first."""
        near = merged((begin - _AHEAD * self._hour, end) for begin, end in waits)
        useful = [p for p in periods if p[0] >= self._pressure.now and parted([p], near)[0]]
        return sorted(useful, key=lambda period: -length(parted(waits, [period])[0]))

    def _shift(self, crew: Sequence[Resource], periods: list[Period]) -> Iterator[Measure]:
        """On the dates of those that have the same hours as the first."""
        if periods:
            opens, closes = hours = tuple(map(self._time_of_day, periods[0]))
            alike = (p for p in periods if tuple(map(self._time_of_day, p)) == hours)
            dates = tuple(sorted(self._date(begin) for begin, _ in alike))
            names = tuple(resource.name for resource in crew)
            stated: dict[str, Any] = {"from": opens, "to": closes}
            yield Measure(kind="shift", on=names, dates=dates, **stated)

    def _date(self, time: float) -> date:
        return self._moment(time).date()

    def _time_of_day(self, time: float) -> str:
        return f"{self._moment(time):%H:%M}"

    def _moment(self, time: float) -> datetime:
        return self._clock.date(time) or datetime.max


def absences(pressure: Pressure) -> Iterator[Measure]:
    """Being there in a period of `unavailable` in which late orders wait."""
    shop, clock, found = pressure.shop, pressure.shop.clock, []
    for resource in (*shop.machines, *shop.workers):
        machines = [m for m, able in pressure.able.items() if resource.name in (m, *able)]
        waits = [period for machine in machines for period in pressure.when["at", machine]]
        for stated in resource.unavailable:
            begin, end = max(pressure.now, clock.time(stated[0])), clock.time(stated[1])
            if lost := length(parted(waits, merged([(begin, end)]))[0]):
                # A worker cannot stay on for a whole holiday.
                is_long = (
                    clock.unit
                    and resource in shop.workers
                    and end - begin > _LONGEST_DAY * 3600 * clock.second
                )
                end = begin + _SHIFT * 3600 * clock.second if is_long else end
                found.append((lost, resource.name, begin, end))
    for _, name, begin, end in sorted(found, reverse=True)[:_MOST_ABSENCES]:
        at, until = (clock.date(time) or time for time in (begin, end))
        yield Measure(kind="shift", on=(name,), at=at, until=until)


def _by_shifts(resources: Sequence[R]) -> list[list[R]]:
    """Those with the same weekly shifts, the largest crew first."""
    crews = defaultdict(list)
    for resource in resources:
        if weekly := tuple(shift for shift in resource.shifts if shift.days):
            crews[weekly].append(resource)
    return sorted(crews.values(), key=lambda crew: (-len(crew), crew[0].shifts[0].from_))
