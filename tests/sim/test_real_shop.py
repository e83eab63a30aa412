"""Setups, shifts and due dates, by hand. Time is in hours from Monday 00:00."""

from functools import reduce
from operator import add

import pytest

import lotsim
from tests.shops import MONDAY, job, plan, shift, shop, shop_data, spans

DAYS = shift("06:00", "14:00")
WITH_BREAK = {"shifts": shift("06:00", "10:00")["shifts"] + shift("10:30", "14:00")["shifts"]}


def decode(of, *rows):
    """The spans and the load, on which SimPy, the twin and the rule check must agree."""
    decoded = lotsim.simulate(of, plan(*rows)).schedule
    assert lotsim.Evaluator(of).evaluate([plan(*rows)]).tolist() == [[*decoded.objectives.values()]]
    assert lotsim.validate(of, decoded).feasible
    return spans(decoded), decoded.objectives["max_worker_load"]


def test_an_operation_over_breaks_a_night_and_a_weekend():
    of = shop(
        job("J", 20, {"A": 1}, release="2027-03-04T08:00"), workers={"U": WITH_BREAK}, **MONDAY
    )
    # 5.5 h on Thursday and 7.5 h on Friday leave 7 h for Monday, up to 13:30.
    assert decode(of, ("J", 1, 20, "A", "U")) == ([(80, 168 + 13.5)], 20)


def test_a_night_shift_that_began_before_the_start():
    of = shop(
        job("J", 10, {"A": 1}), workers={"U": shift("22:00", "06:00", ["sun", "mon"])}, **MONDAY
    )
    assert decode(of, ("J", 1, 10, "A", "U")) == ([(0, 26)], 10)


def test_a_shift_that_ends_when_it_begins_lasts_a_day():
    of = shop(job("J", 25, {"A": 1}), machines={"A": shift("06:00", "06:00", ["tue"])}, **MONDAY)
    assert decode(of, ("J", 1, 25, "A", "U")) == ([(30, 168 + 31)], 25)


def test_a_setup_cut_by_a_break_takes_no_factor():
    step = {"unit_times": {"A": 1}, "setup_times": {"A": 1}}
    slow = WITH_BREAK | {"skills": {"A": 2}}
    of = shop(job("J", 1, step, release=9.5), workers={"U": slow}, **MONDAY)
    assert decode(of, ("J", 1, 1, "A", "U")) == ([(9.5, 13)], 3)
    events = lotsim.simulate(of, plan(("J", 1, 1, "A", "U")), trace=True).events
    assert [(e.time, e.kind) for e in events][1:4] == [
        (10, "pause"),
        (10.5, "resume"),
        (11, "setup_end"),
    ]


def test_two_sublots_in_a_row_share_a_setup():
    step = {"unit_times": {"A": 1}, "setup_times": {"A": 5}, "max_sublots": 2}
    of = shop(job("J", 4, step), job("K", 1, {"A": 1}))
    first, second, other = ("J", 1, 3, "A", "U"), ("J", 1, 1, "A", "V"), ("K", 1, 1, "A", "V")
    assert decode(of, first, second, other) == ([(0, 8), (8, 9), (9, 10)], 8)
    assert decode(of, first, other, second) == ([(0, 8), (8, 9), (9, 15)], 8)


def test_a_machine_and_a_worker_on_different_shifts():
    of = shop(
        job("J", 5, {"A": 1}),
        machines={"A": shift("12:00", "20:00")},
        workers={"U": DAYS},
        **MONDAY,
    )
    assert decode(of, ("J", 1, 5, "A", "U")) == ([(12, 61)], 5)


def test_rounding_noise_does_not_wait_for_the_next_day():
    of = shop(*(job(f"J{k}", 1, {"A": 0.8}) for k in range(10)), workers={"U": DAYS}, **MONDAY)
    assert reduce(add, [0.8] * 10, 6.0) > 14
    assert decode(of, *((f"J{k}", 1, 1, "A", "U") for k in range(10)))[0][-1][1] == pytest.approx(
        14
    )


