"""From a parent to its children: stage 1, and then stage 2."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, rows_of, stack
from lotsim.optimizer.plus.aims import Aim
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.kernels.tidy import merge_sublots
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.plus.polishing import polish_plan
from lotsim.optimizer.plus.prices import Prices
from lotsim.optimizer.plus.sizes import resize
from lotsim.optimizer.plus.sweeping import Goal, anneal
from lotsim.sim.twin.twin import Twin

_DETOUR_SHARE, _DETOUR_HEAT = 0.12, 0.25


@dataclass(frozen=True)
class Workshop:
    """Everything that making a child reads. It changes none of it, so threads can share it."""

    outlook: Outlook
    prices: Prices
    twin: Twin
    bounds: Floats  # on makespan, load and tardiness
    without: Collection[str]
    may_tidy: bool

    def children(self, aim: Aim, effort: Effort) -> list[FlatPlan]:
        """The child that was aimed at comes first. Short detours from it give it neighbours."""
        rng = np.random.default_rng(aim.seed)
        brood = self._improve(aim, effort.part(1 - _DETOUR_SHARE * len(aim.detours)), rng)
        for weights in aim.detours:
            if not effort.stopped():
                detour = replace(aim, parent=brood[0], weights=weights, heat=_DETOUR_HEAT)
                brood += self._improve(detour, effort.part(_DETOUR_SHARE), rng)
        return brood

    def _improve(self, aim: Aim, effort: Effort, rng: np.random.Generator) -> list[FlatPlan]:
        outlook, weights, plan = self.outlook, aim.weights, aim.parent
        sweep_share = self._sweep_share(aim, rng)
        if sweep_share:
            plan = anneal(outlook, plan, self._goal(aim), aim.heat, effort.part(sweep_share), rng)
        others: list[FlatPlan] = []
        if sweep_share < 1:
            heat = aim.heat if outlook.small else 0.5 if sweep_share else 0.8 * aim.heat
            if outlook.lane_count > 1 or sweep_share > 0.8:  # too few moves to cool far
                heat *= 0.7
            plan, *others = polish_plan(
                outlook, plan, weights, heat, effort.part(1 - sweep_share), rng
            )
        if outlook.plain and "resize" not in self.without and not effort.stopped():
            both = [plan, resize(outlook, self.twin.first, plan, weights)]
            plan = both[int(np.argmin(self.twin.score(stack(both)) @ weights))]
        return [self.tidy(child, weights) for child in (plan, *others)]

    def _sweep_share(self, aim: Aim, rng: np.random.Generator) -> float:
        """Sweeps get all the effort where they see the whole truth. Elsewhere they lead the way."""
        outlook = self.outlook
        if "sweeps" in self.without or "polish" in self.without:
            return float("polish" in self.without)
        if outlook.small:
            return 0.3 * int(aim.heat == 1 or rng.random() < 0.3)
        if outlook.plain and aim.weights[2] < 0.01 and not len(outlook.flat.past.pairs):
            return 1.0
        if outlook.lane_count > 1:  # only the polish sees the spread
            return 0.5 if aim.heat > 0.9 else 0.0
        if len(outlook.steps) > 150 and aim.weights[2] < 0.01:  # each move of the polish is dear
            return 0.9 if aim.heat > 0.9 or rng.random() < 0.8 else 0.0
        return 0.75 if aim.heat > 0.9 or rng.random() < 0.5 else 0.0

    def _goal(self, aim: Aim) -> Goal:
        makespan, load, tardiness = aim.weights
        load_weight = min(0.97, load) if load > 0.03 else 0.0
        job_tails = np.zeros(len(self.outlook.next_steps))
        good_enough = (1 - load_weight) * self.bounds[0] + load_weight * self.bounds[1]
        if tardiness > 0.01:
            job_tails, good_enough = (
                self._urgency(aim.parent, tardiness / (tardiness + makespan)),
                0,
            )
        return Goal(
            load_weight,
            self.prices.of_pairs(load_weight) * aim.thrift * ("prices" not in self.without),
            job_tails,
            good_enough * (1 + 1e-9) if self.outlook.plain else 0.0,
            soft="soft_paths" not in self.without,
        )

    def _urgency(self, plan: FlatPlan, share: float) -> Floats:
        """Tails with which a shorter longest path brings all late jobs forward together."""
        flat = self.outlook.flat
        ends = np.zeros(len(flat.jobs.due))
        np.maximum.at(
            ends, flat.operations.job[flat.pairs.operation[plan.pairs]], self.twin.times(plan)[:, 1]
        )
        wanted = np.clip(flat.jobs.due, ends, ends.max())
        return np.asarray((ends.max() - wanted) * min(1.0, 3 * share) * (ends > 0))

    def tidy(self, plan: FlatPlan, weights: Floats) -> FlatPlan:
        if not self.may_tidy or len(plan.pairs) == len(self.outlook.steps):
            return plan
        batch = stack([plan])
        slack = np.where(weights > 0, 1e-9 * self.outlook.typical, np.inf)
        tries = 4 * 10**7 // (len(plan.pairs) * (10 if self.outlook.dated else 1))
        merge_sublots(self.twin.shop, self.twin.first, batch.pairs, batch.sizes, slack, tries)
        return rows_of(batch)[0]
