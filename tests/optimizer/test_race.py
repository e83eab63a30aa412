"""The race between priorities and sweeps."""

import pytest

from lotsim.model.flat import FlatShop
from lotsim.optimizer.plus.race import Race, is_worth_a_race
from lotsim.sim.evaluation.scorer import Scorer
from tests.shops import MONDAY, job, shift, shop


def after(*generations):
    race = Race(is_on=True)
    for costs in generations:
        assert race.is_on
        race.note(*costs)
        race.end_generation()
    return race.is_on, race.sweeps_have_won


def test_a_clear_lead_ends_it():
    assert after((200, 100)) == (False, True)
    assert after((100, 200)) == (False, False)


def test_small_leads_add_up():
    assert after((115, 100)) == (True, False)
    assert after((115, 100), (115, 100)) == (False, True)


def test_priorities_get_a_race_that_nobody_wins():
    assert after((110, 100), (100, 110), (110, 100)) == (False, False)


@pytest.mark.parametrize(
    ("orders", "slow_time", "handover", "is_worth_it"),
    [
        (31, 1.2, None, True),
        (30, 1.2, None, False),
        (31, 1.2, 1, False),  # the mean pair takes 1.1 times as long as the fastest
        (31, 3, 1, True),  # and here twice as long
    ],
)
def test_which_shops_get_one(orders, slow_time, handover, is_worth_it):
    times = {"A": {"U": 1, "V": 1}, "B": {"U": slow_time, "V": slow_time}}
    jobs = [job(f"J{k}", 2, times, due=20) for k in range(orders)]
    workers = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}
    of = shop(*jobs, workers=workers, handover=handover, **MONDAY)
    assert is_worth_a_race(Scorer(FlatShop(of))) is is_worth_it
