"""A worker's speed over a stretch of work, integrated exactly."""

from collections.abc import Iterable
from math import exp, expm1
from typing import NamedTuple


class Pace(NamedTuple):
    """A speed that moves from `speed` to `towards` by exp(−rate × time worked after `since`)."""

    speed: float
    towards: float
    rate: float
    since: float


class SpeedCurve:
    """The product of a worker's paces from now on, which is a sum of exponentials."""

    def __init__(self, paces: Iterable[Pace], worked: float) -> None:
        self._terms = [(1.0, 0.0)]
        self._slowest = self._fastest = 1.0
        for speed, towards, rate, since in paces:
            gap = (speed - towards) * exp(-rate * (worked - since))
            self._slowest *= towards + min(gap, 0.0)
            self._fastest *= towards + max(gap, 0.0)
            fading = [(size * gap, decay + rate) for size, decay in self._terms if gap]
            self._terms = [(size * towards, decay) for size, decay in self._terms] + fading

    def work_in(self, time: float) -> float:
        return sum(
            size * (-expm1(-decay * time) / decay if decay else time) for size, decay in self._terms
        )

    def time_for(self, work: float) -> float:
        """Newton's method, kept inside a bracket."""
        low, high = work / self._fastest, work / self._slowest
        time = low
        for _ in range(100):
            excess = self.work_in(time) - work
            if abs(excess) <= 1e-14 * work:
                break
            low, high = (low, time) if excess > 0 else (time, high)
            time -= excess / sum(size * exp(-decay * time) for size, decay in self._terms)
            if not low <= time <= high:
                time = (low + high) / 2
        return time
