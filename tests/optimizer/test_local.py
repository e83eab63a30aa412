"""The local search: what its walks believe against what SimPy says, and what it finds."""

import numpy as np
import pytest

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import Rule, floating, urgencies
from lotsim.optimizer.local.tables import BOOKED, CHANGES, FLOATING, NAMED
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.search.effort import Effort
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from tests.seeded_shops import mixed_shop, random_plans


def walked(of, seed, commitment):
    """Plans from a walk that accepts everything, each with the values that the walk gave it."""
    scorer = Scorer(FlatShop(of), TWIN_OBJECTIVES)
    start = random_plans(scorer.flat, seed)[seed % 2]
    problem = Problem(scorer.twin.engine_shop, [start])
    walker, weights = Walker(problem), full_weights(problem, np.ones(CHANGES))
    walker.reseed(seed)
    draft = walker.draft_of(start)
    if commitment == FLOATING:
        draft = floating(walker, urgencies(problem, Rule(), weights))
    cool(walker, weights, [draft], Effort(1, 0, lambda: True), commitment=commitment)
    for _ in range(3):
        walker.anneal(np.inf, 30)
        draft = walker.current
        yield scorer, walker.plan_of(draft), draft.values[:CHANGES]


@pytest.mark.parametrize("commitment", [FLOATING, BOOKED, NAMED])
def test_every_move_leaves_a_plan_that_keeps_the_rules(commitment):
    for seed in range(30):
        for scorer, plan, _ in walked(mixed_shop(seed), seed, commitment):
            assert scorer.rules.check_plan(scorer.flat.plan(plan)) == []
            assert scorer.rules.check(scorer.schedule(plan)) == []


def without(of, *fields):
    data = of.to_data()
    for part in (data, *data["machines"], *(o for job in data["jobs"] for o in job["operations"])):
        for field in fields:
            part.pop(field, None)
    return lotsim.Shop(**data)


@pytest.mark.parametrize("commitment", [FLOATING, BOOKED])
def test_a_dispatched_run_under_handover_becomes_a_plan_that_simpy_runs_alike(commitment):
    for seed in range(20):
        of = without(mixed_shop(seed), "setup_ahead", "transfer").model_copy(update={"handover": 1})
        for scorer, plan, values in walked(of, 2 * seed, commitment):
            assert scorer.simulate(stack([plan]))[0] == pytest.approx(values)


def test_the_short_cut_agrees_with_simpy():
    for seed in range(40):
        of = without(mixed_shop(seed), "handover", "transfer", "tools", "attend")
        for scorer, plan, values in walked(of, 2 * seed, NAMED):
            assert scorer.twin.engine_shop.has_short_cut
            true = scorer.simulate(stack([plan]))[0]
            assert true == pytest.approx(values)
