"""The grey wolf optimizer: each wolf moves to the mean of three steps, one around each leader."""

from functools import partial

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import Size, rival
from lotsim.optimizer.rivals.swarm import Leaders, hunt


def move(wolves: Floats, leaders: Leaders, a: float, rng: np.random.Generator) -> Floats:
    """X = mean of (leader − A·|C·leader − X|), with A uniform on ±a and C on 0 to 2."""
    total = np.zeros_like(wolves)
    for leader in leaders.draw(len(wolves), 3, rng):
        first, second = rng.random((2, *wolves.shape), np.float32)
        total += leader - a * (2 * first - 1) * np.abs(2 * second * leader - wolves)
    return total / 3


GWO = rival(partial(hunt, move=move), Size)
