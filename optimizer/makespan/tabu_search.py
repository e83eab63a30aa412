"""Stage 1 at the front's fast end: tabu search on the critical path."""

from collections.abc import Callable, Iterator
from itertools import islice
from math import ceil
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.makespan.elite import (
    Member,
    blend,
    distances,
    member_of,
    survivors,
    with_other_pairs,
)
from lotsim.optimizer.makespan.sublot_graph import GraphTables
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tabu_walk import TabuWalk
from lotsim.optimizer.makespan.tuning import TABU
from lotsim.optimizer.search.effort import Effort, geometric


class TabuAim(NamedTuple):
    prices: Floats  # by pair: of a piece, and of the setup
    good_enough: float  # a makespan that ends the search
    resized: Callable[[FlatPlan], FlatPlan] | None  # the same order with better sizes


class TabuSearch:
    """Keeps an elite from one generation to the next. Threads may use it side by side."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate
        self._tables = GraphTables(surrogate)
        self._elite: list[Member] = []
        self._new: dict[int, list[Member]] = {}
        self._spread = 0.0  # the mean distance in the first full elite
        self._done = 0.0

    def can_take(self, plan: FlatPlan) -> bool:
        return self._tables.arc_count(plan) <= TABU.most_arcs

    def improve(
        self, plan: FlatPlan, aim: TabuAim, effort: Effort, rng: np.random.Generator
    ) -> FlatPlan:
        if len(plan.pairs) > TABU.window:
            return self._in_windows(plan, aim, effort, rng)
        key, elite = int(rng.integers(2**63)), self._elite
        cost = self._iteration_cost(len(plan.pairs))
        iterations = max(1, int(effort.chunk / cost))
        chunks = effort.cooling(iterations * cost, quench=False)
        affordable = effort.whole_visits / cost / TABU.walks
        useful = TABU.patience_growth * len(plan.pairs) ** 2
        patience = int(np.clip(min(affordable, useful), *TABU.patience))
        if self._surrogate.splits:
            elite, patience = [], TABU.patience[0]
        start = plan
        while True:
            walk = TabuWalk(self._surrogate, self._tables, start, aim.prices, rng)
            own_patience = int(patience * geometric(*TABU.patience_factor, rng.random()))
            goes_on = _walk_until_stalled(walk, chunks, iterations, own_patience, aim.good_enough)
            elite = self._survivors([*elite, self._member(walk, aim, rng)])
            if not goes_on or walk.record <= aim.good_enough:
                break
            start = self._next_start(elite, plan, rng)
        self._new[key] = elite
        return elite[0].plan

    def end_generation(self, done: float) -> None:
        """Take in what was found, in an order that does not depend on the threads."""
        found = [member for key in sorted(self._new) for member in self._new[key]]
        self._new.clear()
        if found:
            self._elite = self._survivors(found)
        if not self._spread and len(self._elite) == TABU.elite:
            self._spread = float(distances(self._elite).mean())
        self._done = done

    def _survivors(self, members: list[Member]) -> list[Member]:
        """The distance that they must keep shrinks to nothing over the run."""
        return survivors(members, TABU.first_distance * self._spread * (1 - self._done))

    def _next_start(
        self, elite: list[Member], plan: FlatPlan, rng: np.random.Generator
    ) -> FlatPlan:
        flat = self._surrogate.flat
        if self._surrogate.splits:  # which suit one order, and are lost on a blend of two
            return elite[0].plan
        if len(elite) < TABU.elite:
            return self._shuffled(plan, rng)
        first, second = rng.choice(len(elite), 2, replace=False)
        return with_other_pairs(flat, blend(flat, elite[first], elite[second], rng), rng)

    def _shuffled(self, plan: FlatPlan, rng: np.random.Generator) -> FlatPlan:
        """The same sublots in a random order that jobs and needs allow."""
        steps = self._surrogate.flat.pairs.operation[plan.pairs]
        keys = self._tables.random_turns(rng)[steps]
        order = np.argsort(keys, kind="stable")
        return FlatPlan(plan.pairs[order], plan.sizes[order])

    def _member(self, walk: TabuWalk, aim: TabuAim, rng: np.random.Generator) -> Member:
        plan, middles = walk.best(lateness=0.5)
        if aim.resized and (sized := aim.resized(plan)) is not plan:
            walk = TabuWalk(self._surrogate, self._tables, sized, aim.prices, rng)
            plan, middles = walk.best(lateness=0.5)
        surrogate = self._surrogate
        # Of equally long plans, the one with fewer critical sublots is nearer to a gain.
        value = walk.record + TABU.tie_break * surrogate.time_scale * walk.critical_share
        return member_of(surrogate.flat, plan, value, middles / surrogate.time_scale)

    def _in_windows(
        self, plan: FlatPlan, aim: TabuAim, effort: Effort, rng: np.random.Generator
    ) -> FlatPlan:
        """Pass after pass over the plan, in windows that overlap by half."""
        cost = self._iteration_cost(TABU.window)
        count, step = len(plan.pairs), TABU.window // 2
        affordable = effort.expected_visits / cost / (count / step + 1)
        iterations = int(np.clip(affordable, TABU.least_window_iterations, TABU.window_iterations))
        parts = ceil(iterations * cost / TABU.window_chunk)
        chunks = effort.cooling(iterations * cost / parts, quench=False)
        goes_on = True
        while goes_on:
            walk = TabuWalk(self._surrogate, self._tables, plan, aim.prices, rng)
            for begin in range(1 - int(rng.integers(step)), count + 1 - step, step):
                walk.move_window(max(1, begin), min(count + 1, begin + TABU.window))
                made = [walk.go_on(iterations // parts) for _ in islice(chunks, parts)]
                goes_on = len(made) == parts
                if not goes_on:
                    break
            plan, _ = walk.best(lateness=rng.random())
            goes_on = goes_on and walk.record > aim.good_enough
        return plan

    def _iteration_cost(self, sublots: int) -> float:
        data = self._surrogate.data
        other_pairs = len(data.pairs) / len(data.operations) - 1
        return TABU.iteration_cost + sublots * (TABU.sublot_cost + TABU.pair_cost * other_pairs)


def _walk_until_stalled(
    walk: TabuWalk, chunks: Iterator[float], iterations: int, patience: int, good_enough: float
) -> bool:
    """False once the effort is spent."""
    for _ in chunks:
        has_moves = walk.go_on(iterations)
        if not has_moves or walk.stalled_for > patience or walk.record <= good_enough:
            return True
    return False
