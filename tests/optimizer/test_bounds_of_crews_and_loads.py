from itertools import permutations
from random import Random

import pytest

from lotsim import Shop
from lotsim.model.flat import FlatShop
from lotsim.optimizer.bounds import Bounds
from lotsim.sim.compiled.twin import twin_of
from tests.shops import MONDAY, job, shift, shop, shop_data

NAMES = ("makespan", "max_worker_load", "total_setup", "total_tardiness")


def bounds(of):
    flat = FlatShop(of)
    return Bounds(flat, twin_of(flat).earliest).of(NAMES)


def on(machine, time, **more):
    return {"unit_times": {machine: time}, **more}


def baked(time, size=1, **more):
    return on("A", 0, fixed_times={"A": time}, piece_size=size, **more)


def alone(*jobs, worker=None, **more):
    data = shop_data(*jobs, workers={"U": worker or {}}, **more)
    return Shop(**data | {"workers": data["workers"][:1]})


HALF = {"crew": {"run": 0.5}}
DAYS = shift("06:00", "14:00")
OVEN = {"A": {"capacity": 10}}
SETTER = {"U": {"skills": {}, "sets_up": ["A", "B"]}}
POWER = [{"name": "Power", "count": 7.5}]


@pytest.mark.parametrize(
    ("of", "best"),
    [
        # One worker tends both machines.
        (alone(*(job(m, 5, on(m, 1, **HALF)) for m in "AB")), {"makespan": 5}),
        (alone(job("J", 6, {"unit_times": {"A": 1, "B": 1}, **HALF})), {"makespan": 3}),
        (alone(job("J", 5, on("A", 1, **HALF))), {"makespan": 5, "max_worker_load": 2.5}),
        (
            alone(*(job(m, 8, on(m, 1, **HALF), due=14) for m in "AB"), worker=DAYS, **MONDAY),
            {"makespan": 14, "max_worker_load": 8, "total_tardiness": 0},
        ),
        # Each order takes both workers.
        (
            shop(*(job(m, 4, on(m, 1, crew={"run": 2})) for m in "AB")),
            {"makespan": 8, "max_worker_load": 8},
        ),
        # The setter does 2 × 6, and the operator 2 × 1.
        (
            shop(*(job(m, 1, on(m, 1, setup_times={m: 6})) for m in "AB"), workers=SETTER),
            {"max_worker_load": 12, "total_setup": 12},
        ),
        # The setter works before the operator's shift.
        (
            shop(
                job("J", 8, on("A", 1, setup_times={"A": 6}, max_sublots=1), due=14),
                workers=SETTER | {"V": DAYS},
                **MONDAY,
            ),
            {"makespan": 14, "max_worker_load": 8, "total_tardiness": 0},
        ),
        # Both orders go into one load, with one setup.
        (
            alone(*(job(n, 5, baked(4, setup_times={"A": 1})) for n in "JK"), machines=OVEN),
            {"makespan": 5},
        ),
        # So do the two sublots of one order.
        (alone(job("J", 10, baked(4, load_size=5)), machines=OVEN), {"makespan": 4}),
        # Two families do not, and a load holds three pieces of 3.
        (
            shop(*(job(n, 1, baked(4, family=n)) for n in "JK"), machines=OVEN),
            {"makespan": 8},
        ),
        (shop(job("J", 10, baked(4, size=3)), machines=OVEN), {"makespan": 16}),
        # Each takes all the power, or half of it.
        (
            shop(*(job(m, 4, on(m, 1, tools={"Power": 7.5})) for m in "AB"), tools=POWER),
            {"makespan": 8},
        ),
        (
            shop(*(job(m, 4, on(m, 1, tools={"Power": 3.75})) for m in "AB"), tools=POWER),
            {"makespan": 4},
        ),
    ],
)
def test_by_hand(of, best):
    found = bounds(of)
    assert {name: found[name] for name in best} == pytest.approx(best, abs=1e-4)


def test_a_shared_load_has_one_setup():
    of = alone(*(job(n, 5, baked(4, setup_times={"A": 1})) for n in "JK"), machines=OVEN)
    assert bounds(of)["total_setup"] <= 1
    assert bounds(of)["max_worker_load"] <= 5


def least_oven_time(pieces, capacity):
    """Every way to fill loads is some order of the pieces, cut somewhere."""
    least = float("inf")
    for order in permutations(pieces):
        ends = [0]
        for last in range(1, len(order) + 1):
            loads = [(first, order[first:last]) for first in range(last)]
            ends.append(
                min(
                    ends[first] + max(time for time, _ in load)
                    for first, load in loads
                    if sum(size for _, size in load) <= capacity
                )
            )
        least = min(least, ends[-1])
    return least


def test_the_bound_of_an_oven_is_below_brute_force_and_close():
    rng, ratios = Random(0), []
    for _ in range(30):
        pieces = [(rng.randint(1, 9), rng.randint(1, 10)) for _ in range(5)]
        of = shop(*(job(f"J{k}", 1, baked(*p)) for k, p in enumerate(pieces)), machines=OVEN)
        ratios.append(bounds(of)["makespan"] / least_oven_time(pieces, 10))
    assert max(ratios) <= 1
    assert sum(ratios) / len(ratios) > 0.95
