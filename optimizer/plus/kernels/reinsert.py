"""A sweep's one move: take an operation out, and draw a new place, pair and split for it."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.belief import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    LOAD_SETUP,
    LOAD_UNIT,
    MACHINE,
    MOST,
    QUANTITY,
    WORKER,
    Belief,
    Blocks,
    Index,
)
from lotsim.optimizer.plus.kernels.paths import Weights, duration, lift, pass_forward
from lotsim.optimizer.plus.kernels.splits import Trial, clashes, fill, nudge, regroup
from lotsim.optimizer.search.random_numbers import Seed, below, bits, uniform
from lotsim.sim.jit import inlined, signed

# The option with the least (energy − temperature × Gumbel noise) is a Boltzmann draw from them all.
GUMBEL = -np.log(-np.log((np.arange(4096) + 0.5) / 4096))
_REACH = 40  # operations that one may be moved past
_REGROUP, _NUDGE = 1, 2  # ways to try a split; way 0 only sizes its sublots afresh


class Heat(NamedTuple):
    """The energy: weighted soft makespan and soft largest load, plus priced work and sublots."""

    temperature: float
    softness: float  # 1 / β
    time_weight: float
    load_weight: float
    split_rate: float  # how often another set of pairs is tried
    sublot_price: float
    prices: Floats  # a row per pair: of a piece, and of the setup


class Bench(NamedTuple):
    """A sweep's working memory."""

    before: Floats  # by line: the weight of the paths up to the cut
    after: Floats
    loads: Floats  # by resource: exp(β × load), scaled
    trial: Trial
    chosen_pairs: Index
    chosen_sizes: Ints
    first_link: Ints  # by resource: a list of the operation's pairs that use it
    links: Ints
    candidates: Index


@inlined
def load_of(belief: Belief, pair: int, size: int) -> float:
    return float(belief.times[pair, LOAD_SETUP] + size * belief.times[pair, LOAD_UNIT])


@inlined
def _noise(heat: Heat, seed: Seed) -> float:
    return float(heat.temperature * GUMBEL[bits(seed) & np.uint64(4095)])


@inlined
def _added_paths(belief: Belief, trial: Trial, job: int, pair: int, weight: float) -> float:
    """The paths through a sublot at the cut, less those along the two lines that it interrupts."""
    m, w = belief.pairs[pair, MACHINE], belief.pairs[pair, WORKER]
    before, after = trial.before, trial.after
    through = (before[m] + before[w] + before[job]) * weight * (after[m] + after[w] + after[job])
    return float(through - before[m] * after[m] - before[w] * after[w])


@inlined
def _energy(heat: Heat, paths: float, loads: float, price: float) -> float:
    soft = heat.time_weight * log(paths)
    if heat.load_weight:
        soft += heat.load_weight * log(loads)
    return soft * heat.softness + price


@inlined
def _split_energy(
    belief: Belief, heat: Heat, bench: Bench, job: int, count: int, paths: float, loads: float
) -> float:
    trial, price = bench.trial, 0.0
    for k in range(count):
        pair, size = trial.pairs[k], trial.sizes[k]
        if clashes(belief, trial, k, pair):  # then a path could run through both
            return np.inf
        weight = exp(duration(belief, pair, size) / heat.softness)
        paths += _added_paths(belief, trial, job, pair, weight)
        price += heat.prices[pair, 0] * size + heat.prices[pair, 1] + heat.sublot_price
        if heat.load_weight:
            growth = exp(load_of(belief, pair, size) / heat.softness) - 1
            loads += bench.loads[belief.pairs[pair, WORKER]] * growth
    return _energy(heat, paths, loads, price)


@inlined
def shift_loads(
    belief: Belief, plan: Blocks, weights: Weights, heat: Heat, loads: Floats, step: int, add: bool
) -> None:
    for k in range(plan.counts[step]):
        pair = plan.pairs[step, k]
        factor = weights.lot_load[pair]
        if plan.counts[step] > 1:
            factor = exp(load_of(belief, pair, plan.sizes[step, k]) / heat.softness)
        loads[belief.pairs[pair, WORKER]] *= factor if add else 1 / factor


@inlined
def _total_load(belief: Belief, loads: Floats) -> float:
    total = 0.0
    for worker in range(np.uint32(belief.first_worker), np.uint32(len(loads))):
        total += loads[worker]
    return total


