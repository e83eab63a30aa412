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
    reach = rng.uniform(-a, a, (count, 1))
    prey = np.where(np.abs(reach) < 1, leader, whales[rng.integers(count, size=count)])
    encircling = prey - reach * np.abs(rng.uniform(0, 2, (count, 1)) * prey - whales)
    turn = rng.uniform(-1, 1, (count, 1))
    spiralling = leader + np.abs(leader - whales) * np.exp(turn) * np.cos(2 * np.pi * turn)
    return np.where(rng.random((count, 1)) < 0.5, encircling, spiralling)


WOA = rival(partial(hunt, move=move), Size)
