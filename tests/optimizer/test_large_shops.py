"""What takes the place of the dearer methods on large shops, tried on small ones."""

from math import inf

import numpy as np
import pytest
from hypothesis import given

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.optimizer.bounds import Bounds, relaxation
from lotsim.optimizer.makespan.queues import queued, rounded_pairs, stretched
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.forecast import Forecast
from tests.shops import job, shop, shops


def surrogate_of(of):
    flat = FlatShop(of)
    return Surrogate(flat, twin_of(flat).first, Forecast.undisturbed(flat))


def both_optima(of, weights, monkeypatch):
    flat = FlatShop(of)
    own = Bounds(flat, twin_of(flat).earliest).relaxation
    by_simplex = own.solve(*weights, inf)
    with monkeypatch.context() as patch:
        patch.setattr(relaxation, "_MOST_PAIRS_FOR_SIMPLEX", 0)
        return by_simplex, own.solve(*weights, inf)


@given(shops(floor=None, jobs=4))
def test_prices_never_prove_more_than_the_simplex_method(of):
    for weights, name in (((1, 0), "makespan"), ((0, 1), "load")):
        exact, near = both_optima(of, weights, pytest.MonkeyPatch())
        if exact:
            assert getattr(near, name) <= getattr(exact, name) * (1 + 1e-6) + 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_prices_come_near_the_optimum_and_so_do_their_whole_lots(seed, monkeypatch):
    of = lotsim.generate(jobs=150, machines=6, operations=6, workers=5, flexibility=3, seed=seed)
    exact, near = both_optima(of, (0, 1), monkeypatch)
    assert near.load > 0.995 * exact.load
    surrogate = surrogate_of(of)
    pairs = rounded_pairs(surrogate, near.shares)
    loads = np.bincount(surrogate.flat.pairs.worker[pairs], surrogate.lot_times[pairs])
    assert loads.max() < 1.03 * exact.load


@given(shops(floor=None, flow=False, jobs=5))
def test_both_seeds_are_plans(of):
    surrogate = surrogate_of(of)
    flat = surrogate.flat
    for make in (queued, stretched):
        plan = make(surrogate, flat.operations.first_pair[:-1])
        assert lotsim.validate(of, flat.plan(plan)).feasible


def test_a_queue_serves_the_job_with_most_work_left():
    # P has 5 to go after its first step and Q only 1, so P leads: A ends at 4, and B at 2 + 5 + 1.
    first, second = {"A": {"U": 2}}, [{"B": {"V": time}} for time in (1, 5)]
    of = shop(job("Q", 1, first, second[0]), job("P", 1, first, second[1]))
    surrogate = surrogate_of(of)
    plan = surrogate.flat.plan(queued(surrogate, np.arange(4, dtype=np.int32)))
    assert lotsim.simulate(of, plan).schedule.objectives["makespan"] == 8


def test_a_long_job_shop_is_searched_in_windows(tmp_path):
    rng = np.random.default_rng(0)
    times = rng.integers(1, 100, (100, 20))
    steps = np.stack([rng.permuted(np.tile(np.arange(20), (100, 1)), axis=1), times], axis=2)
    np.savetxt(tmp_path / "shop.txt", steps.reshape(100, -1), "%d", header="100 20", comments="")
    result = lotsim.solve(tmp_path / "shop.txt", generations=2, population=1, chain_length=400)
    busiest = np.bincount(steps[:, :, 0].ravel(), times.ravel()).max()
    assert busiest <= result.front[0].objectives["makespan"] < 1.01 * busiest
