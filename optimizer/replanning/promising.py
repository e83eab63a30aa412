"""From a running schedule and a new order, to the schedule in which that ends soonest.

It is the local search, with the new order due at once and a limit on every other's end.
"""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from math import ceil, inf
from time import perf_counter

import numpy as np

from lotsim.model.changes import changes_between
from lotsim.model.errors import InputError, InputWarning
from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.model.flat.plan import joined
from lotsim.model.formats.notes import some
from lotsim.model.result import Result, Run
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, rounding_of
from lotsim.model.shop import Shop
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import Urgencies, floating
from lotsim.optimizer.local.tables import OVERRUN
from lotsim.optimizer.local.walker import Draft, Prices, Walker
from lotsim.optimizer.plain import checked_schedule
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.inserting import Inserter
from lotsim.optimizer.replanning.restart import counted_restart
from lotsim.optimizer.replanning.restoring import Restorer, affordable_tries
from lotsim.optimizer.replanning.room import with_room_made, without_needless_holds
from lotsim.optimizer.search.effort import Effort, for_up_to
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.optimizer.warm_up import warm_up_local_search
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT, TARDINESS
from lotsim.sim.compiled.threads import side_by_side
from lotsim.sim.evaluation.scorer import Scorer

# For each walk of each round: the factor on the price of an overrun. Luck matters most at first.
_ROUNDS = ((1, 1, 0.25, 0.25, 1, 1), (1, 2, 2, 2), (3, 10), (10, 100))
_ROOM_EFFORT, _ROOM_SHARE = 250_000, 0.2  # in runs times sublots, or of a time limit
_SETUPS_IN_A_SUBLOT = 3  # the least work for which the new order is split at first
_VISITS = 130_000  # of a walk in each round, without a time limit
_MOST_FOR_A_SUBLOT = 1_500  # the same, as a small shop has few plans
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
    (flat, plan, *_), counter = counted_restart(larger, running, at)
    count = len(shop.jobs)
    scorer = Scorer(flat, threads=threads)
    warm_up_local_search(flat, threads)
    began = perf_counter()
    old, new = _old_and_new(scorer, plan, flat.jobs.first_operation[count])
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
        promised = np.append(limits, np.full(len(larger.jobs) - count, inf))
        holding = Holding(scorer, counter=counter, promised=promised)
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


