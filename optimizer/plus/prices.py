"""What work costs on each machine and worker. The LP's duals know where the shop is tight."""

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.bounds.relaxation import Relaxed
from lotsim.optimizer.plus.outlook import Outlook

_BASE_PRICE = 0.7  # shared by all resources, since none is free at every moment


class Prices:
    """`optima` holds the LP's solutions by their weight on the load, and may be empty."""

    def __init__(self, outlook: Outlook, optima: dict[float, Relaxed]) -> None:
        self._outlook = outlook
        self.optima = optima

    def of_pairs(self, load_weight: float) -> Floats:
        """A row per pair: the price of a piece, and of the setup."""
        pairs, times = self._outlook.flat.pairs, self._outlook.belief.times
        count = len(self._outlook.flat.names)
        on_time, on_load = np.full(count, 1 / count), np.zeros(count)
        if self.optima:
            nearest = self.optima[min(self.optima, key=lambda weight: abs(weight - load_weight))]
            on_time, on_load = nearest.time_prices, nearest.load_prices
        on_time = on_time + _BASE_PRICE / count
        time_price = on_time[pairs.machine] + on_time[pairs.worker]
        return np.asarray(
            times[:, :2] * time_price[:, None] + times[:, 2:] * on_load[pairs.worker, None]
        )
