"""A first plan by a dispatch rule."""

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.makespan.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    MACHINE,
    QUANTITY,
    WORKER,
    Blocks,
    Index,
    SearchData,
)
from lotsim.optimizer.makespan.kernels.paths import duration
from lotsim.sim.compiled.jit import inlined, kernel


@inlined
def _earliest_start(data: SearchData, lines: Floats, job: int, pair: int) -> float:
    machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
    return float(max(lines[job], lines[machine], lines[worker]))


@kernel
def dispatch(
    data: SearchData,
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
            start = _earliest_start(data, lines, data.operations[step, JOB], usual[step])
            if start + delays[step] < soonest:
                chosen, soonest = k, start + delays[step]
        step = plan.order[position] = waiting[chosen]
        job, lot = data.operations[step, JOB], data.operations[step, QUANTITY]
        least, end = np.inf, 0.0
        for pair in range(data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]):
            done = _earliest_start(data, lines, job, pair) + duration(data, pair, lot)
            if done + prices[pair] < least:
                least, end = done + prices[pair], done
                plan.pairs[step, 0] = pair
        plan.counts[step], plan.sizes[step, 0] = 1, lot
        pair = plan.pairs[step, 0]
        machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
        lines[job] = lines[machine] = lines[worker] = end
        if step + 1 < len(data.operations) and data.operations[step + 1, JOB] == job:
            waiting[chosen] += 1
        else:
            jobs -= 1
            waiting[chosen] = waiting[jobs]
