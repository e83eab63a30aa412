"""Replays under the named dispatching rules, and under a function."""

import pytest

import lotsim
from lotsim import InputError, Scenario, Stepper
from tests.seeded_shops import crewed_shop, stocked_shop
from tests.shops import job, plan, shop

ROUGH = Scenario(
    disturbances=[
        {"kind": "time_noise", "cv": 0.3},
        {"kind": "random_breakdowns", "mtbf": 15, "mttr": 2},
        {"kind": "random_absence", "mean_time_between": 40, "mean_duration": 3},
        {"kind": "fatigue", "build_up": 0.1, "recovery": 0.2, "slowdown": 0.3},
        {"kind": "overtime", "up_to": 1},
    ]
)
QUEUE = shop(
    job("Due", 1, {"A": 4}, due=5),
    job("Short", 1, {"A": 1}, due=90),
    job("Long", 1, {"A": 3}, {"B": 30}, due=20),
    job("Dear", 1, {"A": 2}, due=8, weight=9),
)


def shortest(run):
    return min(run.choices, key=lambda choice: (choice.duration, choice.due))


def stepped(run, rule=shortest):
    while run.choices:
        run.start(rule(run))
    return run.schedule


@pytest.mark.parametrize(
    ("policy", "order"),
    [
        ("edd", "Due Dear Long Short"),
        ("spt", "Short Dear Long Due"),
        ("critical-ratio", "Long Due Dear Short"),  # 20/33 first, and at 3, 2/4 before 5/2
        ("atc", "Dear Long Due Short"),  # 4.5 × exp(−6/7.5), and at 2, 1/3 before 1/4
    ],
)
def test_each_rule_has_its_own_order(policy, order):
    replay = lotsim.replay(QUEUE, stepped(Stepper(QUEUE)), policy=policy)
    assert [s.job for s in replay.realised.sublots if s.machine == "A"] == order.split()
    assert replay.policy == policy


@pytest.mark.parametrize("policy", ["edd", "spt", "critical-ratio", "atc"])
def test_a_rule_takes_the_fastest_free_machine_and_keeps_the_split(policy):
    late = shop(job("J", 3, {"A": 5, "B": 1}, due=1))
    rows = plan(("J", 1, 1, "A", "U"), ("J", 1, 2, "A", "U"))
    sublots = lotsim.replay(late, rows, policy=policy).realised.sublots
    assert sorted((s.machine, s.start) for s in sublots) == [("A", 0), ("B", 0)]


def test_a_function_may_wait():
    def patient(run):
        return None if run.now < 2 else min(run.choices, key=lambda choice: choice.due)

    rush = shop(job("J", 1, {"A": 9}, due=99), job("K", 1, {"A": 1}, release=2, due=3))
    replay = lotsim.replay(rush, stepped(Stepper(rush)), policy=patient)
    assert [(s.job, s.start) for s in replay.realised.sublots] == [("K", 2), ("J", 3)]
    assert replay.policy == "patient"


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda run: None, "nothing more to wait for"),
        (lambda run: 0, "0 is not one of the choices"),
        (lambda run: run.start(run.choices[0]), "only return its choice"),
    ],
)
def test_a_function_that_cannot_work_is_told_why(rule, message):
    with pytest.raises(InputError, match=message):
        lotsim.replay(QUEUE, stepped(Stepper(QUEUE)), policy=rule)


def test_a_rule_that_draws_lots_is_replicated():
    def any_choice(run):
        return run.choices[run.random.integers(len(run.choices))]

    first = stepped(Stepper(QUEUE, seed=3), any_choice)
    runs = lotsim.replay(QUEUE, first, policy=any_choice, replications=8, seed=3).runs
    assert runs[0].objectives == first.objectives
    assert len({run.objectives["total_tardiness"] for run in runs}) > 1


@pytest.mark.parametrize("make", [crewed_shop, stocked_shop])
def test_a_stepper_meets_a_replays_luck_whatever_the_schedules_order(make):
    for seed in range(4):
        made = make(seed)
        other = stepped(Stepper(made), lambda run: run.choices[-1])
        replay = lotsim.replay(made, other, ROUGH, policy="spt", seed=seed, replication=1)
        assert replay.realised.sublots == stepped(Stepper(made, ROUGH, seed)).sublots
        for order in replay.orders:
            slip = sum(cause.mean for cause in order.slip)
            assert slip == pytest.approx(order.end.mean - order.planned_end, abs=1e-5)


def test_the_past_of_a_replanned_schedule_stays():
    old = stepped(Stepper(QUEUE)).model_copy(update={"frozen_until": 2})
    sublots = lotsim.replay(QUEUE, old, policy="edd").realised.sublots
    assert [(s.job, s.start) for s in sublots[:3]] == [("Short", 0), ("Dear", 1), ("Due", 3)]
