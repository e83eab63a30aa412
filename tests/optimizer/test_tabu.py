from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.optimizer.makespan.elite import blend, member_of
from lotsim.optimizer.makespan.sublot_graph import GraphTables
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tabu_walk import TabuWalk
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.forecast import Forecast
from tests.shops import planned_shops


def walk_on(of, plan, seed=0):
    flat = FlatShop(of)
    surrogate = Surrogate(flat, twin_of(flat).first, Forecast.undisturbed(flat))
    tables, prices = GraphTables(surrogate), np.zeros((len(flat.pairs.setup), 2))
    rng = np.random.default_rng(seed)
    return flat, tables, TabuWalk(surrogate, tables, flat.flatten(plan.sublots), prices, rng)


def makespan(of, flat, plan):
    return lotsim.simulate(of, flat.plan(plan)).schedule.objectives["makespan"]


def any_plan(of):
    """With splits, and far from good."""
    found = lotsim.solve(of, algorithm="random", generations=1, population=4)
    return found.front[0].plan()


@settings(max_examples=150)
@given(planned_shops(floor=None, jobs=5, operations=4))
def test_every_move_and_blend_keeps_the_rules(case):
    of, planned = case
    members = []
    for seed in range(2):
        flat, tables, walk = walk_on(of, planned, seed)
        walk.go_on(40)
        plan, middles = walk.best(lateness=seed)
        assert lotsim.validate(of, flat.plan(plan)).feasible
        members.append(member_of(flat, plan, walk.record, middles))
    rng = np.random.default_rng(0)
    assert lotsim.validate(of, flat.plan(blend(flat, *members, rng))).feasible
    turns = tables.random_turns(rng)
    assert (turns[tables.earlier_steps] < turns[tables.later_steps]).all()


@given(planned_shops(real=False, jobs=5, operations=4))
def test_its_record_is_simpys_makespan(case):
    of, planned = case
    flat, _, walk = walk_on(of, planned)
    walk.go_on(60)
    plan, _ = walk.best(lateness=0.3)
    assume(walk.record > 1e-3)
    assert walk.record == pytest.approx(makespan(of, flat, plan))
    assert walk.record <= lotsim.simulate(of, planned).schedule.objectives["makespan"] + 1e-6


@pytest.mark.parametrize(("seed", "window"), list(product(range(3), (30, 10_000))))
def test_long_walks_with_few_workers_and_splits_stay_exact(seed, window):
    of = lotsim.generate(jobs=10, machines=6, operations=8, workers=4, flexibility=4, seed=seed)
    flat, _, walk = walk_on(of, any_plan(of), seed)
    before = walk.record
    count = len(walk.best(lateness=0)[0].pairs)
    for begin in range(1, count, window // 2):
        walk.move_window(begin, min(count + 1, begin + window))
        walk.go_on(min(5000, 10 * window))
    plan, _ = walk.best(lateness=0.5)
    assert walk.record == pytest.approx(makespan(of, flat, plan))
    assert walk.record < 0.9 * before
