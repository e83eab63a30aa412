"""Holding work back: by hand, and against the simulator's answer to any later start."""

import numpy as np
import pytest

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.holding.holding import Holding
from lotsim.optimizer.holding.limits import end_limits
from lotsim.optimizer.plain import checked_schedule
from lotsim.sim.evaluation.scorer import Scorer
from tests.seeded_shops import crewed_shop, mixed_shop, random_plans, stocked_shop
from tests.shops import MONDAY, job, plan, shift, shop

QUICK = {"generations": 2, "threads": 1}


def times(schedule):
    return {(s.job, s.operation): (s.start, s.end) for s in schedule.sublots}


def held(of, *rows):
    scorer = Scorer(FlatShop(of), ["total_tardiness", "time_in_shop"], threads=1)
    later = Holding(scorer).plan(scorer.flat.flatten(plan(*rows).sublots), of.just_in_time)
    return checked_schedule(scorer, later)


def test_an_order_ends_its_margin_before_it_is_due_and_a_late_one_stays():
    jobs = job("Far", 1, {"A": 4}, {"B": 3}, due=50), job("Late", 1, {"A": 6}, due=2)
    of = shop(*jobs, just_in_time=5)
    result = lotsim.solve(of, objectives="total_tardiness,time_in_shop", **QUICK)
    (found,) = result.front
    assert times(found) == {("Late", 1): (0, 6), ("Far", 1): (38, 42), ("Far", 2): (42, 45)}
    assert found.objectives == {"total_tardiness": 4, "time_in_shop": 6 + 12}
    assert result.bounds["time_in_shop"] == 6 + 7
    assert [sublot.not_before for sublot in found.sublots] == [None, 38, None]
    assert lotsim.validate(of, result).feasible


@pytest.mark.parametrize(("room", "second"), [(0, (4, 7)), (1, (42, 45))])
def test_no_step_is_held_back_while_its_pieces_block_a_machine(room, second):
    steps = {"unit_times": {"A": 4}, "pin": {"start": 0}}, {"unit_times": {"B": 3}, "buffer": "Bay"}
    bay = {"name": "Bay", "capacity": room}
    of = shop(job("J", 1, *steps, due=50), buffers=[bay], just_in_time=5)
    assert times(held(of, ("J", 1, 1, "A", "U"), ("J", 2, 1, "B", "V")))["J", 2] == second


@pytest.mark.filterwarnings("error")
def test_an_endless_margin_leaves_orders_with_and_without_due_dates_their_ends():
    flat = FlatShop(shop(job("J", 1, {"A": 4}, due=50), job("K", 1, {"B": 3})))
    assert end_limits(flat, np.array([4.0, 3.0]), np.inf).tolist() == [4, 3]


def test_an_order_with_time_to_spare_lets_others_pass():
    jobs = job("Far", 1, {"A": 4}, due=100), job("Soon", 1, {"A": 6}, due=8)
    found = held(shop(*jobs, just_in_time=0), ("Far", 1, 1, "A", "U"), ("Soon", 1, 1, "A", "U"))
    assert times(found) == {("Far", 1): (96, 100), ("Soon", 1): (2, 8)}


def test_an_order_without_a_date_keeps_its_end_unless_it_only_feeds():
    of = shop(
        job("Part", 1, {"A": 2}),
        job("Whole", 1, {"unit_times": {"B": 3}, "needs": ["Part"], "wait": 1}, due=30),
        job("Free", 1, {"A": 1}, {"unit_times": {"B": 1}, "pin": {"start": 9}}),
        just_in_time=2,
    )
    rows = [("Part", 1, "A"), ("Free", 1, "A"), ("Whole", 1, "B"), ("Free", 2, "B")]
    found = times(held(of, *((name, step, 1, machine, "U") for name, step, machine in rows)))
    assert [found[row[:2]] for row in rows] == [(22, 24), (8, 9), (24, 27), (9, 10)]


def test_work_is_held_back_through_nights_and_weekends():
    workers = {"U": shift("06:00", "14:00")}
    of = shop(job("J", 10, {"A": 1}, due=7 * 24 + 9), workers=workers, just_in_time=2, **MONDAY)
    thursday, monday = 3 * 24, 7 * 24
    assert times(held(of, ("J", 1, 10, "A", "U"))) == {("J", 1): (thursday + 13, monday + 7)}


def test_transfer_batches_still_overlap():
    first = {"unit_times": {"A": 2}, "transfer": 2}
    of = shop(job("J", 6, first, {"B": 1}, due=40), just_in_time=0)
    found = times(held(of, ("J", 1, 6, "A", "U"), ("J", 2, 6, "B", "V")))
    assert found == {("J", 1): (26, 38), ("J", 2): (34, 40)}


def with_dates(of, seed):
    """Due dates from before the plan's end to long after it."""
    rng, data = np.random.default_rng(seed), of.to_data()
    for own in data["jobs"]:
        own["due"] = None if rng.random() < 0.15 else float(rng.integers(10, 3000))
    return lotsim.Shop.model_validate(data | {"just_in_time": 3})


