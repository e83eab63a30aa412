"""How late each order may end, and the judge of plans that are to keep to that."""

import warnings
from collections import defaultdict
from copy import copy
from math import inf
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from lotsim.model.errors import InputWarning
from lotsim.model.flat import FlatPlan, FlatShop, Floats, stack
from lotsim.model.formats.notes import some
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, rounding_of
from lotsim.model.shop import Shop
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.sim.compiled.scores import LATE_ORDERS, TARDINESS
from lotsim.sim.evaluation.scorer import Scorer

_OVERRUN_WEIGHT = 2.0  # against 1 for the new order's end
_BEFORE_ALL = -1.0


def limits_of(shop: Shop, running: Schedule, decoded: list[float]) -> Floats:
    """By job: the latest of its due date, its stated end, and its end without the new order."""
    last: dict[str, float] = defaultdict(lambda: -inf)
    for sublot in running.sublots:
        last[sublot.job] = max(last[sublot.job], sublot.end)
    limits, slipped = [], []
    for job, end in zip(shop.jobs, decoded, strict=True):
        due = -inf if job.due is None else shop.clock.time(job.due)
        limit = max(due, last[job.name] + job.operations[-1].wait)
        is_open = (job.operations[-1].done or 0) < job.quantity
        if is_open and end > limit + noise(end) + 2 * rounding_of(running):
            slipped.append(job.name)
        limits.append(max(limit, end))
    if slipped:
        text = (
            f"even without the new order, the schedule no longer holds for {some(slipped, 8)}, "
            "so their later ends are taken as given; replan first, if that is not meant"
        )
        warnings.warn(text, InputWarning, stacklevel=2)
    return np.array(limits)


class Judge:
    """Scores plans by the twin, on a copy of the shop whose due dates are the limits.

    The new order is the last job. It is overdue from the start, so tardiness counts its end too.
    """

    def __init__(self, flat: FlatShop, limits: Floats, budget: Budget, threads: int | None) -> None:
        self.flat, self.limits = flat, limits
        limited = copy(flat)
        limited.jobs = flat.jobs._replace(
            due=np.append(limits, _BEFORE_ALL),
            weight=np.append(np.full(len(limits), _OVERRUN_WEIGHT), 1.0),
        )
        scorer = Scorer(limited, threads=threads)
        self.twin, self._pins = scorer.twin, PinnedStarts(scorer)
        self.twin.score(stack([flat.flatten([])]))  # so that compiling is not on the clock
        self._budget, self._began = budget, perf_counter()
        self.evaluations = 0

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    @property
    def spent(self) -> float:
        """The share of the budget."""
        return max(self.seconds / self._budget.seconds, self.evaluations / self._budget.evaluations)

    def score(self, plans: list[FlatPlan]) -> tuple[Floats, NDArray[np.bool_]]:
        """The new order's end plus a price on all overruns, and whether there is no overrun."""
        self.evaluations += len(plans)
        scores = self.twin.score(stack(plans))
        missed = np.array([self._pins.lateness(plan) for plan in plans])
        costs = scores[:, TARDINESS] + _BEFORE_ALL + _OVERRUN_WEIGHT * missed
        return costs, (scores[:, LATE_ORDERS] < _OVERRUN_WEIGHT) & (missed == 0)

    def keeps(self, plan: FlatPlan) -> bool:
        return bool(self.score([plan])[1][0])

    def times(self, plan: FlatPlan) -> Floats:
        self.evaluations += 1
        return self.twin.times(plan)

    def slack(self, plan: FlatPlan, times: Floats) -> Floats:
        """By job: how much later it may end. The new order has none."""
        flat = self.flat
        steps, ends = flat.pairs.operation[plan.pairs], np.zeros(len(flat.jobs.due))
        np.maximum.at(ends, flat.operations.job[steps], times[:, 1] + flat.flow.wait[steps])
        return np.append(self.limits - ends[:-1], 0.0)
