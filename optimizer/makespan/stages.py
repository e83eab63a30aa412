"""From a parent to its children: stage 1, and then stage 2."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, rows_of, stack
from lotsim.optimizer.makespan.decomposition import Subproblem
from lotsim.optimizer.makespan.kernels.merge import merge_sublots
from lotsim.optimizer.makespan.prices import Prices
from lotsim.optimizer.makespan.sizes import resize
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.sweeping import SweepObjective, anneal
from lotsim.optimizer.makespan.tabu_search import TabuAim, TabuSearch
from lotsim.optimizer.makespan.tuning import STAGES, SWEEPING, TABU
from lotsim.optimizer.search.effort import Effort
from lotsim.sim.compiled.scores import LOAD, MAKESPAN
from lotsim.sim.compiled.twin import OnePassTwin, Twin


@dataclass(frozen=True)
class Stages:
    """Everything that making a child reads. It changes none of it, so threads can share it."""

    surrogate: Surrogate
    prices: Prices
    tabu: TabuSearch | None
    twin: Twin
    bounds: Floats  # on the twin's scores
    without: Collection[str]
    may_merge: bool  # whether the twin can tell that a split gains nothing

    def children(self, subproblem: Subproblem, effort: Effort) -> list[FlatPlan]:
        """The subproblem's own child comes first. Short runs from it give it neighbours."""
        rng = np.random.default_rng(subproblem.seed)
        share, reheat = STAGES.neighbour_share, STAGES.neighbour_reheat
        is_slow = self.surrogate.slow_to_judge or self.surrogate.huge
        neighbours = () if is_slow else subproblem.neighbours
        children = [self._improve(subproblem, effort.part(1 - share * len(neighbours)), rng)]
        for weights in neighbours:
            if not effort.stopped():
                neighbour = replace(subproblem, parent=children[0], weights=weights, reheat=reheat)
                children.append(self._improve(neighbour, effort.part(share), rng))
        return children

    def merge_splits(self, plan: FlatPlan, weights: Floats) -> FlatPlan:
        """Undo every split that gains nothing in an objective with a weight."""
        surrogate, sublots = self.surrogate, len(plan.pairs)
        is_split = sublots > len(surrogate.steps)
        if not (self.may_merge and is_split and isinstance(self.twin, OnePassTwin)):
            return plan
        slack = np.where(weights > 0, 1e-9 * surrogate.time_scale, np.inf)
        batch = stack([plan])
        sublot_cost = STAGES.merge_calendar_cost if surrogate.has_calendars else 1
        tries = STAGES.merge_work // (sublots * sublot_cost)
        merge_sublots(self.twin.shop, self.twin.first, batch.pairs, batch.sizes, slack, tries)
        return rows_of(batch)[0]

    def _improve(
        self, subproblem: Subproblem, effort: Effort, rng: np.random.Generator
    ) -> FlatPlan:
        plan = self._sequenced(subproblem, effort, rng)
        if self.surrogate.resizable and "resize" not in self.without and not effort.stopped():
            plan = self._resized_if_better(plan, subproblem.weights)
        return self.merge_splits(plan, subproblem.weights)

    def _sequenced(
        self, subproblem: Subproblem, effort: Effort, rng: np.random.Generator
    ) -> FlatPlan:
        """Stage 1: sweeps, and at the front's fast end the tabu search after them."""
        plan, objective = subproblem.parent, self._sweep_objective(subproblem)
        share = self._tabu_share(subproblem)
        if share < 1:
            part = effort.part(1 - share)
            plan = anneal(self.surrogate, plan, objective, subproblem.reheat, part, rng)
        if self.tabu and share and self.tabu.can_take(plan):
            resized = partial(self._resized_if_better, weights=subproblem.weights)
            aim = TabuAim(
                prices=self.prices.of_pairs(objective.load_weight),
                good_enough=objective.good_enough,
                resized=resized if self.surrogate.resizable else None,
            )
            plan = self.tabu.improve(plan, aim, effort.part(share), rng)
        return plan

    def _tabu_share(self, subproblem: Subproblem) -> float:
        """Of stage 1. Sweeps are the better at choosing pairs, and only they change splits."""
        surrogate = self.surrogate
        if self.tabu is None:
            return 0.0
        is_long = len(subproblem.parent.pairs) > TABU.window
        if (
            "sweeps" in self.without
            or surrogate.slow_to_sweep
            or (is_long and surrogate.only_order)
        ):
            return 1.0
        if subproblem.weights[MAKESPAN] < TABU.least_makespan_weight:
            return 0.0
        if is_long and surrogate.choice > TABU.much_choice:
            return 0.0
        if surrogate.splits:
            return TABU.split_share
        return float(np.interp(surrogate.choice, (1, TABU.much_choice), TABU.share))

    def _resized_if_better(self, plan: FlatPlan, weights: Floats) -> FlatPlan:
        """Rounding to whole packs can lose more than the LP gains."""
        both = [plan, resize(self.surrogate, self.twin.first, plan, weights)]
        if both[1] is plan:
            return plan
        values = self.twin.score(stack(both)) @ weights
        return both[int(np.argmin(values))]

    def _sweep_objective(self, subproblem: Subproblem) -> SweepObjective:
        load = subproblem.weights[LOAD]
        load_weight = min(STAGES.most_load_weight, load) if load > STAGES.negligible_load else 0.0
        bound = (1 - load_weight) * self.bounds[MAKESPAN] + load_weight * self.bounds[LOAD]
        price_weight = 0.0 if "prices" in self.without else subproblem.price_weight
        if self.surrogate.has_changeovers:
            price_weight *= SWEEPING.changeover_price_factor
        return SweepObjective(
            load_weight=load_weight,
            prices=self.prices.of_pairs(load_weight) * price_weight,
            setup_prices=self.prices.of_changeovers(load_weight) * price_weight,
            good_enough=bound * (1 + 1e-9) if self.surrogate.exact else 0.0,
            soft="soft_paths" not in self.without,
        )
