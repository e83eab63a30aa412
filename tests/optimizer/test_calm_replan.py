from collections import defaultdict
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.replanning.restart import counted_restart
from lotsim.optimizer.search.effort import Effort
from lotsim.report.choosing import chosen_number
from lotsim.sim.evaluation.scorer import Scorer
from tests.seeded_shops import crewed_shop, mixed_shop, plant, stocked_shop
from tests.shops import job, planned_shops, schedule, shop

QUICK = {"generations": 2, "population": 2, "chain_length": 20}
ON_A = {"A": 1}
# Three orders of 10 queue at A. They were on time, and Z has since become urgent.
QUEUE = schedule(
    *((name, 1, 10, "A", "U", 10 * k, 10 * k + 10) for k, name in enumerate("XYZ")),
)
X, Y = job("X", 10, ON_A, due=100), job("Y", 10, ON_A, due=100)
URGENT = job("Z", 10, ON_A, due=10)
TARDINESS = ["total_tardiness", "changes"]


def replan(of, running=QUEUE, at=0, **options):
    result = lotsim.replan(of, running, at, **QUICK | options)
    assert lotsim.validate(of, result).violations == ()
    return result


def points(result):
    return [tuple(entry.objectives.values()) for entry in result.front]


def starts(entry):
    return {sublot.job: sublot.start for sublot in entry.sublots}


def counted_by_hand(old, new, at=0, until=inf):
    def read(entry):
        work, turns = defaultdict(list), {}
        to_come = [sublot for sublot in entry.sublots if sublot.start >= at]
        for turn, s in enumerate(sorted(to_come, key=lambda s: (s.start, s.end, s.place))):
            step = (s.job, s.operation)
            nth = sum(machine == s.machine for machine, *_ in work[step])
            work[step].append((s.machine, s.planned_worker or s.worker or "", s.quantity))
            turns[step, s.machine, nth] = turn
        return work, turns

    (work, turns), (new_work, new_turns) = read(old), read(new)
    changed = {step for step in work if sorted(work[step]) != sorted(new_work[step])}
    stayed = turns.keys() & new_turns.keys()
    changed |= {
        own[0]
        for own in stayed
        for other in stayed
        if own[1] == other[1] and turns[other] < turns[own] and new_turns[own] < new_turns[other]
    }
    soon = {(s.job, s.operation) for s in new.sublots if at <= s.start < until}
    return len(changed & soon)


@settings(max_examples=20)
@given(planned_shops() | planned_shops(floor=True), st.floats(0, 0.6), st.none() | st.floats(0, 20))
def test_the_count_is_that_of_the_two_schedules(case, share, frozen_for):
    of, planned = case
    running = lotsim.simulate(of, planned).schedule
    at = share * running.end
    freeze = None if frozen_for is None else at + frozen_for
    result = replan(of, running, at, freeze=freeze, algorithm="tsmoea", population=4, generations=1)
    counts = [entry.objectives["changes"] for entry in result.front]
    assert counts == [counted_by_hand(running, entry, at) for entry in result.front]
    assert min(counts) == 0


@settings(max_examples=40)
@given(planned_shops() | planned_shops(floor=True))
def test_any_walk_is_feasible_and_rightly_counted(case):
    of, planned = case
    running = lotsim.simulate(of, planned).schedule
    (flat, old, *_), counter = counted_restart(of, running, 0)
    scorer = Scorer(flat)
    walker = Walker(Problem(scorer.twin.engine_shop, [old], counter))
    weights = full_weights(walker.problem, np.ones(5), change_price=1.0)
    cool(walker, weights, [walker.draft_of(old)], Effort(1, 0, lambda: True))
    for _ in range(8):
        walker.anneal(np.inf, 2)
        found = walker.plan_of(walker.current)
        assert scorer.rules.check_plan(flat.plan(found)) == []
        decoded = scorer.schedule(found)
        if flat.has_floor_rules or all(s.end > s.start for s in decoded.sublots):
            assert counter.count(found) == counted_by_hand(running, decoded)


def test_passing_two_is_one_change_and_the_others_keep_their_order():
    result = replan(shop(X, Y, URGENT), objectives=TARDINESS)
    assert points(result) == [(0, 1), (20, 0)]
    assert starts(result.pick(1)) == {"Z": 0, "X": 10, "Y": 20}
    assert [chosen_number(result, word) for word in ("least-late", "fewest-changes")] == [1, 2]


def test_new_work_is_slotted_in_without_a_change_even_in_a_front_of_one():
    result = replan(shop(X, Y, URGENT, job("Rush", 5, ON_A, due=15, weight=9)), at=1, front_size=1)
    assert result.objectives == ("makespan", "max_worker_load", "total_tardiness", "changes")
    assert starts(result.pick()) == {"X": 0, "Rush": 10, "Y": 15, "Z": 25}
    assert result.pick().objectives["changes"] == 0


def test_a_change_that_the_shop_forces_counts():
    result = replan(shop(X, Y, job("Z", 10, {"B": 1})), objectives=["changes"])
    assert points(result) == [(1,)]


def test_progress_and_cancelled_orders_are_no_changes():
    running = schedule(
        ("J", 1, 10, "A", "U", 0, 10),
        ("J", 2, 6, "A", "U", 10, 16),
        ("J", 2, 4, "B", "V", 10, 14),
        ("Gone", 1, 1, "A", "U", 16, 17),
    )
    steps = {"unit_times": ON_A, "done": 10}, {"unit_times": {"A": 1, "B": 1}, "done": 2}
    (entry,) = replan(shop(job("J", 10, *steps)), running, 12, objectives=["changes"]).front
    assert entry.objectives == {"changes": 0}
    # The 6 on A start at 12 and not at 10.
    kinds = {(change.job, change.operation): change.kind for change in entry.changes}
    assert kinds == {("J", 2): "retimed", ("Gone", 1): "cancelled"}


