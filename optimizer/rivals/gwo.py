"""The grey wolf optimizer: each wolf moves to the mean of three steps, one around each leader."""

from functools import partial

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import Size, rival
from lotsim.optimizer.rivals.swarm import Leaders, hunt


def move(wolves: Floats, leaders: Leaders, a: float, rng: np.random.Generator) -> Floats:
    """X = mean of (leader − A·|C·leader − X|), with A uniform on ±a and C on 0 to 2."""
    three = leaders.draw(len(wolves), 3, rng)
    distance = np.abs(rng.uniform(0, 2, three.shape) * three - wolves)
    return np.asarray((three - rng.uniform(-a, a, three.shape) * distance).mean(axis=0))


GWO = rival(partial(hunt, move=move), Size)
