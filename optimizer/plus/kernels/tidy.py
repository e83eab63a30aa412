"""Undoing the splits that gain nothing: each is a handover on the floor."""

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.sim.jit import allocating
from lotsim.sim.twin.one_pass import State, TwinShop, score


@allocating
def merge_sublots(
    shop: TwinShop, first: State, pairs: Ints, sizes: Ints, slack: Floats, tries: int
) -> None:
    """Merge sublots of a batch of one, in place, while no score grows by more than its `slack`."""
    most, scores = np.empty((1, 3)), np.empty((1, 3))
    score(shop, first, pairs, sizes, most)
    count = pairs.shape[1]
    previous, last = np.full(count, -1), np.full(len(first.gates), -1)
    for row in range(count):
        gate = shop.links[pairs[0, row], 0]
        previous[row], last[gate] = last[gate], row
    merged = True
    while merged:
        merged = False
        for row in range(count):
            other = previous[row]
            while other >= 0 and tries > 0:
                for source, target in ((row, other), (other, row)):
                    moved, kept = sizes[0, source], sizes[0, target]
                    if moved and kept:
                        sizes[0, source], sizes[0, target] = 0, kept + moved
                        score(shop, first, pairs, sizes, scores)
                        tries -= 1
                        harmless = True
                        for k in range(3):
                            harmless &= scores[0, k] <= most[0, k] + slack[k]
                        if harmless:
                            merged = True
                            for k in range(3):
                                most[0, k] = min(most[0, k], scores[0, k])
                        else:
                            sizes[0, source], sizes[0, target] = moved, kept
                other = previous[other]
