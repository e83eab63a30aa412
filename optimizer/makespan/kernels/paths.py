"""The paths through a plan: the longest one, and the weight of them all.

Give each path the weight exp(β × its length). Then ln(total weight) / β is a soft makespan: a
little above the true one, it also feels the paths that are nearly critical. At any cut through the
plan, the total is the sum over lines of (weight before the cut) × (weight after it). So a change
at the cut is judged exactly, in constant time.
"""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats
from lotsim.optimizer.makespan.kernels.data import (
    JOB,
    MACHINE,
    SETUP,
    UNIT,
    WORKER,
    Blocks,
    SearchData,
)
from lotsim.optimizer.makespan.kernels.links import (
    AFTER,
    BACKWARD,
    BEFORE,
    FORWARD,
    TIME,
    WEIGHT,
    Links,
    changeover_to,
    entering_time,
    entering_weight,
    latest_of_job,
    note_class,
    restore_links,
    save_links,
    set_job,
    wait_beside,
)
from lotsim.sim.compiled.jit import inlined, inner, signed
from lotsim.sim.compiled.time_off import later


class PathWeights(NamedTuple):
    """exp(β × time), of whole lots by pair and of the plan's sublots by operation."""

    lot: Floats
    lot_load: Floats
    sublot: Floats
    saved: Floats  # by operation: the weights after it, of its job's and its sublots' lines


@inlined
def duration(data: SearchData, pair: int, size: int) -> float:
    return float(data.times[pair, SETUP] + size * data.times[pair, UNIT])


@inlined
def pass_forward(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    weights: PathWeights,
    lines: Floats,
    step: int,
) -> None:
    """Take an operation into the weights before the cut."""
    job = data.operations[step, JOB]
    entering, ended = entering_weight(links, lines, job, step, BEFORE), 0.0
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
        set_up = lines[machine] * changeover_to(data, links, WEIGHT, lines, pair, FORWARD)
        weight = (set_up + lines[worker] + entering) * weights.sublot[step, k]
        lines[machine] = lines[worker] = weight
        note_class(data, links, lines, pair)
        ended += weight
    set_job(links, lines, job, step, ended * wait_beside(links, WEIGHT, step, AFTER))


@inlined
def pass_backward(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    weights: PathWeights,
    lines: Floats,
    step: int,
) -> None:
    """Take an operation into the weights after the cut, saving what `undo_backward` needs."""
    job = data.operations[step, JOB]
    entering, ended = entering_weight(links, lines, job, step, AFTER), 0.0
    weights.saved[step, 0] = lines[job]
    save_links(data, links, lines, step, plan.pairs[step], signed(plan.counts[step]))
    for k in range(signed(plan.counts[step]) - 1, -1, -1):
        pair = plan.pairs[step, k]
        machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
        weights.saved[step, 2 * k + 1] = lines[machine]
        weights.saved[step, 2 * k + 2] = lines[worker]
        set_up = lines[machine] * changeover_to(data, links, WEIGHT, lines, pair, BACKWARD)
        weight = (set_up + lines[worker] + entering) * weights.sublot[step, k]
        lines[machine] = lines[worker] = weight
        note_class(data, links, lines, pair)
        ended += weight
    set_job(links, lines, job, step, ended * wait_beside(links, WEIGHT, step, BEFORE))


@inlined
def undo_backward(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    weights: PathWeights,
    lines: Floats,
    step: int,
) -> None:
    """Take the first operation after the cut out of the weights after it."""
    lines[data.operations[step, JOB]] = weights.saved[step, 0]
    restore_links(data, links, lines, step, plan.pairs[step], signed(plan.counts[step]))
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        lines[data.pairs[pair, MACHINE]] = weights.saved[step, 2 * k + 1]
        lines[data.pairs[pair, WORKER]] = weights.saved[step, 2 * k + 2]


@inner
def advance(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    begin: int,
    end: int,
    lines: Floats,
    middles: Floats,
) -> float:
    """True times: run positions `begin` to `end` on `lines`, backwards if `end` is the lower.

    Notes when each operation is half done, and returns the earliest start.
    """
    earliest = np.inf
    way = FORWARD if begin < end else BACKWARD
    for i in range(abs(end - begin)):
        step = plan.order[begin + i if begin < end else begin - 1 - i]
        job = data.operations[step, JOB]
        began, ended = np.inf, 0.0
        ready = entering_time(links, lines, job, step, way)
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
            set_up = lines[machine]
            if links is not None:
                set_up += changeover_to(data, links, TIME, lines, pair, way)
            start = later(ready, later(set_up, lines[worker]))
            done = start + duration(data, pair, plan.sizes[step, k])
            lines[machine] = lines[worker] = done
            note_class(data, links, lines, pair)
            began = start if start < began else began
            ended = later(ended, done)
        set_job(links, lines, job, step, ended + wait_beside(links, TIME, step, 1 - way))
        middles[step] = (began + ended) / 2
        earliest = began if began < earliest else earliest
    return earliest


@inner
def reverse(plan: Blocks, weights: PathWeights) -> None:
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
def sort_by(
    data: SearchData, links: Links | None, plan: Blocks, keys: Floats, lines: Floats
) -> None:
    """List the operations by key, as far as that changes no line's order."""
    for line in range(len(lines)):
        lines[line] = -np.inf
    for position in range(len(plan.order)):
        step = plan.order[position]
        job = data.operations[step, JOB]
        key = later(keys[step], latest_of_job(links, lines, job, step))
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            key = later(key, lines[data.pairs[pair, MACHINE]])
            key = later(key, lines[data.pairs[pair, WORKER]])
        for k in range(plan.counts[step]):
            pair = plan.pairs[step, k]
            lines[data.pairs[pair, MACHINE]] = lines[data.pairs[pair, WORKER]] = key
        keys[step] = key
        set_job(links, lines, job, step, key)
        place = position
        while place and keys[plan.order[place - 1]] > key:
            plan.order[place] = plan.order[place - 1]
            place -= 1
        plan.order[place] = step
