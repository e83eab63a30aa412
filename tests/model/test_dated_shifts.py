"""Shifts on single dates, against a calendar that is filled in hour by hour."""

import random
from datetime import date, timedelta
from itertools import groupby

import pytest

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.parts import calendar_of
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from lotsim.sim.run import Run
from tests.seeded_shops import mixed_shop, random_plans
from tests.shops import MONDAY, WEEKDAYS, job, plan, shop, spans

HOURS = 24 * 7 * 3
EARLY = {"days": WEEKDAYS, "from": "06:00", "to": "14:00"}


def dated(day, opens, length):
    text = str(date(2027, 3, 1) + timedelta(day))
    return {"date": text, "from": f"{opens}:00", "to": f"{(opens + length) % 24}:00"}


def worker_with(*shifts, **more):
    workers = {"U": {"shifts": shifts, **more}}
    return shop(job("J", 50, {"A": 1}), workers=workers, **MONDAY)


@pytest.mark.parametrize("seed", range(40))
def test_the_calendar_agrees_hour_by_hour(seed):
    rng = random.Random(seed)
    extra = [(rng.randint(-1, 12), rng.randrange(24), rng.randint(1, 24)) for _ in range(5)]
    away = rng.randrange(200)
    there = {24 * day + hour for day in range(-7, 35) for hour in range(6, 14) if day % 7 < 5}
    there |= {24 * day + opens + k for day, opens, length in extra for k in range(length)}
    there -= set(range(away, away + 9))
    of = worker_with(EARLY, *(dated(*own) for own in extra), unavailable=[(away, away + 9)])
    calendar = calendar_of(of.workers[0], of.clock)
    runs = [list(run) for on, run in groupby(range(-48, HOURS + 99), there.__contains__) if not on]
    in_long_absence = {hour for run in runs if len(run) > 5 for hour in run}
    long = calendar.longer_than(5)
    for hour in range(HOURS):
        assert (calendar.next_off(hour + 0.5)[0] > hour + 0.5) == (hour in there)
        assert (long.next_off(hour + 0.5)[0] < hour + 0.5) == (hour in in_long_absence)
        assert calendar.time_there(hour) == len(there.intersection(range(hour)))


def test_a_saturday_saves_the_weekend():
    def end(of):
        return spans(lotsim.validate(of, plan(("J", 1, 50, "A", "U"))).schedules[0].schedule)[0][1]

    assert end(worker_with(EARLY)) == 8 * 24 + 8
    assert end(worker_with(EARLY, dated(5, 8, 12))) == 5 * 24 + 18
    blocked = worker_with(EARLY, dated(5, 8, 12), unavailable=[(5 * 24, 5 * 24 + 9)])
    assert end(blocked) == 5 * 24 + 19
    assert lotsim.Shop.model_validate(blocked.to_data()) == blocked


def test_the_engine_agrees_with_simpy_and_the_rule_check():
    changed = 0
    for seed in range(25):
        rng, data = random.Random(seed), mixed_shop(seed, 5, 4).to_data()
        for own in (*data["machines"], *data.get("workers", ())):
            if own.get("shifts"):
                days = [rng.randrange(7) for _ in range(4)]
                own["shifts"] += [dated(day, rng.randrange(24), rng.randint(1, 20)) for day in days]
                changed += 1
        scorer = Scorer(FlatShop(lotsim.Shop.model_validate(data)), TWIN_OBJECTIVES)
        for flat_plan in random_plans(scorer.flat, seed):
            times = [(t.start, t.end) for t in Run(scorer.routing, flat_plan).simulate().tasks]
            scorer.twin.follower.run(flat_plan)
            assert scorer.twin.follower.records[["start", "end"]].tolist() == times
            assert scorer.rules.check(scorer.schedule(flat_plan)) == []
    assert changed > 20


@pytest.mark.parametrize(
    ("shifts", "told"),
    [
        ([dated(5, 8, 4)], "adds to the weekly shifts, and there are none"),
        ([EARLY | dated(5, 8, 4)], "both days and a date"),
        ([{"from": "06:00", "to": "14:00"}], "give its days, or a date"),
        ([EARLY, dated(5, 8, 4) | {"date": "2027-03-06 08:00"}], "give the day alone"),
    ],
)
def test_a_shift_that_cannot_be_meant_is_refused(shifts, told):
    with pytest.raises(ValueError, match=told):
        worker_with(*shifts)
