"""`tsmoea-plus`, the default search. docs/search.md describes it."""

from functools import partial

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.plus.builder import build_local_search, objective_columns, with_new_forecast
from lotsim.optimizer.plus.compiling import shares_of
from lotsim.optimizer.plus.decomposition import Decomposition, Subproblem
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.first_plans import first_plans
from lotsim.optimizer.plus.local_search import LocalSearch
from lotsim.optimizer.plus.pacing import Pacing, simulation_seconds
from lotsim.optimizer.plus.polishing import shake
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import DIVERSIFICATION, GENERATIONS
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import LOAD
from lotsim.sim.compiled.threads import side_by_side


def run(search: Search, settings: Settings) -> None:
    columns = objective_columns(search.scorer)
    local_search = build_local_search(search, settings, columns)
    decomposition = Decomposition(
        search.archive, columns, local_search.bounds, local_search.surrogate, search.rng
    )
    search.judge(first_plans(search, local_search, columns))

    pacing = Pacing(search, settings, local_search.surrogate)
    search.stop_at_bounds()
    pacing.announce()
    for generation in range(pacing.generations):
        diversify = _diversifies(generation, local_search.surrogate)
        subproblems = decomposition.choose(generation, pacing.population, diversify)

        effort = pacing.start(generation, len(subproblems))
        children = _children(search, local_search, subproblems, effort)
        children += _mutants(search, local_search.surrogate, pacing.annealing_seconds)
        for subproblem, values in zip(subproblems, search.judge(children), strict=False):
            decomposition.learn(subproblem, values)
        pacing.finish()
        local_search.end_generation(pacing.done_after(generation))

        if _forecast_is_due(search, generation):
            local_search = with_new_forecast(search, local_search, LOAD in columns)
        search.end_generation(pacing.done_after(generation))
        search.stop_at_bounds()
        if pacing.has_stalled(generation):
            search.stop("stalled")
            break


def _diversifies(generation: int, surrogate: Surrogate) -> bool:
    """Only on a small shop does a hot run from a random parent get back to the front."""
    turn = generation % DIVERSIFICATION.period
    if len(surrogate.steps) <= DIVERSIFICATION.tiny_shop:
        return turn < DIVERSIFICATION.tiny_shop_generations
    return surrogate.small and turn < DIVERSIFICATION.small_shop_generations


def _children(
    search: Search, local_search: LocalSearch, subproblems: list[Subproblem], effort: Effort
) -> list[FlatPlan]:
    """Each subproblem's own child, in their order, and then all that was found on the side."""
    solve = partial(local_search.children, effort=effort)
    found = side_by_side(solve, subproblems, search.scorer.threads, search.report_now_and_then)
    own = [plans[0] for plans in found]
    others = [plan for plans in found for plan in plans[1:]]
    return own + others


def _mutants(search: Search, surrogate: Surrogate, seconds: float | None) -> list[FlatPlan]:
    """Random changes, through which SimPy can lead where the surrogate sees nothing."""
    scorer = search.scorer
    if not scorer.sees_more_than_forecast:
        return []
    if seconds is None:
        allowed = DIVERSIFICATION.mutation_seconds
    else:
        allowed = seconds / DIVERSIFICATION.mutation_time_divisor
    if surrogate.dear_to_judge:
        allowed *= DIVERSIFICATION.dear_mutation_share
    count = int(np.clip(allowed / simulation_seconds(search), *DIVERSIFICATION.mutants))
    plans = search.archive.plans
    parents = search.rng.integers(len(plans), size=count)
    return [shake(surrogate, plans[parent], search.rng) for parent in parents]


def _forecast_is_due(search: Search, generation: int) -> bool:
    """A scenario's forecast rests on the front's plans, which change most at first."""
    scorer = search.scorer
    early = generation < GENERATIONS.forecast_updates
    return scorer.disturbed and scorer.sees_more_than_forecast and early


PLUS = Algorithm(run, Settings, kernels=shares_of, counts_evaluations=False)
