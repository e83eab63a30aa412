"""Working time, counted backwards. It is only for guesses, which the engine then judges."""

from bisect import bisect_left, bisect_right
from functools import reduce
from itertools import accumulate

from lotsim.model.calendar import Calendar, Period, merged, sliver
from lotsim.optimizer.bounds.job_ends import common

_MOST_WEEKS = 500  # beyond which nobody is taken to be off


class Hours:
    """When a machine is there, and so is one of its workers."""

    def __init__(self, machine: Calendar, workers: frozenset[Calendar], horizon: float) -> None:
        def off(calendar: Calendar) -> tuple[Period, ...]:
            reach = min(horizon, _MOST_WEEKS * calendar.week) if calendar.weekly else horizon
            return merged(calendar.off_between(0, reach))

        periods = merged(off(machine) + reduce(common, map(off, workers)))
        self._opens = [0.0, *(end for _, end in periods)]
        self._closes = [*(max(0.0, begin) for begin, _ in periods), float("inf")]
        lengths = (b - a for a, b in zip(self._opens[:-1], self._closes, strict=False))
        self._before = [0.0, *accumulate(lengths)]

    def until(self, time: float) -> float:
        index = max(0, bisect_right(self._opens, time) - 1)
        return self._before[index] + min(time, self._closes[index]) - self._opens[index]

    def first_start(self, time: float) -> float:
        return max(time, self._opens[bisect_right(self._closes, time)])

    def latest_start(self, end: float, work: float) -> float:
        there = self.until(end) - work
        # Work of no time needs its people too, so it cannot start as they leave.
        find, near = (bisect_right, sliver(end)) if work > 0 else (bisect_left, 0.0)
        index = max(0, find(self._before, there + near) - 1)
        return self._opens[index] + there - self._before[index]
