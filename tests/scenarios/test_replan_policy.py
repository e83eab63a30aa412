"""The replay policy `replan`."""

from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import cloudpickle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.objectives import OBJECTIVES
from lotsim.optimizer.replanning.mending import mended
from lotsim.optimizer.replanning.quick_planner import QuickPlanner
from lotsim.scenarios.replay.replications import Course, Setting
from lotsim.scenarios.replay.rounds import Rounds
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import prepare
from tests.shops import job, plan, planned_shops, shop, shops_under_way

TWO_LOTS = shop(job("J", 10, {"A": 1}), job("K", 1, {"A": 10, "B": 25}))
BOTH_ON_A = plan(("J", 1, 10, "A", "U"), ("K", 1, 1, "A", "U"))
ROUGH = lotsim.Scenario(
    disturbances=[
        {"kind": "random_breakdowns", "mtbf": 9, "mttr": 4, "repairers": 1},
        {"kind": "random_absence", "mean_time_between": 40, "mean_duration": 6},
        {"kind": "time_noise", "cv": 0.2},
        {"kind": "fatigue", "build_up": 0.1, "recovery": 0.1, "slowdown": 0.3},
    ]
)


def scenario(*disturbances):
    return lotsim.Scenario(disturbances=disturbances)


def down(machine, at, duration):
    return {"kind": "breakdown", "machine": machine, "at": at, "duration": duration}


def told(disturbed, every):
    """Each state that the planner is given, with its answer."""
    heard = []

    def planner(state):
        heard.append((state, QuickPlanner(OBJECTIVES["makespan"], 20, 0)(state)))
        return heard[-1][1]

    routing, flat_plan, *_ = prepare(TWO_LOTS, BOTH_ON_A)
    Setting(routing, disturbed, (), "replan", (), Rounds(planner, every)).followed(
        Course(flat_plan), 1
    )
    return heard


def test_work_moves_off_a_machine_that_is_down(tmp_path):
    # At 20, A is expected back at 38, and would end both lots at 56. B ends K at 45, and A J at 50.
    disturbed = scenario(down("A", 2, 40))
    replayed = lotsim.replay(TWO_LOTS, BOTH_ON_A, disturbed, policy="replan", every=20)
    spans = [(s.job, s.machine, s.start, s.end) for s in replayed.realised.sublots]
    assert spans == [("J", "A", 0, 50), ("K", "B", 20, 45)]
    # Undisturbed, the new plan would have ended J at 10 and K at 25.
    slips = [{c.cause: c.mean for c in order.slip} for order in replayed.orders]
    assert slips == [{"breakdown": 40}, {"waiting for a new plan": 20, "replanning": 5}]
    assert sum(cause.mean for cause in replayed.slip) == 30
    lotsim.save(replayed, tmp_path)
    assert lotsim.read_replay(tmp_path / "replay.json").every == 20


def test_a_plan_that_cannot_be_bettered_is_kept():
    replayed = lotsim.replay(TWO_LOTS, BOTH_ON_A, policy="replan")
    assert replayed.every == 1
    assert replayed.realised.sublots == replayed.planned.sublots


@pytest.mark.parametrize("other", [[down("A", 2, 4000)], [down("A", 2, 40), down("B", 21, 99)]])
def test_the_planner_knows_neither_the_end_of_an_outage_nor_a_later_one(other):
    state, answer = told(scenario(down("A", 2, 40)), 20)[0]
    assert state.shop.machines[0].unavailable == ((20, 38),)
    assert [sublot.machine for sublot in answer] == ["B"]
    assert told(scenario(*other), 20)[0] == (state, answer)


def test_the_planner_goes_by_the_means_and_not_by_the_draws():
    failing = {"kind": "random_breakdowns", "machines": ["A"], "mtbf": 3, "mttr": 600}
    failing["failure_distribution"] = "fixed"
    shapes = ["fixed", {"name": "lognormal", "cv": 0.5}]
    one, other = (told(scenario(failing | {"repair_distribution": s}), 5)[0] for s in shapes)
    assert one == other
    assert one[0].shop.machines[0].unavailable == ((5, 605),)
    assert one[0].shop.jobs[1].operations[0].unit_times == {"A": 10 * (1 + 600 / 3), "B": 25}


