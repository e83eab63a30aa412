"""Pareto dominance between rows of objective values."""

import numpy as np
from numpy.typing import NDArray

from lotsim.model.flat import Floats
from lotsim.sim.compiled.jit import allocating, inlined

Flags = NDArray[np.bool_]


@inlined
def covers(first: Floats, i: int, second: Floats, j: int) -> bool:
    """Whether row i of `first` is nowhere worse than row j of `second`."""
    covered = True
    for column in range(first.shape[1]):
        covered &= first[i, column] <= second[j, column]
    return covered


@inlined
def dominates(first: Floats, i: int, second: Floats, j: int) -> bool:
    return covers(first, i, second, j) and not covers(second, j, first, i)


@allocating
def front_of(values: Floats) -> NDArray[np.int64]:
    """The rows that no other dominates, in order. Equal rows all stay."""
    front = np.empty(len(values), np.int64)
    size = 0
    for row in range(len(values)):
        kept = 0
        while kept < size and not dominates(values, front[kept], values, row):
            kept += 1
        if kept < size:
            continue
        kept = 0
        for member in range(size):
            if not dominates(values, row, values, front[member]):
                front[kept] = front[member]
                kept += 1
        front[kept] = row
        size = kept + 1
    return front[:size]


@allocating
def undominated_by(known: Floats, values: Floats) -> NDArray[np.int64]:
    """The rows of `values` that no row of `known` dominates."""
    rows = np.empty(len(values), np.int64)
    count = 0
    for row in range(len(values)):
        other = 0
        while other < len(known) and not dominates(known, other, values, row):
            other += 1
        if other == len(known):
            rows[count] = row
            count += 1
    return rows[:count]
