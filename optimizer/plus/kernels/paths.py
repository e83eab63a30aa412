"""The paths through a plan: the longest one, and the weight of them all.

Give each path the weight exp(β × its length). Then ln(total weight) / β is a soft makespan: a
little above the true one, it also feels the paths that are nearly critical. At any cut through the
plan, the total is the sum over lines of (weight before the cut) × (weight after it). So a change
at the cut is judged exactly, in constant time.
"""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.plus.kernels.belief import JOB, MACHINE, SETUP, UNIT, WORKER, Belief, Blocks
from lotsim.sim.jit import inlined, inner, signed
from lotsim.sim.twin.one_pass import later


class Weights(NamedTuple):
    """exp(β × time), of whole lots by pair and of the plan's sublots by operation."""

    lot: Floats
    lot_load: Floats
    sublot: Floats
    saved: Floats  # by operation: the weights after it, of its job's and its sublots' lines


@inlined
def duration(belief: Belief, pair: int, size: int) -> float:
    return float(belief.times[pair, SETUP] + size * belief.times[pair, UNIT])


@inlined
def pass_forward(belief: Belief, plan: Blocks, weights: Weights, lines: Floats, step: int) -> None:
    """Take an operation into the weights before the cut."""
    job, ended = belief.operations[step, JOB], 0.0
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        machine, worker = belief.pairs[pair, MACHINE], belief.pairs[pair, WORKER]
        weight = (lines[machine] + lines[worker] + lines[job]) * weights.sublot[step, k]
        lines[machine] = lines[worker] = weight
        ended += weight
    lines[job] = ended


@inlined
def pass_backward(belief: Belief, plan: Blocks, weights: Weights, lines: Floats, step: int) -> None:
    """Take an operation into the weights after the cut, so that `lift` can undo it."""
    job, ended = belief.operations[step, JOB], 0.0
    weights.saved[step, 0] = lines[job]
    for k in range(signed(plan.counts[step]) - 1, -1, -1):
        pair = plan.pairs[step, k]
        machine, worker = belief.pairs[pair, MACHINE], belief.pairs[pair, WORKER]
        weights.saved[step, 2 * k + 1], weights.saved[step, 2 * k + 2] = (
            lines[machine],
            lines[worker],
        )
        weight = (lines[machine] + lines[worker] + lines[job]) * weights.sublot[step, k]
        lines[machine] = lines[worker] = weight
        ended += weight
    lines[job] = ended


@inlined
def lift(belief: Belief, plan: Blocks, weights: Weights, lines: Floats, step: int) -> None:
    """Take the first operation after the cut out of the weights after it."""
    lines[belief.operations[step, JOB]] = weights.saved[step, 0]
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        lines[belief.pairs[pair, MACHINE]] = weights.saved[step, 2 * k + 1]
        lines[belief.pairs[pair, WORKER]] = weights.saved[step, 2 * k + 2]


@inner
def advance(
    belief: Belief, plan: Blocks, begin: int, end: int, lines: Floats, middles: Floats
) -> float:
    """True times: run positions `begin` to `end` on `lines`, backwards if `end` is the lower.

    Notes when each operation is half done, and returns the earliest start.
    """
    earliest = np.inf
    for i in range(abs(end - begin)):
        step = plan.order[begin + i if begin < end else begin - 1 - i]
        job, began, ended = belief.operations[step, JOB], np.inf, 0.0
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            machine, worker = belief.pairs[pair, MACHINE], belief.pairs[pair, WORKER]
            start = later(lines[job], later(lines[machine], lines[worker]))
            done = lines[machine] = lines[worker] = start + duration(
                belief, pair, plan.sizes[step, k]
            )
            began, ended = start if start < began else began, later(ended, done)
        lines[job] = ended
        middles[step] = (began + ended) / 2
        earliest = began if began < earliest else earliest
    return earliest


@inner
def turn_round(plan: Blocks, weights: Weights) -> None:
    """Reverse time. The makespan stays, and sweeps then move operations the other way."""
    order = plan.order
    for i in range(len(order) // 2):
        order[i], order[len(order) - 1 - i] = order[len(order) - 1 - i], order[i]
    for step in order:
        for k in range(plan.counts[step] // 2):
            other = signed(plan.counts[step]) - 1 - signed(k)
            pairs, sizes, own = plan.pairs, plan.sizes, weights.sublot
            pairs[step, k], pairs[step, other] = pairs[step, other], pairs[step, k]
            sizes[step, k], sizes[step, other] = sizes[step, other], sizes[step, k]
            own[step, k], own[step, other] = own[step, other], own[step, k]


@inner
def sort_by(belief: Belief, plan: Blocks, keys: Floats, lines: Floats) -> None:
    """List the operations by key, as far as that changes no line's order."""
    for line in range(len(lines)):
        lines[line] = -np.inf
    for position in range(len(plan.order)):
        step = plan.order[position]
        job = belief.operations[step, JOB]
        key = later(keys[step], lines[job])
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            key = later(key, lines[belief.pairs[pair, MACHINE]])
            key = later(key, lines[belief.pairs[pair, WORKER]])
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            lines[belief.pairs[pair, MACHINE]] = lines[belief.pairs[pair, WORKER]] = key
        lines[job] = keys[step] = key
        place = position
        while place and keys[plan.order[place - 1]] > key:
            plan.order[place] = plan.order[place - 1]
            place -= 1
        plan.order[place] = step
