"""What work costs on each machine and worker. The LP's duals know where the shop is tight."""

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.bounds.relaxation import Relaxed
from lotsim.optimizer.makespan.kernels.data import LOAD_SETUP, LOAD_UNIT, SETUP, UNIT
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import LP


class Prices:
    """`optima` holds the LP's solutions by their weight on the load, and may be empty."""

    def __init__(self, surrogate: Surrogate, optima: dict[float, Relaxed]) -> None:
        self._surrogate = surrogate
        self.optima = optima

    def of_pairs(self, load_weight: float) -> Floats:
        """A row per pair: the price of a piece, and of the setup."""
        times = self._surrogate.sweep_data.times
        time_price, load_price = self._rates(load_weight)
        for_time = times[:, UNIT : SETUP + 1] * time_price[:, None]
        for_load = times[:, LOAD_UNIT : LOAD_SETUP + 1] * load_price[:, None]
        return np.asarray(for_time + for_load)

    def of_changeovers(self, load_weight: float) -> Floats:
        """By machine: the mean price of its pairs' time."""
        flat = self._surrogate.flat
        machines, count = flat.pairs.machine, flat.machine_count
        totals = np.bincount(machines, np.add(*self._rates(load_weight)), count)
        return np.asarray(totals / np.bincount(machines, minlength=count).clip(1))

    def _rates(self, load_weight: float) -> tuple[Floats, Floats]:
        """By pair: the price of a unit of its time, and of its worker's load."""
        pairs, count = self._surrogate.flat.pairs, len(self._surrogate.flat.names)
        on_time, on_load = np.full(count, 1 / count), np.zeros(count)
        if self.optima:
            nearest = self.optima[min(self.optima, key=lambda weight: abs(weight - load_weight))]
            on_time, on_load = nearest.time_prices, nearest.load_prices
        on_time = on_time + LP.base_price / count
        return on_time[pairs.machine] + on_time[pairs.worker], on_load[pairs.worker]
