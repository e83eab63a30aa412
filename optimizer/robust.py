"""A search under a scenario: first without it, then with it, and last a fair look at both."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from time import perf_counter
from typing import Any

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.formats.faults import options as checked
from lotsim.model.result import Baseline, Result
from lotsim.model.schedule import Schedule
from lotsim.optimizer.algorithms import Named, find_algorithm, name_of
from lotsim.optimizer.plain import Callback, checked_schedule, optimise, within
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.optimizer.warm_up import warm_up
from lotsim.scenarios.replay.replications import Course
from lotsim.scenarios.replay.statistics import summarise
from lotsim.scenarios.scorer import ScenarioScorer
from lotsim.sim.scorer import Scorer

_BLIND_SHARE, _FRESH_SHARE = 0.15, 0.15  # of a time limit
_FRESH_REPLICATIONS = (20, 200)  # the least under a time limit, and the usual number
_FEWEST_REPLICATIONS = 4  # of each plan in the search
_FRONT_SIZE = 8
_FEWEST_PLANS = 80  # that a time limit should leave room to judge


def optimise_under(
    calm: Scorer,
    disturbed: ScenarioScorer,
    name: Named,
    settings: dict[str, Any],
    options: Options,
    callback: Callback | None,
    start: Sequence[FlatPlan],
    may_cut_replications: bool,
) -> Result:
    algorithm = find_algorithm(name)
    chosen = checked(algorithm.settings, settings)
    algorithm.check(disturbed, chosen)
    planned = algorithm.evaluations(chosen)
    warm_up(name, disturbed)
    began, limit = perf_counter(), options.time_limit
    brief = options.model_copy(
        update={"time_limit": limit and limit * _BLIND_SHARE, "front_size": 2}
    )
    blind = optimise(calm, name, settings, brief, _scaled(callback, 0, _BLIND_SHARE), start)

    run_seconds = _seconds_per_run(disturbed, blind.plans[0])
    if limit and may_cut_replications:
        most = max(_FEWEST_REPLICATIONS, int(limit / run_seconds / _FEWEST_PLANS))
        disturbed.replications = min(most, disturbed.replications)
    if planned:
        wait = timedelta(seconds=round(planned * disturbed.replications * run_seconds))
        advice = f"it will stop after {limit:g} s" if limit else "--time-limit stops it sooner"
        logging.getLogger("lotsim").info(
            f"In full, {name_of(name)} would take about {wait} here; {advice}."
        )
    size, (fewest, count) = options.front_size or _FRONT_SIZE, _FRESH_REPLICATIONS
    plans, run = blind.plans, blind.run
    left = None
    if limit:
        affordable = _FRESH_SHARE * limit / run_seconds
        if disturbed.replications > 1:
            size = options.front_size or int(np.clip(affordable / fewest - 1, 1, size))
        size = 1 if len(calm.names) == 1 else size
        count = int(np.clip(affordable / (size + 1), fewest, count))
        reserve = (size + 1) * (count if disturbed.replications > 1 else 1) * run_seconds
        left = max(1e-3, limit - reserve - (perf_counter() - began))
    if run.stopped_by not in ("interrupt", "callback"):
        rest = options.model_copy(update={"time_limit": left, "front_size": size})
        onward = _scaled(callback, _BLIND_SHARE, 1)
        aware = optimise(disturbed, name, settings, rest, onward, [*blind.plans, *start])
        plans, run = [blind.plans[0], *aware.plans], aware.run

    samples = disturbed.fresh_values(plans, count)
    seconds = perf_counter() - began
    schedules = [_schedule(disturbed, *both) for both in zip(plans, samples, strict=True)]
    values = np.array([[*schedule.objectives.values()] for schedule in schedules])
    rows = distinct(values, np.array([len(plan.pairs) for plan in plans]))
    front = [schedules[row] for row in rows[thin(values[rows], size)]]
    record = {
        "evaluations": calm.evaluations + disturbed.evaluations,
        "seconds": seconds,
        "scenario": disturbed.setting.scenario.to_data(),
        "statistic": disturbed.statistic.name,
        "replications": disturbed.replications,
        "fresh_replications": len(samples[0]),
    }
    return Result(
        shop=calm.shop,
        run=run.model_copy(update=record),
        bounds=within(blind.bounds, front),
        baseline=Baseline(**schedules[0].model_dump(include=set(Baseline.model_fields))),
        frozen_until=front[0].frozen_until,
        front=tuple(front),
    )


def _seconds_per_run(scorer: ScenarioScorer, plan: FlatPlan) -> float:
    """With all cores at work."""
    began = perf_counter()
    for number in range(3):
        scorer.setting.run(Course(plan), number)
    return (perf_counter() - began) / 3 / max(1.0, 0.75 * scorer.threads)


def _schedule(scorer: ScenarioScorer, plan: FlatPlan, sample: Floats) -> Schedule:
    schedule, names = checked_schedule(scorer, plan), scorer.names
    values = dict(zip(names, scorer.statistic.of(sample).tolist(), strict=True))
    intervals = {name: summarise(column).ci95 for name, column in zip(names, sample.T, strict=True)}
    of_mean = intervals if scorer.statistic.name == "mean" else None
    return schedule.model_copy(
        update={"objectives": values, "nominal": schedule.objectives, "ci95": of_mean}
    )


def _scaled(callback: Callback | None, low: float, high: float) -> Callback | None:
    """Two searches share one progress bar."""
    if callback is None:
        return None
    return lambda now: callback(replace(now, fraction=low + now.fraction * (high - low)))
