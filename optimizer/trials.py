"""Short searches from one plan, by which a shop and its variants are compared."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatShop, Floats, stack
from lotsim.model.schedule import Sublot
from lotsim.optimizer.local import rules
from lotsim.optimizer.local.cooling import full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import FLOATING
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.plus import PLUS
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.optimizer.search.settings import Part, Settings
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.threads import side_by_side
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer

_SPREAD = 0.5  # of the logarithms of a rule's numbers
_MENDING_SHARE = 0.35  # of a first trial, before the dispatcher's plans may replace the given one
_MOST_AT_ONCE = 1024  # a pool makes its threads only as they are needed
_GENERATIONS = 3


@dataclass(frozen=True)
class TrialEffort:
    """`seconds`, or else `sweeps`, with which the result does not depend on the clock."""

    seconds: float | None
    sweeps: float

    def part(self, share: float) -> "TrialEffort":
        return replace(
            self, seconds=self.seconds and self.seconds * share, sweeps=self.sweeps * share
        )


class Tried(NamedTuple):
    plan: tuple[Sublot, ...]
    value: float
    job_ends: Floats
    evaluations: int
    seconds: float


class _Trial(Search):
    is_stopped: Callable[[], bool] | None = None

    def is_over(self, reserve: float = 0.0) -> bool:
        if self.is_stopped and self.is_stopped():
            self.stop("interrupt")
        return super().is_over(reserve)


def _on_its_own_thread(work: Callable[[], object]) -> None:
    """Where it does all of its parts in turn. Or all trials would queue for one shared thread."""
    side_by_side(lambda _: work(), [None], _MOST_AT_ONCE, meanwhile=lambda: None)


def dispatched_ends(flat: FlatShop, objective: str, runs: int, seed: int) -> Floats:
    """A row of job ends for each of so many dispatching rules. A seed gives every shop the same.

    None is fitted to the shop, so their mean is steadier than the best of a short search.
    """
    problem, rng = Problem(EngineShop(flat, flat.calendars)), np.random.default_rng(seed)
    walker, aims = Walker(problem), np.zeros(OBJECTIVE_COUNT)
    aims[[known.name for known in TWIN_OBJECTIVES].index(objective)] = 1
    weights, ends = full_weights(problem, aims), []
    walker.aim_at(weights, FLOATING)
    usual = np.array(rules.first_rule(weights))
    for factors in np.exp(_SPREAD * rng.normal(size=(runs, len(usual)))):
        wanted = rules.urgencies(problem, rules.Rule._make(usual * factors), weights)
        is_stuck = walker.offer(rules.floating(walker, wanted)) == inf
        ends.append(walker.job_ends + (np.nan if is_stuck else 0.0))
    return np.array(ends)


def searched(
    flat: FlatShop,
    objective: str,
    starts: Sequence[Sequence[Sublot]],
    effort: TrialEffort,
    seed: int,
    is_first: bool,
    is_stopped: Callable[[], bool] | None = None,
) -> Tried:
    """The best plan that so much effort finds from the best of `starts`."""
    scorer = Scorer(flat, [objective], "compiled", threads=1)
    plans = [flat.flatten(start) for start in starts]
    best = min(plans, key=lambda plan: float(scorer.score(stack([plan]))[0, 0]))
    stages: list[tuple[float, tuple[Part, ...]]] = [(1.0, ("priorities", "tidying"))]
    if is_first:  # in a changed shop a good plan may first come out badly, and yet be soon mended
        stages = [(_MENDING_SHARE, stages[0][1]), (1 - _MENDING_SHARE, ("tidying",))]
    began, done, value = perf_counter(), 0.0, inf
    for share, without in stages:
        done += share
        settings, budget = Settings(population=1, without=without), Budget()
        if effort.seconds:
            left = began + done * effort.seconds - perf_counter()
            budget = Budget(max(left, share * effort.seconds / 2))
        else:
            counts = {
                "generations": _GENERATIONS,
                "chain_length": max(1, int(effort.sweeps * share)),
            }
            settings = settings.model_copy(update=counts)
        search = _Trial(scorer, seed, budget, start=[best])
        search.bounds, search.is_stopped = {objective: 0.0}, is_stopped
        with suppress(SearchOver):
            search.judge([best])
            if flat.operations.quantity.any():
                _on_its_own_thread(partial(PLUS.run, search, settings))
        row = int(search.archive.values[:, 0].argmin())
        best, value = search.archive.plans[row], float(search.archive.values[row, 0])
    (follower := scorer.twin.follower).run(best)
    plan, seconds = flat.plan(best).sublots, perf_counter() - began
    return Tried(plan, value, follower.job_ends, scorer.evaluations, seconds)
