"""A calm replan: the local search from the old plan, at several prices for a change."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil, inf
from time import perf_counter
from typing import TypeVar

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.optimizer.local.cooling import cool, full_weights, scale_of
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import dispatch
from lotsim.optimizer.local.tables import CHANGES
from lotsim.optimizer.local.walker import Draft, Walker
from lotsim.optimizer.plain import Callback, Found, stop_on_interrupt
from lotsim.optimizer.replanning.calm_front import calmest, leading_columns, least_late, shown_rows
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.restoring import Restorer, affordable_tries, no_worse_than
from lotsim.optimizer.replanning.steady import first_part, steady_part
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.effort import Effort, for_up_to
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.optimizer.search.progress import Progress
from lotsim.optimizer.search.search import fingerprint
from lotsim.sim.compiled.scores import MAKESPAN, OBJECTIVE_COUNT
from lotsim.sim.compiled.threads import side_by_side
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer

# In each round, two prices for a change, as multiples of what one buys on average. The first walk
# makes no change that it can avoid.
_PRICES = ((1e3, 0.2), (3.0, 0.6), (1.8, 1.1), (6.0, 0.05))
# Before that, the dispatcher plans all anew but the start of the old plan.
_KEPT_SHARES = 0.1, 0.35  # of its sublots, where all changes count
_CHANGED_SHARES = 0.17, 0.08  # of the operations in a steady time
_DISPATCHING_PRICE, _DISPATCHING_SHARE = 0.05, 0.2
_SIDE_WEIGHT = 0.005  # of the objectives that do not lead
_WALKING_SHARE = 0.8  # of the time; the rest is for taking changes back
_GENERATIONS = (13, 50)  # the usual number, and the most that add to the effort
_VISITS = 120  # of a walk, for each generation and sublot
_VISIT_LIMITS = (2_000, 60_000)  # of a walk, for each generation

_Children = list[tuple[FlatPlan, Draft]]
T = TypeVar("T")


class CalmSearch:
    def __init__(
        self,
        scorer: Scorer,
        counter: ChangeCounter,
        old: FlatPlan,
        seed: int,
        generations: int | None,
    ) -> None:
        self.counter = counter
        self._scorer, self._generations = scorer, generations
        self._rng = np.random.default_rng(seed)
        self._pins = PinnedStarts(scorer)
        self._old = self._pins.mended(old)
        self._archive = Archive(len(scorer.names) + 1)
        """With the changes as its last column. All its plans keep the pinned starts."""
        self._drafts: dict[bytes, Draft] = {}
        """What its plans were made from, since a plan does not tell its urgencies."""
        self._stopped_by: str | None = None

    def front(self, free: Found, size: int, seconds: float, callback: Callback | None) -> Found:
        """From what a search without regard to changes has found. The values leave them out."""
        began = perf_counter()
        if free.run.stopped_by in ("interrupt", "callback"):
            self._stopped_by = free.run.stopped_by
        self._offer([self._old, *free.plans])
        if not self._archive.plans:  # no plan keeps the pins, which the result's check will say
            return free
        is_perfect = free.run.stopped_by == "bounds" and not self._archive.values[:, -1].any()
        with stop_on_interrupt(self._stop):
            if len(self._old.pairs) and not is_perfect:
                self._walk(free, began, began + seconds * _WALKING_SHARE, callback)
            plans, values = self._tidied(size, began + seconds)
        run = free.run.model_copy(
            update={
                "seconds": free.run.seconds + perf_counter() - began,
                "evaluations": self._scorer.evaluations,
                "stopped_by": self._stopped_by or free.run.stopped_by,
            }
        )
        return replace(free, plans=plans, values=values[:, :-1], run=run)

    def _stop(self, reason: str) -> None:
        self._stopped_by = self._stopped_by or reason

    def _score(self, batch: FlatPlan) -> Floats:
        return self._scorer.score(batch)

    def _values(self, plans: list[FlatPlan]) -> Floats:
        return np.column_stack([self._scorer.score(stack(plans)), self.counter.counts(plans)])

    def _offer(self, plans: list[FlatPlan]) -> None:
        """A tie, or a gain that is rounding noise, does not replace a plan."""
        plans = [plan for plan in plans if not self._pins.lateness(plan)]
        for plan, values in zip(plans, self._values(plans) if plans else (), strict=True):
            known = self._archive.values
            if not (known - 1e-9 * np.maximum(1, np.abs(known)) <= values).all(axis=1).any():
                self._archive.add(stack([plan]), values[None])

    def _problem(self, plans: list[FlatPlan]) -> Problem:
        return Problem(self._scorer.twin.engine_shop, [self._old, *plans], self.counter)

    def _walk(self, free: Found, began: float, deadline: float, callback: Callback | None) -> None:
        scorer, problem = self._scorer, self._problem(free.plans)
        walkers = [Walker(problem, keeps_front=True) for _ in _PRICES[0]]
        visits = None
        if self._generations or deadline == inf:
            generations = min(self._generations or _GENERATIONS[0], _GENERATIONS[1])
            visits = generations * float(np.clip(_VISITS * len(self._old.pairs), *_VISIT_LIMITS))

        def is_over() -> bool:
            return bool(self._stopped_by) or perf_counter() >= deadline

        def spend(
            effort: Effort, work: Callable[[Effort, Walker, T], _Children], aims: list[T]
        ) -> None:
            for walker in walkers:
                walker.reseed(int(self._rng.integers(2**63)))
            tasks = list(zip(walkers, aims, strict=True))
            for found in side_by_side(lambda task: work(effort, *task), tasks, scorer.threads):
                self._offer([plan for plan, _ in found])
                self._drafts |= {fingerprint(plan): draft for plan, draft in found}
            kept = map(fingerprint, self._archive.plans)
            self._drafts = {key: self._drafts[key] for key in kept if key in self._drafts}

        turns = ceil(len(walkers) / scorer.threads)
        if self.counter.is_old.any() and not (problem.is_small or is_over()):
            effort = Effort(visits, (deadline - perf_counter()) / turns, is_over)
            spend(effort.part(_DISPATCHING_SHARE), self._dispatched, [0, 1])
        for number, prices in enumerate(_PRICES):
            if is_over():
                break
            seconds = 0.85 * (deadline - perf_counter()) / turns / (len(_PRICES) - number)
            aims = [self._weights(problem, price) for price in prices]
            spend(Effort(visits, seconds, is_over), self._annealed, aims)
            values = self._archive.values[:, :-1]
            seconds, done = free.run.seconds + perf_counter() - began, (number + 1) / len(_PRICES)
            front = values[np.argsort(values[:, 0])]
            now = Progress(
                free.run.generations, scorer.evaluations, seconds, done, scorer.names, front
            )
            if callback and callback(now):
                self._stop("callback")

    def _weights(self, problem: Problem, price: float) -> tuple[Floats, FlatPlan]:
        """With the plan that is best under them."""
        known, scorer = self._archive.values, self._scorer
        calm, lead = known[calmest(known, scorer.names)], leading_columns(scorer.names)[0]
        spreads = np.maximum(np.ptp(known[:, :-1], axis=0), 0.1 * np.maximum(1, np.abs(calm[:-1])))
        own = np.where(np.arange(len(spreads)) == lead, 1.0, _SIDE_WEIGHT * spreads[lead] / spreads)
        weights = np.zeros(OBJECTIVE_COUNT)
        weights[MAKESPAN] = 0 if scorer.columns else 1
        weights[scorer.columns] = own[[o in TWIN_OBJECTIVES for o in scorer.objectives]]
        best = known[least_late(known, scorer.names)]
        usual = (calm[lead] - best[lead]) / max(1, best[-1] - calm[-1])
        price *= max(usual, 0.02 * scale_of(problem, weights))
        parent = self._archive.plans[int(np.argmin(known @ np.append(own, price)))]
        return full_weights(problem, weights, price), parent

    def _dispatched(self, effort: Effort, walker: Walker, number: int) -> _Children:
        weights, _ = self._weights(walker.problem, _DISPATCHING_PRICE)
        old, is_old, until = self._old, self.counter.is_old, self.counter.until
        if until == inf:
            head = first_part(walker, old, is_old, _KEPT_SHARES[number])
        else:
            head = steady_part(walker, old, is_old, until, weights, _CHANGED_SHARES[number])
        draft = dispatch(walker, weights, effort, head)
        return [(walker.plan_of(draft), draft)] if walker.has_plan else []

    def _annealed(self, effort: Effort, walker: Walker, aim: tuple[Floats, FlatPlan]) -> _Children:
        weights, parent = aim
        known = self._drafts.get(fingerprint(parent))
        starts = [known] if known else walker.drafts_of(parent)
        cool(walker, weights, [*starts, *walker.drafts_of(self._old)], effort)
        return [
            (walker.plan_of(own), own) for own in _most_telling(walker.drafts(), walker.problem)
        ]

    def _tidied(self, size: int, deadline: float) -> tuple[list[FlatPlan], Floats]:
        """The front to show, without the changes that gain nothing."""
        archive, names = self._archive, self._scorer.names
        rows = shown_rows(archive.values, names, size)
        values, plans = archive.values[rows], [archive.plans[row] for row in rows]
        tries, leading = affordable_tries(self._scorer, self._old), leading_columns(names)
        best, calm = least_late(values, names), calmest(values, names)
        sparing = self.taken_back(plans[best], self._score, leading, tries, deadline)
        for row in dict.fromkeys([calm, *range(len(plans))]):
            plans[row] = self.taken_back(
                plans[row], self._score, None, tries // len(plans), deadline
            )
        plans.append(sparing)
        values = self._values(plans)
        # Taking a change back may gain, and so make another plan the least late.
        if (best := least_late(values, names)) != len(plans) - 1:
            plans.append(self.taken_back(plans[best], self._score, leading, tries, deadline))
            values = self._values(plans)
        rows = shown_rows(values, names, size)
        return [plans[row] for row in rows], values[rows]

    def taken_back(
        self,
        plan: FlatPlan,
        score: Callable[[FlatPlan], Floats],
        columns: list[int] | None,
        tries: int,
        deadline: float,
    ) -> FlatPlan:
        """As much like the old plan as it gets with no loss in those objectives, or in any."""
        if perf_counter() >= deadline or not self.counter.count(plan):
            return plan
        is_as_good = no_worse_than(plan, score, columns or slice(None))
        restorer = Restorer(self._problem([plan]), self.counter, self._pins)
        return restorer.restored(plan, is_as_good, for_up_to(tries, deadline))


def _most_telling(drafts: list[Draft], problem: Problem) -> list[Draft]:
    """The best, and others spread over the numbers of changes, as many as can be afforded."""
    others = sorted(drafts[1:], key=lambda draft: draft.values[CHANGES])
    count = min(len(others), 20_000 // max(1, len(problem.open_steps)) // 4)
    return drafts[:1] + [others[k] for k in np.linspace(0, len(others) - 1, count).astype(int)]
