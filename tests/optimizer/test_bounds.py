import pytest
from hypothesis import given, settings

from lotsim.model.flat import FlatShop
from lotsim.optimizer.bounds import Bounds
from lotsim.sim.compiled.twin import twin_of
from tests.brute_force import exact_front
from tests.shops import MONDAY, job, shift, shop, shops

NAMES = ("makespan", "max_worker_load", "total_tardiness")


def bounds(of, deadline=float("inf")):
    flat = FlatShop(of)
    return list(Bounds(flat, twin_of(flat).first, deadline).of(NAMES).values())


@pytest.mark.parametrize(
    ("jobs", "makespan", "load"),
    [
        ([job("J", 12, {"A": 1, "B": 2})], 8, 6),  # 8 and 4 pieces; or two workers on A in turn
        ([job("J", 3, {"A": 1, "B": 1})], 2, 2),  # whole pieces
        ([job("J", 8, {"unit_times": {"A": 1, "B": 1}, "max_sublots": 1})], 8, 8),
        ([job("J", 1, {"A": 3}, {"B": 4}, release=2)], 9, 4),  # one job's own length
        ([job(name, 1, {"B": 1}, {"A": 5}, {"B": 2}) for name in "JKL"], 1 + 15 + 2, 12),
        ([job("J", 1, {"A": 1}), *(job(n, 1, {"A": 4}, release=10) for n in "KL")], 18, 5),
    ],
)
def test_by_hand(jobs, makespan, load):
    assert bounds(shop(*jobs))[:2] == [makespan, load]


def test_shifts_stretch_the_bounds():
    days = shift("06:00", "14:00")
    jobs = [job(name, 22, {"A": 1}, due=30, weight=2) for name in "JK"]
    found = bounds(shop(*jobs, machines={"A": days}, workers={"U": days, "V": days}, **MONDAY))
    # 44 hours end on the next Monday at 10:00. Either job alone would end on Wednesday at 12:00.
    assert found == pytest.approx([168 + 10, 22, 2 * 2 * (60 - 30)], rel=1e-5)


@settings(max_examples=150)
@given(shops(jobs=2, operations=2, lot=3, size=2))
def test_no_bound_exceeds_the_true_optimum(of):
    best = [min(column) for column in zip(*exact_front(of), strict=True)]
    for found in (bounds(of), bounds(of, deadline=0)):
        assert all(bound <= optimum + 1e-6 for bound, optimum in zip(found, best, strict=False))
