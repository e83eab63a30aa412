"""Precedence-preserving order crossover, POX (section 4.3.1)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.flat import Ints
from lotsim.sim.compiled.jit import allocating


class Genes(NamedTuple):
    """Chromosomes by position: the slot there, and its machine and worker as a pair."""

    slots: Ints
    pairs: Ints


@allocating
def pox(first: Genes, second: Genes, kept_jobs: NDArray[np.bool_], slot_job: Ints) -> Genes:
    """Row by row: the kept jobs stay where `first` has them, the rest follow `second`'s order."""
    child = Genes(first.slots.copy(), first.pairs.copy())
    count, length = first.slots.shape
    gaps, fillers = np.empty(length + 1, np.int64), np.empty(length + 1, np.int64)
    for row in range(count):
        gap_count = filler_count = 0
        for position in range(length):
            gaps[gap_count] = fillers[filler_count] = position
            gap_count += not kept_jobs[row, slot_job[first.slots[row, position]]]
            filler_count += not kept_jobs[row, slot_job[second.slots[row, position]]]
        for k in range(gap_count):
            child.slots[row, gaps[k]] = second.slots[row, fillers[k]]
            child.pairs[row, gaps[k]] = second.pairs[row, fillers[k]]
    return child


@allocating
def carry_split(from_slots: Ints, from_sizes: Ints, to_slots: Ints) -> Ints:
    """The same size for each slot, at the positions of another order."""
    sizes = np.empty_like(from_sizes)
    split = np.empty(from_sizes.shape[1], np.int32)
    for row in range(len(sizes)):
        for position in range(len(split)):
            split[from_slots[row, position]] = from_sizes[row, position]
        for position in range(len(split)):
            sizes[row, position] = split[to_slots[row, position]]
    return sizes
