"""The compiled engine against SimPy, on larger shops than the Hypothesis tests draw."""

import numpy as np
import pytest

from lotsim.model.flat import FlatShop, stack
from lotsim.sim.compiled.engine import tables
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.following import Follower
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from lotsim.sim.run import Run
from tests.seeded_shops import crewed_shop, mixed_shop, random_plans, stocked_shop
from tests.shops import MONDAY, job, plan, shift, shop


def check_agreement(seed, make=mixed_shop):
    scorer = Scorer(FlatShop(make(seed, 4 + seed % 12, 2 + seed % 7)), TWIN_OBJECTIVES)
    follower = scorer.twin.follower
    for drawn in random_plans(scorer.flat, seed):
        flat_plan = scorer.runnable(stack([drawn])).single(0)
        run = Run(scorer.routing, flat_plan).simulate()
        times = [(task.start, task.end) for task in run.tasks]
        scores = follower.run(flat_plan)
        assert follower.records[["start", "end"]].tolist() == times
        assert scorer.rules.check(scorer.schedule(flat_plan)) == []
        if scorer.flat.has_floor_rules:
            assert scores.tolist() == scorer.simulate(stack([flat_plan]))[0].tolist()
        follower.run(follower.plainest(flat_plan))
        assert follower.records[["start", "end"]].tolist() == times


def test_the_engine_agrees_with_simpy_and_the_rule_check():
    for seed in range(60):
        check_agreement(seed)


def test_they_agree_on_crews_and_loads():
    for seed in range(40):
        check_agreement(seed, crewed_shop)


def test_they_agree_on_buffers_and_materials():
    for seed in range(30):
        check_agreement(seed, stocked_shop)


@pytest.mark.parametrize("seed", [285, 515, 611])
def test_they_agree_where_a_sublot_of_no_time_sends_a_batch_as_another_starts(seed):
    check_agreement(seed)


def test_the_record_says_what_each_start_waited_for():
    mould = {"unit_times": {"A": 1, "B": 1}, "tools": ["Mould"]}
    jobs = [job("J", 2, {"A": 1}, {"B": 1}), job("K", 1, {"A": 1}), job("L", 1, {"A": 1})]
    jobs += [job("M", 1, mould, release=9), job("N", 1, mould)]
    flat = FlatShop(shop(*jobs, tools=[{"name": "Mould"}]))
    rows = plan(
        ("J", 1, 2, "A", "U"),
        ("K", 1, 1, "A", "U"),
        ("J", 2, 2, "B", "V"),
        ("L", 1, 1, "A", "V"),
        ("M", 1, 1, "A", "U"),
        ("N", 1, 1, "B", "V"),
    )
    follower = Follower(EngineShop(flat, flat.calendars))
    follower.run(flat.flatten(rows.sublots))
    assert follower.records[["start", "cause", "behind"]].tolist() == [
        (0, tables.FOR_RELEASE, tables.NONE),
        (2, tables.FOR_MACHINE, 0),
        (2, tables.FOR_PIECES, 0),
        (4, tables.FOR_WORKER, 2),
        (9, tables.FOR_RELEASE, tables.NONE),
        (10, tables.FOR_TOOL, 4),
    ]


@pytest.mark.parametrize("hours", [{}, shift("06:00", "14:00")])
def test_a_deadlock_is_reported_by_name_even_while_shifts_go_on(hours):
    steps = {"A": 1}, {"B": 1}
    flat = FlatShop(shop(job("J", 1, *steps), handover=99, workers={"U": hours}, **MONDAY))
    backwards = flat.flatten(plan(("J", 1, 1, "A", "U"), ("J", 2, 1, "B", "U")).sublots)
    with pytest.raises(RuntimeError, match="deadlocks: J operation 1, J operation 2 can never"):
        Follower(EngineShop(flat, flat.calendars)).run(backwards.only(np.array([1, 0])))
