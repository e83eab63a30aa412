"""A cheap stand-in for a scenario, on which local moves are tried before SimPy judges them."""

from typing import NamedTuple

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.flat import FlatShop, Floats


class Forecast(NamedTuple):
    factors: Floats  # on the time from start to end: a row per pair, and a column per draw
    load_factors: Floats  # by pair
    calendars: list[Calendar]  # by resource, with the outages that are certain
    caution: float  # the statistic, in standard deviations above the mean
    disturbed: bool

    @classmethod
    def undisturbed(cls, flat: FlatShop) -> "Forecast":
        count = len(flat.pairs.machine)
        return cls(np.ones((count, 1)), np.ones(count), flat.calendars, 0.0, False)
