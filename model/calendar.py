"""When a machine or a worker is off."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from itertools import accumulate
from math import inf, nextafter
from operator import itemgetter

from lotsim.model.clock import SECONDS, Clock

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
Period = tuple[float, float]
NEVER: Period = (inf, inf)

_DAY = 86_400
_WEEK = 7 * _DAY
_END = itemgetter(1)


def sliver(time: float) -> float:
    """Work this short is rounding noise, and must not drag a sublot over a night or a weekend."""
    return 1e-9 + 1e-13 * abs(time)


def merged(periods: Iterable[Period]) -> tuple[Period, ...]:
    """The same time as sorted periods that neither touch nor overlap."""
    result: list[Period] = []
    for begin, end in sorted(periods):
        if result and begin <= result[-1][1]:
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        elif end > begin:
            result.append((begin, end))
    return tuple(result)


@dataclass(frozen=True)
class Calendar:
    """Time off: `weekly` periods within [0, week] that repeat for ever, and `once` periods."""

    week: float = 1.0
    weekly: tuple[Period, ...] = ()
    once: tuple[Period, ...] = ()
    extra: tuple[Period, ...] = ()
    """Dated shifts, in which the weekly time off does not hold."""

    @classmethod
    def of(
        cls, shifts: Sequence[tuple[str | date, str, str]], periods: list[Period], clock: Clock
    ) -> "Calendar":
        """From shifts as (weekday or date, from, to), and periods of unavailability."""
        if not shifts or clock.unit is None or clock.start is None:
            return cls(once=merged(periods))
        zero, unit = _seconds(f"{clock.start:%H:%M:%S}"), SECONDS[clock.unit]
        working: list[Period] = []
        dated: list[Period] = []
        for day, opens, closes in shifts:
            begin = _seconds(opens) - zero
            length = (_seconds(closes) - _seconds(opens)) % _DAY or _DAY
            if isinstance(day, date):
                begin += (day - clock.start.date()).days * _DAY
                dated.append((begin, begin + length))
            else:
                begin = (begin + (DAYS.index(day) - clock.start.weekday()) * _DAY) % _WEEK
                working += [(begin, min(begin + length, _WEEK)), (0, begin + length - _WEEK)]
        edges = [0, *(edge for period in merged(working) for edge in period), _WEEK]
        weekly = merged((a / unit, b / unit) for a, b in zip(edges[::2], edges[1::2], strict=True))

        def time_of(seconds: float) -> float:
            """Rounded as the weekly edges are, so that no crumb of time off is left between."""
            weeks, rest = divmod(seconds, _WEEK)
            return weeks * (_WEEK / unit) + rest / unit

        extra = merged((time_of(a), time_of(b)) for a, b in dated) if weekly else ()
        return cls(_WEEK / unit, weekly, merged(periods), extra)

    @property
    def shifts(self) -> "Calendar":
        """Only the time off by the shifts."""
        return Calendar(self.week, self.weekly, (), self.extra)

    def __bool__(self) -> bool:
        return bool(self.weekly or self.once)

    def next_off(self, time: float) -> Period:
        """Of the periods off that end after `time`, the one that begins first."""
        index = bisect_right(self.once, time, key=_END)
        found = self.once[index] if index < len(self.once) else NEVER
        if not self.weekly:
            return found
        return min(found, self._between_shifts(time) if self.extra else self._next_weekly(time))

    def _next_weekly(self, time: float) -> Period:
        monday = time // self.week * self.week
        for begin, end in self.weekly:
            if monday + end > time:
                return monday + begin, monday + end
        begin, end = self.weekly[0]
        return monday + self.week + begin, monday + self.week + end

    def _between_shifts(self, time: float) -> Period:
        """The next weekly period, as far as dated shifts leave it."""
        index = bisect_right(self.extra, time, key=_END)
        while True:
            begin, end = self._next_weekly(time)
            begin = max(begin, self.extra[index - 1][1]) if index else begin
            opens, closes = self.extra[index] if index < len(self.extra) else NEVER
            if opens > max(begin, time) or opens == inf:
                return begin, min(end, opens)
            time, index = closes, index + 1

    def off_between(self, begin: float, end: float) -> Iterator[Period]:
        """The periods off that reach into (begin, end), uncut."""
        while (period := self.next_off(begin))[0] < end:
            yield period
            begin = period[1]

    def absence_at(self, time: float) -> Period:
        """The whole of the time off that holds or touches `time`. Without any, it is empty."""
        begin = end = time
        while (earlier := self.next_off(nextafter(begin, -inf)))[0] < begin:
            begin = earlier[0]
        while (later := self.next_off(end))[0] <= end:
            end = later[1]
        return begin, end

    def longer_than(self, limit: float) -> "Calendar":
        """Only the time off that belongs to an absence of more than `limit` in all."""
        shifts = Calendar(self.week, self.weekly)
        weekly = tuple(p for p in self.weekly if is_longer(shifts.absence_at(p[0]), limit))
        absences = (self.absence_at(begin) for begin, _ in self.once)
        once = merged(absence for absence in absences if is_longer(absence, limit))
        # A dated shift may leave of a night or a weekend only a short break.
        beside = (self.absence_at(edge) for shift in self.extra for edge in shift)
        extra = merged([*self.extra, *(own for own in beside if not is_longer(own, limit))])
        return Calendar(self.week, weekly, once, extra if weekly else ())

    def utilisation(self, work: float, until: float) -> float:
        """`work` as a share of the time there."""
        there = self.time_there(until)
        return min(1.0, work / there) if there > 0 else 0.0

    def time_there(self, until: float) -> float:
        """How much of the time from 0 to `until` is not off."""
        there = self._on_shift(until)
        for begin, end in self.once:
            there -= self._on_shift(min(end, until)) - self._on_shift(min(begin, until))
        return there

    def _on_shift(self, until: float) -> float:
        there = self._on_weekly_shift(until)
        if not self.extra:
            return there
        index = bisect_right(self.extra, until, key=_END)
        opens = self.extra[index][0] if index < len(self.extra) else inf
        return there + self._gains[index] + self._gain(min(opens, until), until)

    @cached_property
    def _gains(self) -> list[float]:
        """What the first so many dated shifts add."""
        return [0.0, *accumulate(self._gain(*shift) for shift in self.extra)]

    def _gain(self, begin: float, end: float) -> float:
        usual = self._on_weekly_shift(end) - self._on_weekly_shift(begin)
        return max(end, 0.0) - max(begin, 0.0) - usual

    def _on_weekly_shift(self, until: float) -> float:
        weeks, rest = divmod(max(until, 0.0), self.week)
        off = sum(weeks * (b - a) + min(b, rest) - min(a, rest) for a, b in self.weekly)
        return max(until, 0.0) - off

    def share_with(self, other: "Calendar") -> float:
        """The part of an ordinary week in which both are there."""
        if not (self.weekly or other.weekly):
            return 1.0
        return _share(self.weekly, other.weekly, max(self.week, other.week))


def is_longer(absence: Period, limit: float) -> bool:
    """A break of exactly `limit` is not longer, however its two ends were rounded."""
    return absence[1] - absence[0] > limit + 1e-7


@lru_cache(maxsize=4096)
def most_together(required: tuple[Calendar, ...], people: tuple[Calendar, ...]) -> int:
    """The most of `people` who are there at one time of an ordinary week, with all `required`."""

    def is_there(calendar: Calendar, time: float) -> bool:
        return not any(begin <= time < end for begin, end in calendar.weekly)

    arrivals = {0.0, *(end % c.week for c in (*required, *people) for _, end in c.weekly)}
    times = [time for time in arrivals if all(is_there(c, time) for c in required)]
    return max((sum(is_there(c, time) for c in people) for time in times), default=0)


@lru_cache(maxsize=4096)
def _share(first: tuple[Period, ...], second: tuple[Period, ...], week: float) -> float:
    off = merged(first + second)
    return 0.0 if off == ((0, week),) else 1 - sum(end - begin for begin, end in off) / week


def _seconds(time_of_day: str) -> int:
    hours, minutes, *seconds = map(int, time_of_day.split(":"))
    return hours * 3600 + minutes * 60 + sum(seconds)
