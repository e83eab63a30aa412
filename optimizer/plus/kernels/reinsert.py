"""A sweep's one move: take an operation out, and draw a new place, pair and split for it."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    LOAD_SETUP,
    LOAD_UNIT,
    MACHINE,
    MAX_SUBLOTS,
    QUANTITY,
    SETUP,
    UNIT,
    WORKER,
    Blocks,
    Index,
    SearchData,
)
from lotsim.optimizer.plus.kernels.paths import PathWeights, duration, pass_forward, undo_backward
from lotsim.optimizer.plus.kernels.splits import Trial, clashes, regroup, transfer, water_fill
from lotsim.optimizer.search.random_numbers import Seed, below, bits, uniform
from lotsim.sim.jit import inlined, signed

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


class SweepParams(NamedTuple):
    """The energy: weighted soft makespan and soft largest load, plus priced work and sublots."""

    temperature: float
    softness: float  # 1 / β
    time_weight: float
    load_weight: float
    split_rate: float  # how often another set of pairs is tried
    sublot_price: float
    prices: Floats  # a row per pair: of a piece, and of the setup


class Scratch(NamedTuple):
    """A sweep's working memory."""

    before: Floats  # by line: the weight of the paths up to the cut
    after: Floats
    loads: Floats  # by resource: exp(β × load), scaled
    trial: Trial
    chosen_pairs: Index
    chosen_sizes: Ints
    first_link: Ints  # by resource: heads a linked list of the operation's pairs that use it
    links: Ints  # two for each of those pairs: in its machine's list, and in its worker's
    candidates: Index  # the pairs to try for the whole lot at the cut


@inlined
def load_of(data: SearchData, pair: int, size: int) -> float:
    return float(data.times[pair, LOAD_SETUP] + size * data.times[pair, LOAD_UNIT])


@inlined
def _work_price(params: SweepParams, pair: int, size: int) -> float:
    return float(params.prices[pair, UNIT] * size + params.prices[pair, SETUP])


@inlined
def _noise(params: SweepParams, seed: Seed) -> float:
    return float(params.temperature * _GUMBEL[bits(seed) & np.uint64(_GUMBEL_COUNT - 1)])


@inlined
def _added_paths(data: SearchData, trial: Trial, job: int, pair: int, weight: float) -> float:
    """The paths through a sublot at the cut, less those along the two lines that it interrupts."""
    m, w = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
    before, after = trial.before, trial.after
    through = (before[m] + before[w] + before[job]) * weight * (after[m] + after[w] + after[job])
    return float(through - before[m] * after[m] - before[w] * after[w])


@inlined
def _energy(params: SweepParams, paths: float, loads: float, price: float) -> float:
    soft = params.time_weight * log(paths)
    if params.load_weight:
        soft += params.load_weight * log(loads)
    return soft * params.softness + price


@inlined
def _split_energy(
    data: SearchData,
    params: SweepParams,
    scratch: Scratch,
    job: int,
    count: int,
    paths: float,
    loads: float,
) -> float:
    trial, price = scratch.trial, 0.0
    for k in range(count):
        pair, size = trial.pairs[k], trial.sizes[k]
        if clashes(data, trial, k, pair):  # then a path could run through both
            return np.inf
        weight = exp(duration(data, pair, size) / params.softness)
        paths += _added_paths(data, trial, job, pair, weight)
        price += _work_price(params, pair, size) + params.sublot_price
        if params.load_weight:
            growth = exp(load_of(data, pair, size) / params.softness) - 1
            loads += scratch.loads[data.pairs[pair, WORKER]] * growth
    return _energy(params, paths, loads, price)


@inlined
def _shift_loads(
    data: SearchData,
    plan: Blocks,
    weights: PathWeights,
    params: SweepParams,
    loads: Floats,
    step: int,
    add: bool,
) -> None:
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        factor = weights.lot_load[pair]
        if plan.counts[step] > 1:
            factor = exp(load_of(data, pair, plan.sizes[step, k]) / params.softness)
        loads[data.pairs[pair, WORKER]] *= factor if add else 1 / factor


@inlined
def _total_load(data: SearchData, loads: Floats) -> float:
    total = 0.0
    for worker in range(np.uint32(data.first_worker), np.uint32(len(loads))):
        total += loads[worker]
    return total


@inlined
def _take_out(
    data: SearchData,
    plan: Blocks,
    weights: PathWeights,
    params: SweepParams,
    scratch: Scratch,
    step: int,
) -> tuple[float, float, float]:
    """Returns the energy with the operation, and the weights of paths and loads without it."""
    job, trial = data.operations[step, JOB], scratch.trial
    paths_with = paths = 0.0
    for line in range(len(scratch.before)):
        paths_with += scratch.before[line] * scratch.after[line]
    undo_backward(data, plan, weights, scratch.after, step)
    for line in range(len(scratch.before)):
        trial.before[line], trial.after[line] = scratch.before[line], scratch.after[line]
        paths += 0.0 if line == job else scratch.before[line] * scratch.after[line]
    loads_with = loads = 1.0
    if params.load_weight:
        loads_with = _total_load(data, scratch.loads)
        _shift_loads(data, plan, weights, params, scratch.loads, step, False)
        loads = _total_load(data, scratch.loads)
    price = 0.0
    for k in range(signed(plan.counts[step])):
        price += _work_price(params, plan.pairs[step, k], plan.sizes[step, k]) + params.sublot_price
    return _energy(params, paths_with, loads_with, price), paths, loads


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
        cheapest = min(cheapest, _work_price(params, pair, lot))
        for side in range(2):  # its machine, and its worker
            resource = data.pairs[pair, MACHINE + side]
            link = 2 * signed(pair - first) + side
            scratch.links[link] = scratch.first_link[resource]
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
                link = scratch.links[np.uint32(link)]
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

    energy, paths, loads = _take_out(data, plan, weights, params, scratch, step)
    best = energy - _noise(params, seed)
    best_cut = chosen_count = 0
    candidates, cheapest = _link_pairs(data, plan, params, scratch, step)
    # Beyond this weight of paths an option has no chance, which spares most logarithms.
    without_paths = _energy(params, 1.0, loads, cheapest + params.sublot_price)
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
            if data.operations[passed, JOB] == job:
                break
            pass_forward(data, plan, weights, trial.before, passed)
            undo_backward(data, plan, weights, trial.after, passed)
            candidates, try_refill = _candidates_after(
                data, plan, scratch, step, count, first, passed
            )

        # The whole lot, on each candidate pair.
        for candidate in range(candidates):
            pair = scratch.candidates[candidate]
            new_paths = paths + _added_paths(data, trial, job, pair, weights.lot[pair])
            if new_paths < most_paths:
                growth = weights.lot_load[pair] - 1
                new_loads = loads + scratch.loads[data.pairs[pair, WORKER]] * growth
                price = _work_price(params, pair, lot) + params.sublot_price
                energy = _energy(params, new_paths, new_loads, price) - _noise(params, seed)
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
                energy = _split_energy(data, params, scratch, job, tried, paths, loads)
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
        _shift_loads(data, plan, weights, params, scratch.loads, step, True)
    return best_cut