def test_tardiness_is_weighted_and_each_order_has_its_lateness():
    jobs = [job("J", 5, {"A": 1}, due=3, weight=2), job("K", 1, {"A": 1}, due="2027-03-01T09:00")]
    of = shop(*jobs, job("L", 1, {"A": 1}, due="2027-02-28"), **MONDAY)
    decoded = lotsim.simulate(
        of, plan(*((o.name, 1, o.quantity, "A", "U") for o in of.jobs))
    ).schedule
    assert [(o.job, o.end, o.lateness) for o in decoded.orders] == [
        ("J", 5, 2),
        ("K", 6, -3),
        ("L", 7, 31),
    ]
    assert decoded.objectives["total_tardiness"] == 2 * 2 + 31
    assert decoded.orders[1].end_date.isoformat() == "2027-03-01T06:00:00"


def test_those_who_never_meet_are_no_pair():
    nights = {"A": shift("14:00", "06:00")}
    of = shop(job("J", 1, {"A": 1}), machines=nights, workers={"U": DAYS}, **MONDAY)
    assert [pair.worker for *_, pairs in of.pairs() for pair in pairs] == ["V"]
    with pytest.raises(ValueError, match="make their shifts overlap"):
        lotsim.Shop(
            **shop_data(
                job("J", 1, {"A": 1}), machines=nights, workers={"U": DAYS, "V": DAYS}, **MONDAY
            )
        )


@pytest.mark.parametrize("algorithm", ["tsmoea", "tsmoea-plus"])
def test_a_lot_below_its_pack_or_least_size_stays_whole(algorithm):
    steps = [{"unit_times": {"A": 1, "B": 1}, limit: 10} for limit in ("pack", "min_sublot")]
    result = lotsim.solve(
        shop(job("J", 6, *steps)), algorithm=algorithm, generations=2, population=4
    )
    assert {sublot.quantity for schedule in result.front for sublot in schedule.sublots} == {6}


@pytest.mark.parametrize(("setup", "sizes"), [(1, [5, 5]), (11, [10])])
def test_the_search_splits_only_where_that_pays_for_the_setup(setup, sizes):
    step = {"unit_times": {"A": 1, "B": 1}, "setup_times": {"A": 1, "B": setup}}
    result = lotsim.solve(shop(job("J", 10, step)), objectives=["makespan"], generations=3)
    assert [sublot.quantity for sublot in result.front[0].sublots] == sizes


def test_the_search_favours_pairs_whose_shifts_overlap():
    quick = shift("13:00", "21:00") | {"skills": {"A": 0.5}}
    of = shop(
        job("J", 8, {"A": 1}), machines={"A": DAYS}, workers={"U": quick, "V": DAYS}, **MONDAY
    )
    (only,) = lotsim.solve(of, objectives=["makespan"], generations=3).front[0].sublots
    assert (only.worker, only.end) == ("V", 14)


def test_sublots_of_no_time_keep_their_shared_setup():
    step = {"unit_times": {"A": 0}, "setup_times": {"A": 5}, "max_sublots": 2}
    of = shop(job("J", 2, {"B": 0}, step), job("K", 1, {"A": 0}))
    rows = [("J", 1, 2, "B", "U"), *[("J", 2, 1, "A", "U")] * 2, ("K", 1, 1, "A", "U")]
    assert decode(of, *rows) == ([(0, 0), (0, 5), (5, 5), (5, 5)], 5)


def test_a_machine_that_is_down_for_years_is_left_out():
    jobs = [job(f"J{k}", 2, {"A": 1, "B": 3}, {"A": 1, "B": 3}) for k in range(20)]
    of = shop(*jobs, machines={"A": {"unavailable": [(0.5, "2099-01-01")]}}, **MONDAY)
    result = lotsim.solve(of, objectives=["makespan"], generations=2, population=1, chain_length=50)
    assert result.front[0].objectives["makespan"] == 20 * 2 * 2 * 3
