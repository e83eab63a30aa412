"""Climbers that each put another price on a change, and share one archive."""

from collections.abc import Callable, Sequence

import numpy as np

from lotsim.model.arrays import Ints
from lotsim.model.flat import FlatPlan, Floats, rows_of, stack
from lotsim.optimizer.replanning.calm_front import calmest, leading_columns
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.neighbourhood import Neighbourhood
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.dominance import undominated_by
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.sim.evaluation.scorer import Scorer

# A change's price, as a multiple of what one buys on average. The first climber makes none that
# it can avoid, and the last weighs the objectives at random.
_PRICES = (1.0, 3.0, 1.8, 1.1, 0.6, 0.2, 1.0)
_HEAT = 0.5  # at first, as a share of that price
_SIDE_WEIGHT = 0.01  # of the objectives that do not lead
_ANY_NUMBER = 2**30
CLIMBERS = len(_PRICES)


class Climbers:
    def __init__(
        self, scorer: Scorer, counter: ChangeCounter, moves: Neighbourhood, seed: int
    ) -> None:
        self._scorer, self._counter, self._moves = scorer, counter, moves
        self._rng = np.random.default_rng(seed)
        self._pins = PinnedStarts(scorer)
        self.archive = Archive(len(scorer.names) + 1)
        """With the changes as its last column. All its plans keep the pinned starts."""

    def score(self, batch: FlatPlan) -> Floats:
        """Undisturbed, and by the twin if it knows the objectives."""
        scorer = self._scorer
        if scorer.sees_more_than_forecast:
            return scorer.score(batch)
        scorer.evaluations += len(batch.pairs)
        return scorer.twin.score(batch).take(scorer.columns, axis=1)

    def offer(self, plans: Sequence[FlatPlan]) -> None:
        batch = stack(plans)
        self._keep(batch, np.column_stack([self.score(batch), self._counter.counts(plans)]))

    def _keep(self, batch: FlatPlan, values: Floats) -> None:
        known = self.archive.values
        # A tie, or a gain that is rounding noise, does not replace a plan.
        rows = undominated_by(known - 1e-9 * np.maximum(1, np.abs(known)), values)
        if self._pins and len(rows):
            plans = rows_of(FlatPlan(batch.pairs[rows], batch.sizes[rows]))
            rows = rows[[not self._pins.lateness(plan) for plan in plans]]
        if len(rows):
            self.archive.add(FlatPlan(batch.pairs[rows], batch.sizes[rows]), values[rows])

    def climb(self, each: int, heat: float, goes_on: Callable[[], bool]) -> None:
        """From each climber's best plan in the archive, with `each` neighbours at a step."""
        known = self.archive.values
        weights = self._weights()
        fewest = int(known[:, -1].min())
        most = [fewest, *[_ANY_NUMBER] * (CLIMBERS - 1)]
        costs = np.where(known[:, -1:] <= most, (known[:, None] * weights).sum(axis=2), np.inf)
        plans = [self.archive.plans[row] for row in costs.argmin(axis=0)]
        present, late = costs.min(axis=0), [self._late_operations(plan) for plan in plans]
        warmth = heat * _HEAT * np.minimum(weights[:, -1], weights[0, -1])
        while goes_on():
            batch, counts = self._moves.around(plans, late, most, each, self._rng)
            values = np.column_stack([self.score(batch), counts])
            self._keep(batch, values)
            costs = (values.reshape(CLIMBERS, each, -1) * weights[:, None]).sum(axis=2)
            costs[0, counts[:each] > fewest] = np.inf
            felt = costs - warmth[:, None] * self._rng.exponential(size=costs.shape)
            for climber, best in enumerate(felt.argmin(axis=1)):
                if felt[climber, best] <= present[climber]:
                    row = climber * each + best
                    used = batch.sizes[row] > 0
                    plan = FlatPlan(batch.pairs[row, used], batch.sizes[row, used])
                    if not self._pins.lateness(plan):
                        plans[climber], present[climber] = plan, costs[climber, best]

    def _weights(self) -> Floats:
        """A row per climber, to multiply a plan's values by."""
        known, names = self.archive.values, self._scorer.names
        values, calm = known[:, :-1], calmest(known, names)
        weights = np.full((CLIMBERS, len(names)), _SIDE_WEIGHT)
        weights[:, leading_columns(names)[0]] = 1
        weights[-1] = self._rng.dirichlet(np.full(len(names), 0.5))
        weights /= np.maximum(np.ptp(values, axis=0), 1e-3 * np.maximum(1, np.abs(values[calm])))
        sums = (values[:, None] * weights).sum(axis=2)
        gains = np.maximum(sums[calm] - sums.min(axis=0), 1e-3)
        spent = np.maximum(1, known[sums.argmin(axis=0), -1] - known[calm, -1])
        return np.column_stack([weights, np.array(_PRICES) * gains / spent])

    def _late_operations(self, plan: FlatPlan) -> Ints:
        """Flags for those of the orders that end late or last."""
        flat = self._scorer.flat
        ends = np.zeros(len(flat.jobs.due))
        jobs = flat.operations.job[flat.pairs.operation[plan.pairs]]
        np.maximum.at(ends, jobs, self._scorer.twin.times(plan)[:, 1])
        is_late = (ends > flat.jobs.due) | (ends == ends.max())
        return np.asarray(is_late[flat.operations.job], np.int32)
