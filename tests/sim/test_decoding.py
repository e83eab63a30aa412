import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.rules import Rules
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.environment import Environment
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from tests.shops import TINY_ROWS, job, plan, planned_shops, schedule, shop, spans


def test_the_worked_example(tiny):
    decoded = lotsim.simulate(tiny, plan(*TINY_ROWS)).schedule
    assert spans(decoded) == [row[5:] for row in TINY_ROWS]
    assert decoded.objectives == {"makespan": 18, "max_worker_load": 8 + 3 + 6}


def test_a_resource_serves_in_plan_order_not_as_sublots_get_ready():
    of = shop(job("J", 1, {"A": 5}, {"B": 1}), job("K", 1, {"B": 2}))
    rows = [("J", 1, 1, "A", "U"), ("J", 2, 1, "B", "V"), ("K", 1, 1, "B", "V")]
    assert spans(lotsim.simulate(of, plan(*rows)).schedule) == [(0, 5), (5, 6), (6, 8)]


@pytest.mark.parametrize(("pieces", "k_starts"), [(0, 0), (1, 5)])
def test_no_pieces_take_no_place_but_no_time_does(pieces, k_starts):
    of = shop(job("J", 2, {"A": 2.5}, {"A": 0, "B": 0}), job("K", 1, {"B": 2}))
    rows = [("J", 1, 2, "A", "U"), ("J", 2, pieces, "B", "V"), ("J", 2, 2 - pieces, "A", "U")]
    decoded = lotsim.simulate(of, plan(*rows, ("K", 1, 1, "B", "V"))).schedule
    assert [sublot.start for sublot in decoded.sublots if sublot.job == "K"] == [k_starts]


def test_the_trace_tells_the_schedule(tiny):
    run = lotsim.simulate(tiny, plan(*TINY_ROWS), trace=True)
    expected = [(r[5], "start", i, r[3]) for i, r in enumerate(TINY_ROWS)]
    expected += [(r[6], "end", i, r[3]) for i, r in enumerate(TINY_ROWS)]
    assert [(e.time, e.kind, e.sublot, e.machine) for e in run.events] == sorted(expected)


def test_waiting_until_a_time_lands_on_it():
    times = np.sort(np.random.default_rng(0).random((400, 2)) * 1000, axis=1).tolist()
    assert any(now + (then - now) != then for now, then in times)
    for now, then in times:
        env = Environment(now)
        env.run(env.at(then))
        assert env.now == then


@pytest.mark.parametrize("floor", [False, True])
@settings(max_examples=240)
@given(data=st.data())
def test_simpy_and_the_twin_agree_and_the_rule_check_accepts(floor, data):
    of, planned = data.draw(planned_shops(floor=floor))
    flat = FlatShop(of)
    flat_plan = flat.flatten(planned.sublots)
    tasks = Run(Routing(flat), flat_plan).simulate().tasks
    assert twin_of(flat).times(flat_plan).tolist() == [[task.start, task.end] for task in tasks]
    decoded = lotsim.simulate(of, planned).schedule
    assert lotsim.Evaluator(of).evaluate([planned]).tolist() == [[*decoded.objectives.values()]]
    assert Rules(of).check(decoded) == []
    assert lotsim.simulate(of, planned, trace=True).schedule == decoded
    (verdict,) = lotsim.validate(of, decoded).schedules
    assert verdict.objectives == pytest.approx(decoded.objectives)


def test_validation_tells_utilisation_and_slack(tiny):
    late = schedule(*TINY_ROWS[:4], ("Bushes", 2, 3, "Drill", "Senior", 14, 20))
    (verdict,) = lotsim.validate(tiny, late).schedules
    assert verdict.objectives == {"makespan": 20, "max_worker_load": 17}
    assert verdict.could_end_sooner_by == 2
    assert verdict.machine_utilisation == {"Lathe": 11 / 20, "Drill": 18 / 20}
    assert verdict.worker_utilisation == {"Senior": 17 / 20, "Junior": 12 / 20}


def test_a_misstated_objective_is_a_violation(tiny):
    found = lotsim.validate(tiny, schedule(*TINY_ROWS, objectives={"makespan": 17})).violations
    assert [str(violation) for violation in found] == ["makespan is 18, not 17 as stated"]
