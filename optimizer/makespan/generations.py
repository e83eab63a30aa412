"""The specialists' run: seeds, and then generations of children."""

from functools import partial

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.makespan.builder import build_stages, with_new_forecast
from lotsim.optimizer.makespan.decomposition import Decomposition, Subproblem
from lotsim.optimizer.makespan.first_plans import first_plans
from lotsim.optimizer.makespan.stages import Stages
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import EFFORT, GENERATIONS, SELECTION
from lotsim.optimizer.search.aims import objective_columns
from lotsim.optimizer.search.effort import Effort
from lotsim.optimizer.search.pacing import Pacing
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LOAD
from lotsim.sim.compiled.threads import side_by_side


def run(search: Search, settings: Settings, share: float) -> bool:
    """With that share of the whole effort. Returns whether it ended because it had stalled."""
    columns = objective_columns(search)
    stages = build_stages(search, settings, columns)
    decomposition = Decomposition(search, columns, stages.surrogate)
    search.judge(first_plans(search, stages, columns))

    generations = settings.generations or _affordable_generations(search, stages.surrogate, share)
    shares = _shares(generations, stages.surrogate)
    visits = _visits_per_child(settings, stages.surrogate, sum(shares))
    pacing = Pacing(search, settings, shares, visits * share, (0.0, share))
    search.stop_at_bounds()
    pacing.announce()
    for generation in range(generations):
        subproblems = decomposition.choose(generation, pacing.population)
        effort = pacing.start(generation, len(subproblems))
        children = _children(search, stages, subproblems, effort)
        for subproblem, values in zip(subproblems, search.judge(children), strict=False):
            decomposition.learn(subproblem, values)
        if stages.tabu:
            stages.tabu.end_generation(pacing.done_after(generation))
        if _forecast_is_due(search, generation):
            stages = with_new_forecast(search, stages, LOAD in columns)
        pacing.finish(generation)
        if pacing.has_stalled(
            generation, SELECTION.long_generations, GENERATIONS.stall_generations
        ):
            return True
    return False


def _children(
    search: Search, stages: Stages, subproblems: list[Subproblem], effort: Effort
) -> list[FlatPlan]:
    """Each subproblem's own child, in their order, and then all that was found on the side."""
    solve = partial(stages.children, effort=effort)
    found = side_by_side(solve, subproblems, search.scorer.threads, search.report_now_and_then)
    return [plans[0] for plans in found] + [plan for plans in found for plan in plans[1:]]


def _forecast_is_due(search: Search, generation: int) -> bool:
    """A scenario's forecast rests on the front's plans, which change most at first."""
    scorer = search.scorer
    early = generation < GENERATIONS.forecast_updates
    return scorer.disturbed and scorer.sees_more_than_forecast and early


def _affordable_generations(search: Search, surrogate: Surrogate, share: float) -> int:
    """Fewer where time is short, since each costs SimPy runs that grow with the shop."""
    annealing = GENERATIONS.seconds_per_operation * len(surrogate.steps)
    simulating = GENERATIONS.simulations * search.simulation_seconds
    seconds_each = GENERATIONS.base_seconds + max(annealing, simulating)
    affordable = search.budget.seconds * share / seconds_each
    return int(np.clip(affordable, GENERATIONS.fewest, GENERATIONS.usual))


def _shares(generations: int, surrogate: Surrogate) -> list[float]:
    """Each generation's share. The long ones, after the first, take half or more of it all."""
    if generations == 2:
        return [1.0, GENERATIONS.second_of_two_share]
    later = generations - 1 - SELECTION.long_generations
    long = max(1.0, GENERATIONS.long_share * later)
    if surrogate.exact and surrogate.splits:
        long = max(GENERATIONS.least_split_long_share, GENERATIONS.split_long_share * later)
    shares = [1.0] + [long] * SELECTION.long_generations + [1.0] * later
    return shares[:generations]


def _visits_per_child(settings: Settings, surrogate: Surrogate, total_share: float) -> float:
    """The work for a child in a generation whose share is 1."""
    operations, data = len(surrogate.steps), surrogate.data
    if settings.chain_length:
        return settings.chain_length * operations
    in_all = float(np.clip(EFFORT.visits * operations**EFFORT.growth, *EFFORT.total_visits))
    pairs_per_operation = len(data.pairs) / len(data.operations)
    in_all /= EFFORT.visit_base_cost + pairs_per_operation / EFFORT.pairs_per_visit
    if settings.generations:
        return min(in_all / EFFORT.fixed_child_divisor, EFFORT.most_sweeps * operations)
    return in_all / total_share
