"""The energy of a plan in a sweep, and how an operation at the cut changes it."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.makespan.kernels.data import (
    JOB,
    LOAD_SETUP,
    LOAD_UNIT,
    MACHINE,
    SETUP,
    UNIT,
    WORKER,
    Blocks,
    Index,
    SearchData,
)
from lotsim.optimizer.makespan.kernels.links import (
    AFTER,
    BACKWARD,
    BEFORE,
    FORWARD,
    WEIGHT,
    Links,
    added_setup_price,
    changeover_at_cut,
    changeover_to,
    entering_weight,
    line_count,
    set_job,
)
from lotsim.optimizer.makespan.kernels.paths import PathWeights, duration, undo_backward
from lotsim.optimizer.makespan.kernels.splits import Trial, clashes
from lotsim.sim.compiled.jit import inlined, signed, summing

_ROUNDING = 1e-13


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
    next_link: Ints  # two for each of those pairs: in its machine's list, and in its worker's
    candidates: Index  # the pairs to try for the whole lot at the cut


@inlined
def load_of(data: SearchData, pair: int, size: int) -> float:
    return float(data.times[pair, LOAD_SETUP] + size * data.times[pair, LOAD_UNIT])


@inlined
def work_price(params: SweepParams, pair: int, size: int) -> float:
    return float(params.prices[pair, UNIT] * size + params.prices[pair, SETUP])


@inlined
def added_paths(
    data: SearchData, links: Links | None, trial: Trial, job: int, pair: int, weight: float
) -> float:
    """The paths through a sublot at the cut, less those along the two lines that it interrupts."""
    m, w = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
    before, after = trial.before, trial.after
    set_up = before[m] * changeover_to(data, links, WEIGHT, before, pair, FORWARD)
    onwards = after[m] * changeover_to(data, links, WEIGHT, after, pair, BACKWARD)
    through = (set_up + before[w] + before[job]) * weight * (onwards + after[w] + after[job])
    along = before[m] * after[m] * changeover_at_cut(links, WEIGHT, before, after, signed(m))
    if links is not None:  # a sublot may spare a changeover, and rounding must leave some paths
        along *= 1 - _ROUNDING
    return float(through - along - before[w] * after[w])


@inlined
def energy_of(params: SweepParams, paths: float, loads: float, price: float) -> float:
    soft = params.time_weight * log(paths)
    if params.load_weight:
        soft += params.load_weight * log(loads)
    return soft * params.softness + price


@inlined
def split_energy(
    data: SearchData,
    links: Links | None,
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
        paths += added_paths(data, links, trial, job, pair, weight)
        price += work_price(params, pair, size) + params.sublot_price
        if links is not None:
            price += added_setup_price(data, links, trial.before, trial.after, pair)
        if params.load_weight:
            growth = exp(load_of(data, pair, size) / params.softness) - 1
            loads += scratch.loads[data.pairs[pair, WORKER]] * growth
    return energy_of(params, paths, loads, price)


@inlined
def shift_loads(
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


@summing
def _total_load(data: SearchData, loads: Floats) -> float:
    total = 0.0
    for worker in range(np.uint32(data.first_worker), np.uint32(len(loads))):
        total += loads[worker]
    return total


@summing
def _paths_at_cut(links: Links | None, before: Floats, after: Floats, but: int) -> float:
    paths = 0.0
    for line in range(line_count(links, before)):
        weight = before[line] * after[line] * changeover_at_cut(links, WEIGHT, before, after, line)
        paths += 0.0 if line == but else weight
    return paths


@inlined
def assign(target: Floats, source: Floats) -> None:
    for line in range(min(len(target), len(source))):
        target[line] = source[line]


@inlined
def _fold_into_job(links: Links, lines: Floats, job: int, step: int, side: int) -> None:
    weight = entering_weight(links, lines, job, step, side)
    set_job(links, lines, job, step, 0.0)
    lines[job] = weight


@inlined
def take_out(
    data: SearchData,
    links: Links | None,
    plan: Blocks,
    weights: PathWeights,
    params: SweepParams,
    scratch: Scratch,
    step: int,
) -> tuple[float, float, float]:
    """Returns the energy with the operation, and the weights of paths and loads without it."""
    job, trial = data.operations[step, JOB], scratch.trial
    paths_with = _paths_at_cut(links, scratch.before, scratch.after, -1)
    undo_backward(data, links, plan, weights, scratch.after, step)
    assign(trial.before, scratch.before)
    assign(trial.after, scratch.after)
    if links is not None:  # from here on, the job's line stands for the needs and waits too
        _fold_into_job(links, trial.before, job, step, BEFORE)
        _fold_into_job(links, trial.after, job, step, AFTER)
    paths = _paths_at_cut(links, trial.before, trial.after, signed(job))
    loads_with = loads = 1.0
    if params.load_weight:
        loads_with = _total_load(data, scratch.loads)
        shift_loads(data, plan, weights, params, scratch.loads, step, False)
        loads = _total_load(data, scratch.loads)
    price = 0.0
    for k in range(signed(plan.counts[step])):
        price += work_price(params, plan.pairs[step, k], plan.sizes[step, k]) + params.sublot_price
        if links is not None:
            price += added_setup_price(data, links, trial.before, trial.after, plan.pairs[step, k])
    return energy_of(params, paths_with, loads_with, price), paths, loads
