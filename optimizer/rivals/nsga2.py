"""NSGA-II, from pymoo, with the usual operators for a flexible job shop."""

from typing import Any

import numpy as np
from pydantic import Field

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import Size, rival
from lotsim.optimizer.rivals.in_pymoo import minimise
from lotsim.sim.evaluation.encoding import Encoding
from lotsim.sim.evaluation.evaluator import Evaluator


class Settings(Size):
    crossover_rate: float = Field(0.9, ge=0, le=1)
    mutations: float = Field(1.0, ge=0)  # genes redrawn in each layer of a child, on average


def from_first_parent(encoding: Encoding, count: int, rng: np.random.Generator) -> np.ndarray:
    """The order goes by whole jobs, as in POX. An operation's other genes go together."""
    by_job = rng.random((count, encoding.slot_job.max() + 1))[:, encoding.slot_job] < 0.5
    by_operation = rng.random((count, len(encoding.slots)))[:, encoding.slot_operation] < 0.5
    return np.hstack([by_operation, by_job, by_operation, by_operation])


def run(evaluator: Evaluator, rng: np.random.Generator, settings: Settings) -> None:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.crossover import Crossover
    from pymoo.core.mutation import Mutation

    class Mix(Crossover):  # type: ignore[misc]
        def _do(self, _problem: Any, parents: Floats, *_: Any, **__: Any) -> Floats:
            first = from_first_parent(evaluator.encoding, parents.shape[1], rng)
            return np.where(first, parents, parents[::-1])

    class Redraw(Mutation):  # type: ignore[misc]
        def _do(self, _problem: Any, keys: Floats, *_: Any, **__: Any) -> Floats:
            mutated = keys.copy()
            count = rng.poisson(min(4 * settings.mutations * len(keys), keys.size))
            mutated.flat[rng.integers(keys.size, size=count)] = rng.random(count)
            return mutated

    algorithm = NSGA2(
        pop_size=settings.population,
        crossover=Mix(2, 2, prob=settings.crossover_rate),
        mutation=Redraw(),
        eliminate_duplicates=False,
    )
    minimise(evaluator, rng, algorithm, settings.generations)


NSGA2_RIVAL = rival(run, Settings, needs="pymoo")
