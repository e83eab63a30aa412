"""Selection by decomposition: each child minimises one weighted sum of the objectives."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import DIVERSIFICATION, SELECTION
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.pareto import scaled
from lotsim.sim.compiled.scores import (
    LATE_ORDERS,
    LOAD,
    MAKESPAN,
    OBJECTIVE_COUNT,
    SETUPS,
    TARDINESS,
)

FULL_REHEAT = 1.0


@dataclass(frozen=True)
class Subproblem:
    """What one child is to minimise, and where it starts."""

    parent: FlatPlan
    weights: Floats  # on the twin's scores
    reheat: float  # where annealing starts: 1 at the schedule's hot end, and 0 at its cold end
    price_weight: float  # how much the prices of work count
    neighbours: tuple[Floats, ...]  # nearby weights, to try from the finished child
    seed: int


class Decomposition:
    """`columns` says which of the twin's scores each objective is, or -1 for none."""

    def __init__(
        self,
        archive: Archive,
        columns: list[int],
        bounds: Floats,
        surrogate: Surrogate,
        rng: np.random.Generator,
    ) -> None:
        self._archive, self._rng, self._bounds = archive, rng, bounds
        self._known = [index for index, column in enumerate(columns) if column >= 0]
        self._columns = [column for column in columns if column >= 0]
        self._used = np.isin(range(OBJECTIVE_COUNT), self._columns or [MAKESPAN])
        if surrogate.only_order and surrogate.exact and self._used.sum() > 1:
            self._used[LOAD] = False  # every plan has the same
        self._units = _units(surrogate)
        used = np.flatnonzero(self._used).tolist()
        by_due_dates = [column for column in (LATE_ORDERS, TARDINESS) if column in used]
        # Where work changes hands, the shop is a real one, and due dates are what it is run by.
        self._main = by_due_dates[0] if by_due_dates and surrogate.hands_over else used[0]
        self._others = [column for column in used if column != self._main]
        seconds = [*by_due_dates, MAKESPAN] if by_due_dates else []
        self._second = next((column for column in seconds if column in self._others), None)
        """The other end that gets long runs, if there is one."""
        self._later_weights = self._weights_in_turn()
        self._price_weight = 1.0
        self._record = np.inf  # of the main objective

    def choose(self, generation: int, number: int, diversify: bool) -> list[Subproblem]:
        """Quick tries first, then long runs from a full reheat, then partial reheats."""
        if generation == 0:
            return self._quick_tries(number)
        if generation <= SELECTION.long_generations:
            return self._long_runs(generation, number)
        make = self._diversifying if diversify else self._partial_reheat
        return [make() for _ in range(number)]

    def learn(self, subproblem: Subproblem, values: Floats) -> None:
        """No one price weight suits all shops, so go on with whichever has set the record."""
        main = self._main
        at_main_end = subproblem.weights[main] > SELECTION.learning_weight * self._units[main]
        if not (self._known and at_main_end):
            return
        value = values[self._known[self._columns.index(main)]]
        if value < self._record:
            self._record = value
            limits = SELECTION.price_weight_limits
            self._price_weight = float(np.clip(subproblem.price_weight, *limits))

    def _quick_tries(self, number: int) -> list[Subproblem]:
        """Several price weights at the main end of the front, and one child at each other end."""
        main, price_weights = self._end(self._main), cycle(SELECTION.first_price_weights)
        tries = [
            self._subproblem(main, FULL_REHEAT, next(price_weights))
            for _ in range(SELECTION.first_tries * number)
        ]
        ends = [
            self._subproblem(self._end(column), SELECTION.first_end_reheat, self._price_weight)
            for column in self._others
        ]
        return tries[: max(1, len(tries) - len(ends))] + ends

    def _long_runs(self, generation: int, number: int) -> list[Subproblem]:
        """Half at the main end, and half in the middle or, once, at the second end."""
        second, reheat = self._units, FULL_REHEAT
        if self._second is not None and generation == 1:
            second = self._end(self._second)
        elif generation > 1 and self._makespan_lags():
            second, reheat = self._end(self._main), SELECTION.second_long_reheat
        weights = cycle([self._end(self._main), second])
        return [self._subproblem(next(weights), reheat, self._price_weight) for _ in range(number)]

    def _partial_reheat(self) -> Subproblem:
        weights = next(self._later_weights)
        reheat = self._rng.uniform(*SELECTION.reheat)
        price_weight = self._price_weight * self._rng.choice(SELECTION.price_weight_steps)
        return self._subproblem(weights, reheat, price_weight)

    def _diversifying(self) -> Subproblem:
        """A hot run from anywhere on the front, for points that no weights would lead to."""
        weights = self._widest_gap()
        reheat = self._rng.uniform(*DIVERSIFICATION.reheat)
        subproblem = self._subproblem(weights, reheat, self._price_weight)
        plans = self._archive.plans
        return replace(subproblem, parent=plans[self._rng.integers(len(plans))])

    def _weights_in_turn(self) -> Iterator[Floats]:
        """The front's ends, its middle and its gaps, with the main end every third time."""
        other_ends = cycle(self._others[::-1] or [self._main])
        for turn in count():
            odd = turn % 2
            yield self._end(self._main)
            yield self._units if odd else self._end(next(other_ends))
            if self._makespan_lags():
                yield self._end(self._main)
            second = self._second
            yield self._end(second) if odd and second is not None else self._widest_gap()

    def _makespan_lags(self) -> bool:
        """The load soon nears its bound, so without due dates most is left to gain at this end."""
        if self._main != MAKESPAN or self._second is not None:
            return False
        wide = self._bounds[MAKESPAN] * (1 + SELECTION.wide_gap)
        return bool(self._front()[:, MAKESPAN].min() > wide)

    def _front(self) -> Floats:
        """The archive's values as the twin's scores, with 0 for those that are no objective."""
        values = np.zeros((len(self._archive.values), OBJECTIVE_COUNT))
        values[:, self._columns] = self._archive.values[:, self._known]
        return values

    def _end(self, column: int) -> Floats:
        """Once an objective is at its bound, what is left to gain at that end is in the others."""
        at_bound = self._front()[:, column].min() <= self._bounds[column] * (1 + 1e-9)
        tie_break = SELECTION.tie_break_at_bound if at_bound else SELECTION.tie_break
        weights: Floats = self._units * tie_break
        weights[column] = self._units[column]
        return weights

    def _widest_gap(self) -> Floats:
        """Weights under which two adjacent points that are far apart are equally good."""
        values = self._front()
        points = scaled(values)
        if len(points) < 2:
            weights = np.ones(OBJECTIVE_COUNT)
            drawn = max(TARDINESS, *self._others, self._main) + 1
            weights[:drawn] = self._rng.uniform(*SELECTION.random_weights, drawn)
            return np.asarray(self._units * weights)
        along = self._rng.choice(np.flatnonzero(self._used))
        order = np.argsort(points[:, along])
        widths = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
        odds = widths**2 + 1e-12
        gap = self._rng.choice(len(odds), p=odds / odds.sum())
        steps = np.abs(values[order[gap]] - values[order[gap + 1]]) * self._units + 1e-12
        weights = np.maximum(steps[self._used].min() / steps, SELECTION.least_gap_weight)
        return np.asarray(self._units * weights)

    def _subproblem(self, weights: Floats, reheat: float, price_weight: float) -> Subproblem:
        """Its parent is the plan of the front that is best under the weights."""
        weights = self._normalised(weights)
        parent = self._archive.plans[int(np.argmin(self._front() @ weights))]
        neighbours = self._neighbours(weights)
        seed = int(self._rng.integers(2**63))
        return Subproblem(parent, weights, reheat, price_weight, neighbours, seed)

    def _neighbours(self, weights: Floats) -> tuple[Floats, ...]:
        """Weights on either side: one of the other objectives counts more, and less."""
        factor = self._rng.uniform(*SELECTION.neighbour_tilt)
        column = self._rng.choice(self._others or [self._main])
        if not self._others:
            return ()
        tilt = np.ones(OBJECTIVE_COUNT)
        tilt[column] = factor
        inward = weights + SELECTION.neighbour_shift * self._units
        return self._normalised(inward * tilt), self._normalised(inward / tilt)

    def _normalised(self, weights: Floats) -> Floats:
        used = weights * self._used
        return np.asarray(used / (used / self._units).sum())


def _units(surrogate: Surrogate) -> Floats:
    """Factors with which all scores move by about as much for the same change of plan."""
    weights = surrogate.flat.jobs.weight
    units = np.ones(OBJECTIVE_COUNT)
    units[TARDINESS] = 1 / max(1, len(weights) / SELECTION.jobs_per_tardiness_unit)
    units[LATE_ORDERS] = SELECTION.late_order_length * surrogate.work_scale / (weights.mean() or 1)
    units[SETUPS] = min(1.0, SELECTION.machines_per_setup_unit / surrogate.flat.machine_count)
    return units