@pytest.mark.parametrize("make", [mixed_shop, crewed_shop, stocked_shop])
def test_under_all_rules_no_order_passes_its_limit(make):
    gains = []
    for seed in range(8):
        of = with_dates(make(seed, 4, 3), seed)
        scorer = Scorer(FlatShop(of), ["total_tardiness", "time_in_shop"], threads=1)
        first = scorer.runnable(stack(random_plans(scorer.flat, seed, 1))).single(0)
        before = scorer.schedule(first)
        after = checked_schedule(scorer, Holding(scorer).plan(first, 3))
        feeders = {name for own in of.jobs for step in own.operations for name in step.needs}
        for own, was, now in zip(of.jobs, before.orders, after.orders, strict=True):
            if own.due is not None or not (own.makes or own.name in feeders):
                assert now.end <= max(was.end, (own.due or 0) - 3) + 1e-6
        gains.append(after.objectives["time_in_shop"] < before.objectives["time_in_shop"])
    assert sum(gains) > len(gains) / 2 > 3


def test_a_replan_holds_back_anew_and_changes_no_turn():
    jobs = [job("P", 1, {"A": 4}, due=50), job("Q", 1, {"A": 6}, due=80)]
    running = lotsim.solve(shop(*jobs, just_in_time=5), objectives=["total_tardiness"], **QUICK)
    jobs = [jobs[0] | {"due": 30}, jobs[1] | {"due": 90}, job("New", 1, {"A": 2}, due=60)]
    result = lotsim.replan(shop(*jobs, just_in_time=5), running, 10, **QUICK)
    found = result.pick(result.best("changes"))
    assert found.objectives["changes"] == found.objectives["total_tardiness"] == 0
    assert times(found) == {("P", 1): (21, 25), ("New", 1): (53, 55), ("Q", 1): (79, 85)}


def test_the_margin_for_a_chance_is_near_that_quantile_of_the_delay():
    """Of lognormal times with mean 10 and a cv of 0.3, 88% are under 13.5 and 95% under 15.5."""
    of = shop(job("J", 1, {"A": 10}, due=100))
    noise = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.3}])
    (found,) = lotsim.solve(of, scenario=noise, on_time=0.9, replications=4, **QUICK).front
    assert 13.5 < 100 - found.sublots[0].start < 15.5
    assert 0.83 < found.orders[0].on_time < 0.98


@pytest.mark.parametrize(
    ("options", "told"), [({"on_time": 90}, "like 0.9"), ({"on_time": 0.9}, "under a scenario")]
)
def test_a_chance_that_cannot_be_used_is_refused(options, told):
    with pytest.raises(lotsim.InputError, match=told):
        lotsim.solve(shop(job("J", 1, {"A": 10}, due=100)), **options)


def test_parts_are_made_as_late_as_the_stock_allows():
    def cart(name, due):
        return job(name, 1, {"unit_times": {"B": 1}, "uses": {"Wheel": 4}}, due=due)

    wheels = job("Wheels", 4, {"unit_times": {"A": 1}, "wait": 2}, makes="Wheel")
    stock = [{"name": "Wheel", "stock": 4}]
    of = shop(wheels, cart("First", 20), cart("Second", 50), materials=stock, just_in_time=0)
    rows = ("Wheels", 1, 4, "A", "U"), ("First", 1, 1, "B", "U"), ("Second", 1, 1, "B", "U")
    assert [*times(held(of, *rows)).values()] == [(19, 20), (43, 47), (49, 50)]


def test_a_blocked_machine_limits_the_holding_back():
    """P lies on A until B takes it, and Q needs A from 6 on."""
    second = {"unit_times": {"B": 1}, "buffer": "None"}
    jobs = job("P", 1, {"A": 2}, second | {"pin": {"start": 5}}), job("Q", 1, {"A": 4}, due=10)
    of = shop(*jobs, buffers=[{"name": "None", "capacity": 0}], just_in_time=0)
    rows = ("P", 1, 1, "A", "U"), ("P", 2, 1, "B", "V"), ("Q", 1, 1, "A", "U")
    assert [*times(held(of, *rows)).values()] == [(3, 5), (5, 6), (6, 10)]


def test_the_policy_replan_holds_back_what_it_plans_anew():
    jobs = job("Soon", 1, {"A": 4, "B": 4}, due=12), job("Far", 1, {"B": 2}, due=90)
    of = shop(*jobs, just_in_time=0)
    running = held(of, ("Soon", 1, 1, "A", "U"), ("Far", 1, 1, "B", "V"))
    down = lotsim.Scenario(
        disturbances=[{"kind": "breakdown", "machine": "A", "at": 1, "duration": 50}]
    )
    replayed = lotsim.replay(of, running, down, policy="replan", every=4, threads=1)
    assert replayed.orders[0].end.mean < 20
    assert replayed.orders[1].end.mean == 90
