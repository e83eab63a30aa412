"""The optimizer's one entry. It chooses among the plain, robust and replanning searches."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from lotsim.model.changes import changes_between
from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import Chosen
from lotsim.model.result import Result
from lotsim.model.schedule import Plan, Schedule
from lotsim.model.shop import Shop
from lotsim.optimizer.algorithms import Named
from lotsim.optimizer.plain import Callback, optimise, result_of
from lotsim.optimizer.replanning.restart import restart
from lotsim.optimizer.replanning.restoring import closest_to
from lotsim.optimizer.robust import optimise_under
from lotsim.optimizer.search.options import Options
from lotsim.scenarios.scenario import Scenario
from lotsim.scenarios.scorer import USUAL_REPLICATIONS, ScenarioScorer
from lotsim.sim.scorer import Engine, Scorer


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
    flat = FlatShop(shop)
    plans = [flat.to_plan(plan.sublots) for plan in start]
    return _search(flat, request, plans if flat.operations.quantity.any() else [flat.flatten([])])


def replan(
    shop: Shop, request: Request, running: Schedule, at: float, freeze: float | None = None
) -> Result:
    """A front of schedules that keep what `running` starts before `at`."""
    flat, rest, _ = restart(shop, running, at, freeze)
    result = _search(flat, request, [rest], old=rest)
    front = [s.model_copy(update={"changes": changes_between(running, s)}) for s in result.front]
    return result.model_copy(update={"frozen_until": at, "front": tuple(front)})


def _search(
    flat: FlatShop, request: Request, start: Sequence[FlatPlan], old: FlatPlan | None = None
) -> Result:
    calm = Scorer(flat, request.objectives, request.engine, request.threads)
    how = (request.algorithm, request.settings, request.options, request.callback, start)
    if request.scenario is not None:
        disturbed = _scorer_under(request.scenario, flat, request)
        return optimise_under(calm, disturbed, *how, request.replications is None)
    for keyword in ("replications", "statistic"):
        if getattr(request, keyword) is not None:
            raise InputError(f"{keyword}: it only counts under a scenario; give one, or drop it")
    found = optimise(calm, *how)
    if old is not None:
        found = closest_to(old, calm, found, request.options.size_for(flat.shop))
    return result_of(calm, found)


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
