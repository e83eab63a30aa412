"""Selection by decomposition: each child minimises one weighted sum of makespan and load."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, cycle

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import SELECTION
from lotsim.optimizer.search.aims import Aims
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import LOAD, MAKESPAN, OBJECTIVE_COUNT

_FULL_REHEAT = 1.0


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

    def __init__(self, search: Search, columns: list[int], surrogate: Surrogate) -> None:
        used = [column for column in (MAKESPAN, LOAD) if column in columns]
        if surrogate.only_order and surrogate.exact:
            used = used[:1]  # every plan has the same load
        self._aims, self._rng = Aims(search, used, surrogate.time_scale), search.rng
        self._main, *self._others = used
        self._later_weights = self._weights_in_turn()
        self._price_weight = 1.0
        self._record = np.inf  # of the main objective

    def choose(self, generation: int, number: int) -> list[Subproblem]:
        """Quick tries first, then long runs from a full reheat, then partial reheats."""
        if generation == 0:
            return self._quick_tries(number)
        if generation <= SELECTION.long_generations:
            return self._long_runs(generation, number)
        return [self._partial_reheat() for _ in range(number)]

    def learn(self, subproblem: Subproblem, values: Floats) -> None:
        """No one price weight suits all shops, so go on with whichever has set the record."""
        value = self._aims.as_scores(values[None])[0, self._main]
        if subproblem.weights[self._main] > SELECTION.learning_weight and value < self._record:
            self._record = value
            limits = SELECTION.price_weight_limits
            self._price_weight = float(np.clip(subproblem.price_weight, *limits))

    def _quick_tries(self, number: int) -> list[Subproblem]:
        """Several price weights at the main end of the front, and one child at the other end."""
        main, price_weights = self._aims.end(self._main), cycle(SELECTION.first_price_weights)
        tries = [
            self._subproblem(main, _FULL_REHEAT, next(price_weights))
            for _ in range(SELECTION.first_tries * number)
        ]
        ends = [
            self._subproblem(self._aims.end(column), SELECTION.first_end_reheat, self._price_weight)
            for column in self._others
        ]
        return tries[: max(1, len(tries) - len(ends))] + ends

    def _long_runs(self, generation: int, number: int) -> list[Subproblem]:
        """Half at the main end, and half in the middle."""
        second, reheat = self._aims.units, _FULL_REHEAT
        if generation > 1 and self._makespan_lags():
            second, reheat = self._aims.end(self._main), SELECTION.second_long_reheat
        weights = cycle([self._aims.end(self._main), second])
        return [self._subproblem(next(weights), reheat, self._price_weight) for _ in range(number)]

    def _partial_reheat(self) -> Subproblem:
        weights = next(self._later_weights)
        reheat = self._rng.uniform(*SELECTION.reheat)
        price_weight = self._price_weight * self._rng.choice(SELECTION.price_weight_steps)
        return self._subproblem(weights, reheat, price_weight)

    def _weights_in_turn(self) -> Iterator[Floats]:
        """The front's ends, its middle and its gaps, with the main end every third time."""
        aims, other = self._aims, (self._others or [self._main])[0]
        for turn in count():
            yield aims.end(self._main)
            yield aims.units if turn % 2 else aims.end(other)
            if self._makespan_lags():
                yield aims.end(self._main)
            yield aims.widest_gap()

    def _makespan_lags(self) -> bool:
        """The load soon nears its bound, so most is left to gain at this end."""
        wide = self._aims.bounds[MAKESPAN] * (1 + SELECTION.wide_gap)
        return self._main == MAKESPAN and bool(self._aims.front()[:, MAKESPAN].min() > wide)

    def _subproblem(self, weights: Floats, reheat: float, price_weight: float) -> Subproblem:
        """Its parent is the plan of the front that is best under the weights."""
        weights = self._aims.normalised(weights)
        neighbours = self._neighbours(weights)
        seed = int(self._rng.integers(2**63))
        parent = self._aims.best_for(weights)
        return Subproblem(parent, weights, reheat, price_weight, neighbours, seed)

    def _neighbours(self, weights: Floats) -> tuple[Floats, ...]:
        """Weights on either side: the other objective counts more, and less."""
        factor = self._rng.uniform(*SELECTION.neighbour_tilt)
        if not self._others:
            return ()
        tilt = np.ones(OBJECTIVE_COUNT)
        tilt[self._others] = factor
        inward = weights + SELECTION.neighbour_shift * self._aims.units
        return self._aims.normalised(inward * tilt), self._aims.normalised(inward / tilt)
