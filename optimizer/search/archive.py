"""Every non-dominated plan that a search has seen."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.search.dominance import front_of, undominated_by


class Archive:
    """Of plans with equal values it keeps the first with the fewest sublots."""

    def __init__(self, objective_count: int) -> None:
        self.values: Floats = np.empty((0, objective_count))
        self.plans: list[FlatPlan] = []
        self.confirmed: list[bool] = []

    def clear(self) -> None:
        self.values, self.plans, self.confirmed = self.values[:0], [], []

    def discard(self, plans: list[FlatPlan]) -> None:
        gone = set(map(id, plans))
        rows = [row for row, plan in enumerate(self.plans) if id(plan) not in gone]
        self.plans = [self.plans[row] for row in rows]
        self.confirmed = [self.confirmed[row] for row in rows]
        self.values = self.values[rows]

    def add(self, batch: FlatPlan, values: Floats) -> None:
        rows = undominated_by(self.values, values)
        if len(rows):
            for row in rows[front_of(values[rows])]:
                self._offer(batch.single(row), values[row])

    def _offer(self, plan: FlatPlan, value: Floats) -> None:
        # Most offers are ties, which lists find sooner than arrays of this size.
        known, new = self.values.tolist(), value.tolist()
        if new in known and len(self.plans[known.index(new)].pairs) <= len(plan.pairs):
            return
        beaten = (value <= self.values).all(axis=1)
        for row in np.flatnonzero(beaten)[::-1]:
            del self.plans[row], self.confirmed[row]
        self.values = np.concatenate([self.values[~beaten], value[None]])
        self.plans.append(plan)
        self.confirmed.append(False)
