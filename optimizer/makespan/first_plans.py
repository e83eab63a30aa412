"""Which seeds a run starts from."""

import numpy as np

from lotsim.model.flat import FlatPlan, stack
from lotsim.optimizer.makespan.seeds import lp_seed, queue_seeds, rule_seeds
from lotsim.optimizer.makespan.stages import Stages
from lotsim.optimizer.makespan.tuning import SEEDS
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.twin import Twin


def first_plans(search: Search, stages: Stages, columns: list[int]) -> list[FlatPlan]:
    """None where jobs need others. The local search's dispatcher has made some by then."""
    surrogate, prices = stages.surrogate, stages.prices
    if len(surrogate.flat.flow.needs):
        return []
    by_rules = rule_seeds(surrogate, prices.of_pairs(0))
    by_queues = queue_seeds(surrogate, [found.shares for found in prices.optima.values()])
    # Under a scenario, the search starts from the front that was found without it.
    if "seeds" in stages.without or surrogate.slow_to_judge:
        return (by_rules or by_queues)[:1]
    if (
        search.budget.seconds < SEEDS.least_simulations * search.simulation_seconds
        or surrogate.huge
    ):
        return _ends_of([*by_rules, *by_queues], stages.twin, columns)
    if by_rules:
        optima = prices.optima.values()
        by_rules += [lp_seed(surrogate, found.shares, by_rules[0]) for found in optima]
    weights = np.isin(range(OBJECTIVE_COUNT), columns).astype(float)
    return [stages.merge_splits(plan, weights) for plan in (*by_rules, *by_queues, *search.start)]


def _ends_of(plans: list[FlatPlan], twin: Twin, columns: list[int]) -> list[FlatPlan]:
    """The best for each objective, as the twin sees them, so that SimPy has few to judge."""
    values = twin.score(stack(plans))
    known = [column for column in columns if column >= 0]
    bests = [np.lexsort((values[:, known[0]], values[:, column]))[0] for column in known]
    return [plans[row] for row in dict.fromkeys(bests)]
