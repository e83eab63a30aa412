"""Disturbances on a floor where work changes hands, and the slip that they cause."""

from math import exp

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Shop
from tests.shops import MONDAY, WEEKDAYS, job, plan, planned_shops, schedule, shift, shop, spans

POLICIES = ["keep-order", "keep-times", "dispatch", "follow"]
EARLY, LATE = shift("06:00", "14:00"), shift("14:00", "22:00")
FIXED = {"failure_distribution": "fixed", "repair_distribution": "fixed"}


def replay(of, planned, *disturbances, **options):
    scenario = lotsim.Scenario(disturbances=disturbances)
    return lotsim.replay(of, planned, scenario, threads=1, **options)


def one_lot(quantity, *disturbances, step=None, policy="keep-order", **more):
    """A lot at 1 a piece, which is planned for U on A."""
    of = shop(job("J", quantity, step or {"A": 1}), **more)
    return replay(of, plan(("J", 1, quantity, "A", "U")), *disturbances, policy=policy)


def stints(replayed, row=0):
    return [(t.worker, t.start, t.end) for t in replayed.realised.sublots[row].stints]


def away(at, duration, worker="U"):
    return {"kind": "absence", "worker": worker, "at": at, "duration": duration}


def down(at, duration):
    return {"kind": "breakdown", "machine": "A", "at": at, "duration": duration}


def overtime(up_to, **more):
    return {"kind": "overtime", "up_to": up_to, **more}


def causes(slip):
    return {part.cause: pytest.approx(part.mean) for part in slip}


@pytest.mark.parametrize("policy", POLICIES)
def test_every_policy_hands_over(policy):
    replayed = one_lot(
        10, away(4, 20), policy=policy, handover=1, workers={"V": {"skills": {"A": 2}}}
    )
    assert stints(replayed) == [("U", 0, 4), ("V", 4, 16)]
    assert replayed.realised.objectives["max_worker_load"] == 12
    told = [(e.time, e.kind, e.worker) for e in replayed.events if e.kind in ("leave", "take_over")]
    assert told == [(4, "leave", "U"), (4, "take_over", "V")]


@pytest.mark.parametrize(
    ("policy", "start"), [("keep-order", 0), ("keep-times", 5), ("dispatch", 0)]
)
def test_a_waiting_sublot_is_taken_over_when_its_policy_would_start_it(policy, start):
    of = shop(job("J", 10, {"A": 1}), handover=1)
    replayed = replay(of, schedule(("J", 1, 10, "A", "U", 5, 15)), away(0, 20), policy=policy)
    assert stints(replayed) == [("V", start, start + 10)]


@pytest.mark.parametrize(
    ("absence", "expected"),
    [(0.5, [("U", 6, 10), ("U", 12.5, 14.5)]), (0.75, [("U", 6, 10), ("V", 10, 12)])],
)
def test_an_absence_may_be_long_only_in_all(absence, expected):
    hours = [
        {"days": WEEKDAYS, "from": a, "to": b} for a, b in (("6:00", "10:00"), ("11:00", "18:00"))
    ]
    workers = {"U": {"shifts": hours, "unavailable": [(11, 12)]}}
    of = shop(job("J", 6, {"A": 1}, release=6), workers=workers, handover=2.5, **MONDAY)
    assert stints(replay(of, plan(("J", 1, 6, "A", "U")), away(12, absence))) == expected


def test_an_absence_does_not_stop_a_machine_that_runs_alone():
    step = {"unit_times": {"A": 1}, "setup_times": {"A": 2}, "attend": "setup"}
    assert stints(one_lot(10, away(3, 50), step=step)) == [("U", 0, 2), (None, 2, 12)]


HANDED_OVER = [("U", 6, 14), ("V", 14, 15)]


@pytest.mark.parametrize(
    ("disturbances", "expected"),
    [
        ([], HANDED_OVER),
        ([overtime(1)], [("U", 6, 15)]),
        ([overtime(0.9)], HANDED_OVER),
        ([overtime(1, workers=["U"])], [("U", 6, 15)]),
        ([overtime(1, workers=["V"])], HANDED_OVER),
        ([overtime(1), away(14, 3)], HANDED_OVER),
        # The breakdown uses up the overtime, so a colleague does the rest.
        ([overtime(1), down(14.5, 2)], [("U", 6, 14.5), ("V", 16.5, 17)]),
    ],
)
def test_overtime_is_tried_before_handover(disturbances, expected):
    workers = {"U": EARLY, "V": LATE}
    assert stints(one_lot(9, *disturbances, workers=workers, handover=1, **MONDAY)) == expected


@pytest.mark.parametrize(("quantity", "end"), [(5, 11), (6, 14)])
def test_overtime_reaches_into_a_break(quantity, end):
    hours = [
        {"days": WEEKDAYS, "from": a, "to": b} for a, b in (("6:00", "10:00"), ("12:00", "18:00"))
    ]
    replayed = one_lot(quantity, overtime(1), workers={"U": {"shifts": hours}}, **MONDAY)
    assert spans(replayed.realised) == [(6, end)]


def test_overtime_is_not_for_a_holiday_nor_for_the_next_sublot():
    on_leave = {"U": EARLY | {"unavailable": [(14, 20)]}}
    assert spans(one_lot(9, overtime(2), workers=on_leave, **MONDAY).realised) == [(6, 31)]
    of = shop(job("J", 9, {"A": 1}), job("K", 1, {"A": 1}), workers={"U": EARLY}, **MONDAY)
    replayed = replay(of, plan(("J", 1, 9, "A", "U"), ("K", 1, 1, "A", "U")), overtime(4))
    assert spans(replayed.realised) == [(6, 15), (30, 31)]


