"""Random sampling: the floor that any algorithm should clear."""

import numpy as np

from lotsim.optimizer.rivals.common import Size, evaluate, rival
from lotsim.sim.evaluation.evaluator import Evaluator


def run(evaluator: Evaluator, rng: np.random.Generator, settings: Size) -> None:
    for _ in range(settings.generations):
        evaluate(evaluator, rng.random((settings.population, evaluator.encoding.key_count)))


RANDOM = rival(run, Size)