def to_the_fastest(state):
    """A planner that always changes the plan, and needs no search."""
    flat = state.flat()
    Run(Routing(flat), flat.flatten([])).simulate()  # a search runs what is held by itself
    return flat.plan(mended(flat, [])[0]).sublots


def the_past_repeats(routing, flat_plan, share):
    states = []

    def planner(state):
        states.append(state)
        return to_the_fastest(state) if len(states) <= 2 else None

    first = Setting(routing, ROUGH, (), "keep-order", ()).run(Course(flat_plan), 1, trace=True)
    since = routing.flat.past.until
    every = share * (max(first.outcome().job_ends) - since) or 1
    setting = Setting(routing, ROUGH, (), "replan", (), Rounds(planner, every))
    second = setting.run(setting.followed(Course(flat_plan), 1), 1, trace=True)

    def past(run):
        events = [e for e in run.floor.events if e.sublot is not None and e.cause is None]
        return sorted((e.time, e.kind, e.machine, e.worker or "") for e in events if e.time < every)

    def pieces(run):
        return [
            sum(t.quantity for t in run.tasks if t.step == k) for k in range(len(routing.steps))
        ]

    assert past(second) == past(first)
    assert pieces(second) == pieces(first)


@settings(max_examples=40)
@given(planned_shops(floor=None), st.floats(0.1, 0.6))
def test_a_new_plan_changes_nothing_that_has_happened(drawn, share):
    the_past_repeats(*prepare(*drawn)[:2], share)


@settings(max_examples=40)
@given(shops_under_way(floor=None), st.floats(0.1, 0.6))
def test_nor_in_a_shop_that_begins_under_way(of, share):
    flat = FlatShop(of)
    the_past_repeats(Routing(flat), mended(flat, [])[0], share)


@settings(max_examples=30)
@given(shops_under_way(floor=None))
def test_slips_add_up(of):
    flat = FlatShop(of)
    planned = Run(Routing(flat), mended(flat, [])[0]).simulate().simulation(()).schedule
    if not lotsim.validate(of, planned).feasible:  # it misses a pinned start
        return
    options = {"policy": "replan", "every": planned.end / 2 + 1, "effort": 5, "replications": 2}
    with patch.object(QuickPlanner, "__call__", staticmethod(to_the_fastest)):
        replayed = lotsim.replay(of, planned, ROUGH, **options)
    for order in replayed.orders:
        slip = order.end.mean - order.planned_end
        assert sum(cause.mean for cause in order.slip) == pytest.approx(slip, abs=1e-5)


def test_work_that_has_not_gone_on_yet_is_still_running():
    milling = {"unit_times": {"B": 1}, "running": [{"machine": "B", "worker": "V", "quantity": 2}]}
    turning = {"unit_times": {"A": 1}, "done": 0}
    of = shop(job("J", 4, turning, milling, release=9), workers={"V": {"unavailable": [(0, 5)]}})
    planned = plan(("J", 1, 4, "A", "U"), ("J", 2, 2, "B", "V"))
    replayed = lotsim.replay(of, planned, policy="replan", every=3)
    assert replayed.realised.end == 9 + 4 + 2


class Copying(ThreadPoolExecutor):
    def submit(self, work, *args):
        return super().submit(*cloudpickle.loads(cloudpickle.dumps((work, *args))))


def test_the_seed_decides_the_result_on_any_executor():
    options = {"policy": "replan", "every": 6, "effort": 5, "replications": 3, "threads": 1}
    disturbed = scenario(down("A", 2, 40), {"kind": "time_noise", "cv": 0.2})
    alone = lotsim.replay(TWO_LOTS, BOTH_ON_A, disturbed, **options)
    with Copying(2) as executor:
        assert lotsim.replay(TWO_LOTS, BOTH_ON_A, disturbed, executor=executor, **options) == alone
    assert "replanning" in {cause.cause for cause in alone.slip}


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({"every": 5}, "every: it only counts under the policy replan"),
        ({"effort": 5}, "effort: it only counts under the policy replan"),
        ({"policy": "replan", "every": 0}, "every"),
        ({"policy": "replan", "every": float("nan")}, "every"),
        ({"policy": "replan", "every": 0.001}, "raise it to 0.022 or more"),
        ({"policy": "replan", "effort": 0}, "effort"),
    ],
)
def test_unusable_options_are_refused(options, text):
    with pytest.raises(lotsim.InputError, match=text):
        lotsim.replay(TWO_LOTS, BOTH_ON_A, **options)
