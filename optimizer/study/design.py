"""The L16 orthogonal design, and its range analysis (section 5.3)."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

LEVELS, MOST_FACTORS = 4, 5
# Multiplication in the field of four elements, in which addition is exclusive or.
_TIMES = ((0, 0, 0, 0), (0, 1, 2, 3), (0, 2, 3, 1), (0, 3, 1, 2))
L16 = np.array(
    [[a, b, *(_TIMES[k][a] ^ b for k in (1, 2, 3))] for a in range(LEVELS) for b in range(LEVELS)]
)


class Effect(NamedTuple):
    """The mean response at each of a factor's levels. Rank 1 has the widest range of them."""

    factor: str
    levels: tuple[Any, ...]
    means: tuple[float, ...]
    range: float
    rank: int


def trials(factors: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [{name: factors[name][row[k]] for k, name in enumerate(factors)} for row in L16]


def effects(factors: Mapping[str, Sequence[Any]], responses: Sequence[float]) -> list[Effect]:
    means = [np.bincount(L16[:, k], responses) / LEVELS for k in range(len(factors))]
    ranges = [float(np.ptp(row)) for row in means]
    return [
        Effect(
            name, tuple(levels), tuple(row.tolist()), spread, 1 + sum(r > spread for r in ranges)
        )
        for (name, levels), row, spread in zip(factors.items(), means, ranges, strict=True)
    ]
