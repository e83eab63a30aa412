"""The optimizer's one entry. It chooses among the plain, robust and replanning searches."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from math import inf
from typing import Any

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import CHANGES, Chosen, replan_objectives
from lotsim.model.objectives.makespan import MAKESPAN
from lotsim.model.objectives.time_in_shop import TIME_IN_SHOP
from lotsim.model.objectives.total_tardiness import TOTAL_TARDINESS
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import Named
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.plain import Callback, optimise, part_of, result_of
from lotsim.optimizer.replanning.calm import CalmSearch
from lotsim.optimizer.replanning.counted import as_asked, with_changes, with_its_changes
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.restart import counted_restart
from lotsim.optimizer.replanning.restoring import closest_to
from lotsim.optimizer.robust import optimise_under
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.warm_up import warm_up_local_search
from lotsim.scenarios.scenario import Scenario
from lotsim.scenarios.scorer import USUAL_REPLICATIONS, ScenarioScorer
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.scorer import Engine, Scorer

_RESTORING_SHARE = 0.08  # of the time limit of a replan in which changes are no objective
_HOLDING_SHARE, _MARGINS_SHARE = 0.15, 0.5  # of a time limit; the second under `on_time`
# Of a calm replan's time limit, for the search that ignores changes. With `steady`, it is less.
_FREE_SHARES = (0.4, 0.2)


@dataclass(frozen=True)
class Request:
    """What to search for, and how."""

    algorithm: Named
    settings: dict[str, Any]
    options: Options
    objectives: Chosen
    engine: Engine
    threads: int | None
    callback: Callback | None
    scenario: Scenario | None
    statistic: str | None
    replications: int | None
    executor: Executor | None


def solve(shop: Shop, request: Request, start: Sequence[Plan] = ()) -> Result:
    """A front that is no worse than the feasible plans in `start`."""
    flat, request = FlatShop(shop), _for_on_time(shop, request)
    plans = [flat.to_plan(plan.sublots) for plan in start]
    return _search(flat, request, plans if flat.operations.quantity.any() else [flat.flatten([])])


def replan(
    shop: Shop,
    request: Request,
    running: Schedule,
    at: float,
    freeze: float | None = None,
    steady: float | None = None,
) -> Result:
    """A front of schedules that keep what `running` starts before `at`."""
    request = _for_on_time(shop, request, CHANGES)
    others, names = replan_objectives(shop, request.objectives)
    request = replace(request, objectives=others)
    if steady is not None and steady <= at:
        later = f"give a time after {shop.clock.say(at)}"
        raise InputError(f"steady: it is the time until which changes count, so {later}")
    if steady is not None and CHANGES not in names:
        raise InputError(f"steady: it needs the objective {CHANGES}; add that, or drop steady")
    restart, counter = counted_restart(shop, running, at, freeze)
    flat, rest, review = restart.flat, restart.plan, restart.review()
    warm_up_local_search(flat, request.threads)
    if steady is not None:
        twin, review = twin_of(flat), review.model_copy(update={"steady_until": steady})
        counter.count_until(steady, lambda plan: twin.times(plan)[:, 0])
    if names == (CHANGES,):  # the default objectives then only say where new work goes
        request = replace(request, options=request.options.model_copy(update={"front_size": 1}))
    if CHANGES in names:
        result = as_asked(_calm_search(flat, request, rest, counter), names)
    else:
        result = _search(flat, request, [rest], counter)
    rules, old = Rules(shop), restart.running
    front = tuple(with_its_changes(rules, counter, old, own, review) for own in result.front)
    return result.model_copy(update={"frozen_until": at, "review": review, "front": front})


def _search(
    flat: FlatShop,
    request: Request,
    start: Sequence[FlatPlan],
    counter: ChangeCounter | None = None,
) -> Result:
    """With `counter`, the one plan in `start` is the old one, and needless changes are undone."""
    calm = Scorer(flat, request.objectives, request.engine, request.threads)
    holding, options = _holding(calm, request)
    how = (request.algorithm, request.settings)
    if request.scenario is not None:
        disturbed = _scorer_under(request.scenario, flat, request)
        may_cut = request.replications is None
        return optimise_under(
            calm, disturbed, *how, options, request.callback, start, may_cut, holding=holding
        )
    _refuse_scenario_options(request)
    searched = holding.without(TIME_IN_SHOP) if holding else calm
    limit = options.time_limit
    share = 1 - _RESTORING_SHARE * bool(counter)
    brief = options.model_copy(update={"time_limit": limit and limit * share})
    found = optimise(searched, *how, brief, request.callback, start)
    if counter:
        left = (limit or inf) - found.run.seconds
        found = closest_to(start[0], searched, counter, found, options.size_for(flat.shop), left)
    return result_of(calm, holding.front(found, options.front_size) if holding else found)


def _calm_search(flat: FlatShop, request: Request, old: FlatPlan, counter: ChangeCounter) -> Result:
    scorer = Scorer(flat, request.objectives, request.engine, request.threads)
    (holding, options), callback = _holding(scorer, request, counter), request.callback
    searched = scorer
    if holding and request.scenario is None:  # or it would change the plan just to start early
        searched = holding.without(
            TIME_IN_SHOP, *[MAKESPAN] * (TOTAL_TARDINESS in scorer.objectives)
        )
    calming = CalmSearch(searched, counter, old, options.seed, request.settings.get("generations"))
    how = (request.algorithm, request.settings)
    if request.scenario is not None:
        disturbed = _scorer_under(request.scenario, flat, request)
        may_cut = request.replications is None
        return optimise_under(
            scorer, disturbed, *how, options, callback, [old], may_cut, calming, holding
        )
    _refuse_scenario_options(request)
    limit, size = options.time_limit, options.size_for(flat.shop)
    share = _FREE_SHARES[counter.until < inf]
    brief = options.model_copy(update={"time_limit": limit and limit * share, "front_size": None})
    free = optimise(searched, *how, brief, part_of(callback, 0, share), [old])
    left = (limit or inf) - free.run.seconds
    found = calming.front(free, size, max(1e-3, left), part_of(callback, share, 1))
    found = holding.front(found, options.front_size) if holding else found
    result = result_of(scorer, found)
    front = map(with_changes, result.front, counter.counts(found.plans).tolist())
    return result.model_copy(update={"front": tuple(front)})


def _holding(
    scorer: Scorer, request: Request, counter: ChangeCounter | None = None
) -> tuple[Holding | None, Options]:
    """If work is to be held back, that takes a share of the time limit from the search."""
    options, limit = request.options, request.options.time_limit
    if scorer.shop.just_in_time is None and not options.on_time:
        return None, options
    warm_up_local_search(scorer.flat, request.threads)
    share = _MARGINS_SHARE if options.on_time else _HOLDING_SHARE
    holding = Holding(scorer, (limit or inf) * share, counter, options.on_time)
    return holding, options.model_copy(update={"time_limit": limit and limit * (1 - share)})


def _for_on_time(shop: Shop, request: Request, *more: str) -> Request:
    """Each schedule needs its own margins, so by default only tardiness is searched for."""
    if (chance := request.options.on_time) is None:
        return request
    if not 0 < chance < 1:
        raise InputError(f"on_time: give a chance above 0 and below 1, like 0.9, not {chance:g}")
    if request.scenario is None:
        raise InputError("on_time: it only counts under a scenario; give one, or drop it")
    if all(job.due is None for job in shop.jobs):
        raise InputError("on_time: no order has a due date; give some, or drop it")
    return replace(request, objectives=request.objectives or ["total_tardiness", *more])


def _refuse_scenario_options(request: Request) -> None:
    for keyword in ("replications", "statistic"):
        if getattr(request, keyword) is not None:
            raise InputError(f"{keyword}: it only counts under a scenario; give one, or drop it")


def _scorer_under(scenario: Scenario, flat: FlatShop, request: Request) -> ScenarioScorer:
    return ScenarioScorer(
        flat,
        scenario,
        request.objectives,
        request.statistic or "mean",
        USUAL_REPLICATIONS if request.replications is None else request.replications,
        request.options.seed,
        request.threads,
        request.executor,
    )
