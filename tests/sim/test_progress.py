"""Planning from the state of the floor."""

import numpy as np
import pytest
from hypothesis import given, settings

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.bounds import Bounds
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from tests.shops import MONDAY, job, plan, shift, shop, shop_data, shops_under_way

QUICK = {"generations": 3, "population": 2, "chain_length": 50}
NAMES = tuple(objective.name for objective in TWIN_OBJECTIVES)
NOISE = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.2}])


def turn(**state):
    return {"unit_times": {"A": 4}, "setup_times": {"A": 30}, **state}


def mill(**state):
    return {"unit_times": {"B": 2}, **state}


def on(machine, worker, quantity, **more):
    return [{"machine": machine, "worker": worker, "quantity": quantity, **more}]


def fastest(of, **options):
    result = lotsim.solve(of, objectives=["makespan"], **QUICK | options)
    assert lotsim.validate(of, result).feasible
    return result.front[0]


@pytest.mark.parametrize(
    ("quantity", "steps", "end"),
    [
        (60, [turn(done=25, running=on("A", "U", 35)), mill()], 35 * 4 + 60 * 2),
        (45, [turn(done=60), mill()], 45 * 2),
        (60, [turn(done=25), mill()], 30 + 35 * 4 + 120),
        (60, [turn(running=on("A", "U", 60, setup_left=10)), mill()], 10 + 240 + 120),
        (60, [turn(), mill(done=20, running=on("B", "V", 40))], 80),  # so all 60 are turned
        (60, [turn(done=60, wait=100, ready_at=15), mill()], 15 + 120),
        (60, [turn(), mill(done=60, wait=100, ready_at=70)], 70),
        (60, [turn(), mill(done=60)], 0),
        # Out of order: what follows the milling still waits for the turning.
        (10, [turn(done=0), mill(done=10), {"B": 1}], 30 + 40 + 10),
        # Milling runs out of pieces, and ends one batch after the turning.
        (
            60,
            [turn(done=20, running=on("A", "U", 40), transfer=10), mill(running=on("B", "V", 60))],
            180,
        ),
        # Without batches, a running sublot has its pieces, whatever the step before says.
        (
            10,
            [turn(done=0, running=on("A", "U", 10)), mill(running=on("B", "V", 10)), {"B": 1}],
            50,
        ),
    ],
)
def test_what_is_left_by_hand(quantity, steps, end):
    assert fastest(shop(job("J", quantity, *steps))).end == end


def test_a_running_sublot_goes_first_even_before_a_rush_order():
    rush = job("Rush", 1, {"A": 1}, due=0, weight=100)
    of = shop(job("J", 5, turn(running=on("A", "U", 5))), rush)
    result = lotsim.solve(of, objectives=["total_tardiness"], **QUICK)
    assert [(s.job, s.start) for s in result.front[0].sublots] == [("J", 0), ("Rush", 20)]


def test_a_machine_that_runs_alone_needs_nobody_to_go_on():
    days = {name: shift("06:00", "14:00") for name in "UV"}
    lone = turn(attend="setup", running=on("A", None, 1))
    oven = {"unit_times": {"B": 0}, "fixed_times": {"B": 9}, "attend": "none"}
    oven["running"] = on("B", None, 5, fixed_left=2)
    schedule = fastest(shop(job("J", 1, lone), job("K", 5, oven), workers=days, **MONDAY))
    assert [(s.job, s.worker, s.end) for s in schedule.sublots] == [("K", None, 2), ("J", None, 4)]


def test_a_finished_order_no_longer_holds_up_its_assembly():
    of = shop(job("Part", 5, turn(done=5, ready_at=3)), job("Whole", 5, mill(needs=["Part"])))
    assert fastest(of).end == 3 + 10


