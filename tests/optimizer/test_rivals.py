import numpy as np
import pytest
from hypothesis import given

import lotsim
from lotsim.optimizer.study.metrics import Yardstick
from tests.optimizer.test_plus import points
from tests.shops import job, shop, shops

RIVALS = ["nsga2", "pso", "gwo", "woa"]
SHOP = lotsim.generate(jobs=5, machines=4, operations=4, seed=2)
SIZE = {"population": 30, "generations": 60, "evaluator": "compiled", "threads": 1}


@given(shops())
def test_any_keys_make_feasible_chromosomes(of):
    encoding, rng = lotsim.Evaluator(of).encoding, np.random.default_rng(0)
    keys = rng.uniform(-0.5, 1.5, (5, encoding.key_count))
    keys[0], keys[1] = 0, 1
    assert all(
        lotsim.validate(of, plan).feasible for plan in encoding.plans(encoding.from_keys(keys))
    )


def test_keys_by_hand():
    encoding = lotsim.Evaluator(
        shop(job("J", 10, {"A": 1, "B": 1}), job("K", 1, {"B": 1}))
    ).encoding
    split, order, machine, worker = [0.8, 0.6, 0], [0.5, 0.9, 0.7], [0.9, 0.1, 0.1], [0, 1, 0.6]
    layers = encoding.from_keys(np.array(split + order + machine + worker))
    # 0.4 and 0.2 above half of 0.8 make 6.7 and 3.3 pieces, and the larger takes what is left.
    assert [layer.tolist() for layer in layers] == [
        [[7, 3, 1]],
        [[0, 1, 0]],
        [[1, 1, 0]],
        [[0, 1, 1]],
    ]


@pytest.mark.parametrize("rival", RIVALS)
def test_each_rival_beats_random_sampling_at_the_same_budget(rival):
    results = [
        lotsim.solve(SHOP, algorithm=a, seed=s, **SIZE) for a in (rival, "random") for s in range(5)
    ]
    assert {result.run.evaluations for result in results} == {1800}
    yardstick = Yardstick([points(result) for result in results])
    volumes = [yardstick.hypervolume(points(result)) for result in results]
    assert np.mean(volumes[:5]) > np.mean(volumes[5:])
    assert lotsim.solve(SHOP, algorithm=rival, **SIZE).front == results[0].front


@pytest.mark.parametrize("rival", RIVALS)
def test_rivals_take_real_shops_and_one_objective(rival):
    week, size = lotsim.example("week"), {"population": 6, "generations": 4}
    for objectives in (None, ["makespan"]):
        result = lotsim.solve(week, algorithm=rival, objectives=objectives, **size)
        assert lotsim.validate(week, result).feasible


@pytest.mark.parametrize(
    ("variant", "differences"),
    [
        ("tm", {"fixed_f": 0.5, "leader": "population"}),
        ("tc", {"fixed_cr": 0.9}),
        ("tsa", {"temperature": 1000, "patience": 0, "acceptance": "metropolis"}),
    ],
)
def test_a_variant_is_only_settings(variant, differences):
    size = {"population": 8, "generations": 4, "chain_length": 3}
    result = lotsim.solve(SHOP, algorithm=f"tsmoea-{variant}", **size)
    assert (
        result.front == lotsim.solve(SHOP, algorithm="tsmoea", settings=differences, **size).front
    )
    assert result.front != lotsim.solve(SHOP, algorithm="tsmoea", **size).front
