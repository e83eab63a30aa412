"""Random numbers for kernels: SplitMix64, whose whole state is one word that the caller owns."""

import numpy as np
from numpy.typing import NDArray

from lotsim.sim.compiled.jit import inlined
from lotsim.sim.compiled.structs import Table

Seed = NDArray[np.uint64] | Table[np.uint64]


def seed_from(rng: np.random.Generator) -> NDArray[np.uint64]:
    return rng.bit_generator.random_raw(1)


@inlined
def bits(seed: Seed) -> np.uint64:
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    word = seed[0]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(word ^ (word >> np.uint64(31)))


@inlined
def uniform(seed: Seed) -> float:
    """From 0 up to, but not including, 1."""
    return float(np.int64(bits(seed) >> np.uint64(11)) * 2.0**-53)


@inlined
def below(seed: Seed, count: int) -> int:
    return int(np.int64(bits(seed) >> np.uint64(33)) * count >> 31)
