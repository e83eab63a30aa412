"""Which seeds a run starts from."""

import numpy as np

from lotsim.model.flat import FlatPlan, stack
from lotsim.optimizer.plus.local_search import LocalSearch
from lotsim.optimizer.plus.pacing import simulation_seconds
from lotsim.optimizer.plus.seeds import lp_seed, queue_seeds, rule_seeds
from lotsim.optimizer.plus.tuning import SEEDS
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import LATE_ORDERS, MAKESPAN, OBJECTIVE_COUNT, TARDINESS
from lotsim.sim.compiled.twin import Twin


def first_plans(search: Search, local_search: LocalSearch, columns: list[int]) -> list[FlatPlan]:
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
