"""What work costs on each machine and worker. The LP's duals know where the shop is tight."""

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.bounds.relaxation import Relaxed
from lotsim.optimizer.plus.kernels.data import LOAD_SETUP, LOAD_UNIT, SETUP, UNIT
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import LP


class Prices:
    """`optima` holds the LP's solutions by their weight on the load, and may be empty."""

    def __init__(self, surrogate: Surrogate, optima: dict[float, Relaxed]) -> None:
        self._surrogate = surrogate
        self.optima = optima

    def of_pairs(self, load_weight: float) -> Floats:
        """A row per pair: the price of a piece, and of the setup."""
        pairs, times = self._surrogate.flat.pairs, self._surrogate.sweep_data.times
        count = len(self._surrogate.flat.names)
        on_time, on_load = np.full(count, 1 / count), np.zeros(count)
        if self.optima:
            nearest = self.optima[min(self.optima, key=lambda weight: abs(weight - load_weight))]
            on_time, on_load = nearest.time_prices, nearest.load_prices
        on_time = on_time + LP.base_price / count
        time_price = on_time[pairs.machine] + on_time[pairs.worker]
        load_price = on_load[pairs.worker]
        for_time = times[:, UNIT : SETUP + 1] * time_price[:, None]
        for_load = times[:, LOAD_UNIT : LOAD_SETUP + 1] * load_price[:, None]
        return np.asarray(for_time + for_load)
