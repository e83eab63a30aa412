"""Reporting just what the plan has predicted changes nothing, under any rule."""

import warnings
from random import Random

import pytest

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.objectives import choose_objectives
from lotsim.model.past_stock import is_stock_current
from lotsim.model.rules import Rules
from lotsim.model.schedule import Entry, entries_of, with_entries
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


def to_come(of, schedule, at):
    """A step that states `running` has rows only for the pieces that are left."""
    cut = {(j.name, n) for j in of.jobs for n, o in enumerate(j.operations, 1) if o.running}
    return sorted(
        (
            *step,
            s.machine,
            round(s.end, 6),
            *(() if step in cut else (s.quantity, round(s.start, 6))),
        )
        for s in schedule.sublots
        if s.end > at + 1e-9 and (step := (s.job, s.operation))[0] != "Other"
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


def some_lists_give_all_times(of, running, at):
    """The other rows must then fit in between."""
    entries = entries_of(the_lists_give_all_times(of, running, at)[1])
    return of, with_entries(running.model_copy(), entries[::2])


def an_export_gives_quantities(of, running, at):
    """For all steps that have nothing on a machine."""
    return exported(of, running, at, with_running=False), running


def an_export_says_what_is_running(of, running, at):
    return exported(of, running, at, with_running=True), running


def exported(of, running, at, with_running):
    """A step gives no state if the fields cannot give it exactly, as in the middle of a piece."""
    data, rules = of.to_data(), Rules(of)
    work = rules.work(running)
    for order in data["jobs"]:
        for number, step in enumerate(order["operations"], 1):
            begun = [
                (s, work[k])
                for k, s in enumerate(running.sublots)
                if (s.job, s.operation) == (order["name"], number) and s.start < at
            ]
            makes = number == len(order["operations"]) and order.get("makes")
            on_machines = [(s, w) for s, w in begun if (s.cleared or s.end) > at]
            stated = [as_running(of, s, w, at) if with_running else None for s, w in on_machines]
            done = sum(s.quantity for s, _ in begun) - sum(r["quantity"] for r in stated if r)
            if (
                makes
                and (done or stated)
                and any(s.end + step.get("wait", 0) > at for s, _ in begun)
            ):
                continue  # parts that are done would count as in stock
            if all(stated):
                step |= {"done": done, "running": stated}
    shop = lotsim.Shop(**data)
    if not is_stock_current(shop):
        return shop
    levels = rules.levels(running).materials
    for material in data["materials"]:
        material["stock"] = max(0, [n for time, n in levels[material["name"]] if time < at][-1])
        material["receipts"] = [r for r in material.get("receipts", ()) if r["at"] >= at]
    return lotsim.Shop(**data)


def as_running(of, sublot, work, at):
    """`running` cannot say that pieces have yet to come, or who is to go on after a setter."""
    ahead = next(m.setup_ahead for m in of.machines if m.name == sublot.machine)
    if sublot.end <= at or ahead:
        return None
    setup = fixed = pieces = 0.0
    for stretch in work.stretches:
        made_from = stretch.making_from
        setup += max(0, stretch.start + stretch.setup - max(at, stretch.start))
        fixed += max(0, made_from - max(at, stretch.start + stretch.setup))
        if stretch.end > max(at, made_from):
            pieces += (
                stretch.pieces * (stretch.end - max(at, made_from)) / (stretch.end - made_from)
            )
    if abs(pieces - round(pieces)) > 1e-9 or (not round(pieces) and not (setup or fixed)):
        return None
    worker, *others = (s.worker for s in work.stretches if s.end > at)
    is_at_work = any(s.start <= at < s.end for s in work.stretches)
    if Rules(of).book.has_crews and (not is_at_work or (setup and set(others) - {worker, None})):
        return None
    left = {"quantity": round(pieces) or sublot.quantity, "setup_left": setup}
    left |= {"fixed_left": fixed} if work.fixed else {}
    return {"machine": sublot.machine, "worker": worker, **left}


def case(seed, between_pieces=False):
    of = (mixed_shop, crewed_shop, stocked_shop)[seed % 3](seed, jobs=5, size=4)
    flat = FlatShop(of)
    try:
        running = lotsim.simulate(of, flat.plan(random_plans(flat, seed)[seed % 4 == 0])).schedule
    except lotsim.PlanError:  # it deadlocks in a buffer
        return case(seed + 300, between_pieces)
    some = Random(seed).choice(running.sublots)
    if not between_pieces:
        return of, running, (some.start + some.end) / 2 + 0.0123
    stretches = [s for work in Rules(of).work(running).values() for s in work.stretches]
    times = [s.start + 0.37 * (s.setup + s.fixed) for s in stretches if s.setup + s.fixed]
    times += [s.end - (s.end - s.making_from) / s.pieces for s in stretches if s.pieces > 1.5]
    return of, running, Random(seed).choice(times)


REPORTS = [
    another_order_is_done,
    the_lists_give_all_times,
    some_lists_give_all_times,
    an_export_gives_quantities,
    an_export_says_what_is_running,
]


def check(report, seed):
    of, running, at = case(seed, report is an_export_says_what_is_running)
    unreported = carried_on(of, running, at)
    of, running = report(of, running, at)
    with warnings.catch_warnings(action="error"):
        reported = carried_on(of, running, at)
    # Any replan puts first what a started sublot waits for, and so may gain on the old plan.
    assert to_come(of, reported, at) in (to_come(of, running, at), to_come(of, unreported, at))
    assert to_come(of, lotsim.simulate(of, reported).schedule, at) == to_come(of, reported, at)


@pytest.mark.parametrize("report", REPORTS)
def test_it_changes_nothing(report, monkeypatch):
    monkeypatch.setattr(supervisor, "_MOST_IDLE_REVIEWS", 1000)  # to notice a deadlock sooner
    for seed in range(12):
        check(report, seed)