def test_a_schedule_must_let_running_work_go_first():
    of = shop(job("J", 5, turn(running=on("A", "U", 5))), job("K", 1, {"A": 1}))
    decoded = lotsim.simulate(of, plan(("K", 1, 1, "A", "V"))).schedule
    running, other = decoded.sublots
    swapped = [
        other.model_copy(update={"start": 0, "end": 1}),
        running.model_copy(update={"start": 1, "end": 21}),
    ]
    (violation,) = lotsim.validate(of, lotsim.Schedule(sublots=swapped)).violations
    assert "K operation 1 starts before J operation 1, which is running on A" in str(violation)
    (violation,) = lotsim.validate(of, lotsim.Schedule(sublots=[other])).violations
    assert "is running on A, but has no sublot there of its 5 pieces" in str(violation)


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (turn(running=on("A", "V", 1)), "the machine 'A' is taken by J operation 1"),
        (mill(running=on("B", "U", 1)), "the worker 'U' is taken by J operation 1"),
        (mill(running=on("A", "V", 1)), "has no time on 'A'"),
        (mill(running=on("B", "V", 1, fixed_left=3)), "has no fixed time"),
        (mill(running=on("B", "V", 1), pin={"worker": "U"}), "pinned to 'U', which cannot be kept"),
        (mill(pin={"machine": "C"}), "unknown machine 'C'"),
        (mill(ready_at="2027-03-01"), "a date needs the shop's time_unit and start"),
    ],
)
def test_a_state_that_cannot_be_is_named(second, message):
    with pytest.raises(ValueError, match=message):
        lotsim.Shop(**shop_data(job("J", 5, turn(running=on("A", "U", 5))), job("K", 5, second)))


@pytest.mark.parametrize("algorithm", ["tsmoea-plus", "tsmoea", "nsga2", "pso", "random"])
def test_every_search_keeps_the_pins(algorithm):
    pinned = {"unit_times": {"A": 1, "B": 5}, "pin": {"machine": "B", "worker": "V", "start": 3}}
    of = shop(job("J", 2, {"A": 1}, pinned), job("K", 1, {"B": 4}), job("L", 1, {"A": 20}))
    result = lotsim.solve(of, algorithm=algorithm, generations=3, population=6)
    for schedule in result.front:
        (own,) = [s for s in schedule.sublots if (s.job, s.operation) == ("J", 2)]
        assert (own.machine, own.worker, own.start) == ("B", "V", 3)


def test_a_pin_that_cannot_be_kept_is_named():
    of = shop(job("J", 5, {"A": 1}, mill(pin={"start": 3})))
    with pytest.raises(lotsim.InputError, match="J operation 2 starts at 5, but is pinned to 3"):
        lotsim.solve(of, **QUICK)


@settings(max_examples=160)
@given(shops_under_way(floor=None))
def test_simpy_the_twin_the_rule_check_and_the_bounds_agree_in_any_state(of):
    scorer = Scorer(FlatShop(of), NAMES)
    plans = scorer.encoding.random_plans(3, np.random.default_rng(0))
    values = scorer.twin.score(stack(plans))
    assert values.tolist() == scorer.simulate(stack(plans)).tolist()
    assert lotsim.validate(of, [scorer.schedule(own) for own in plans]).violations == ()
    bounds = Bounds(scorer.flat, scorer.twin.earliest).of(NAMES)
    assert (np.array([*bounds.values()]) <= values.min(axis=0) + 1e-6).all()


@settings(max_examples=60)
@given(shops_under_way(floor=None))
def test_any_state_can_be_solved_and_replayed(of):
    result = lotsim.solve(of, **QUICK)
    assert lotsim.validate(of, result).violations == ()
    assert lotsim.replay(of, result).realised.end == pytest.approx(result.front[0].end)
    for policy in ("keep-times", "dispatch", "follow"):
        replay = lotsim.replay(of, result, NOISE, policy=policy, replications=2)
        slip = replay.summary["makespan"].mean - result.front[0].end
        assert sum(cause.mean for cause in replay.slip) == pytest.approx(slip, abs=1e-5)
