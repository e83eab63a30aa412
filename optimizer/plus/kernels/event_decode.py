"""Judging a plan by the event-driven twin, where one pass over it cannot follow the rules."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.guides import late_guide, load_guide, time_guide
from lotsim.optimizer.search.random_numbers import Seed, below
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.event_order import job_end, measure, run_plan
from lotsim.sim.compiled.event_tables import EventShop, EventState
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.scores import LATE_ORDERS, MAKESPAN, OBJECTIVE_COUNT, TARDINESS, clear

_FEWEST_SAMPLES = 2  # after which a trial may be given up
_LATE_RISK = 1.0  # in a typical operation's length: the tardiness that no sample shows

_CURRENT, _TRIAL = range(2)


class EventModel(NamedTuple):
    shop: EventShop
    unit: Floats  # a row per sample, and a column per pair
    state: EventState
    scores: Floats  # room for one sample's
    energies: Floats  # two rows by sample: of the current plan, and of the trial
    caution: float  # standard deviations over the samples that are added to the mean makespan
    time_scale: float


@inlined
def _near_misses(model: EventModel) -> float:
    jobs, total = model.shop.jobs, 0.0
    for job in range(len(jobs.due)):
        lateness = job_end(model.shop, model.state, job) - jobs.due[job]
        total += jobs.weight[job] * late_guide(lateness, model.time_scale)
    return total


@inlined
def guide(model: EventModel, weights: Floats) -> float:
    """For the run that has just ended."""
    shop, state, jobs = model.shop, model.state, len(model.shop.jobs.due)
    mean_end = mean_square = 0.0
    for job in range(jobs):
        mean_end += job_end(shop, state, job) / jobs
    workers = shop.first_nobody - len(state.machines)
    for worker in range(len(state.machines), shop.first_nobody):
        mean_square += state.clocks[worker, t.WORKED] ** 2 / workers
    total = time_guide(weights, mean_end) + load_guide(weights, np.sqrt(mean_square))
    if weights[LATE_ORDERS]:
        total += weights[LATE_ORDERS] * _near_misses(model)
    return float(total)


@inner
def judge(
    model: EventModel,
    pairs: Ints,
    sizes: Ints,
    count: int,
    weights: Floats,
    values: Floats,
    allowed: float,
    seed: Seed,
) -> float:
    """Fill `values` with the means over the samples, and return a smooth guide to them.

    Most moves are bad, and a few samples show it. So it gives up, and returns infinity, once
    those so far have lost more than the `allowed` rise in energy.
    """
    samples, scores = len(model.unit), model.scores
    first, mean_guide, mean_square, rise = below(seed, samples), 0.0, 0.0, 0.0
    clear(values)
    for turn in range(samples):
        sample = (first + turn) % samples
        run_plan(model.shop, model.unit[sample], model.state, pairs, sizes, count)
        measure(model.shop, model.state, scores)
        if samples > 1:
            scores[TARDINESS] += _LATE_RISK * model.time_scale * _near_misses(model)
        energy = guide(model, weights)
        mean_guide += energy / samples
        mean_square += scores[MAKESPAN] ** 2 / samples
        for column in range(OBJECTIVE_COUNT):
            values[column] += scores[column] / samples
            energy += weights[column] * scores[column]
        model.energies[_TRIAL, sample] = energy
        rise += (energy - model.energies[_CURRENT, sample]) / samples
        if _FEWEST_SAMPLES <= turn + 1 < samples and rise > allowed:
            return np.inf
    values[MAKESPAN] += model.caution * np.sqrt(max(0.0, mean_square - values[MAKESPAN] ** 2))
    return mean_guide


@inlined
def accept(model: EventModel) -> None:
    """The trial that was judged last becomes the current plan."""
    for sample in range(len(model.unit)):
        model.energies[_CURRENT, sample] = model.energies[_TRIAL, sample]
