"""Particle swarm optimisation: pymoo's MOPSO-CD, with Clerc and Kennedy's coefficients."""

import numpy as np
from pydantic import Field

from lotsim.optimizer.rivals.common import Size, rival
from lotsim.optimizer.rivals.in_pymoo import minimise
from lotsim.sim.evaluation.evaluator import Evaluator


class Settings(Size):
    inertia: float = Field(0.7298, ge=0, le=2)
    c1: float = Field(1.49618, ge=0, le=10)
    c2: float = Field(1.49618, ge=0, le=10)


def run(evaluator: Evaluator, rng: np.random.Generator, settings: Settings) -> None:
    from pymoo.algorithms.moo.mopso_cd import MOPSO_CD

    swarm = MOPSO_CD(settings.population, settings.inertia, settings.c1, settings.c2)
    # It spends one population's worth of evaluations before its first generation.
    minimise(evaluator, rng, swarm, max(1, settings.generations - 1))


PSO = rival(run, Settings, needs="pymoo")
