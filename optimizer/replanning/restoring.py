"""Taking back the changes that gain nothing."""

from collections.abc import Callable
from dataclasses import replace
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.optimizer.local.cooling import cool, full_weights, scale_of
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import NAMED
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.plain import Found
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.search.effort import Effort, for_up_to
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.evaluation.scorer import Scorer

_SUBLOTS_TAKEN_BACK = 1_500_000  # that are tried for a whole front, times the plan's length
_SIMPY_IS_SLOWER = 50
_CALMING_VISITS = 20_000
_TOKEN_PRICE = 0.02  # of a change, where changes are no objective


class Restorer:
    """It uses the local search's move for that, and asks `is_as_good` about each result."""

    def __init__(self, problem: Problem, counter: ChangeCounter, pins: PinnedStarts) -> None:
        self._walker, self._counter, self._pins = Walker(problem), counter, pins
        self._weights = full_weights(problem, np.ones(OBJECTIVE_COUNT), 1.0)

    def restored(
        self, plan: FlatPlan, is_as_good: Callable[[FlatPlan], bool], goes_on: Callable[[], bool]
    ) -> FlatPlan:
        before = None
        while plan is not before:
            before, changed = plan, self._counter.changed(plan)
            for step in np.flatnonzero(changed).tolist():
                if not goes_on():
                    return plan
                calmer = self._with_old_sublots(plan, step) if changed[step] else None
                if calmer is None or self._counter.count(calmer) >= changed.sum():
                    continue
                if not self._pins.lateness(calmer) and is_as_good(calmer):
                    plan, changed = calmer, self._counter.changed(calmer)
        return plan

    def calmer(self, plan: FlatPlan, old: FlatPlan, columns: list[int], effort: Effort) -> FlatPlan:
        """A short walk, for changes that can only be taken back together. It may lose something."""
        walker, weights = self._walker, np.isin(range(OBJECTIVE_COUNT), columns).astype(float)
        price = _TOKEN_PRICE * scale_of(walker.problem, weights)
        starts = [walker.draft_of(plan), walker.draft_of(old)]
        cool(walker, full_weights(walker.problem, weights, price), starts, effort, _TOKEN_PRICE)
        return walker.plan_of(walker.draft())

    def _with_old_sublots(self, plan: FlatPlan, step: int) -> FlatPlan | None:
        walker = self._walker
        walker.aim_at(self._weights, NAMED)
        walker.offer(walker.draft_of(plan))
        return walker.plan_of(walker.current) if walker.restore(step) else None


def no_worse_than(
    plan: FlatPlan, score: Callable[[FlatPlan], Floats], columns: list[int] | slice
) -> Callable[[FlatPlan], bool]:
    """A test of other plans, whose limits follow those that pass it."""
    limits: list[Floats] = []

    def is_as_good(other: FlatPlan) -> bool:
        if not limits:
            limits.append(score(stack([plan]))[0, columns])
        own = score(stack([other]))[0, columns]
        passes = bool((own <= limits[0] + 1e-12 * np.abs(limits[0])).all())
        limits[0] = own if passes else limits[0]
        return passes

    return is_as_good


def affordable_tries(scorer: Scorer, plan: FlatPlan) -> int:
    cost = _SIMPY_IS_SLOWER if scorer.sees_more_than_forecast else 1
    return max(8, _SUBLOTS_TAKEN_BACK // (cost * max(500, len(plan.pairs))))


def closest_to(
    old: FlatPlan, scorer: Scorer, counter: ChangeCounter, found: Found, size: int, seconds: float
) -> Found:
    """The same front or a better one, with each plan as much like `old` as its values allow."""
    plans, pins = found.plans, PinnedStarts(scorer)
    restorer = Restorer(Problem(scorer.twin.engine_shop, [old, *plans], counter), counter, pins)
    began, tries = perf_counter(), affordable_tries(scorer, old) // len(plans)
    plans = [
        restorer.restored(
            p, no_worse_than(p, scorer.score, slice(None)), for_up_to(tries, began + seconds)
        )
        for p in plans
    ]
    effort = Effort(_CALMING_VISITS, 0.0, lambda: perf_counter() >= began + seconds)
    if scorer.columns:
        plans += [restorer.calmer(plan, old, scorer.columns, effort) for plan in plans]
    plans = [plan for plan in (old, *plans) if not pins.lateness(plan)] or plans
    values = scorer.score(stack(plans))
    rows = distinct(values, counter.counts(plans))
    rows = rows[thin(values[rows], size)]
    run = found.run.model_copy(update={"seconds": found.run.seconds + perf_counter() - began})
    return replace(found, plans=[plans[row] for row in rows], values=values[rows], run=run)
