"""The search of a calm replan: from the old plan, for what each further change buys."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from math import inf
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.optimizer.plain import Callback, Found, stop_on_interrupt
from lotsim.optimizer.replanning.calm_front import (
    calmest,
    leading_columns,
    least_late,
    shown_rows,
)
from lotsim.optimizer.replanning.climbing import CLIMBERS, Climbers
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.kernels.count import CHANGED
from lotsim.optimizer.replanning.neighbourhood import Neighbourhood
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.optimizer.search.progress import Progress
from lotsim.sim.evaluation.scorer import Scorer

_ROUNDS = 8  # after each, the climbers start again from the archive
_CLIMB_SHARE = 0.85  # of the time; the rest is for taking changes back
_GENERATIONS = (13, 50)  # the usual number, and the most that add to the effort
_SUBLOTS_PER_GENERATION = 1_000_000  # that are decoded, at most
_SUBLOTS_PER_STEP = 30_000
_SUBLOTS_TAKEN_BACK = 8_000_000  # that are decoded for a front, at most
_SIMPY_IS_SLOWER = 50


class CalmSearch:
    def __init__(
        self,
        scorer: Scorer,
        counter: ChangeCounter,
        old: FlatPlan,
        seed: int,
        generations: int | None,
    ) -> None:
        """This compiles the kernels, so that no clock need run meanwhile."""
        self.counter = counter
        self._scorer, self._old, self._generations = scorer, old, generations
        self._pins = PinnedStarts(scorer)
        self._moves = Neighbourhood(scorer.flat, counter, old)
        self._climbers = Climbers(scorer, counter, self._moves, seed)
        self._stopped_by: str | None = None
        self._deadline = inf
        counter.count(old)
        counter.marks(old)
        self._moves.around([old], [scorer.flat.operations.job], [0], 0, np.random.default_rng(0))
        self._moves.taken_back(old, -1)

    def front(self, free: Found, size: int, seconds: float, callback: Callback | None) -> Found:
        """From what a search without regard to changes has found. The values leave them out."""
        began, climbers, archive = perf_counter(), self._climbers, self._climbers.archive
        self._deadline = began + seconds
        if free.run.stopped_by in ("interrupt", "callback"):
            self._stopped_by = free.run.stopped_by
        for plan in (self._pins.mended(self._old), *free.plans):
            climbers.offer([plan])
        if not archive.plans:  # no plan keeps the pins, which the result's check will say
            return free
        self._moves.learn_from(free.plans)
        is_perfect = free.run.stopped_by == "bounds" and not archive.values[:, -1].any()
        with stop_on_interrupt(self._stop):
            if len(self._old.pairs) and not is_perfect:
                self._climb(free, began, seconds * _CLIMB_SHARE, callback)
            plans, values = self._tidied(size)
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

    def _climb(self, free: Found, began: float, seconds: float, callback: Callback | None) -> None:
        length = len(self._old.pairs)
        cost = length * (_SIMPY_IS_SLOWER if self._scorer.sees_more_than_forecast else 1)
        each = int(np.clip(_SUBLOTS_PER_STEP // (CLIMBERS * cost), 1, 8))
        steps = inf
        if self._generations or seconds == inf:
            generations = min(self._generations or _GENERATIONS[0], _GENERATIONS[1])
            affordable = _SUBLOTS_PER_GENERATION / (CLIMBERS * each * cost)
            steps = max(2 * _ROUNDS, generations * min(2 * length, affordable))
        taken, until = 0, 0.0

        def goes_on() -> bool:
            nonlocal taken
            now = perf_counter() - began
            done = taken / steps if steps < inf else now / seconds
            if self._stopped_by or now >= seconds or done >= until:
                return False
            taken += 1
            return True

        for number in range(1, _ROUNDS + 1):
            until = number / _ROUNDS
            if not goes_on():
                continue
            self._climbers.climb(each, 1 - until, goes_on)
            values = self._climbers.archive.values[:, :-1]
            now = Progress(
                free.run.generations,
                self._scorer.evaluations,
                free.run.seconds + perf_counter() - began,
                until,
                self._scorer.names,
                values[np.argsort(values[:, 0])],
            )
            if callback and callback(now):
                self._stop("callback")

    def _tidied(self, size: int) -> tuple[list[FlatPlan], Floats]:
        """The front to show, without the changes that gain nothing."""
        archive, names, score = self._climbers.archive, self._scorer.names, self._climbers.score
        rows = shown_rows(archive.values, names, size)
        values, plans = archive.values[rows], [archive.plans[row] for row in rows]
        cost = _SIMPY_IS_SLOWER if self._scorer.sees_more_than_forecast else 1
        tries = _SUBLOTS_TAKEN_BACK // (cost * max(100, len(self._old.pairs)))
        leading, deadline = leading_columns(names), self._deadline
        best, calm = least_late(values, names), calmest(values, names)
        sparing = self.taken_back(plans[best], score, leading, tries, deadline)
        for row in dict.fromkeys([calm, *range(len(plans))]):
            plans[row] = self.taken_back(plans[row], score, None, tries // len(plans), deadline)
        plans.append(sparing)
        values = np.column_stack([score(stack(plans)), self.counter.counts(plans)])
        # Taking a change back may gain, and so make another plan the least late.
        if (best := least_late(values, names)) != len(plans) - 1:
            plans.append(self.taken_back(plans[best], score, leading, tries, deadline))
            values = np.column_stack([score(stack(plans)), self.counter.counts(plans)])
        rows = shown_rows(values, names, size)
        return [plans[row] for row in rows], values[rows]

    def taken_back(
        self,
        plan: FlatPlan,
        score: Callable[[FlatPlan], Floats],
        columns: Sequence[int] | None,
        tries: int,
        deadline: float,
    ) -> FlatPlan:
        """As much like the old plan as it gets with no loss in those objectives, or in any."""
        held = slice(None) if columns is None else list(columns)
        values, before = None, None
        while plan is not before:
            before, marks = plan, self.counter.marks(plan)
            for step in np.argsort(-marks, kind="stable")[: np.count_nonzero(marks)].tolist():
                if tries <= 0 or perf_counter() >= deadline:
                    return plan
                upset = self._upset(plan)
                calmer = [p for p in self._moves.taken_back(plan, step) if self._upset(p) < upset]
                calmer = [p for p in sorted(calmer, key=self._upset) if not self._pins.lateness(p)]
                tries -= 1 + len(calmer)
                if not calmer:
                    continue
                values = score(stack([plan]))[0, held] if values is None else values
                for candidate in calmer:  # one by one, as a scenario makes each of them slow
                    if perf_counter() >= deadline:
                        return plan
                    own = score(stack([candidate]))[0, held]
                    if (own <= values + 1e-12 * np.abs(values)).all():
                        plan, values = candidate, own
                        break
        return plan

    def _upset(self, plan: FlatPlan) -> tuple[int, int]:
        """The changes, and then the operations that only come sooner in a worker's list."""
        marks = self.counter.marks(plan)
        return int(np.count_nonzero(marks == CHANGED)), int(np.count_nonzero(marks))
