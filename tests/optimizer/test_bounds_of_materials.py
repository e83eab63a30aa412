"""Bounds with buffers, materials and scrap: by hand, and never above a simulated plan."""

import pytest

from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.bounds import Bounds
from lotsim.sim.evaluation.scorer import Scorer
from tests.seeded_shops import random_plans, stocked_shop
from tests.shops import job, shop

NAMES = ("makespan", "max_worker_load", "total_tardiness", "late_orders", "time_in_shop")
BAR = [{"name": "Bar", "stock": 4, "receipts": [{"at": 20.5, "quantity": 4}]}]


def bounds(scorer):
    return Bounds(scorer.flat, scorer.twin.earliest).of(NAMES)


def on(machine, time, **more):
    return {"unit_times": {machine: time}, **more}


CUT = on("A", 2, uses={"Bar": 1})


@pytest.mark.parametrize(
    ("of", "best"),
    [
        # The one sublot waits for the receipt.
        (shop(job("J", 5, CUT, due=30), materials=BAR), {"makespan": 30.5, "total_tardiness": 0.5}),
        # One of two orders does.
        (
            shop(*(job(name, 1, on("A", 2, uses={"Bar": 3})) for name in "JK"), materials=BAR),
            {"makespan": 22.5},
        ),
        # The last two pieces are scrap, so B works from 12 to 22 and does not wait for them.
        (
            shop(job("J", 1, on("A", 10, quantity=3, transfer=1, wait=2), on("B", 10), due=29)),
            {"makespan": 30, "total_tardiness": 1, "time_in_shop": 30},
        ),
    ],
)
def test_the_bound_is_the_best_value(of, best):
    found = bounds(Scorer(FlatShop(of)))
    assert {name: found[name] for name in best} == pytest.approx(best)


def test_no_plan_beats_a_bound():
    for seed in range(25):
        scorer = Scorer(FlatShop(stocked_shop(seed, 1 + seed % 3, 3)), NAMES, threads=1)
        plans = scorer.runnable(stack(random_plans(scorer.flat, seed, 4)))
        least = dict(zip(NAMES, scorer.simulate(plans).min(axis=0), strict=True))
        assert [name for name, own in bounds(scorer).items() if own > least[name] + 1e-6] == []
