"""A feasible schedule replays as it stands, whoever made it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Editor, Schedule, Shop, TimedSublot
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.result import Run as Search
from lotsim.model.rules import Rules
from lotsim.model.schedule import Stint
from lotsim.optimizer.replanning.restart import restart
from lotsim.sim.simulate import as_stated
from tests.crews import BY_U, LOT, crew, decoded, off, stints, sublot, with_random_timing
from tests.optimizer.test_no_news import carried_on
from tests.shops import MONDAY, job, planned_shops, shop, spans

POLICIES = ["keep-order", "keep-times", "follow"]
# U leaves at 3. Left to itself, the floor gives J to V at once, and K has to wait for V.
SHOP = crew(LOT, job("K", 1, {"B": 2}, release=4), job("L", 1, {"A": 1}), U=off((3, 50)), V=off())


def stated(name, quantity, machine, *own):
    times = {"start": own[0][1], "end": own[-1][2]}
    listed = tuple(Stint(worker=worker, start=start, end=end) for worker, start, end in own)
    names = {"job": name, "machine": machine, "worker": own[0][0]}
    return TimedSublot(operation=1, quantity=quantity, stints=listed, **names, **times)


BY_HAND = Schedule(
    sublots=(
        stated("J", 5, "A", ("U", 0, 3), ("V", 6, 13)),
        stated("K", 1, "B", ("V", 4, 6)),
        stated("L", 1, "A", ("V", 13, 14)),
    )
)


def ends(of, schedule):
    return Rules(of).outcome(schedule).job_ends


def stripped(schedule):
    """As another program would write it."""
    bare = dict.fromkeys(("place", "planned_worker", "not_before", "takeovers"))
    sublots = tuple(s.model_copy(update=bare) for s in schedule.sublots)
    return Schedule(sublots=sublots, frozen_until=schedule.frozen_until)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_worker_who_waits_for_more_urgent_work(policy):
    assert ends(SHOP, lotsim.simulate(SHOP, BY_HAND.plan()).schedule) == [10, 12, 13]
    assert stints(lotsim.replay(SHOP, BY_HAND, policy=policy).realised) == stints(BY_HAND)


def test_starting_a_machine_in_no_time_comes_before_other_work():
    alone = job("K", 1, {"unit_times": {"B": 20}, "attend": "setup"})
    of, first = crew(LOT, alone, U=off()), stated("J", 5, "A", ("U", 0, 10))
    both = Schedule(sublots=(first, stated("K", 1, "B", ("U", 0, 0), (None, 0, 20))))
    assert spans(lotsim.simulate(of, both).schedule) == [(0, 10), (0, 20)]


def test_only_what_makes_a_difference_is_said():
    found = as_stated(Rules(SHOP), BY_HAND)
    assert [(s.not_before, s.takeovers) for s in found.sublots] == [
        (None, (Stint(worker="V", start=6, end=13),)),
        (None, None),
        (None, None),
    ]


def test_a_schedule_that_decodes_in_time_or_is_infeasible_stays_as_it_is():
    own = lotsim.simulate(SHOP, BY_HAND.plan()).schedule
    assert as_stated(Rules(SHOP), own) is own
    too_soon = Schedule(sublots=(*BY_HAND.sublots[:2], stated("L", 1, "A", ("V", 7, 8))))
    assert as_stated(Rules(SHOP), too_soon) is too_soon


@pytest.mark.parametrize("until", [1, 5])
def test_a_sublot_of_the_past_keeps_its_takeovers(until):
    frozen = BY_HAND.model_copy(update={"frozen_until": until})
    found = lotsim.simulate(SHOP, frozen).schedule
    assert stints(found) == stints(BY_HAND)
    assert lotsim.simulate(SHOP, found).schedule == found


def test_an_edit_drops_only_its_own_timing():
    assert stints(Editor(SHOP, BY_HAND).move(2, start=13).schedule) == stints(BY_HAND)
    splittable = job("J", 5, {"unit_times": {"A": 2}, "max_sublots": 2})
    of = shop(splittable, job("K", 5, {"B": 2}))
    held = decoded(of, sublot(BY_U, not_before=4), sublot(("K", 1, 5, "B", "V"), not_before=6))
    assert spans(Editor(of, held).move(0, start=0).schedule) == [(0, 10), (6, 16)]
    assert spans(Editor(of, held).split(0, 2).schedule) == [(0, 6), (6, 10), (6, 16)]


@pytest.mark.parametrize("handover", [None, 1])
def test_tables_keep_holds(tmp_path, handover):
    of = shop(LOT, job("K", 5, {"B": 2}), handover=handover, **MONDAY)
    held = decoded(of, sublot(BY_U, not_before=1 / 7), sublot(("K", 1, 5, "B", "V")))
    search = Search(algorithm="by hand", evaluator="simpy", seed=0, evaluations=0, seconds=0)
    lotsim.save(lotsim.Result(shop=of, run=search, bounds={}, front=(held,)), tmp_path)
    (tmp_path / "rows.csv").write_bytes(csv_bytes(schedule_rows(held)))
    for name in ("schedule.xlsx", "rows.csv"):
        found = lotsim.replay(of, tmp_path / name).realised
        assert found.sublots[1].start == pytest.approx(1 / 7, abs=0 if handover else 1 / 3600)
    assert "not_before" not in schedule_rows(decoded(shop(LOT), sublot(BY_U)))[0]


@settings(max_examples=60)
@given(planned_shops(floor=True, jobs=5), st.integers(0, 999), st.booleans())
def test_no_order_ends_later_than_stated(drawn, seed, dispatched):
    of, planned = drawn
    timed = with_random_timing(of, planned, seed)
    made = lotsim.replay(of, timed, policy="dispatch" if dispatched else "keep-order").realised
    foreign = stripped(made)
    if any(operation.transfer for job in of.jobs for operation in job.operations):
        # Its times need not show which sublot had first claim on the pieces.
        foreign = Schedule(
            sublots=tuple(
                bare.model_copy(update={"place": own.place})
                for bare, own in zip(foreign.sublots, made.sublots, strict=True)
            )
        )
    for policy in POLICIES:
        found = lotsim.replay(of, foreign, policy=policy).realised
        assert all(a <= b + 1e-6 for a, b in zip(ends(of, found), ends(of, foreign), strict=True))


def test_a_new_order_leaves_a_tables_handovers_as_they_are():
    # The table has W take over J at 2. By the plain rule V would, and K would wait for V until 10.
    people = {"U": off((2, 99)), "V": off(), "W": {"skills": {"A": 2}}}
    jobs = [job("J", 10, {"A": 1}), job("K", 5, {"B": 1}, release=3)]
    rows = sublot(("J", 1, 10, "A", "U"), ("W", 2, 18)), sublot(("K", 1, 5, "B", "V"))
    stated = decoded(crew(*jobs, **people), *rows)
    as_in_a_table = tuple(s.model_copy(update={"takeovers": None}) for s in stated.sublots)
    larger = crew(*jobs, job("New", 1, {"B": 1}, release=50), **people)
    flat, kept, *_ = restart(larger, stated.model_copy(update={"sublots": as_in_a_table}), 0.0)
    ends = lotsim.simulate(larger, flat.plan(kept)).schedule.orders
    assert [order.end for order in ends] == [18, 8, 51]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("at", [0.0, 4.0])
def test_a_cancelled_order_leaves_a_tables_handovers_as_they_are(tmp_path, at):
    """The same, but J needs no setup, as it follows an order of its family that is now gone."""
    people, red = {"U": off((3, 99)), "V": off(), "W": {"skills": {"A": 2}}}, {"family": "red"}
    jobs = [
        job("Gone", 1, {"unit_times": {"A": 1}, **red}, {"B": 1}),
        job("J", 10, {"unit_times": {"A": 1}, "setup_times": {"A": 7}, **red}),
        job("K", 5, {"B": 1}, release=5),
    ]
    rows = [sublot(("Gone", 1, 1, "A", "U")), sublot(("J", 1, 10, "A", "U"), ("W", 3, 19))]
    rows += [sublot(("K", 1, 5, "B", "V")), sublot(("Gone", 2, 1, "B", "V"))]
    path, of = tmp_path / "schedule.csv", crew(*jobs[1:], **people)
    if not at:  # it has not begun, so the machine must have been set up before
        of = Shop(
            **of.to_data() | {"machines": [{"name": "A", "set_up_for": "red"}, {"name": "B"}]}
        )
    path.write_bytes(csv_bytes(schedule_rows(decoded(crew(*jobs, **people), *rows))))
    found = carried_on(of, lotsim.read_schedules(path, of)[0], at)
    assert [order.end for order in found.orders] == [19, 10]
