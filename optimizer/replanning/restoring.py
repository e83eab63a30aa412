"""After a replan: taking back the changes that gain nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, Ints, stack
from lotsim.optimizer.plain import Found
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.sim.evaluation.scorer import Scorer

_MOST_SUBLOTS_DECODED = 4_000_000  # for the whole front, so that this stays a small part of a run


def closest_to(old: FlatPlan, scorer: Scorer, found: Found, size: int) -> Found:
    """The same front or a better one, with each plan as much like `old` as its values allow."""
    likeness = _Likeness(old, scorer)
    plans = found.plans
    pins = PinnedStarts(scorer)
    if not (scorer.sees_more_than_forecast or pins):
        tries = _MOST_SUBLOTS_DECODED // (len(plans) * max(100, len(old.pairs)))
        plans = [likeness.restore(plan, tries) for plan in plans]
    plans = plans if pins.lateness(old) else [old, *plans]
    values = scorer.score(stack(plans))
    rows = distinct(values, np.array([likeness.changes(plan) for plan in plans]))
    rows = rows[thin(values[rows], size)]
    return replace(found, plans=[plans[row] for row in rows], values=values[rows])


class _Likeness:
    def __init__(self, old: FlatPlan, scorer: Scorer) -> None:
        self._old, self._twin, self._columns = old, scorer.twin, scorer.columns
        self._step_of = scorer.flat.pairs.operation
        self._job_of = scorer.flat.operations.job
        self._flow = scorer.flat.flow
        self._old_steps = self._step_of[old.pairs]
        self._rank = np.zeros(len(self._job_of), int)
        self._rank[self._old_steps[::-1]] = np.arange(len(old.pairs))[::-1]
        self._marks = self._fingerprints(old)

    def _fingerprints(self, plan: FlatPlan) -> Floats:
        """By operation: a number for who does how much, and one for when."""
        steps, count = self._step_of[plan.pairs], len(self._rank)
        work = np.bincount(steps, np.sqrt(plan.pairs + np.pi) * np.sqrt(plan.sizes), count)
        return np.array([work, np.bincount(steps, self._twin.times(plan)[:, 0], count)], float)

    def _differences(self, plan: FlatPlan) -> np.ndarray:
        return np.asarray(~np.isclose(self._fingerprints(plan), self._marks, 1e-12, 1e-9))

    def changes(self, plan: FlatPlan) -> int:
        """Other hands or sizes count for more than another time."""
        moved, retimed = self._differences(plan).sum(axis=1)
        return int(3 * moved + retimed)

    def restore(self, plan: FlatPlan, tries: int) -> FlatPlan:
        most, changes = self._values(plan) * (1 + 1e-12), self.changes(plan)
        for _ in range(3):
            before = changes
            for step in self._old_steps[self._differences(plan).sum(axis=0)[self._old_steps] > 0]:
                for candidate in self._taken_back(plan, step):
                    if (tries := tries - 1) < 0:
                        return plan
                    if (self._values(candidate) <= most).all() and (
                        count := self.changes(candidate)
                    ) <= changes:
                        plan, changes = candidate, count
                        break
            if changes == before:
                break
        return plan

    def _values(self, plan: FlatPlan) -> Floats:
        return np.asarray(self._twin.score(stack([plan]))[0, self._columns])

    def _taken_back(self, plan: FlatPlan, step: int) -> Iterator[FlatPlan]:
        """One operation back in its old place, on its old pairs, or both."""
        own = self._step_of[plan.pairs] == step
        rest = FlatPlan(plan.pairs[~own], plan.sizes[~own])
        steps = self._step_of[rest.pairs]
        flow, job = self._flow, self._job_of[step]
        kin = self._job_of[steps] == job
        needed = np.isin(self._job_of[steps], flow.needs[slice(*flow.first_need[step : step + 2])])
        waiting = np.isin(steps, flow.dependents[slice(*flow.first_dependent[job : job + 2])])
        low = np.flatnonzero(needed | (kin & (steps < step))).max(initial=-1) + 1
        high = np.flatnonzero(waiting | (kin & (steps > step))).min(initial=len(steps))
        home = int(np.clip((self._rank[steps] < self._rank[step]).sum(), low, high))
        was = self._old_steps == step
        old, new = (self._old.pairs[was], self._old.sizes[was]), (plan.pairs[own], plan.sizes[own])

        def put(rows: tuple[Ints, Ints], at: int) -> FlatPlan:
            return FlatPlan(
                *(np.concatenate([a[:at], b, a[at:]]) for a, b in zip(rest[:2], rows, strict=True))
            )

        yield put(old, home)
        if not all(map(np.array_equal, old, new)):
            yield put(old, int(own.argmax()))
            yield put(new, home)
