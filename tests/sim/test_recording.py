"""The record of waits, against the stints of the schedule that it is of."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.rules import Rules
from lotsim.model.shop import calendar_of
from lotsim.sim.simulate import histories_of
from lotsim.sim.waits import Delivery, Span, State
from tests.crews import with_random_timing
from tests.shops import job, plan, planned_shops, shop
from tests.sim.test_as_stated import BY_HAND, SHOP


def test_a_batch_that_is_awaited_by_hand():
    of = shop(job("K", 4, {"unit_times": {"A": 3}, "transfer": 2, "wait": 1}, {"B": 1}))
    decoded = lotsim.simulate(of, plan(("K", 1, 4, "A", "U"), ("K", 2, 4, "B", "V"))).schedule
    second = histories_of(Rules(of), decoded)[1]
    assert second.deliveries == [Delivery(0, 7, 6, 0), Delivery(9, 13, 12, 0)]
    assert second.spans == [Span(7, 9, State("run", "B")), Span(13, 15, State("run", "B"))]


def test_a_schedule_that_its_plan_would_not_give():
    """U leaves J at 3. V is free then, but is to do K first, from 4 to 6."""
    assert histories_of(Rules(SHOP), BY_HAND)[0].spans == [
        Span(0, 3, State("run", "A")),
        Span(3, 4, State("held", "A", held_by="plan")),
        Span(4, 6, State("worker", "V", (1,))),
        Span(6, 13, State("run", "A")),
    ]


def _is_true(of, schedule, order, state, others, time):
    in_hand = [s for s in schedule.sublots if s.start < time < s.end]
    theirs = [s for s in in_hand if s.job in others]
    steps = {(j.name, k): o for j in of.jobs for k, o in enumerate(j.operations, 1)}
    if state.kind in ("setup", "run"):
        own = [s for s in in_hand if (s.job, s.machine) == (order, state.on)]
        return any(t.start < time < t.end for s in own for t in s.stints or [s])
    if state.kind == "machine":
        return any(s.machine == state.on for s in theirs)
    if state.kind == "tool":
        return any(state.on in steps[s.job, s.operation].tools for s in theirs)
    if state.kind == "worker":
        return any(
            state.on in (s.worker, *(p for t in s.stints or () for p in t.people)) for s in theirs
        )
    if state.kind == "time_off" and not any(step.unbroken for step in steps.values()):
        resource = next(own for own in (*of.machines, *of.workers) if own.name == state.on)
        return calendar_of(resource, of.clock).next_off(time)[0] < time
    return True


@settings(max_examples=60)
@given(planned_shops(floor=None, jobs=4), st.integers(0, 999), st.sampled_from([None, 1.5]))
def test_the_record_is_true_of_the_schedule(drawn, seed, frozen_until):
    of, planned = drawn
    made = lotsim.simulate(of, with_random_timing(of, planned, seed)).schedule
    bare = dict.fromkeys(("planned_worker", "not_before", "takeovers"))
    if seed % 2 and not any(step.transfer for own in of.jobs for step in own.operations):
        bare["place"] = None
    sublots = tuple(sublot.model_copy(update=bare) for sublot in made.sublots)
    foreign = lotsim.Schedule(sublots=sublots, frozen_until=frozen_until)
    histories = histories_of(Rules(of), foreign)
    ends = [sorted(own.end for own in side) for side in (histories, sublots)]
    assert ends[0] == pytest.approx(ends[1])
    for own in histories:
        assert all(first.end <= second.begin for first, second in pairwise(own.spans))
        for begin, end, state in (span for span in own.spans if span.end - span.begin > 1e-5):
            others = {histories[row].job for row in state.behind}
            for time in (begin + 1e-6, end - 1e-6):
                assert _is_true(of, foreign, own.job, state, others, time), (own, state)
