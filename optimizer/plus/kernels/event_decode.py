"""Judging a plan by the event-driven twin, where one pass over it cannot follow the rules."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.guides import late_guide, load_guide, time_guide
from lotsim.sim.jit import inlined, inner
from lotsim.sim.twin import event_tables as t
from lotsim.sim.twin.event_order import job_end, measure, run_plan
from lotsim.sim.twin.event_tables import EventShop, EventState
from lotsim.sim.twin.scores import LATE_ORDERS, MAKESPAN, OBJECTIVE_COUNT


class EventModel(NamedTuple):
    shop: EventShop
    unit: Floats  # a row per sample, and a column per pair
    state: EventState
    scores: Floats  # room for one sample's
    caution: float  # standard deviations over the samples that are added to the mean makespan
    time_scale: float


@inlined
def guide(model: EventModel, weights: Floats) -> float:
    """For the run that has just ended."""
    shop, state, jobs = model.shop, model.state, model.shop.jobs
    mean_end = near_misses = mean_square = 0.0
    for job in range(len(jobs.due)):
        end = job_end(shop, state, job)
        mean_end += end / len(jobs.due)
        if weights[LATE_ORDERS]:
            near_misses += jobs.weight[job] * late_guide(end - jobs.due[job], model.time_scale)
    workers = shop.first_nobody - len(state.machines)
    for worker in range(len(state.machines), shop.first_nobody):
        mean_square += state.clocks[worker, t.WORKED] ** 2 / workers
    by_time = time_guide(weights, mean_end) + weights[LATE_ORDERS] * near_misses
    return float(by_time + load_guide(weights, np.sqrt(mean_square)))


@inner
def judge(
    model: EventModel, pairs: Ints, sizes: Ints, count: int, weights: Floats, values: Floats
) -> float:
    """Fill `values` with the means over the samples, and return a smooth guide to them."""
    samples, total, mean_square = len(model.unit), 0.0, 0.0
    for column in range(OBJECTIVE_COUNT):
        values[column] = 0.0
    for sample in range(samples):
        run_plan(model.shop, model.unit[sample], model.state, pairs, sizes, count)
        measure(model.shop, model.state, model.scores)
        for column in range(OBJECTIVE_COUNT):
            values[column] += model.scores[column] / samples
        mean_square += model.scores[MAKESPAN] ** 2 / samples
        total += guide(model, weights) / samples
    values[MAKESPAN] += model.caution * np.sqrt(max(0.0, mean_square - values[MAKESPAN] ** 2))
    return total
