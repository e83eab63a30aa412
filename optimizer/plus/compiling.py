"""Which kernels the default search needs for a shop, and a call of each that compiles it."""

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.algorithms import Shares
from lotsim.optimizer.blocking.generations import compile_walks
from lotsim.optimizer.local.problem import problem_of
from lotsim.optimizer.local.walker import compile_engine, compile_moves
from lotsim.optimizer.makespan.builder import build_stages
from lotsim.optimizer.makespan.first_plans import first_plans
from lotsim.optimizer.makespan.sublot_graph import GraphTables
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.sweep_links import has_changeovers
from lotsim.optimizer.makespan.sweeping import SweepObjective, anneal
from lotsim.optimizer.makespan.tabu_walk import TabuWalk
from lotsim.optimizer.plus.sharing import specialists_share
from lotsim.optimizer.search.aims import objective_columns
from lotsim.optimizer.search.effort import Effort
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.evaluation.scorer import Scorer


def shares_of(scorer: Scorer) -> Shares:
    """Two lists that take about equally long."""
    share = specialists_share(scorer, Settings())
    tabu = _tabu if has_changeovers(scorer.flat) else _tabu_without_changeovers
    first, second = ((_sweeps,), (_seeds, tabu)) if share else ((), ())
    if share and scorer.flat.has_buffers:
        return (_engine,), (compile_walks, _moves)
    if share < 1 or scorer.flat.has_floor_rules:
        return (*first, _engine), (*second, _moves)
    return first, second


def _engine(search: Search) -> None:
    compile_engine(problem_of(search.scorer))
    search.judge([_any_plan(search)])


def _moves(search: Search) -> None:
    compile_moves(problem_of(search.scorer))


LOCAL_SEARCH: Shares = (_engine,), (_moves,)


def _seeds(search: Search) -> None:
    columns = objective_columns(search)
    plans = first_plans(search, build_stages(search, Settings(), columns), columns)
    if not search.scorer.flat.has_floor_rules:  # or this process would compile the engine too
        search.judge(plans)


def _sweeps(search: Search) -> None:
    flat = search.scorer.flat
    prices = np.zeros((len(flat.pairs.setup), 2))
    objective = SweepObjective(0.0, prices, np.zeros(flat.machine_count), 0.0, soft=True)
    effort = Effort(1.0, 0.0, lambda: False)
    anneal(_surrogate(search), _any_plan(search), objective, 1.0, effort, search.rng)


def _tabu(search: Search, with_changeovers: bool = True) -> None:
    surrogate = _surrogate(search)
    tables, prices = GraphTables(surrogate), np.zeros((len(surrogate.flat.pairs.setup), 2))
    if not with_changeovers:
        tables.changeovers = None
    TabuWalk(surrogate, tables, _any_plan(search), prices, search.rng)


def _tabu_without_changeovers(search: Search) -> None:
    _tabu(search, with_changeovers=False)


def _surrogate(search: Search) -> Surrogate:
    scorer = search.scorer
    return Surrogate(scorer.flat, scorer.twin.first, scorer.forecast([]))


def _any_plan(search: Search) -> FlatPlan:
    operations = search.scorer.flat.operations
    return FlatPlan(operations.first_pair[:-1], operations.quantity)
