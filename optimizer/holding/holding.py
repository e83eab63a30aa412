"""Holding back the plans that a search has found."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from time import perf_counter
from typing import Protocol

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.model.objectives.base import Objective
from lotsim.model.objectives.time_in_shop import TIME_IN_SHOP
from lotsim.optimizer.bounds import Bounds
from lotsim.optimizer.holding.holder import held
from lotsim.optimizer.holding.limits import end_limits
from lotsim.optimizer.holding.trials import is_within
from lotsim.optimizer.plain import Found
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.sim.compiled.scores import MAKESPAN, SETUPS, TARDINESS
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer

_SUBLOTS_HELD = 1200  # in all plans of a front together, unless its size is asked for


class Counter(Protocol):
    is_old: np.ndarray

    def counts(self, plans: list[FlatPlan]) -> np.ndarray: ...


@dataclass(frozen=True)
class Holding:
    """With `counter`, the old plan's operations keep their turns and their workers."""

    scorer: Scorer
    seconds: float = inf
    counter: Counter | None = None
    on_time: float | None = None
    """The chance for which the margins are to be found."""
    promised: Floats | float = inf
    """By order: an end that holding back must not pass in any case."""

    @property
    def margin(self) -> float:
        return self.scorer.shop.just_in_time or 0.0

    def plan(self, plan: FlatPlan, margins: Floats | float, deadline: float = inf) -> FlatPlan:
        """`margins` are by order, or one for all."""
        if not len(plan.pairs):
            return plan
        plan = self._held(self.let_go(plan, margins), margins, self._settled, deadline)
        # With others out of their way, late orders may now end sooner.
        if (sooner := self.let_go(plan, margins)) is plan:
            return plan
        again = self._held(sooner, margins, None, deadline)
        return again if perf_counter() < deadline else plan

    def without(self, *objectives: Objective) -> Scorer:
        """For a search, which need not mind what holding back settles."""
        scorer = self.scorer
        others = [own for own in scorer.objectives if own not in objectives]
        if len(others) == len(scorer.objectives):
            return scorer
        return Scorer(scorer.flat, others or None, scorer.engine, scorer.threads)

    def front(self, found: Found, size: int | None) -> Found:
        """Beside the least late and the least changed, those that find no time are dropped."""
        began, scorer, plans = perf_counter(), self.scorer, list[FlatPlan]()
        most = size or max(2, _SUBLOTS_HELD // max(1, len(found.plans[0].pairs)))
        first, others = self._worth_holding(found.plans, most)
        for number, plan in enumerate([*first, *others][:most], 1):
            spent, share = perf_counter() - began, min(1, number / len(first))
            if number <= len(first) or spent + spent / len(plans) < self.seconds:
                plans.append(self.plan(plan, self.margin, began + share * self.seconds))
        values = scorer.score(stack(plans))
        rows = distinct(self._with_changes(values, plans), np.array([len(p.pairs) for p in plans]))
        missing = tuple(name for name in scorer.names if name not in found.bounds)
        bounds = found.bounds | Bounds(scorer.flat, scorer.twin.earliest, began).of(missing)
        bounds = {name: bounds[name] for name in scorer.names if name in bounds}
        run = found.run.model_copy(update={"seconds": found.run.seconds + perf_counter() - began})
        return Found([plans[row] for row in rows], values[rows], bounds, run)

    def each(self, plans: list[FlatPlan]) -> list[FlatPlan]:
        share = self.seconds / len(plans)
        return [self.plan(plan, self.margin, perf_counter() + share) for plan in plans]

    def _worth_holding(
        self, plans: list[FlatPlan], most: int
    ) -> tuple[list[FlatPlan], list[FlatPlan]]:
        """Held back, they all end at about the last limit, however soon they ended before."""
        scorer, follower = self.scorer, self.scorer.twin.follower
        columns = scorer.columns or [TARDINESS]
        values = np.empty((len(plans), len(columns)))
        tardiness = np.empty(len(plans))
        for row, plan in enumerate(plans):
            scores = follower.run(plan)
            scores[MAKESPAN] = end_limits(scorer.flat, follower.job_ends, self.margin).max()
            values[row], tardiness[row] = scores[columns], scores[TARDINESS]
        rows = np.arange(len(plans))
        if is_known := all(own in (*TWIN_OBJECTIVES, TIME_IN_SHOP) for own in scorer.objectives):
            values = self._with_changes(values, plans)
            rows = distinct(values, np.array([len(plan.pairs) for plan in plans]))
        rows = rows[np.argsort(tardiness[rows], kind="stable")]
        first = [rows[0]]
        if self.counter:
            first.append(rows[self.counter.counts(plans)[rows].argmin()])
        others = rows[thin(values[rows], most)] if is_known else rows
        return (
            [plans[row] for row in dict.fromkeys(first)],
            [plans[row] for row in others if row not in first],
        )

    def _with_changes(self, values: Floats, plans: list[FlatPlan]) -> Floats:
        return np.column_stack([values, self.counter.counts(plans)]) if self.counter else values

    @cached_property
    def _settled(self) -> np.ndarray:
        return self.counter.is_old if self.counter else np.zeros(len(self.scorer.flat.steps), bool)

    def _held(
        self, plan: FlatPlan, margins: Floats | float, settled: np.ndarray | None, deadline: float
    ) -> FlatPlan:
        kept = [SETUPS] * (SETUPS in self.scorer.columns)
        limits, twin = self._limits(plan, margins), self.scorer.twin
        later = held(twin.engine_shop, plan, limits, settled, kept, deadline)
        if self._runs(later) and is_within(twin.follower.job_ends, limits):
            return later
        # Once it names the workers that were left open, a plan may share out pieces otherwise.
        return plan if settled is None else self._held(plan, margins, None, deadline)

    def _limits(self, plan: FlatPlan, margins: Floats | float) -> Floats:
        follower = self.scorer.twin.follower
        follower.run(plan)
        ends = follower.job_ends
        return end_limits(self.scorer.flat, ends, margins).clip(
            ends, np.maximum(ends, self.promised)
        )

    def let_go(self, plan: FlatPlan, margins: Floats | float) -> FlatPlan:
        """Without its holds, if that brings some limit forward and puts none back."""
        timing = plan.whole_timing()
        free = plan.with_timing(np.zeros(len(plan.pairs)), timing.takeovers[:0])
        if not self._runs(free):
            return plan
        before, after = self._limits(plan, margins), self._limits(free, margins)
        return free if is_within(after, before) and not is_within(before, after) else plan

    def _runs(self, plan: FlatPlan) -> bool:
        follower = self.scorer.twin.follower
        return follower.can_run(plan) and not follower.missed_starts
