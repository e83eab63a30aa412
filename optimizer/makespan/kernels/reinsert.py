"""A sweep's one move: take an operation out, and draw a new place, pair and split for it."""

from math import exp

import numpy as np

from lotsim.optimizer.makespan.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    MACHINE,
    MAX_SUBLOTS,
    QUANTITY,
    WORKER,
    Blocks,
    SearchData,
)
from lotsim.optimizer.makespan.kernels.energy import (
    Scratch,
    SweepParams,
    added_paths,
    energy_of,
    shift_loads,
    split_energy,
    take_out,
    work_price,
)
from lotsim.optimizer.makespan.kernels.links import (
    Links,
    added_setup_price,
    are_tied,
)
from lotsim.optimizer.makespan.kernels.paths import (
    PathWeights,
    duration,
    pass_forward,
    undo_backward,
)
from lotsim.optimizer.makespan.kernels.splits import Trial, regroup, transfer, water_fill
from lotsim.optimizer.search.random_numbers import Seed, below, bits, uniform
from lotsim.sim.compiled.jit import inlined, signed

_REACH = 40  # operations that one may be moved past
_CUTOFF = 5  # temperatures above the current energy, beyond which an option is not tried
_REGROUP_REACH = 8  # other pairs are tried at one of that many first places
_REGROUP_IN_PLACE = 8  # further odds for the very first, against 1 for each of those
_TRANSFER_CHANCE = 0.1  # of moving pieces within a split, on top of the weight on the load

# The option with the least (energy − temperature × Gumbel noise) is a Boltzmann draw from them all.
_GUMBEL_COUNT = 4096  # a power of two, so that a mask picks one
_GUMBEL = -np.log(-np.log((np.arange(_GUMBEL_COUNT) + 0.5) / _GUMBEL_COUNT))

# The ways to try a split: new sizes on the same pairs, other pairs, or a few pieces moved.
_WAYS = 3
_REFILL, _REGROUP, _TRANSFER = range(_WAYS)


@inlined
def _noise(params: SweepParams, seed: Seed) -> float:
    return float(params.temperature * _GUMBEL[bits(seed) & np.uint64(_GUMBEL_COUNT - 1)])


@inlined
def _link_pairs(
    data: SearchData, plan: Blocks, params: SweepParams, scratch: Scratch, step: int
) -> tuple[int, float]:
    """List the operation's pairs by resource, and as the candidates for its present place.

    Returns the number of candidates, and the least price of the lot.
    """
    first, end = data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]
    lot, is_split = data.operations[step, QUANTITY], plan.counts[step] > 1
    candidates, cheapest = 0, np.inf
    for pair in range(first, end):
        cheapest = min(cheapest, work_price(params, pair, lot))
        for side in range(2):  # its machine, and its worker
            resource = data.pairs[pair, MACHINE + side]
            link = 2 * signed(pair - first) + side
            scratch.next_link[link] = scratch.first_link[resource]
            scratch.first_link[resource] = link
        scratch.candidates[candidates] = pair
        candidates += is_split or pair != plan.pairs[step, 0]  # which spares a branch
    return candidates, cheapest


@inlined
def _unlink_pairs(data: SearchData, scratch: Scratch, step: int) -> None:
    for pair in range(data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]):
        scratch.first_link[data.pairs[pair, MACHINE]] = -1
        scratch.first_link[data.pairs[pair, WORKER]] = -1


@inlined
def _candidates_after(
    data: SearchData, plan: Blocks, scratch: Scratch, step: int, count: int, first: int, passed: int
) -> tuple[int, bool]:
    """Only pairs that share a resource with `passed` have a new place behind it.

    Returns their number, and whether the operation's present split shares one.
    """
    candidates, touches_split = 0, False
    for k in range(plan.counts[passed]):
        machine = data.pairs[plan.pairs[passed, k], MACHINE]
        for side in range(2):
            resource = data.pairs[plan.pairs[passed, k], MACHINE + side]
            link = scratch.first_link[resource]
            while link >= 0:
                pair = np.uint32(first + (link >> 1))
                scratch.candidates[candidates] = pair
                # A pair that shares both is in both lists, and counts only in the machine's.
                candidates += side == 0 or data.pairs[pair, MACHINE] != machine
                link = scratch.next_link[np.uint32(link)]
            for own in range(count if count > 1 else 0):
                touches_split |= data.pairs[plan.pairs[step, own], MACHINE + side] == resource
    return candidates, touches_split


