"""A first plan by a dispatch rule."""

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.plus.kernels.belief import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    MACHINE,
    QUANTITY,
    WORKER,
    Belief,
    Blocks,
    Index,
)
from lotsim.optimizer.plus.kernels.paths import duration
from lotsim.sim.jit import kernel


@kernel
def dispatch(
    belief: Belief,
    plan: Blocks,
    waiting: Index,
    usual: Index,
    delays: Floats,
    prices: Floats,
    lines: Floats,
) -> None:
    """Fill `plan`, starting from `lines` and from each job's next operation in `waiting`.

    Next is the operation that could start soonest on its `usual` pair, after adding its entry in
    `delays`. It goes, unsplit, to the pair with the least end plus price.
    """
    jobs = len(waiting)
    for position in range(len(plan.order)):
        chosen, soonest = 0, np.inf
        for k in range(jobs):
            step = waiting[k]
            machine, worker = belief.pairs[usual[step], MACHINE], belief.pairs[usual[step], WORKER]
            start = max(lines[belief.operations[step, JOB]], lines[machine], lines[worker])
            if start + delays[step] < soonest:
                chosen, soonest = k, start + delays[step]
        step = plan.order[position] = waiting[chosen]
        job, lot = belief.operations[step, JOB], belief.operations[step, QUANTITY]
        least, end = np.inf, 0.0
        for pair in range(belief.operations[step, FIRST_PAIR], belief.operations[step, END_PAIR]):
            start = max(
                lines[job], lines[belief.pairs[pair, MACHINE]], lines[belief.pairs[pair, WORKER]]
            )
            done = start + duration(belief, pair, lot)
            if done + prices[pair] < least:
                least, end, plan.pairs[step, 0] = done + prices[pair], done, pair
        plan.counts[step], plan.sizes[step, 0] = 1, lot
        pair = plan.pairs[step, 0]
        lines[job] = lines[belief.pairs[pair, MACHINE]] = lines[belief.pairs[pair, WORKER]] = end
        if step + 1 < len(belief.operations) and belief.operations[step + 1, JOB] == job:
            waiting[chosen] += 1
        else:
            jobs -= 1
            waiting[chosen] = waiting[jobs]
