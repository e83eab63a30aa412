"""The policy `follow`, with times worked out by hand."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

import lotsim
from lotsim import Plan, Scenario, Schedule, Shop
from lotsim.commands import cli
from tests.crews import BY_U, LOT, crew, off, stints, sublot, with_random_timing
from tests.shops import job, plan, planned_shops, schedule, shop, spans


def down(machine, at, duration):
    return {"kind": "breakdown", "machine": machine, "at": at, "duration": duration}


def away(worker, at, duration):
    return {"kind": "absence", "worker": worker, "at": at, "duration": duration}


def followed(of, planned, *disturbances, **more):
    scenario = Scenario(disturbances=disturbances)
    return lotsim.replay(of, planned, scenario, policy="follow", replications=1, **more).realised


def told(found):
    return {(s.job, s.operation): (s.machine, s.worker, s.start, s.end) for s in found.sublots}


def test_undisturbed_it_keeps_even_idle_time():
    of, idle = shop(LOT, job("K", 1, {"A": 2})), [(*BY_U, 3, 13), ("K", 1, 1, "A", "V", 20, 22)]
    assert spans(followed(of, schedule(*idle))) == [(3, 13), (20, 22)]
    assert spans(followed(of, schedule(*idle), down("B", 0, 50))) == [(3, 13), (20, 22)]
    # Once something has slipped, the planned starts no longer hold anything back.
    assert spans(followed(of, schedule(*idle), down("A", 4, 1))) == [(3, 14), (14, 16)]


def test_a_hold_is_kept_after_a_slip():
    of = shop(LOT, job("K", 1, {"A": 2}))
    held = Plan(sublots=(sublot(BY_U), sublot(("K", 1, 1, "A", "V"), not_before=20)))
    assert spans(followed(of, held, down("A", 4, 1))) == [(0, 11), (20, 22)]


TWO_STEPS = shop(job("J", 1, {"A": 10}, {"B": 10}), job("K", 1, {"B": 10}, release=10))
J_FIRST = plan(("J", 1, 1, "A", "U"), ("J", 2, 1, "B", "V"), ("K", 1, 1, "B", "V"))


def test_a_machine_waits_for_what_is_nearly_there():
    found = told(followed(TWO_STEPS, J_FIRST, down("A", 2, 1)))
    assert (found["J", 2][2:], found["K", 1][2:]) == ((11, 21), (21, 31))


def test_others_go_ahead_of_what_is_far_behind():
    found = told(followed(TWO_STEPS, J_FIRST, down("A", 2, 100)))
    assert (found["K", 1], found["J", 2][2:]) == (("B", "V", 10, 20), (110, 120))


def test_it_does_not_know_how_long_a_repair_will_take():
    short, long = (told(followed(TWO_STEPS, J_FIRST, down("A", 9, time))) for time in (1.5, 100))
    assert short["K", 1] == long["K", 1]


def test_a_colleague_steps_in_with_no_handover_rule():
    assert told(followed(shop(LOT), plan(BY_U), away("U", 0, 50))) == {("J", 1): ("A", "V", 0, 10)}


@pytest.mark.parametrize(("pin", "expected"), [(None, ("B", 0, 10)), ("A", ("A", 50, 60))])
def test_work_moves_off_a_broken_machine_unless_it_is_pinned(pin, expected):
    step = {"unit_times": {"A": 2, "B": 2}} | ({"pin": {"machine": pin}} if pin else {})
    machine, _, *times = told(followed(shop(job("J", 5, step)), plan(BY_U), down("A", 0, 50)))[
        "J", 1
    ]
    assert (machine, *times) == expected


def test_nothing_starts_that_would_overrun_a_pinned_start():
    of = shop(LOT, job("K", 1, {"unit_times": {"A": 2}, "pin": {"start": 10}}))
    found = followed(of, plan(BY_U, ("K", 1, 1, "A", "U")), down("A", 0, 3))
    assert spans(found) == [(10, 12), (12, 22)]


def test_nobody_trades_after_a_slip():
    of = crew(LOT, job("K", 5, {"B": 2}), U=off((3, 10), factor=0.5), V=off((3, 10)))
    found = followed(of, plan(("J", 1, 5, "A", "V"), ("K", 1, 5, "B", "U")), down("A", 1, 1))
    assert stints(found) == {
        "J": [("V", 0, 1), ("V", 2, 3), ("V", 10, 18)],
        "K": [("U", 0, 3), ("U", 10, 12)],
    }


def test_the_command_says_when_keeping_the_order_is_the_reason(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.csv").write_text("job,operation,quantity,machine,worker\nJ,1,5,A,U\n")
    lotsim.write(shop(LOT), "shop.json")

    def notes(disturbance):
        (tmp_path / "bad.json").write_text(Scenario(disturbances=[disturbance]).model_dump_json())
        words = ["replay", "shop.json", "plan.csv", "--scenario", "bad.json"]
        return " ".join(CliRunner().invoke(cli, words).stderr.split())

    assert "is 60 time units, but 10 time units if work may go ahead" in notes(away("U", 0, 50))
    assert "--policy follow" not in notes(down("A", 0, 50))


def rough(of):
    own = [{"kind": "time_noise", "cv": 0.4}, {"kind": "random_breakdowns", "mtbf": 9, "mttr": 3}]
    absences = {"kind": "random_absence", "mean_time_between": 30, "mean_duration": 5}
    return own + [absences, {"kind": "overtime", "up_to": 1}] * bool(of.workers)


def split_of(found):
    return sorted((s.job, s.operation, s.quantity) for s in found.sublots)


def work_of(found):
    return sorted(
        (s.start, s.end, s.job, s.operation, s.machine, s.worker or "") for s in found.sublots
    )


def holds_up(of, made, seed):
    assert work_of(followed(of, made)) == work_of(made)
    found = followed(of, made, *rough(of), seed=seed)
    assert split_of(found) == split_of(made)
    assert all(s.start >= (s.not_before or 0) for s in found.sublots)
    return found


@settings(max_examples=60)
@given(planned_shops(floor=None, jobs=5), st.integers(0, 999))
def test_it_gives_the_schedule_undisturbed_and_never_deadlocks(drawn, seed):
    of, planned = drawn
    made = lotsim.simulate(of, with_random_timing(of, planned, seed)).schedule
    holds_up(of, made, seed)
    until = made.sublots[seed % len(made.sublots)].start
    holds_up(of, made.model_copy(update={"frozen_until": until or None}), seed)


@settings(max_examples=60)
@given(planned_shops(floor=None, jobs=5), st.integers(0, 20))
def test_a_run_round_an_outage_keeps_every_rule(drawn, at):
    of, planned = drawn
    found = followed(of, planned, down("M0", at, 7))
    data = of.to_data()
    data["machines"][0]["unavailable"] = [*data["machines"][0].get("unavailable", ()), [at, at + 7]]
    assert lotsim.validate(Shop(**data), Schedule(sublots=found.sublots)).violations == ()