@inlined
def _propose_split(
    data: SearchData, plan: Blocks, trial: Trial, step: int, way: int, softness: float, seed: Seed
) -> int:
    """Fill `trial` with a variant of the operation's sublots. Returns their number, or 0."""
    count = signed(plan.counts[step])
    for k in range(count):
        trial.pairs[k], trial.sizes[k] = plan.pairs[step, k], plan.sizes[step, k]
    if way == _TRANSFER:
        return transfer(data, trial, step, count, seed)
    if way == _REGROUP:
        count = regroup(data, trial, step, count, softness, seed)
    return water_fill(data, trial, step, count, softness, seed)


@inlined
def _adopt_chosen(
    data: SearchData,
    plan: Blocks,
    weights: PathWeights,
    params: SweepParams,
    scratch: Scratch,
    step: int,
    count: int,
) -> None:
    plan.counts[step] = count
    for k in range(count):
        pair, size = scratch.chosen_pairs[k], scratch.chosen_sizes[k]
        plan.pairs[step, k], plan.sizes[step, k] = pair, size
        weights.sublot[step, k] = weights.lot[pair]
        if count > 1:
            weights.sublot[step, k] = exp(duration(data, pair, size) / params.softness)


@inlined
def reinsert(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    weights: PathWeights,
    params: SweepParams,
    scratch: Scratch,
    at: int,
    stop: int,
    seed: Seed,
) -> int:
    """Redraw the operation at the cut, and leave it out of the weights on both sides.

    Returns how many of the operations before position `stop` it is to pass.
    """
    step, trial = plan.order[at], scratch.trial
    job, lot = data.operations[step, JOB], data.operations[step, QUANTITY]
    first, count = data.operations[step, FIRST_PAIR], signed(plan.counts[step])

    energy, paths, loads = take_out(data, links, plan, weights, params, scratch, step)
    best = energy - _noise(params, seed)
    best_cut = chosen_count = 0
    candidates, cheapest = _link_pairs(data, plan, params, scratch, step)
    # Beyond this weight of paths an option has no chance, which spares most logarithms.
    without_paths = energy_of(params, 1.0, loads, cheapest + params.sublot_price)
    room = best + _CUTOFF * params.temperature - without_paths
    most_paths = exp(room / (params.softness * params.time_weight))

    splittable = data.operations[step, MAX_SUBLOTS] > 1
    regroup_at = -1
    if splittable and uniform(seed) < params.split_rate:
        regroup_at = max(0, below(seed, _REGROUP_REACH + _REGROUP_IN_PLACE) - _REGROUP_IN_PLACE)
    transfer_chance = params.load_weight + _TRANSFER_CHANCE * (count > 1)
    try_transfer = splittable and uniform(seed) < transfer_chance
    try_refill = count > 1

    for cut in range(min(_REACH + 1, stop - at)):
        if cut:
            passed = plan.order[at + cut]
            if data.operations[passed, JOB] == job or are_tied(links, step, passed):
                break
            pass_forward(data, links, plan, weights, trial.before, passed)
            undo_backward(data, links, plan, weights, trial.after, passed)
            candidates, try_refill = _candidates_after(
                data, plan, scratch, step, count, first, passed
            )

        # The whole lot, on each candidate pair.
        for candidate in range(candidates):
            pair = scratch.candidates[candidate]
            new_paths = paths + added_paths(data, links, trial, job, pair, weights.lot[pair])
            if new_paths < most_paths:
                growth = weights.lot_load[pair] - 1
                new_loads = loads + scratch.loads[data.pairs[pair, WORKER]] * growth
                price = work_price(params, pair, lot) + params.sublot_price
                if links is not None:
                    price += added_setup_price(data, links, trial.before, trial.after, pair)
                energy = energy_of(params, new_paths, new_loads, price) - _noise(params, seed)
                if energy < best:
                    best, best_cut, chosen_count = energy, cut, 1
                    scratch.chosen_pairs[0], scratch.chosen_sizes[0] = pair, lot

        # Splits, with a bit for each way to try. One loop keeps to one inlined copy of their code.
        ways = signed(try_refill) << _REFILL
        ways |= signed(cut == regroup_at) << _REGROUP
        ways |= signed(try_transfer and cut == 0) << _TRANSFER
        for way in range(_WAYS if ways else 0):
            if not ways >> way & 1:
                continue
            tried = _propose_split(data, plan, trial, step, way, params.softness, seed)
            if tried:
                energy = split_energy(data, links, params, scratch, job, tried, paths, loads)
                energy -= _noise(params, seed)
                if energy < best:
                    best, best_cut, chosen_count = energy, cut, tried
                    for k in range(tried):
                        scratch.chosen_pairs[k] = trial.pairs[k]
                        scratch.chosen_sizes[k] = trial.sizes[k]

    _unlink_pairs(data, scratch, step)
    if chosen_count:
        _adopt_chosen(data, plan, weights, params, scratch, step, chosen_count)
    if params.load_weight:
        shift_loads(data, plan, weights, params, scratch.loads, step, True)
    return best_cut
