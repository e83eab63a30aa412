"""Undoing the splits that gain nothing: each is a handover on the floor."""

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.sim.compiled.jit import allocating, inlined
from lotsim.sim.compiled.one_pass import State, TwinShop, score
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT


@inlined
def _accept(scores: Floats, best: Floats, slack: Floats) -> bool:
    """Whether all scores are within `slack` of the best so far, which they then update."""
    for k in range(OBJECTIVE_COUNT):
        if scores[0, k] > best[0, k] + slack[k]:
            return False
    for k in range(OBJECTIVE_COUNT):
        best[0, k] = min(best[0, k], scores[0, k])
    return True


@allocating
def merge_sublots(
    shop: TwinShop, first: State, pairs: Ints, sizes: Ints, slack: Floats, tries: int
) -> None:
    """Merge sublots of a batch of one, in place, while no score grows by more than its `slack`."""
    best, scores = np.empty((1, OBJECTIVE_COUNT)), np.empty((1, OBJECTIVE_COUNT))
    score(shop, first, pairs, sizes, best)
    count = pairs.shape[1]
    # Link each sublot to the previous one of its operation.
    previous, last = np.full(count, -1), np.full(len(first.gates), -1)
    for row in range(count):
        gate = shop.links[pairs[0, row], 0]
        previous[row] = last[gate]
        last[gate] = row
    merged = True
    while merged:
        merged = False
        for row in range(count):
            other = previous[row]
            while other >= 0 and tries > 0:
                for source, target in ((row, other), (other, row)):
                    moved, kept = sizes[0, source], sizes[0, target]
                    if not (moved and kept):
                        continue
                    sizes[0, source], sizes[0, target] = 0, kept + moved
                    score(shop, first, pairs, sizes, scores)
                    tries -= 1
                    if _accept(scores, best, slack):
                        merged = True
                    else:
                        sizes[0, source], sizes[0, target] = moved, kept
                other = previous[other]
