"""Reporting just what the plan has predicted changes nothing, under any rule."""

import warnings
from random import Random

import pytest

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.objectives import choose_objectives
from lotsim.model.schedule import Entry, with_entries
from lotsim.optimizer.replanning.restart import restart
from lotsim.sim.policies import supervisor
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from tests.seeded_shops import crewed_shop, mixed_shop, random_plans, stocked_shop
from tests.shops import job


def carried_on(of, running, at):
    """The old plan's rest, with no search."""
    flat, rest, *_ = restart(of, running, at)
    found = Run(Routing(flat), rest).simulate().simulation(choose_objectives(of)).schedule
    assert lotsim.validate(of, found).violations == ()
    return found


def to_come(schedule, at):
    rows = (s for s in schedule.sublots if s.end > at and s.job != "Other")
    return sorted(
        (s.job, s.operation, s.machine, s.quantity, round(s.start, 6), round(s.end, 6))
        for s in rows
    )


def another_order_is_done(of, running, at):
    data = of.to_data()
    data["jobs"].append(job("Other", 1, {"unit_times": {"M0": 0}, "attend": "none", "done": 1}))
    return lotsim.Shop(**data), running


def the_lists_give_all_times(of, running, at):
    places = dict.fromkeys(Entry._fields, "a cell")
    entries = [
        Entry(k, places, None, True, s.start)
        if s.end > at
        else Entry(k, places, s.quantity, None, s.start, s.end)
        for k, s in enumerate(running.sublots)
        if s.start < at
    ]
    return of, with_entries(running.model_copy(), entries)


def an_export_gives_quantities(of, running, at):
    """For all steps that have nothing on a machine, and that leave the stock as it is."""
    data = of.to_data()
    for order in data["jobs"]:
        for number, step in enumerate(order["operations"], 1):
            rows = [s for s in running.sublots if (s.job, s.operation) == (order["name"], number)]
            is_last = number == len(order["operations"])
            moves_stock = "uses" in step or (is_last and "makes" in order)
            if not (moves_stock or any(s.start < at < (s.cleared or s.end) for s in rows)):
                step["done"] = sum(s.quantity for s in rows if s.start < at)
    return lotsim.Shop(**data), running


def case(seed):
    of = (mixed_shop, crewed_shop, stocked_shop)[seed % 3](seed, jobs=5, size=4)
    flat = FlatShop(of)
    try:
        running = lotsim.simulate(of, flat.plan(random_plans(flat, seed)[seed % 4 == 0])).schedule
    except lotsim.PlanError:  # it deadlocks in a buffer
        return case(seed + 300)
    some = Random(seed).choice(running.sublots)
    return of, running, (some.start + some.end) / 2 + 0.0123


REPORTS = [another_order_is_done, the_lists_give_all_times, an_export_gives_quantities]


def check(report, seed):
    of, running, at = case(seed)
    unreported = carried_on(of, running, at)
    of, running = report(of, running, at)
    with warnings.catch_warnings(action="error"):
        reported = carried_on(of, running, at)
    # Any replan puts first what a started sublot waits for, and so may gain on the old plan.
    assert to_come(reported, at) in (to_come(running, at), to_come(unreported, at))
    assert to_come(lotsim.simulate(of, reported).schedule, at) == to_come(reported, at)


@pytest.mark.parametrize("report", REPORTS)
def test_it_changes_nothing(report, monkeypatch):
    monkeypatch.setattr(supervisor, "_MOST_IDLE_REVIEWS", 1000)  # to notice a deadlock sooner
    for seed in range(12):
        check(report, seed)
