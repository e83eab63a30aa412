"""Finding each order's margin, for a chance of being on time under a scenario."""

import logging
from math import inf, sqrt
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.schedule import Schedule
from lotsim.optimizer.holding.holding import Holding
from lotsim.scenarios.scorer import ScenarioScorer

_ROUNDS = 8
_RUNS = (30, 100, 1000)  # the fewest under a time limit, the usual number, and the most
_LATE_RUNS = 10  # that are to be expected among them
_GOOD_ENOUGH, _TOLERANCE = 0.004, 0.03  # by which the orders' chances fall short on average
_CHEAP = 5_000  # operations in all runs of a round
_OF_WORK = 0.5  # of an order's time in the shop, by which its margin may rise at first


def held_for(
    holding: Holding, disturbed: ScenarioScorer, plan: FlatPlan, chance: float, seconds: float
) -> FlatPlan:
    """Margins begin at the delays without holding back, and rise for those who are late too often.

    An order that falls short even without holding back is to keep the chance that it has.
    """
    flat, deadline = disturbed.flat, perf_counter() + seconds
    due, dated = flat.jobs.due, np.isfinite(flat.jobs.due).sum()
    fewest, usual, most = _RUNS
    plan, began = holding.let_go(plan, inf), perf_counter()
    disturbed.job_ends(plan, 2)
    affordable = seconds / (perf_counter() - began) * 2 / (_ROUNDS + 1)
    wanted = np.clip(max(_LATE_RUNS / (1 - chance), _CHEAP / len(flat.steps)), usual, most)
    free = disturbed.job_ends(plan, int(min(wanted, max(fewest, affordable))))
    count, free_chances, free_ends = len(free), chances(free, due), _spans(disturbed, plan)[1]
    # The margins fit these very runs, so they must do a little better in them.
    aim = min(1.0, chance + sqrt(chance * (1 - chance) / count))
    aims = np.minimum(aim, free_chances - 2 * np.sqrt(free_chances * (1 - free_chances) / count))
    delays = np.quantile(free, aim, axis=0) - free_ends
    margins = np.maximum(holding.margin, delays)
    best, least = plan, _TOLERANCE * dated
    for _ in range(_ROUNDS):
        later = holding.plan(plan, margins, deadline)
        sample, (starts, ends) = disturbed.job_ends(later, count), _spans(disturbed, later)
        shortfalls = np.maximum(0, aims - chances(sample, due) - 1e-9)
        if shortfalls.sum() < least:
            best, least = later, shortfalls.sum()
        if least < _GOOD_ENOUGH * dated or perf_counter() > deadline:
            break
        raised = margins.copy()
        for job in np.flatnonzero(shortfalls).tolist():
            overrun = np.quantile(sample[:, job], aims[job], method="higher") - due[job]
            # A night may lie in that overrun, so the margin at most doubles.
            rise = min(overrun, max(due[job] - ends[job], _OF_WORK * (ends[job] - starts[job])))
            rise = rise if rise > 0 else overrun
            whose = np.arange(len(due)) == job
            if ends[job] - rise < free_ends[job]:  # then others must leave it more room
                whose |= (starts <= ends[job]) & (ends >= starts[job])
            raised[whose] = np.maximum(raised, np.maximum(margins, due - ends) + rise)[whose]
        margins = np.where(np.isfinite(due), raised, 0.0)
    if best is plan:
        text = "No margins were found for that chance, so a schedule is not held back"
        logging.getLogger("lotsim").info(f"{text}; a longer --time-limit may find them.")
    return best


def chances(ends: Floats, due: Floats) -> Floats:
    """By order, from a row of ends for each run."""
    return np.asarray((ends <= due + np.maximum(1e-6, 1e-9 * ends)).mean(axis=0))


def with_chances(schedule: Schedule, found: Floats) -> Schedule:
    orders = [
        order.model_copy(update={"on_time": None if order.lateness is None else chance})
        for order, chance in zip(schedule.orders, found.tolist(), strict=True)
    ]
    return schedule.model_copy(update={"orders": tuple(orders)})


def _spans(scorer: ScenarioScorer, plan: FlatPlan) -> tuple[Floats, Floats]:
    """By order: its first start in the plan, and its end, undisturbed."""
    flat, follower = scorer.flat, scorer.twin.follower
    follower.run(plan)
    starts, jobs = follower.job_ends, flat.operations.job[flat.pairs.operation[plan.pairs]]
    np.minimum.at(starts, jobs, follower.records["start"])
    return starts, follower.job_ends
