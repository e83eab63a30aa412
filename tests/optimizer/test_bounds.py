import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim import Shop
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.bounds import Bounds
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.scorer import Scorer
from tests.brute_force import exact_front
from tests.shops import MONDAY, job, shift, shop, shops, shops_under_way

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
    assert found[:2] == pytest.approx([168 + 10, 22], rel=1e-5)
    best = 2 * (60 - 30) + 2 * (168 + 10 - 30)
    assert 0.99 * best < found[2] <= best


def test_a_worker_who_is_still_busy_holds_up_no_work_that_another_can_do():
    running = [{"machine": "B", "worker": "U", "quantity": 1}]
    last = {"unit_times": {"A": 1, "B": 1}, "running": running}
    of = shop(job("J", 2, {"A": 0}, {"A": 1}, last), workers={"V": {"skills": {"A": 1}}})
    assert bounds(of)[0] == pytest.approx(2)  # V takes the other piece through both steps


DAYS = shift("06:00", "14:00")
ALONE = {"unit_times": {"A": 8}, "attend": "none"}


@pytest.mark.parametrize(
    ("of", "best"),
    [
        # They end at 4, 8 and 12, the heavy one first.
        (shop(*(job(n, 4, {"A": 1}, due=4, weight=2 + 3 * (n == "K")) for n in "JKL")), 2 * 12),
        # Each machine has a late order of its own.
        (shop(*(job(m + k, 1, {m: 3}, due=3) for m in "AB" for k in "12")), 3 + 3),
        # A and B make 3 pieces in 2 hours, so the lots end at 4 and 8.
        (shop(*(job(name, 6, {"A": 1, "B": 2}, due=4) for name in "JK")), 4),
        # Only the two that come late compete, and each has 2 to go after A.
        (
            shop(
                job("J", 1, {"A": 1}, due=50),
                *(job(n, 1, {"A": 3}, {"B": 2}, release=10, due=15) for n in "KL"),
            ),
            3,
        ),
        # There is one worker at a time for two machines, and nobody at night.
        (
            shop(
                *(job(n, 8, {"A": 1, "B": 1}, due=22) for n in "JKL"),
                workers={"U": DAYS, "V": shift("14:00", "22:00")},
                handover=1,
                **MONDAY,
            ),
            24 + 14 - 22,
        ),
        # An oven needs nobody, and goes on through the night.
        (
            shop(
                *(job(n, 1, ALONE, due=16) for n in "JKL"),
                workers={"U": DAYS, "V": DAYS},
                **MONDAY,
            ),
            8,
        ),
    ],
)
def test_overloaded_machines_make_orders_late(of, best):
    assert 0.99 * best < bounds(of)[2] <= best


@st.composite
def pressed(draw, any_shops):
    """Every order is due soon."""
    data = draw(any_shops).to_data()
    for order in data["jobs"]:
        order |= {"due": draw(st.integers(0, 12)), "weight": draw(st.sampled_from([1, 1, 2, 0.3]))}
    return Shop(**data)


@settings(max_examples=60)
@given(pressed(shops(jobs=3, operations=1, lot=3, size=2)))
def test_no_bound_exceeds_the_true_optimum_of_a_pressed_shop(of):
    assert bounds(of)[2] <= min(point[2] for point in exact_front(of)) + 1e-5


@settings(max_examples=100)
@given(pressed(shops(floor=True, jobs=5, operations=2) | shops_under_way(floor=None, jobs=4)))
def test_no_plan_of_a_pressed_shop_beats_the_bounds_without_the_lp(of):
    scorer = Scorer(FlatShop(of), NAMES)
    plans = scorer.encoding.random_plans(50, np.random.default_rng(0))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lotsim.optimizer.bounds._MOST_PAIRS_UNDER_CALENDARS", 0)
        found = Bounds(scorer.flat, scorer.twin.earliest).of(NAMES)
    assert (np.array([*found.values()]) <= scorer.score(stack(plans)).min(axis=0) + 1e-6).all()


@settings(max_examples=150)
@given(shops(jobs=2, operations=2, lot=3, size=2))
def test_no_bound_exceeds_the_true_optimum(of):
    best = [min(column) for column in zip(*exact_front(of), strict=True)]
    for found in (bounds(of), bounds(of, deadline=0)):
        assert all(bound <= optimum + 1e-6 for bound, optimum in zip(found, best, strict=False))
