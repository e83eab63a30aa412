"""From a parent to its children: stage 1, and then stage 2."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, rows_of, stack
from lotsim.optimizer.plus.decomposition import FULL_REHEAT, Subproblem
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.kernels.merge import merge_sublots
from lotsim.optimizer.plus.merging import merged_by
from lotsim.optimizer.plus.polishing import polish_plan
from lotsim.optimizer.plus.prices import Prices
from lotsim.optimizer.plus.priorities import PrioritySearch
from lotsim.optimizer.plus.race import Race
from lotsim.optimizer.plus.sizes import resize
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.sweeping import SweepObjective, anneal
from lotsim.optimizer.plus.tabu_search import TabuAim, TabuSearch
from lotsim.optimizer.plus.tuning import LOCAL_SEARCH, PRIORITIES, SWEEPING, TABU
from lotsim.sim.compiled.scores import LATE_ORDERS, LOAD, MAKESPAN, SETUPS, TARDINESS
from lotsim.sim.compiled.twin import OnePassTwin, Twin


@dataclass(frozen=True)
class LocalSearch:
    """Everything that making a child reads. It changes none of it, so threads can share it."""

    surrogate: Surrogate
    prices: Prices
    priorities: PrioritySearch | None
    anneals_priorities: bool  # or else they only give the seeds
    race: Race
    tabu: TabuSearch | None
    twin: Twin
    bounds: Floats  # on the twin's scores
    without: Collection[str]
    may_merge: bool  # whether the twin can tell that a split gains nothing

    def children(self, subproblem: Subproblem, effort: Effort) -> list[FlatPlan]:
        """The subproblem's own child comes first. Short runs from it give it neighbours."""
        rng = np.random.default_rng(subproblem.seed)
        share, reheat = LOCAL_SEARCH.neighbour_share, LOCAL_SEARCH.neighbour_reheat
        if self.surrogate.exact and not self.surrogate.small:
            share = LOCAL_SEARCH.exact_neighbour_share
        dear = self.surrogate.dear_to_judge or self.surrogate.huge
        neighbours = () if dear else subproblem.neighbours
        own_share = 1 - share * len(neighbours)
        children = self._improve(subproblem, effort.part(own_share), rng)
        for weights in neighbours:
            if not effort.stopped():
                neighbour = replace(subproblem, parent=children[0], weights=weights, reheat=reheat)
                children += self._improve(neighbour, effort.part(share), rng)
        return children

    def end_generation(self, done: float) -> None:
        self.race.end_generation()
        if self.priorities:
            self.priorities.end_generation()
        if self.tabu:
            self.tabu.end_generation(done)

    def merge_splits(self, plan: FlatPlan, weights: Floats) -> FlatPlan:
        """Undo every split that gains nothing in an objective with a weight."""
        surrogate, sublots = self.surrogate, len(plan.pairs)
        if not self.may_merge or sublots == len(surrogate.steps):
            return plan
        slack = np.where(weights > 0, 1e-9 * surrogate.time_scale, np.inf)
        if not isinstance(self.twin, OnePassTwin):
            tries = int(LOCAL_SEARCH.event_merge_work / surrogate.event_cost(sublots))
            return merged_by(self.twin, surrogate.flat, plan, slack, tries)
        batch = stack([plan])
        sublot_cost = LOCAL_SEARCH.merge_calendar_cost if surrogate.has_calendars else 1
        tries = LOCAL_SEARCH.merge_work // (sublots * sublot_cost)
        merge_sublots(self.twin.shop, self.twin.first, batch.pairs, batch.sizes, slack, tries)
        return rows_of(batch)[0]

    def _improve(
        self, subproblem: Subproblem, effort: Effort, rng: np.random.Generator
    ) -> list[FlatPlan]:
        priorities = self.priorities if self._suits_priorities(subproblem.weights) else None
        if priorities is None:
            return self._improve_by_sweeps(subproblem, effort, rng)
        if not self.race.is_on or subproblem.reheat <= LOCAL_SEARCH.neighbour_reheat:
            return self._improve_by_priorities(priorities, subproblem, effort, rng)
        half = effort.part(0.5)
        first = self._improve_by_priorities(priorities, subproblem, half, rng)
        second = self._improve_by_sweeps(subproblem, half, rng)
        costs = self.twin.score(stack([first[0], second[0]])) @ subproblem.weights
        self.race.note(*(costs + self.surrogate.time_scale))  # since no tardiness costs 0
        return first + second if costs[0] <= costs[1] else second + first

    def _improve_by_sweeps(
        self, subproblem: Subproblem, effort: Effort, rng: np.random.Generator
    ) -> list[FlatPlan]:
        surrogate, weights, plan = self.surrogate, subproblem.weights, subproblem.parent
        sweep_share = self._sweep_share(subproblem, rng)
        if sweep_share:
            plan = self._sequenced(subproblem, effort.part(sweep_share), rng)
        others: list[FlatPlan] = []
        if sweep_share < 1:
            reheat = self._polish_reheat(subproblem, sweep_share)
            part = effort.part(1 - sweep_share)
            plan, *others = polish_plan(surrogate, plan, weights, reheat, part, rng)
        if surrogate.resizable and "resize" not in self.without and not effort.stopped():
            plan = self._resized_if_better(plan, weights)
        return [self.merge_splits(child, weights) for child in (plan, *others)]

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
            or surrogate.dear_to_sweep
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

    def _suits_priorities(self, weights: Floats) -> bool:
        """Sweeps see due dates only as tails, and handover not at all."""
        if not self.anneals_priorities or self.race.sweeps_have_won:
            return False
        return self.surrogate.hands_over or self._due_date_weight(weights) > weights[MAKESPAN] / 100

    def _due_date_weight(self, weights: Floats) -> float:
        return float(weights[TARDINESS] + weights[LATE_ORDERS] / self.surrogate.work_scale)

    def _improve_by_priorities(
        self,
        priorities: PrioritySearch,
        subproblem: Subproblem,
        effort: Effort,
        rng: np.random.Generator,
    ) -> list[FlatPlan]:
        surrogate, weights, plan = self.surrogate, subproblem.weights, subproblem.parent
        share, found = self._priority_share(subproblem, rng), []
        reheat = subproblem.reheat
        if share:
            plan = priorities.anneal(weights, reheat, effort.part(share), rng)
            found = [plan]
        if not surrogate.small:
            large = len(surrogate.steps) > LOCAL_SEARCH.large_shop
            reheat = min(
                reheat, PRIORITIES.large_polish_reheat if large else PRIORITIES.polish_reheat
            )
        if share < 1:
            found = polish_plan(surrogate, plan, weights, reheat, effort.part(1 - share), rng)
        return [self.merge_splits(child, weights) for child in found]

    def _priority_share(self, subproblem: Subproblem, rng: np.random.Generator) -> float:
        if "polish" in self.without:
            return 1.0
        hot = subproblem.reheat > LOCAL_SEARCH.hot_reheat
        if self.surrogate.sample_count > 1:
            return PRIORITIES.sampled_share if hot else 0.0
        is_neighbour = subproblem.reheat <= LOCAL_SEARCH.neighbour_reheat
        if is_neighbour or not (hot or rng.random() < PRIORITIES.later_chance):
            return 0.0
        if self.surrogate.small:
            return PRIORITIES.small_share
        return PRIORITIES.hot_share if hot else PRIORITIES.later_share

    def _sweep_share(self, subproblem: Subproblem, rng: np.random.Generator) -> float:
        """Sweeps get all the effort where they are exact. Elsewhere they prepare for the polish."""
        surrogate, params = self.surrogate, LOCAL_SEARCH
        if not surrogate.sweepable or subproblem.weights[SETUPS] > params.most_setup_weight:
            return 0.0
        if "polish" in self.without:
            return 1.0
        if ("sweeps" in self.without or surrogate.dear_to_sweep) and self.tabu is None:
            return 0.0
        if surrogate.small:
            sweep = subproblem.reheat == FULL_REHEAT or rng.random() < params.small_sweep_chance
            return params.small_sweep_share if sweep else 0.0
        ignores_due_dates = self._due_date_weight(subproblem.weights) < params.negligible_tardiness
        has_past = len(surrogate.flat.past.pairs) > 0
        if surrogate.exact and ignores_due_dates and not has_past:
            return 1.0
        hot = subproblem.reheat > params.hot_reheat
        if surrogate.sample_count > 1:  # only the polish sees the spread
            return params.sampled_sweep_share if hot else 0.0
        dear_polish = len(surrogate.steps) > params.large_shop or surrogate.flat.flow.transfer.any()
        if dear_polish and ignores_due_dates:
            share, chance = params.large_sweep_share, params.large_sweep_chance
        else:
            share, chance = params.usual_sweep_share, params.usual_sweep_chance
        return share if hot or rng.random() < chance else 0.0

    def _polish_reheat(self, subproblem: Subproblem, sweep_share: float) -> float:
        if self.surrogate.small:
            reheat = subproblem.reheat
        elif sweep_share:
            reheat = LOCAL_SEARCH.polish_reheat_after_sweeps
        else:
            reheat = LOCAL_SEARCH.polish_reheat_factor * subproblem.reheat
        if self.surrogate.sample_count > 1 or sweep_share > LOCAL_SEARCH.short_polish_above:
            reheat *= LOCAL_SEARCH.short_polish_factor  # too few moves to cool far
        return reheat

    def _resized_if_better(self, plan: FlatPlan, weights: Floats) -> FlatPlan:
        """Rounding to whole packs can lose more than the LP gains."""
        both = [plan, resize(self.surrogate, self.twin.first, plan, weights)]
        if both[1] is plan:
            return plan
        values = self.twin.score(stack(both)) @ weights
        return both[int(np.argmin(values))]

    def _sweep_objective(self, subproblem: Subproblem) -> SweepObjective:
        makespan, load = subproblem.weights[[MAKESPAN, LOAD]]
        tardiness = self._due_date_weight(subproblem.weights)
        load_weight = 0.0
        if load > LOCAL_SEARCH.negligible_load:
            load_weight = min(LOCAL_SEARCH.most_load_weight, load)
        if tardiness > LOCAL_SEARCH.negligible_tardiness:
            job_tails = self._due_date_tails(subproblem.parent, tardiness / (tardiness + makespan))
            bound = 0.0
        else:
            job_tails = np.zeros(len(self.surrogate.next_steps))
            bound = (1 - load_weight) * self.bounds[MAKESPAN] + load_weight * self.bounds[LOAD]
        price_weight = 0.0 if "prices" in self.without else subproblem.price_weight
        if self.surrogate.has_changeovers:
            price_weight *= SWEEPING.changeover_price_factor
        return SweepObjective(
            load_weight=load_weight,
            prices=self.prices.of_pairs(load_weight) * price_weight,
            setup_prices=self.prices.of_changeovers(load_weight) * price_weight,
            job_tails=job_tails,
            good_enough=bound * (1 + 1e-9) if self.surrogate.exact else 0.0,
            soft="soft_paths" not in self.without,
        )

    def _due_date_tails(self, plan: FlatPlan, tardiness_share: float) -> Floats:
        """Tails with which a shorter longest path brings all late jobs forward together."""
        flat = self.surrogate.flat
        sublot_jobs = flat.operations.job[flat.pairs.operation[plan.pairs]]
        sublot_ends = self.twin.times(plan)[:, 1]
        ends = np.zeros(len(flat.jobs.due))
        np.maximum.at(ends, sublot_jobs, sublot_ends)
        wanted = np.clip(flat.jobs.due, ends, ends.max())
        urgency = min(1.0, LOCAL_SEARCH.urgency_gain * tardiness_share)
        return np.asarray((ends.max() - wanted) * urgency * (ends > 0))
