"""Every non-dominated plan that a search has seen."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.kernels.dominance import front_of, undominated_by


class Archive:
    """Of plans with equal values it keeps the first with the fewest sublots."""

    def __init__(self, objective_count: int) -> None:
        self.values: Floats = np.empty((0, objective_count))
        self.plans: list[FlatPlan] = []
        self.confirmed: list[bool] = []

    def add(self, batch: FlatPlan, values: Floats) -> None:
        rows = undominated_by(self.values, values)
        if len(rows):
            for row in rows[front_of(values[rows])]:
                self._offer(batch.pairs[row], batch.sizes[row], values[row])

    def _offer(self, pairs: np.ndarray, sizes: np.ndarray, value: Floats) -> None:
        beaten = (value <= self.values).all(axis=1)
        for row in np.flatnonzero(beaten & (value == self.values).all(axis=1)):
            if len(self.plans[row].pairs) <= np.count_nonzero(sizes):
                return
        kept = np.flatnonzero(~beaten).tolist()
        self.values = np.vstack([self.values[kept], value])
        self.plans = [*(self.plans[k] for k in kept), FlatPlan(pairs[sizes > 0], sizes[sizes > 0])]
        self.confirmed = [*(self.confirmed[k] for k in kept), False]
