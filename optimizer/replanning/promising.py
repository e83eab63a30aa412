"""From a running schedule and a new order, to the schedule in which that ends soonest."""

import warnings
from contextlib import AbstractContextManager
from math import inf

from lotsim.model.changes import changes_between
from lotsim.model.errors import InputError, InputWarning
from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.model.flat.plan import joined
from lotsim.model.result import Result, Run
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Job, Shop
from lotsim.optimizer.plain import checked_schedule
from lotsim.optimizer.replanning.new_order import with_order
from lotsim.optimizer.replanning.promise_afresh import afresh, with_limits_as_due_dates
from lotsim.optimizer.replanning.promise_limits import Judge, limits_of
from lotsim.optimizer.replanning.promise_search import earliest_plan
from lotsim.optimizer.replanning.restart import restart
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.sim.evaluation.scorer import Scorer

# The usual effort, in sublots decoded under floor rules. It is about a second and a half.
_EFFORT = 1_100_000
_PLAIN_SHARE = 0.15  # of that cost, for a sublot without floor rules
_MAKING_A_PLAN = 60  # in such sublots
_SMALL_PLAN = 20  # sublots, for which small moves reach everything
_MOST_FOR_A_SUBLOT = 500  # plans, as a small shop has few


def earliest_schedule(
    shop: Shop, running: Schedule, order: Job, at: float, options: Options, threads: int | None
) -> Result:
    """One schedule, for the shop with `order` as its last job."""
    scorer, old, new = _restarted(shop, running, order, at, threads)
    without = scorer.schedule(old)
    if unkept := scorer.rules.pin_faults(without):
        raise InputError(
            *(f"even without the new order, {v.message}; replan first" for v in unkept)
        )
    limits = limits_of(shop, running, [own.end for own in without.orders[:-1]])
    # Under handover even work that goes last can take a worker from another order. It cannot once
    # all others have ended, so the order's release is put off if need be.
    all_done = max([at, *(sublot.end for sublot in without.sublots)])
    evaluations, seconds, fresh = 0, 0.0, None
    if options.time_limit and len(old.pairs) > _SMALL_PLAN:  # in a moment it gains nothing
        with _told_already():
            limited = restart(with_limits_as_due_dates(scorer.shop, limits), running, at).flat
        found = afresh(limited, _joined(old, new), options, threads)
        evaluations, seconds, fresh = found.run.evaluations, found.run.seconds, found.plans[0]
    for release in (at, (at + all_done) / 2, all_done):
        if release > at:
            held = order.model_copy(update={"release": release})
            with _told_already():
                scorer, old, new = _restarted(shop, running, held, at, threads)
        appended = _joined(old, new)
        judge = Judge(
            scorer.flat, limits, _budget(scorer.flat, appended, options, seconds), threads
        )
        plan = earliest_plan(judge, old, appended, fresh, options.seed)
        evaluations, seconds = evaluations + judge.evaluations, seconds + judge.seconds
        if plan is not None:
            break
    schedule = checked_schedule(scorer, appended if plan is None else plan)
    _require_kept(schedule, limits)
    run = Run(
        algorithm="promise",
        evaluator=scorer.engine,
        seed=options.seed,
        evaluations=evaluations,
        seconds=seconds,
    )
    schedule = schedule.model_copy(update={"changes": changes_between(running, schedule)})
    return Result(shop=scorer.shop, run=run, frozen_until=at or None, front=(schedule,))


def _restarted(
    shop: Shop, running: Schedule, order: Job, at: float, threads: int | None
) -> tuple[Scorer, FlatPlan, FlatPlan]:
    """With the rest of the old plan, and the new order's rows."""
    flat, plan, _ = restart(with_order(shop, order), running, at)
    scorer = Scorer(flat, threads=threads)
    is_new = flat.pairs.operation[plan.pairs] >= flat.jobs.first_operation[-2]
    old, new = (FlatPlan(plan.pairs[rows], plan.sizes[rows]) for rows in (~is_new, is_new))
    return scorer, PinnedStarts(scorer).mended(old), new


def _told_already() -> AbstractContextManager[object]:
    return warnings.catch_warnings(action="ignore", category=InputWarning)


def _joined(old: FlatPlan, new: FlatPlan) -> FlatPlan:
    return joined(old, new)


def _budget(flat: FlatShop, plan: FlatPlan, options: Options, used: float) -> Budget:
    if options.time_limit:
        return Budget(max(1e-3, options.time_limit - used), inf)
    rows = len(plan.pairs) + len(flat.past.pairs)
    cost = _MAKING_A_PLAN + rows * (1 if flat.has_floor_rules else _PLAIN_SHARE)
    return Budget(inf, max(200, min(_EFFORT // cost, _MOST_FOR_A_SUBLOT * len(plan.pairs))))


def _require_kept(schedule: Schedule, limits: Floats) -> None:
    for order, limit in zip(schedule.orders[:-1], limits, strict=True):
        if order.end > limit + noise(order.end):
            raise RuntimeError(f"a bug in lotsim made {order.job} end at {order.end}, past {limit}")
