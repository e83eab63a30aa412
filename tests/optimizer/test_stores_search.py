"""Searching shops with buffers, materials, crews and ovens, against brute force."""

from itertools import permutations, product
from random import Random

import pytest

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.optimizer.blocking.generations import suits
from tests.brute_force import least_values
from tests.shops import job, shop

EFFORT = {"generations": 4, "chain_length": 400, "threads": 1, "population": 2}


def least_makespan(of, **options):
    result = lotsim.solve(of, objectives=["makespan"], **EFFORT | options)
    assert lotsim.validate(of, result).feasible
    return result.front[0].objectives["makespan"]


def tiny_shop(seed):
    """Two orders of two steps, with some of each rule."""
    random = Random(seed)
    choices = {
        "crew": [{"run": 0.5}, {"setup": 2}],
        "uses": [{"Bar": 1}],
        "tools": [{"kW": 2}],
        "attend": ["setup"],
        "wait": [1],
    }

    def step(**more):
        machine = random.choice("AB")
        own = {
            name: random.choice(values) for name, values in choices.items() if random.random() < 0.3
        }
        if "attend" in own:
            own.pop("crew", None)
        times = {
            "unit_times": {machine: random.randint(1, 4)},
            "setup_times": {machine: random.choice([0, 2])},
        }
        return times | own | more

    return shop(
        job("J", 2, step(max_sublots=2), step(buffer="Rack")),
        job("K", 1, step(), step(buffer="Rack")),
        buffers=[{"name": "Rack", "capacity": random.choice([0, 1])}],
        materials=[{"name": "Bar", "stock": 2, "receipts": [{"at": 6, "quantity": 4}]}],
        tools=[{"name": "kW", "count": 3}],
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_search_is_as_good_as_every_plan_of_a_tiny_shop(seed):
    of = tiny_shop(seed)
    least, _ = least_values(of, ["makespan"], 5000)
    assert least_makespan(of) <= least["makespan"]


def test_an_oven_is_held_back_for_a_fuller_load():
    bake = {"unit_times": {"A": 0}, "fixed_times": {"A": 10}}
    of = shop(job("J", 2, bake), job("K", 2, bake, release=3), machines={"A": {"capacity": 4}})
    assert least_makespan(of) == 13


def test_the_urgent_order_gets_the_stock():
    cut = {"uses": {"Bar": 1}}
    jobs = [job("Idle", 1, {"unit_times": {"A": 1}} | cut, due=99)]
    jobs += [job("Urgent", 1, {"unit_times": {"B": 1}} | cut, release=2, due=3)]
    of = shop(
        *jobs, materials=[{"name": "Bar", "stock": 1, "receipts": [{"at": 50, "quantity": 1}]}]
    )
    result = lotsim.solve(of, objectives=["total_tardiness"], **EFFORT)
    assert result.front[0].objectives == {"total_tardiness": 0}


def kiln(room, **more):
    """Three loads of 2, of which the first two must lie somewhere while the third bakes."""
    bake = {"unit_times": {"A": 0}, "fixed_times": {"A": 5}, "load_size": 2, **more}
    steps = bake, {"unit_times": {"B": 1}, "buffer": "Rack"}
    return shop(job("J", 6, *steps), buffers=[{"name": "Rack", "capacity": room}])


def test_a_lot_that_deadlocks_however_it_is_split_is_refused():
    assert least_makespan(kiln(4)) == 15 + 6
    assert least_makespan(kiln(0, transfer=2)) == 15 + 2
    with pytest.raises(lotsim.PlanError, match=r"job 'J', operation 1: its lot deadlocks.*'Rack'"):
        least_makespan(kiln(3))


@pytest.mark.parametrize("algorithm", ["tsmoea", "nsga2"])
def test_other_algorithms_give_plans_that_run(algorithm):
    of = tiny_shop(3)
    result = lotsim.solve(of, algorithm=algorithm, generations=2, population=6, threads=1)
    assert lotsim.validate(of, result).feasible


def test_the_blocking_specialist_finds_the_best_order_of_a_line():
    """In a line without room no order passes another, so every plan is a permutation."""
    random, machines = Random(1), [f"M{k}" for k in range(6)]
    times = [[random.randint(1, 20) for _ in machines] for _ in range(6)]

    def makespan(order):
        left = [0] * len(machines)  # when each machine is cleared
        for own in order:
            time = left[0]
            for k, length in enumerate(own):
                time = left[k] = max(time + length, left[k + 1] if k + 1 < len(left) else 0)
        return left[-1]

    jobs = [
        job(f"J{k}", 1, *({m: t} for m, t in zip(machines, own, strict=True)))
        for k, own in enumerate(times)
    ]
    for order, number in product(jobs, range(1, len(machines))):
        order["operations"][number]["buffer"] = "None"
    buffers = [{"name": "None", "capacity": 0}]
    of = lotsim.Shop(machines=[{"name": m} for m in machines], jobs=jobs, buffers=buffers)
    assert suits(FlatShop(of))
    assert least_makespan(of) == min(map(makespan, permutations(times)))
