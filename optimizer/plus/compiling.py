"""Which kernels the default search needs for a shop, and a call of each that compiles it."""

import numpy as np

from lotsim.model.flat import FlatPlan, long_absences, waits_for_a_date
from lotsim.optimizer.algorithms import Shares
from lotsim.optimizer.plus.builder import build_local_search, objective_columns
from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.first_plans import first_plans
from lotsim.optimizer.plus.polishing import shake
from lotsim.optimizer.plus.race import is_worth_a_race
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.plus.sublot_graph import GraphTables
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.sweep_links import has_changeovers
from lotsim.optimizer.plus.sweeping import SweepObjective, anneal
from lotsim.optimizer.plus.tabu_walk import TabuWalk
from lotsim.optimizer.plus.tuning import SURROGATE
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import LOAD, MAKESPAN, SETUPS
from lotsim.sim.evaluation.scorer import Scorer


def shares_of(scorer: Scorer) -> Shares:
    """Two lists that take about equally long."""
    flat = scorer.flat
    if flat.operations.min_sublots.max() > 1:
        return (_polish,), (_seeds,)
    if any(long_absences(flat, scorer.calendars)):
        return (_polish, _sweeps) if is_worth_a_race(scorer) else (_polish,), (_seeds,)
    operations = np.count_nonzero(flat.operations.quantity)
    varies = scorer.disturbed or any(scorer.calendars)
    tabu = (_tabu,) if has_changeovers(flat) else (_tabu_without_changeovers,)
    if operations <= SURROGATE.small_shop or (varies and operations <= SURROGATE.huge_shop):
        return (_sweeps,), (_seeds, _polish)
    plain = not (varies or flat.has_floor_rules or len(flat.past.pairs) or waits_for_a_date(flat))
    if plain and set(objective_columns(scorer)) <= {MAKESPAN, LOAD}:
        return (_sweeps,), (_seeds, *tabu)
    return (_sweeps, *tabu), (_seeds, _polish)


def _seeds(search: Search) -> None:
    columns = objective_columns(search.scorer)
    search.judge(first_plans(search, build_local_search(search, Settings(), columns), columns))


def _sweeps(search: Search) -> None:
    surrogate, plan = _surrogate_and_plan(search)
    flat = surrogate.flat
    prices, tails = np.zeros((len(flat.pairs.setup), 2)), np.zeros(len(flat.jobs.due))
    objective = SweepObjective(0.0, prices, np.zeros(flat.machine_count), tails, 0.0, soft=True)
    anneal(surrogate, plan, objective, 1.0, Effort(1.0, 0.0, lambda: False), search.rng)


def _polish(search: Search) -> None:
    shake(*_surrogate_and_plan(search), search.rng)


def _tabu(search: Search, with_changeovers: bool = True) -> None:
    surrogate, plan = _surrogate_and_plan(search)
    tables, prices = GraphTables(surrogate), np.zeros((len(surrogate.flat.pairs.setup), 2))
    if not with_changeovers:
        tables.changeovers = None
    TabuWalk(surrogate, tables, plan, prices, search.rng)


def _tabu_without_changeovers(search: Search) -> None:
    _tabu(search, with_changeovers=False)


def _surrogate_and_plan(search: Search) -> tuple[Surrogate, FlatPlan]:
    scorer = search.scorer
    flat, counts_setups = scorer.flat, SETUPS in scorer.columns
    surrogate = Surrogate(flat, scorer.twin.first, scorer.forecast([]), counts_setups)
    return surrogate, FlatPlan(flat.operations.first_pair[:-1], flat.operations.quantity)