def _old_and_new(scorer: Scorer, plan: FlatPlan, first_new: int) -> tuple[FlatPlan, FlatPlan]:
    """They run one after the other. For that, the new work may need a split that fits a buffer."""

    def parted(whole: FlatPlan) -> tuple[FlatPlan, FlatPlan]:
        is_new = scorer.flat.pairs.operation[whole.pairs] >= first_new
        return PinnedStarts(scorer).mended(whole.only(~is_new)), whole.only(is_new)

    (old, new), can_run = parted(plan), scorer.twin.follower.can_run
    if scorer.flat.may_deadlock and not can_run(old):
        old, _ = parted(scorer.runnable(stack([plan])).single(0))
    if scorer.flat.may_deadlock and not can_run(joined(old, new)):
        _, new = parted(scorer.safe_plan)
    return old, new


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
        self._walkers = [Walker(problem) for _ in _ROUNDS[0]]

    @property
    def runs(self) -> int:
        return sum(walker.walk.runs for walker in self._walkers)

    def earliest(self, options: Options, began: float) -> FlatPlan:
        limit, threads = options.time_limit, self._scorer.threads
        rng, deadline = np.random.default_rng(options.seed), began + (limit or inf) * _WALKING_SHARE
        visits = None if limit else min(_VISITS, _MOST_FOR_A_SUBLOT * len(self._starts[0].pairs))
        beginnings, plans = self._beginnings(began, limit), [self._starts[-1]]
        turns_left = sum(ceil(len(prices) / threads) for prices in _ROUNDS)
        found: list[list[Draft]] = []
        for prices in _ROUNDS:
            walks = zip(self._walkers, self._onwards(found) or beginnings, prices, strict=False)
            seconds = (deadline - perf_counter()) / turns_left
            turns_left -= ceil(len(prices) / threads)
            effort = Effort(visits, seconds, lambda: perf_counter() >= deadline)
            for walker in self._walkers:
                walker.reseed(int(rng.integers(2**63)))
            ended = list(filter(None, side_by_side(partial(self._walk, effort), [*walks], threads)))
            plans += [plan for plan, _ in ended]
            found = [drafts for _, drafts in ended]
        best = min(
            plans, key=lambda plan: (self._end(plan), self._counter.count(plan), len(plan.pairs))
        )
        return self._calmed(best, began + (limit or inf))

    def _beginnings(self, began: float, limit: float | None) -> list[list[Draft]]:
        """For each walk: the running schedule or one with room made, and the new work in it."""
        first, problem, plan = self._walkers[0], self._problem, self._starts[0]
        starts = [draft for plan in self._starts for draft in first.drafts_of(plan)]
        starts += [own for draft in starts[:2] for own in self._afloat(draft)]
        old = plan.only(problem.flat.pairs.operation[plan.pairs] < self._first_new)
        if not len(old.pairs):
            return [starts, starts]
        until = began + (limit or inf) * _ROOM_SHARE
        exact, loose = with_room_made(first, old, inf if limit else _ROOM_EFFORT, until)
        last = problem.limits[np.isfinite(problem.limits)].max()
        inserter = Inserter(problem, last + 2 * (self._end(self._starts[-1]) + problem.time_scale))
        in_gaps = inserter.inserted(first.draft_of(old), self._splits)
        in_room = inserter.inserted(exact, self._splits) or starts
        return [starts + in_gaps, *[in_room] * 3, [*self._afloat(loose)], [*self._afloat(exact)]]

    def _onwards(self, found: list[list[Draft]]) -> list[list[Draft]]:
        """One walk goes on from the best plan, and the others from where the cheapest ended."""
        kept = [best for best, _ in found if not best.values[OVERRUN]]
        ended = sorted((own for _, own in found), key=lambda own: own.values @ self._weights)
        return [kept] * bool(kept) + [[own] for own in ended]

    def _calmed(self, plan: FlatPlan, deadline: float) -> FlatPlan:
        """Without the holds and the changes that gain nothing."""
        end, tries = self._end(plan), affordable_tries(self._scorer, plan) // 10

        def is_as_good(other: FlatPlan) -> bool:
            return self._end(other) <= end

        if self._scorer.shop.just_in_time is None:
            plan = without_needless_holds(
                plan, self._starts[0], is_as_good, for_up_to(tries, deadline)
            )
        restorer = Restorer(self._problem, self._counter, PinnedStarts(self._scorer))
        return restorer.restored(plan, is_as_good, for_up_to(tries, deadline))

    @cached_property
    def _splits(self) -> list[Draft]:
        """The new work alone, left to the dispatcher: whole, and in more and more sublots."""
        problem, walker = self._problem, self._walkers[0]
        is_new = np.arange(len(problem.work)) >= self._first_new
        fewest = problem.flat.operations.min_sublots
        worth = problem.work // np.maximum(_SETUPS_IN_A_SUBLOT * problem.setup, 1e-9)
        due, bias = np.zeros(len(is_new)), np.full(len(is_new), -problem.time_scale)
        counts = (own.clip(fewest, problem.most_parts) for own in (fewest, fewest + 1, worth))
        return [
            floating(walker, Urgencies(due, bias, parts.astype(np.int32) * is_new, Prices()))
            for parts in counts
        ]

    def _afloat(self, draft: Draft) -> Iterator[Draft]:
        """With the new work before all else, or in gaps."""
        is_old = draft.sublots["step"] < self._first_new
        for new in self._splits:
            rows = np.append(draft.rows[is_old], new.rows).astype(np.int32)
            ranks, last = new.sublots["turn"], draft.sublots["turn"].max()
            for turns in (ranks * 1e-6 - 1, last + 1 + ranks):
                sublots = np.append(draft.sublots[is_old], new.sublots)
                sublots["turn"][is_old.sum() :] = turns
                yield draft._replace(rows=rows, sublots=sublots)

    def _walk(
        self, effort: Effort, walk: tuple[Walker, list[Draft], float]
    ) -> tuple[FlatPlan, list[Draft]] | None:
        """On the way, orders may overrun at a price. So it may end far from its best plan."""
        walker, starts, price = walk
        weights = self._weights.copy()
        weights[OVERRUN] *= price
        cool(walker, weights, starts, effort)
        if not walker.has_plan:
            return None
        return walker.plan_of(walker.draft()), [walker.draft(), walker.current]

    def _end(self, plan: FlatPlan) -> float:
        """Of the new order, or infinity if the plan breaks a limit or a pin."""
        follower = self._scorer.twin.follower
        if not follower.can_run(plan):
            return inf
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
