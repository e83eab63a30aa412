"""Building the stages: their surrogate, and the LP's prices."""

from collections.abc import Collection
from dataclasses import replace
from time import perf_counter

import numpy as np

from lotsim.optimizer.bounds.relaxation import Relaxation, Relaxed
from lotsim.optimizer.makespan.prices import Prices
from lotsim.optimizer.makespan.stages import Stages
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tabu_search import TabuSearch
from lotsim.optimizer.makespan.tuning import LP, SURROGATE
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LOAD
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES


def build_stages(search: Search, settings: Settings, columns: list[int]) -> Stages:
    scorer = search.scorer
    surrogate = _surrogate(search)
    optima = {}
    if "prices" not in settings.without:
        optima = _optima(search, surrogate, LOAD in columns, search.lp_deadline)
    return Stages(
        surrogate=surrogate,
        prices=Prices(surrogate, optima),
        tabu=_tabu(surrogate, settings.without),
        twin=scorer.twin,
        bounds=np.array([search.bounds.get(objective.name, 0.0) for objective in TWIN_OBJECTIVES]),
        without=settings.without,
        may_merge=-1 not in columns and not scorer.disturbed,
    )


def with_new_forecast(search: Search, stages: Stages, with_load: bool) -> Stages:
    """The same, with a forecast from the better plans that there are by now."""
    surrogate, optima = _surrogate(search), stages.prices.optima
    if optima:
        deadline = perf_counter() + LP.update_share * search.budget.seconds
        optima = optima | _optima(search, surrogate, with_load, deadline)
    prices, tabu = Prices(surrogate, optima), _tabu(surrogate, stages.without)
    return replace(stages, surrogate=surrogate, prices=prices, tabu=tabu)


def _tabu(surrogate: Surrogate, without: Collection[str]) -> TabuSearch | None:
    """On a huge shop it is the only quick search, and so is used even where it sees less."""
    if "tabu" in without:
        return None
    return TabuSearch(surrogate) if surrogate.graph_is_close or surrogate.huge else None


def _surrogate(search: Search) -> Surrogate:
    scorer = search.scorer
    forecast = scorer.forecast(search.archive.plans[: SURROGATE.forecast_plans])
    return Surrogate(scorer.flat, scorer.twin.first, forecast)


def _optima(
    search: Search, surrogate: Surrogate, with_load: bool, deadline: float
) -> dict[float, Relaxed]:
    """The LP at several weights on the load. With an exact surrogate, it is the bounds' LP."""
    proof = search.proof
    found: dict[float, Relaxed | None]
    if surrogate.exact:
        relaxation = proof.relaxation
        found = {0.0: proof.fastest}
        if with_load:
            found[1.0] = proof.most_even
    else:
        first = search.scorer.twin.first
        relaxation = Relaxation(
            surrogate.flat,
            first,
            proof.lengths,
            surrogate.time_factors,
            surrogate.load_factors,
            should_stop=search.is_over,
        )
        found = {0.0: relaxation.solve(1, 0, deadline)}
    if with_load:
        many_pairs = len(surrogate.data.pairs) > LP.many_pairs
        for weight in LP.many_pairs_load_weights if many_pairs else LP.load_weights:
            found[weight] = relaxation.solve(1 - weight, weight, deadline)
    return {weight: optimum for weight, optimum in found.items() if optimum}
