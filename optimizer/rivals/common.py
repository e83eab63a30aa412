"""What the rivals share: their size, and random keys as their chromosomes."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from lotsim.model.errors import InputError
from lotsim.model.fields import Record
from lotsim.model.flat import Floats
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.search.evaluator import evaluator_for
from lotsim.sim.evaluation.evaluator import Evaluator
from lotsim.sim.evaluation.scorer import Scorer

_MOST_KEYS = 50_000_000


class Size(Record):
    population: int = Field(100, ge=4, le=100_000)
    generations: int = Field(100, ge=1, le=10**9)  # the first, random one included


def evaluate(evaluator: Evaluator, keys: Floats) -> Floats:
    return evaluator.evaluate(evaluator.encoding.from_keys(keys))


def rival(
    run: Callable[[Evaluator, np.random.Generator, Any], None],
    settings: type[Size],
    needs: str | None = None,
) -> Algorithm:
    def check(scorer: Scorer, chosen: Size) -> None:
        if chosen.population > (most := _MOST_KEYS // max(1, scorer.encoding.key_count)):
            raise InputError(f"population: too large for this shop; use at most {most}")

    return Algorithm(
        lambda search, chosen: run(evaluator_for(search), search.rng, chosen),
        settings,
        warm_up={"population": 4, "generations": 2},
        evaluations=lambda chosen: chosen.population * chosen.generations,
        fit=lambda chosen, budget: {"generations": -(-budget // chosen.population)},
        check=check,
        needs=needs,
    )
