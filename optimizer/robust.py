"""A search under a scenario: first without it, then with it, and last a fair look at both."""

import logging
from collections.abc import Sequence
from datetime import timedelta
from math import inf
from time import perf_counter
from typing import Any

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.formats.faults import options as checked
from lotsim.model.result import Baseline, Result
from lotsim.model.schedule import Schedule
from lotsim.optimizer.algorithms import Named, find_algorithm, name_of
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.holding.margins import chances, held_for, with_chances
from lotsim.optimizer.plain import Callback, checked_schedule, optimise, part_of, within
from lotsim.optimizer.replanning.calm import CalmSearch
from lotsim.optimizer.replanning.calm_front import leading_columns, shown_rows
from lotsim.optimizer.replanning.counted import with_changes
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.optimizer.warm_up import warm_up
from lotsim.scenarios.replay.replications import Course
from lotsim.scenarios.replay.statistics import summarise
from lotsim.scenarios.scorer import ScenarioScorer
from lotsim.sim.evaluation.scorer import Scorer

_BLIND_SHARE, _FRESH_SHARE = 0.15, 0.15  # of a time limit
_CALM_SHARE, _TAKE_BACK_SHARE = 0.15, 0.1  # the same, where changes count
_TAKE_BACK_TRIES = 60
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
    calming: CalmSearch | None = None,
    holding: Holding | None = None,
) -> Result:
    """With `calming`, the changes are a further objective, and its plans are judged too."""
    algorithm = find_algorithm(name)
    chosen = checked(algorithm.settings, settings)
    algorithm.check(disturbed, chosen)
    planned = algorithm.evaluations(chosen)
    warm_up(name, disturbed)
    began, limit = perf_counter(), options.time_limit
    brief = options.model_copy(
        update={"time_limit": limit and limit * _BLIND_SHARE, "front_size": 2}
    )
    blind = optimise(calm, name, settings, brief, part_of(callback, 0, _BLIND_SHARE), start)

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
    left, rungs = None, (size if calming else 0)
    if limit:
        affordable = _FRESH_SHARE * limit / run_seconds
        if disturbed.replications > 1:
            size = options.front_size or int(np.clip(affordable / fewest - 1, 1, size))
        size = 1 if len(calm.names) == 1 else size
        if calming:
            rungs = int(np.clip(affordable / fewest / 2, 2, max(2, rungs)))
            size = max(1, size - rungs)
        judged = size + 1 + rungs + bool(calming)
        count = int(np.clip(affordable / judged, fewest, count))
        reserve = judged * (count if disturbed.replications > 1 else 1) * run_seconds
        reserve += limit * (_CALM_SHARE + _TAKE_BACK_SHARE) * bool(calming)
        left = max(1e-3, limit - reserve - (perf_counter() - began))
    ladder: list[FlatPlan] = []
    if calming:
        pause = part_of(callback, _BLIND_SHARE, _BLIND_SHARE)
        calmed = calming.front(blind, rungs, (limit or inf) * _CALM_SHARE, pause)
        ladder, run = calmed.plans, calmed.run
    if run.stopped_by not in ("interrupt", "callback"):
        rest = options.model_copy(update={"time_limit": left, "front_size": size})
        onward = part_of(callback, _BLIND_SHARE, 1)
        aware = optimise(disturbed, name, settings, rest, onward, [*blind.plans, *start])
        plans, run = [blind.plans[0], *aware.plans], aware.run
        if calming and run.stopped_by not in ("interrupt", "callback"):
            leading = leading_columns(calm.names)
            best = aware.plans[aware.values[:, leading[0]].argmin()]
            until = perf_counter() + (limit or inf) * _TAKE_BACK_SHARE
            sparing = calming.taken_back(best, disturbed.score, leading, _TAKE_BACK_TRIES, until)
            plans += [sparing] * (sparing is not best)
    plans = [*plans, *ladder]

    if holding and holding.on_time:
        chance, each = holding.on_time, holding.seconds / len(plans)
        plans = [held_for(holding, disturbed, plan, chance, each) for plan in plans]
    elif holding:
        plans = holding.each(plans)

    tallies = disturbed.fresh(plans, count)
    samples = [tally.values for tally in tallies]
    seconds = perf_counter() - began
    schedules = [_schedule(disturbed, *both) for both in zip(plans, samples, strict=True)]
    if holding:
        found = [chances(tally.job_ends, calm.flat.jobs.due) for tally in tallies]
        schedules = list(map(with_chances, schedules, found))
    if calming:
        schedules = list(map(with_changes, schedules, calming.counter.counts(plans).tolist()))
    values = np.array([[*schedule.objectives.values()] for schedule in schedules])
    if calming:
        rows = shown_rows(values, calm.names, options.front_size or _FRONT_SIZE)
    else:
        rows = distinct(values, np.array([len(plan.pairs) for plan in plans]))
        rows = rows[thin(values[rows], size)]
    front = [schedules[row] for row in rows]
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
