"""Undoing the splits that gain nothing, by asking any twin. `kernels/merge.py` is for one pass."""

from itertools import permutations

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of, stack
from lotsim.sim.compiled.twin import Twin


def merged_by(twin: Twin, flat: FlatShop, plan: FlatPlan, slack: Floats, tries: int) -> FlatPlan:
    """Merge sublots while no score grows by more than its `slack`, in at most `tries` decodes."""
    batch, steps = stack([plan]), flat.pairs.operation[plan.pairs]
    sizes, best = batch.sizes[0], twin.score(batch)[0]
    for step in np.flatnonzero(np.bincount(steps) > 1):
        for source, target in permutations(np.flatnonzero(steps == step)[::-1], 2):
            moved, kept = sizes[source], sizes[target]
            if not (moved and kept and tries) or moved + kept > flat.operations.load_size[step]:
                continue
            tries -= 1
            sizes[source], sizes[target] = 0, kept + moved
            scores = twin.score(batch)[0]
            if (scores <= best + slack).all():
                best = np.minimum(best, scores)
            else:
                sizes[source], sizes[target] = moved, kept
    return rows_of(batch)[0]
