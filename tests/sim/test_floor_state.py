"""A run that is stopped, and planned on from its state."""

from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim.model.shop import Running
from lotsim.sim.floor import ShopFloor
from lotsim.sim.floor_state import stopped
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import prepare
from tests.shops import job, plan, planned_shops, shop


def state_at(of, planned, time):
    routing, flat_plan, *_ = prepare(of, planned)
    run = Run(routing, flat_plan, ShopFloor(routing.flat))
    return stopped(run, time)[0], run


def ends_of(of, planned):
    return Run(*prepare(of, planned)[:2]).simulate().outcome().job_ends


def ends_from(state):
    flat = state.flat()
    return Run(Routing(flat), flat.flatten(state.rest)).simulate().outcome().job_ends


LATHE = {"unit_times": {"A": 4}, "setup_times": {"A": 10}, "wait": 7, "family": "red"}
TURNED = plan(("J", 1, 60, "A", "U"), ("J", 2, 60, "B", "V"))


@pytest.mark.parametrize(
    ("time", "done", "left", "setup_left", "end"),
    [(4, 0, 60, 6, 377), (110, 25, 35, 0, 377), (113, 25, 35, 0, 380)],
)
def test_the_piece_in_hand_is_begun_again(time, done, left, setup_left, end):
    state, _ = state_at(shop(job("J", 60, LATHE, {"B": 2})), TURNED, time)
    turning = state.shop.jobs[0].operations[0]
    assert turning.done == done
    assert turning.running == (
        Running(machine="A", worker="U", quantity=left, setup_left=setup_left),
    )
    assert state.shop.machines[0].set_up_for == "red"
    assert state.loads == [time, 0]
    assert ends_from(state) == [end]


def test_a_lot_that_waits_says_until_when():
    state, _ = state_at(shop(job("J", 60, LATHE, {"B": 2})), TURNED, 252)
    assert state.shop.jobs[0].operations[0].ready_at == 257
    assert ends_from(state) == [377]


def test_what_started_work_counts_on_is_held():
    of = shop(job("J", 4, {"unit_times": {"A": 5}, "transfer": 1, "max_sublots": 2}, {"B": 1}))
    planned = plan(("J", 1, 2, "A", "U"), ("J", 1, 2, "A", "U"), ("J", 2, 4, "B", "V"))
    state, _ = state_at(of, planned, 7)
    assert [(s.operation, s.quantity) for s in state.held] == [(1, 2), (2, 2)]
    assert not state.rest


def without_time_off(of):
    always = {"shifts": (), "unavailable": ()}
    parts = {
        kind: tuple(r.model_copy(update=always) for r in getattr(of, kind))
        for kind in ("machines", "workers")
    }
    return of.model_copy(update=parts)


def what_the_state_cannot_carry(of, run):
    """The most that the ends may move, apart from the piece in hand."""
    doubt, flow_rules = 0, run.routing.flat.has_flow_rules
    for task in run.tasks:
        operation = next(j for j in of.jobs if j.name == task.job).operations[task.operation - 1]
        if task.start < inf and task.transfer:  # batches that are part made, or on their way
            doubt += operation.wait + task.way.fixed + task.quantity * task.way.unit_time
        table = task.machine.changeovers
        setup = max([task.way.setup, *(t for row in table.values() for t in row.values())])
        is_running = task.start < task.end == inf
        if is_running and flow_rules and run.flow.pieces_there(task) < task.quantity:
            doubt += setup + task.quantity * task.way.unit_time  # set up again, or not waiting
        if task.start == inf and task.machine.set_up_for == task.step and not task.machine.users:
            doubt += setup  # `set_up_for` names a family, and not an operation
    return doubt


@settings(max_examples=80)
@given(planned_shops(floor=None), st.floats(0.01, 1.05))
def test_the_same_order_from_the_state_has_the_same_ends(drawn, share):
    of, planned = without_time_off(drawn[0]), drawn[1]
    ends = ends_of(of, planned)
    state, run = state_at(of, planned, share * max(ends) or 1)
    piece = max((t.way.unit_time for t in run.tasks if t.start < t.end == inf), default=0)
    doubt = what_the_state_cannot_carry(of, run) + 1e-6
    for end, again in zip(ends, ends_from(state), strict=True):
        if end:  # `ready_at` cannot say that an order ended at 0
            assert end - doubt <= again <= end + piece + doubt


@settings(max_examples=80)
@given(planned_shops(floor=None, real=True), st.floats(0.01, 1))
def test_with_time_off_the_ends_are_the_same_if_no_piece_is_in_hand(drawn, share):
    """Time off can make a night of a minute, so every piece takes no time here, and setups do."""
    data = drawn[0].to_data()
    for order in data["jobs"]:
        for operation in order["operations"]:
            times = operation["unit_times"]
            operation["fixed_times"] = dict.fromkeys(times, 1.7 * order["quantity"])
            operation["unit_times"] = {
                m: dict.fromkeys(t, 0) if isinstance(t, dict) else 0 for m, t in times.items()
            }
    of, planned = type(drawn[0])(**data), drawn[1]
    ends = ends_of(of, planned)
    state, run = state_at(of, planned, share * max(ends))
    again = ends_from(state)
    assert min(again) > 0
    if not what_the_state_cannot_carry(of, run) and not any(t.needs_worker for t in run.tasks):
        assert again == pytest.approx(ends)
