"""From a running schedule and a new order, to the schedule in which that ends soonest.

It is the local search, with the new order due at once and a limit on every other's end.
"""

import warnings
from collections import defaultdict
from functools import partial
from math import ceil, inf
from time import perf_counter

import numpy as np

from lotsim.model.changes import changes_between
from lotsim.model.errors import InputError, InputWarning
from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.flat.plan import joined
from lotsim.model.formats.notes import some
from lotsim.model.result import Result, Run
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, rounding_of
from lotsim.model.shop import Shop
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.walker import Draft, Walker
from lotsim.optimizer.plain import checked_schedule
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.restart import counted_restart
from lotsim.optimizer.replanning.restoring import Restorer, affordable_tries
from lotsim.optimizer.search.effort import Effort, for_up_to
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.optimizer.warm_up import warm_up_local_search
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT, TARDINESS
from lotsim.sim.compiled.threads import side_by_side
from lotsim.sim.evaluation.scorer import Scorer

_WALKS = 2  # side by side
_ROUNDS = 4  # after each, all go on from the best
_VISITS = 1_200_000  # of each walk without a time limit, which is a second or two
_MOST_FOR_A_SUBLOT = 6_000  # visits, as a small shop has few plans
_WALKING_SHARE = 0.85  # of a time limit
_CHANGE_PRICE = 0.002  # in operations' lengths


def earliest_schedule(
    shop: Shop,
    larger: Shop,
    running: Schedule,
    at: float,
    margin: float,
    options: Options,
    threads: int | None,
) -> Result:
    """One schedule for `larger`, whose last job is the new order, after those for its parts."""
    (flat, plan, _), counter = counted_restart(larger, running, at)
    count = len(shop.jobs)
    scorer = Scorer(flat, threads=threads)
    warm_up_local_search(threads)
    began = perf_counter()
    is_new = flat.pairs.operation[plan.pairs] >= flat.jobs.first_operation[count]
    old, new = PinnedStarts(scorer).mended(plan.only(~is_new)), plan.only(is_new)
    without = scorer.schedule(old)
    if unkept := scorer.rules.pin_faults(without):
        raise InputError(
            *(f"even without the new order, {v.message}; replan first" for v in unkept)
        )
    limits = _limits(shop, running, [own.end for own in without.orders[:count]], margin)
    # Under handover even work that goes last can take a worker from another order, unless it waits.
    all_done = max([at, *(sublot.end for sublot in without.sublots)])
    held = new.with_timing(np.full(len(new.pairs), all_done), new.whole_timing().takeovers)
    search = _Promising(scorer, counter, limits, [joined(old, new), joined(old, held)])
    plan = search.earliest(options, began)
    if shop.just_in_time is not None:
        holding = Holding(scorer, counter=counter)
        plan = holding.plan(plan, max(margin, holding.margin), began + (options.time_limit or inf))
    schedule = checked_schedule(scorer, plan)
    for own, limit in zip(schedule.orders[:count], limits, strict=True):
        if own.end > limit + noise(own.end):
            raise RuntimeError(f"a bug in lotsim made {own.job} end at {own.end}, past {limit}")
    run = Run(
        algorithm="promise",
        evaluator=scorer.engine,
        seed=options.seed,
        evaluations=search.runs,
        seconds=perf_counter() - began,
    )
    schedule = schedule.model_copy(update={"changes": changes_between(running, schedule)})
    return Result(shop=scorer.shop, run=run, frozen_until=at or None, front=(schedule,))


