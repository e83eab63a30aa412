"""`tsmoea-plus`, the default search. docs/search.md describes it."""

from functools import partial

import numpy as np

from lotsim.model.flat import FlatPlan, stack
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.plus.builder import build_local_search, with_new_forecast
from lotsim.optimizer.plus.decomposition import Decomposition, Subproblem
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.local_search import LocalSearch
from lotsim.optimizer.plus.pacing import Pacing, simulation_seconds
from lotsim.optimizer.plus.polishing import shake
from lotsim.optimizer.plus.seeds import lp_seed, queue_seeds, rule_seeds
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import DIVERSIFICATION, GENERATIONS, SEEDS
from lotsim.optimizer.search.search import Search
from lotsim.sim.scorer import TWIN_OBJECTIVES
from lotsim.sim.threads import side_by_side
from lotsim.sim.twin.scores import LATE_ORDERS, LOAD, MAKESPAN, OBJECTIVE_COUNT, TARDINESS
from lotsim.sim.twin.twin import Twin


def run(search: Search, settings: Settings) -> None:
    columns = _objective_columns(search)
    local_search = build_local_search(search, settings, columns)
    decomposition = Decomposition(
        search.archive, columns, local_search.bounds, local_search.surrogate, search.rng
    )
    search.judge(_seeds(search, local_search, columns))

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


def _objective_columns(search: Search) -> list[int]:
    """Which of the twin's scores each objective is, or -1 for none."""
    scorer = search.scorer
    return [TWIN_OBJECTIVES.index(o) if o in TWIN_OBJECTIVES else -1 for o in scorer.objectives]


def _seeds(search: Search, local_search: LocalSearch, columns: list[int]) -> list[FlatPlan]:
    surrogate, prices = local_search.surrogate, local_search.prices
    dispatched = local_search.priorities.plans if local_search.priorities else []
    by_rules, by_queues = [], []
    if surrogate.has_rule_seeds:
        by_rules = rule_seeds(
            surrogate, prices.of_pairs(0), bool({TARDINESS, LATE_ORDERS} & {*columns})
        )
        by_queues = queue_seeds(surrogate, [found.shares for found in prices.optima.values()])
    short_of_time = search.budget.seconds < SEEDS.least_simulations * simulation_seconds(search)
    # Under a scenario, the search starts from the front that was found without it.
    if "seeds" in local_search.without or surrogate.dear_to_judge:
        return (dispatched or by_rules or by_queues)[:1]
    if short_of_time or surrogate.huge:
        return _ends_of([*dispatched, *by_rules, *by_queues], local_search.twin, columns)
    if by_rules:
        optima = prices.optima.values()
        by_rules += [lp_seed(surrogate, found.shares, by_rules[0]) for found in optima]
    weights = np.isin(range(OBJECTIVE_COUNT), columns).astype(float)
    plans = (*by_rules, *by_queues, *dispatched, *search.start)
    return [local_search.merge_splits(plan, weights) for plan in plans]


def _ends_of(plans: list[FlatPlan], twin: Twin, columns: list[int]) -> list[FlatPlan]:
    """The best for each objective, as the twin sees them, so that SimPy has few to judge."""
    values = twin.score(stack(plans))
    known = [column for column in columns if column >= 0] or [MAKESPAN]
    bests = [np.lexsort((values[:, known[0]], values[:, column]))[0] for column in known]
    return [plans[row] for row in dict.fromkeys(bests)]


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


PLUS = Algorithm(run, Settings, {"generations": 2, "chain_length": 1}, counts_evaluations=False)