def test_a_pinned_start_is_kept_at_the_price_of_a_change():
    pinned = job("Y", 10, {"unit_times": ON_A, "pin": {"start": 0}}, due=100)
    result = replan(shop(X, pinned, URGENT), objectives=TARDINESS)
    assert points(result) == [(10, 2), (20, 1)]
    assert [starts(entry)["Y"] for entry in result.front] == [0, 0]


def test_under_a_scenario_the_count_has_no_spread():
    of = shop(X, Y, URGENT)
    result = replan(of, objectives=TARDINESS[::-1], scenario=lotsim.Scenario(), replications=2)
    assert points(result) == [(0, 20), (1, 0)]
    assert result.pick(2).ci95["changes"] == (1, 1)
    assert lotsim.replay(of, result, pick=2).planned.objectives["total_tardiness"] == 0


def test_the_seed_alone_decides():
    of = shop(*(job(name, 10, {"A": 1, "B": 2}, due=12) for name in "XYZN"))
    assert replan(of, threads=1).front == replan(of, threads=2).front


def test_only_a_replan_counts_changes():
    of = shop(X, Y, URGENT)
    with pytest.raises(lotsim.InputError, match="only replan takes them"):
        lotsim.solve(of, objectives=TARDINESS)
    with pytest.raises(lotsim.InputError, match="needs a replan with the objective changes"):
        chosen_number(replan(of, objectives=["makespan"]), "fewest-changes")


@pytest.mark.parametrize(("steady", "front"), [(10, [(0, 0)]), (11, [(0, 1), (10, 0)])])
def test_with_steady_only_changes_before_that_time_count(steady, front):
    # Z is on time if it passes Y, and so starts at 10.
    result = replan(
        shop(X, Y, job("Z", 10, ON_A, release=10, due=20)), objectives=TARDINESS, steady=steady
    )
    assert points(result) == front
    assert starts(result.pick(1)) == {"X": 0, "Z": 10, "Y": 20}
    assert points(result)[chosen_number(result, "steady") - 1] == front[-1]


def test_a_later_change_of_machine_is_listed_but_not_counted():
    of = shop(X, Y, job("Z", 10, {"B": 1}, release=10))
    (entry,) = replan(of, objectives=["changes"], steady=5).front
    assert entry.objectives == {"changes": 0}
    assert [own.kind for own in entry.changes if own.job == "Z"] == ["rearranged"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steady": 0}, "steady: .* give a time after 0"),
        ({"steady": 9, "objectives": ["makespan"]}, "steady: it needs the objective changes"),
    ],
)
def test_a_steady_time_that_means_nothing_is_refused(options, message):
    with pytest.raises(lotsim.InputError, match=message):
        replan(shop(X, Y, URGENT), **options)


def test_a_plant_keeps_its_next_day_and_still_wins_back_most_of_a_breakdown():
    of = plant(1, orders=80, days=6)
    running = lotsim.solve(of, objectives=["total_tardiness"], **QUICK).pick()
    broken = of.machines[0].model_copy(update={"unavailable": ((24, 60),)})
    of = of.model_copy(update={"machines": (broken, *of.machines[1:])})
    kept = lotsim.simulate(of, running.plan()).schedule.objectives["total_tardiness"]
    result = replan(of, running, 24, objectives=TARDINESS, steady=48)
    for entry in result.front:
        assert entry.objectives["changes"] == counted_by_hand(running, entry, 24, 48)
    soon = sum(24 <= sublot.start < 48 for sublot in running.sublots)
    assert min(late for late, changes in points(result) if changes <= soon / 5) < kept / 2


@pytest.mark.parametrize("make", [mixed_shop, crewed_shop, stocked_shop])
def test_a_steady_replan_keeps_every_rule(make):
    of = make(0, jobs=14)
    assert sum(len(order.operations) for order in of.jobs) > 30  # or nothing is dispatched
    running = lotsim.solve(of, generations=1, population=1, chain_length=1).pick()
    result = replan(of, running, 0, steady=running.end / 4, generations=1)
    assert min(entry.objectives["changes"] for entry in result.front) == 0


def test_pieces_that_are_made_again_do_not_drag_their_order_to_the_end():
    running = schedule(
        ("J", 1, 10, "A", "U", 0, 10),
        ("J", 2, 10, "B", "V", 10, 20),
        ("K", 1, 50, "B", "V", 20, 70),
    )
    steps = {"unit_times": ON_A, "done": 8}, {"unit_times": {"B": 1}, "done": 0}
    of = shop(job("J", 10, *steps), job("K", 50, {"B": 1}))
    (flat, plan, *_), counter = counted_restart(of, running, 10)
    rows = [(own.job, own.operation, own.quantity) for own in flat.plan(plan).sublots]
    assert (rows, counter.count(plan)) == ([("J", 1, 2), ("J", 2, 10), ("K", 1, 50)], 0)


def test_a_forced_change_in_a_freeze_counts_also_after_the_steady_time():
    of = shop(X, Y, job("Z", 10, {"B": 1}, release=10))
    (entry,) = replan(of, objectives=["changes"], freeze=25, steady=5).front
    assert entry.objectives == {"changes": 1}
    assert [own.kind for own in entry.changes if own.job == "Z"] == ["reassigned"]
