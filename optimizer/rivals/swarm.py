"""The loop that the wolves and the whales share."""

from collections.abc import Callable
from typing import Any

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import Size, evaluate
from lotsim.optimizer.search.pareto import crowding, elite
from lotsim.sim.evaluation.evaluator import Evaluator

Move = Callable[[Floats, "Leaders", float, np.random.Generator], Floats]


class Leaders:
    """The best positions so far: the non-dominated ones, or the best three if those are fewer."""

    def __init__(self, keys: Floats, values: Floats) -> None:
        self._keys, self._values, self._most = keys[:0], values[:0], len(keys)
        self.add(keys, values)

    def add(self, keys: Floats, values: Floats) -> None:
        keys, values = np.vstack([keys, self._keys]), np.vstack([values, self._values])
        rows = np.unique(values, axis=0, return_index=True)[1]
        beaten = (values[rows, None] >= values[rows]).all(axis=2).sum(axis=1) > 1
        rows = rows[elite(values[rows], int(np.clip((~beaten).sum(), 3, self._most)))]
        self._keys, self._values = keys[rows], values[rows]

    def draw(self, count: int, each: int, rng: np.random.Generator) -> Floats:
        """`each` different leaders for every one of `count` followers, lonelier ones more often."""
        weights = np.clip(crowding(self._values), 0.01, 1)
        ranked = np.argsort(rng.exponential(size=(count, len(weights))) / weights, axis=1)
        return np.asarray(self._keys[ranked[:, np.arange(each) % len(weights)].T])


def hunt(evaluator: Evaluator, rng: np.random.Generator, size: Size, move: Move) -> None:
    """`move` gets a, which falls from 2 to 0 and so turns exploring into closing in."""
    # Single precision is plenty for keys, and moving them is most of the work.
    keys: Any = rng.random((size.population, evaluator.encoding.key_count), np.float32)
    leaders = Leaders(keys, evaluate(evaluator, keys))
    for generation in range(1, size.generations):
        keys = np.clip(move(keys, leaders, 2 - 2 * generation / size.generations, rng), 0, 1)
        leaders.add(keys, evaluate(evaluator, keys))
