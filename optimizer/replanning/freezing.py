"""`--freeze`: what was to start soon keeps its machine, its worker and its order."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.optimizer.search.pins import mark_with_all_before


def frozen_rows(flat: FlatShop, plan: FlatPlan, is_soon: Sequence[bool]) -> np.ndarray:
    """Those rows, with all that they depend on and all that is ahead of them in a queue."""
    pairs, frozen = flat.pairs, np.array(is_soon, bool)
    awaited = np.zeros(len(flat.steps), bool)
    queues: set[int] = set()
    for row in reversed(range(len(frozen))):
        pair = plan.pairs[row]
        step, resources = pairs.operation[pair], {pairs.machine[pair], pairs.worker[pair]}
        if frozen[row] or awaited[step] or resources & queues:
            frozen[row] = True
            queues |= resources
            mark_with_all_before(flat, step, awaited)
    return frozen