@pytest.mark.parametrize(
    ("repairers", "ends"), [(None, [16, 17, 18]), (1, [16, 26, 36]), (2, [16, 17, 26])]
)
def test_repairs_queue_in_the_order_of_failure(repairers, ends):
    releases = {"C": 0, "A": 1, "B": 2}  # so they fail at 4, 5 and 6, with 2 pieces left
    jobs = [job(name, 6, {name: 1}, release=release) for name, release in releases.items()]
    of = Shop(machines=[{"name": name} for name in "ABC"], jobs=jobs)
    failing = {"kind": "random_breakdowns", "mtbf": 4, "mttr": 10, "repairers": repairers, **FIXED}
    replayed = replay(of, plan(*((name, 1, 6, name) for name in "ABC")), failing)
    assert [order.end.mean for order in replayed.orders] == ends


def test_fatigue_follows_whoever_works():
    tiring = {"kind": "fatigue", "build_up": 0.1, "recovery": 0, "slowdown": 0}
    replayed = one_lot(10, away(4, 20), tiring, handover=1)
    peaks = {peak.resource: peak.max for peak in replayed.peaks}
    assert peaks == pytest.approx({"U": 1 - exp(-0.4), "V": 1 - exp(-0.6)})


def test_a_tired_worker_does_not_slow_the_colleague():
    tiring = {"kind": "fatigue", "workers": ["U"], "build_up": 0.1, "recovery": 0, "slowdown": 0.5}
    made = 0.5 * 4 + 0.5 * (1 - exp(-0.4)) / 0.1  # the integral of 1 − 0.5·(1 − exp(−0.1·t))
    replayed = one_lot(10, away(4, 20), tiring, handover=1)
    assert stints(replayed) == [("U", 0, 4), ("V", 4, pytest.approx(14 - made))]


class Novices(lotsim.Disturbance):
    """Written as for shops where every sublot has a worker."""

    kind: str = "novices"

    def apply(self, floor):
        seen = []
        floor.scale_work(lambda task: 2.0 if task.worker.name.startswith("V") else 1.0, "novice")
        for machine in floor.machines.values():
            machine.before_work(lambda task: seen.append(task.worker.worked))
            machine.after_work(lambda task, _: floor.record("seen", task.machine, len(seen)))


def test_a_custom_disturbance_may_read_the_worker_where_there_is_none():
    of = Shop(machines=[{"name": "A"}], jobs=[job("J", 10, {"A": 1})])
    assert spans(replay(of, plan(("J", 1, 10, "A")), Novices()).realised) == [(0, 10)]


def test_a_custom_factor_is_asked_again_for_the_colleague():
    assert stints(one_lot(10, away(4, 20), Novices(), handover=1)) == [("U", 0, 4), ("V", 4, 16)]


# The slip


def test_a_short_breakdown_costs_a_night():
    # Planned from 06:00 to 13:00. After 2 hours down, the last hour is done on Tuesday.
    replayed = one_lot(7, down(8, 2), workers={"U": EARLY}, **MONDAY)
    expected = {"waiting for a shift": 16, "breakdown": 2}
    assert causes(replayed.orders[0].slip) == causes(replayed.slip) == expected


def test_an_order_inherits_the_causes_of_the_one_it_waits_for():
    of = shop(job("J", 10, {"A": 1}), job("K", 5, {"A": 1}, release=12))
    replayed = replay(of, plan(("J", 1, 10, "A", "U"), ("K", 1, 5, "A", "V")), down(2, 3))
    assert [causes(order.slip) for order in replayed.orders] == [{"breakdown": 3}, {"breakdown": 1}]


def test_a_slower_colleague_is_a_cause():
    replayed = one_lot(10, away(4, 20), handover=1, workers={"V": {"skills": {"A": 2}}})
    assert causes(replayed.slip) == {"another worker or machine": 6}


# Random shops


def everything(of):
    mixed = [
        {"kind": "breakdown", "machine": "M0", "at": 7, "duration": 2},
        {"kind": "random_breakdowns", "mtbf": 6, "mttr": 1, "repairers": 1},
        {"kind": "random_absence", "mean_time_between": 9, "mean_duration": 1.5},
        {"kind": "time_noise", "cv": 0.3},
        {"kind": "fatigue", "build_up": 0.2, "recovery": 0.1, "slowdown": 0.3},
        overtime(1),
    ]
    return mixed + [away(1, 8, worker.name) for worker in of.workers[:1]]


@settings(max_examples=60)
@given(planned_shops(floor=True), st.sampled_from(POLICIES))
def test_every_run_ends_and_its_slip_adds_up(drawn, policy):
    of, planned = drawn
    replayed = replay(of, planned, *everything(of), policy=policy, replications=3)
    assert len(replayed.realised.sublots) == len(planned.sublots)
    for order in replayed.orders:
        total = sum(part.mean for part in order.slip)
        assert total == pytest.approx(order.end.mean - order.planned_end, abs=1e-5)
    late = replayed.summary["makespan"].mean - replayed.planned.end
    assert sum(part.mean for part in replayed.slip) == pytest.approx(late, abs=1e-5)


@settings(max_examples=60)
@given(planned_shops(floor=True), st.sampled_from(POLICIES[:2]))
def test_nothing_slips_without_a_disturbance(drawn, policy):
    replayed = replay(*drawn, policy=policy)
    assert [replayed.slip, *(order.slip for order in replayed.orders)] == [()] * (
        len(replayed.orders) + 1
    )