class _Promising:
    def __init__(
        self, scorer: Scorer, counter: ChangeCounter, limits: Floats, starts: list[FlatPlan]
    ) -> None:
        """The last of `starts` keeps the limits."""
        self._scorer, self._counter, self._starts = scorer, counter, starts
        self._problem = problem = Problem(scorer.twin.engine_shop, starts, counter)
        jobs = len(scorer.shop.jobs)
        self._first_new = scorer.flat.jobs.first_operation[len(limits)]
        problem.limits = np.append(limits, np.full(jobs - len(limits), inf))
        problem.due = np.append(np.full(jobs - 1, inf), scorer.flat.past.until)
        problem.job_weights = np.append(np.zeros(jobs - 1), 1.0)
        weights = np.eye(OBJECTIVE_COUNT)[TARDINESS]
        self._weights = full_weights(problem, weights, _CHANGE_PRICE * problem.time_scale)
        self._walkers = [Walker(problem) for _ in range(_WALKS)]

    @property
    def runs(self) -> int:
        return sum(walker.walk.runs for walker in self._walkers)

    def earliest(self, options: Options, began: float) -> FlatPlan:
        rng, threads, limit = (
            np.random.default_rng(options.seed),
            self._scorer.threads,
            options.time_limit,
        )
        deadline = began + (limit or inf) * _WALKING_SHARE
        visits = (
            None
            if limit
            else min(_VISITS, _MOST_FOR_A_SUBLOT * len(self._starts[0].pairs)) / _ROUNDS
        )
        first = self._walkers[0]
        starts = [draft for plan in self._starts for draft in first.drafts_of(plan)]
        starts += [self._afloat(draft, turn) for draft in starts[:2] for turn in (0.0, inf)]
        plans = [self._starts[-1]]
        for number in range(_ROUNDS):
            seconds = (deadline - perf_counter()) / (_ROUNDS - number) / ceil(_WALKS / threads)
            effort = Effort(visits, seconds, lambda: perf_counter() >= deadline)
            for walker in self._walkers:
                walker.reseed(int(rng.integers(2**63)))
            found = side_by_side(partial(self._walk, starts, effort), self._walkers, threads)
            plans += [plan for plan, _ in found]
            starts = [draft for _, drafts in found for draft in drafts]
        best = min(
            plans, key=lambda plan: (self._end(plan), self._counter.count(plan), len(plan.pairs))
        )
        end = self._end(best)
        restorer = Restorer(self._problem, self._counter, PinnedStarts(self._scorer))
        goes_on = for_up_to(affordable_tries(self._scorer, best) // 10, began + (limit or inf))
        return restorer.restored(best, lambda plan: self._end(plan) <= end, goes_on)

    def _afloat(self, draft: Draft, turn: float) -> Draft:
        """With the new order left to the dispatcher: before all else, or only in gaps."""
        sublots = draft.sublots.copy()
        own = sublots["step"] >= self._first_new
        sublots["option"][own] = sublots["pair"][own] = NONE
        if not turn:
            sublots["turn"][own] = self._problem.ranks[sublots["step"][own]] * 1e-6 - 1
            sublots["bias"][own] = -self._problem.time_scale
        return draft._replace(sublots=sublots)

    def _walk(
        self, starts: list[Draft], effort: Effort, walker: Walker
    ) -> tuple[FlatPlan, list[Draft]]:
        """On the way, orders may overrun at a price. So it may end far from its best plan."""
        cool(walker, self._weights, starts, effort)
        return walker.plan_of(walker.draft()), [walker.draft(), walker.current]

    def _end(self, plan: FlatPlan) -> float:
        """Of the new order, or infinity if the plan breaks a limit or a pin."""
        follower = self._scorer.twin.follower
        follower.run(plan)
        ends = follower.job_ends
        is_over = ends - self._problem.limits > np.maximum(1e-6, 1e-9 * ends) / 2
        return inf if is_over.any() or follower.missed_starts else float(ends[-1].round(7))


def _limits(shop: Shop, running: Schedule, decoded: list[float], margin: float) -> Floats:
    """By job: the latest of its due date less the margin, its stated end, and its end as it is."""
    last: dict[str, float] = defaultdict(lambda: -inf)
    for sublot in running.sublots:
        last[sublot.job] = max(last[sublot.job], sublot.end)
    limits, slipped = [], []
    for job, end in zip(shop.jobs, decoded, strict=True):
        due = -inf if job.due is None else shop.clock.time(job.due)
        stated = last[job.name] + job.operations[-1].wait
        is_open = (job.operations[-1].done or 0) < job.quantity
        if is_open and end > max(due, stated) + noise(end) + 2 * rounding_of(running):
            slipped.append(job.name)
        limits.append(max(due - margin, stated, end))
    if slipped:
        text = (
            f"even without the new order, the schedule no longer holds for {some(slipped, 8)}, "
            "so their later ends are taken as given; replan first, if that is not meant"
        )
        warnings.warn(text, InputWarning, stacklevel=2)
    return np.array(limits)
