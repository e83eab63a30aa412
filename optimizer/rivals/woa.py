"""The whale optimization algorithm: each whale encircles its prey, or spirals in on it."""

from functools import partial

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.rivals.common import Size, rival
from lotsim.optimizer.rivals.swarm import Leaders, hunt


def move(whales: Floats, leaders: Leaders, a: float, rng: np.random.Generator) -> Floats:
    """Half spiral round a leader. The others encircle it, or a random whale while |A| ≥ 1."""
    count = len(whales)
    leader = leaders.draw(count, 1, rng)[0]

    def uniform(low: float, high: float) -> Floats:
        return rng.uniform(low, high, (count, 1)).astype(whales.dtype)

    reach = uniform(-a, a)
    prey = np.where(np.abs(reach) < 1, leader, whales[rng.integers(count, size=count)])
    encircling = prey - reach * np.abs(uniform(0, 2) * prey - whales)
    turn = uniform(-1, 1)
    spiralling = leader + np.exp(turn) * np.cos(2 * np.pi * turn) * np.abs(leader - whales)
    return np.where(uniform(0, 1) < 0.5, encircling, spiralling)


WOA = rival(partial(hunt, move=move), Size)