@inlined
def reinsert(
    belief: Belief,
    plan: Blocks,
    weights: Weights,
    heat: Heat,
    bench: Bench,
    at: int,
    stop: int,
    seed: Seed,
) -> int:
    """Redraw the operation at the cut, and leave it out of the weights on both sides.

    Returns how many of the operations before position `stop` it is to pass.
    """
    step, trial = plan.order[at], bench.trial
    job, lot = belief.operations[step, JOB], belief.operations[step, QUANTITY]
    first, end = belief.operations[step, FIRST_PAIR], belief.operations[step, END_PAIR]
    count = signed(plan.counts[step])

    paths_now = paths = 0.0
    for line in range(len(bench.before)):
        paths_now += bench.before[line] * bench.after[line]
    lift(belief, plan, weights, bench.after, step)
    for line in range(len(bench.before)):
        trial.before[line], trial.after[line] = bench.before[line], bench.after[line]
        paths += 0.0 if line == job else bench.before[line] * bench.after[line]
    loads_now = loads = 1.0
    if heat.load_weight:
        loads_now = _total_load(belief, bench.loads)
        shift_loads(belief, plan, weights, heat, bench.loads, step, False)
        loads = _total_load(belief, bench.loads)
    price = 0.0
    for k in range(count):
        pair = plan.pairs[step, k]
        price += (
            heat.prices[pair, 0] * plan.sizes[step, k] + heat.prices[pair, 1] + heat.sublot_price
        )
    best = _energy(heat, paths_now, loads_now, price) - _noise(heat, seed)
    best_cut = chosen = 0

    waiting, cheapest = 0, np.inf
    for pair in range(first, end):
        cheapest = min(cheapest, heat.prices[pair, 0] * lot + heat.prices[pair, 1])
        for side in range(2):
            resource, link = belief.pairs[pair, MACHINE + side], 2 * signed(pair - first) + side
            bench.links[link], bench.first_link[resource] = bench.first_link[resource], link
        bench.candidates[waiting] = pair
        waiting += count > 1 or pair != plan.pairs[step, 0]
    # Beyond this weight of paths an option has no chance, which spares most logarithms.
    room = best + 5 * heat.temperature - _energy(heat, 1.0, loads, cheapest + heat.sublot_price)
    hopeless = exp(room / (heat.softness * heat.time_weight))

    splittable = belief.operations[step, MOST] > 1
    regroup_at = -1
    if splittable and uniform(seed) < heat.split_rate:
        regroup_at = max(0, below(seed, 16) - 8)
    nudging = splittable and uniform(seed) < heat.load_weight + 0.1 * (count > 1)
    touched = count > 1
    for cut in range(min(_REACH + 1, stop - at)):
        if cut:
            passed = plan.order[at + cut]
            if belief.operations[passed, JOB] == job:
                break
            pass_forward(belief, plan, weights, trial.before, passed)
            lift(belief, plan, weights, trial.after, passed)
            waiting, touched = 0, False
            for k in range(plan.counts[passed]):  # only pairs that it touches have a new place
                machine = belief.pairs[plan.pairs[passed, k], MACHINE]
                for side in range(2):
                    resource = belief.pairs[plan.pairs[passed, k], MACHINE + side]
                    link = bench.first_link[resource]
                    while link >= 0:
                        pair = bench.candidates[waiting] = np.uint32(first + (link >> 1))
                        waiting += side == 0 or belief.pairs[pair, MACHINE] != machine
                        link = bench.links[np.uint32(link)]
                    for own in range(count if count > 1 else 0):
                        touched |= belief.pairs[plan.pairs[step, own], MACHINE + side] == resource

        for candidate in range(waiting):
            pair = bench.candidates[candidate]
            new_paths = paths + _added_paths(belief, trial, job, pair, weights.lot[pair])
            if new_paths < hopeless:
                growth = weights.lot_load[pair] - 1
                new_loads = loads + bench.loads[belief.pairs[pair, WORKER]] * growth
                price = heat.prices[pair, 0] * lot + heat.prices[pair, 1] + heat.sublot_price
                energy = _energy(heat, new_paths, new_loads, price) - _noise(heat, seed)
                if energy < best:
                    best, best_cut, chosen = energy, cut, 1
                    bench.chosen_pairs[0], bench.chosen_sizes[0] = pair, lot

        wanted = touched + 2 * (cut == regroup_at) + 4 * (nudging and cut == 0)
        for way in range(3 if wanted else 0):
            if not wanted >> way & 1:
                continue
            for k in range(count):
                trial.pairs[k], trial.sizes[k] = plan.pairs[step, k], plan.sizes[step, k]
            tried = count
            if way == _REGROUP:
                tried = regroup(belief, trial, step, tried, heat.softness, seed)
            if way == _NUDGE:
                tried = nudge(belief, trial, step, tried, seed)
            else:
                tried = fill(belief, trial, step, tried, heat.softness, seed)
            if tried:
                energy = _split_energy(belief, heat, bench, job, tried, paths, loads)
                energy -= _noise(heat, seed)
                if energy < best:
                    best, best_cut, chosen = energy, cut, tried
                    for k in range(tried):
                        bench.chosen_pairs[k], bench.chosen_sizes[k] = (
                            trial.pairs[k],
                            trial.sizes[k],
                        )

    for pair in range(first, end):
        bench.first_link[belief.pairs[pair, MACHINE]] = bench.first_link[
            belief.pairs[pair, WORKER]
        ] = -1
    if chosen:
        plan.counts[step] = chosen
        for k in range(chosen):
            pair, size = bench.chosen_pairs[k], bench.chosen_sizes[k]
            plan.pairs[step, k], plan.sizes[step, k] = pair, size
            weights.sublot[step, k] = weights.lot[pair]
            if chosen > 1:
                weights.sublot[step, k] = exp(duration(belief, pair, size) / heat.softness)
    if heat.load_weight:
        shift_loads(belief, plan, weights, heat, bench.loads, step, True)
    return best_cut
