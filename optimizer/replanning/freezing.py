"""`--freeze`: what was to start soon keeps its machine, its worker and its order."""

from collections.abc import Collection, Sequence

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.progress import Step
from lotsim.optimizer.search.pins import mark_with_all_before


def frozen_rows(
    flat: FlatShop, plan: FlatPlan, is_soon: Sequence[bool], begun: Collection[Step] = ()
) -> np.ndarray:
    """Those rows, with all that they depend on and all that is ahead of them in a queue.

    Sublots of the `begun` steps hold their machines until their pieces come. So all that those
    depend on is frozen too.
    """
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
    needed, numbers = np.zeros(len(flat.steps), bool), {s: k for k, s in enumerate(flat.steps)}
    for step in map(numbers.__getitem__, begun):
        for earlier in _steps_before(flat, step):
            mark_with_all_before(flat, earlier, needed)
    return np.asarray(frozen | needed[pairs.operation[plan.pairs]])


def _steps_before(flat: FlatShop, step: int) -> list[int]:
    flow, edges = flat.flow, flat.jobs.first_operation
    needed = flow.needs[flow.first_need[step] : flow.first_need[step + 1]]
    return [step - 1] * (step not in edges) + [int(edges[job + 1]) - 1 for job in needed]
