"""Between the steps' rates of scrap and their quantities. Fractions keep 95 / 0.95 at 100."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil, floor, lcm
from typing import NamedTuple

_LEAST_LOT, _LARGEST_LOT = 10_000, 1_000_000
_MOST_PLACES = 8


def started(good: int, rate: Fraction) -> int:
    return ceil(good / (1 - rate))


def exact_lot(rates: Sequence[Fraction]) -> int:
    """A lot for which nothing is rounded, so that it can be scaled to any order."""
    lot, growth = 1, Fraction(1)
    for rate in reversed(rates):
        growth /= 1 - rate
        lot = lcm(lot, growth.denominator)
    while lot < _LEAST_LOT:
        lot *= 10
    return min(lot, _LARGEST_LOT)


class Rates(NamedTuple):
    """All those that give a step's quantity."""

    above: Fraction
    up_to: Fraction

    @classmethod
    def between(cls, pieces: int, good: int) -> "Rates":
        above = 1 - Fraction(good, pieces - 1) if pieces > good else Fraction(-1)
        return cls(above, 1 - Fraction(good, pieces))

    def shared_with(self, other: "Rates") -> "Rates":
        return Rates(max(self.above, other.above), min(self.up_to, other.up_to))

    def percent(self) -> float | None:
        """The one with the fewest decimals."""
        for scale in (10**places for places in range(2, _MOST_PLACES + 1)):
            if (rate := Fraction(floor(self.up_to * scale), scale)) > self.above:
                return float(100 * rate)
        return None
