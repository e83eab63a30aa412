from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Editor, OrderShift, Pin, PlanError
from tests.shops import job, plan, planned_shops, shop

# On A: P 0–4 and Q 4–10. On B: P's second step 4–6.
SHOP = shop(
    job("P", 2, {"A": 2}, {"B": 1}, due=7),
    job("Q", 6, {"A": 1, "B": 1.5}, due=9),
)
ROWS = plan(("P", 1, 2, "A", "U"), ("Q", 1, 6, "A", "U"), ("P", 2, 2, "B", "V"))


@pytest.fixture
def editor():
    return Editor(SHOP, lotsim.simulate(SHOP, ROWS).schedule)


def at(editor, name, operation=1):
    return [(s.job, s.operation) for s in editor.schedule.sublots].index((name, operation))


def told(editor):
    rows = editor.schedule.sublots
    return sorted((s.job, s.operation, s.quantity, s.machine, s.start, s.end) for s in rows)


def test_a_move_says_which_orders_shift_and_which_become_late(editor):
    moved = editor.move(at(editor, "Q"), start=0)
    assert told(moved) == [
        ("P", 1, 2, "A", 6, 10),
        ("P", 2, 2, "B", 10, 12),
        ("Q", 1, 6, "A", 0, 6),
    ]
    assert moved.shifts == (
        OrderShift("P", 6, 12, False, True),
        OrderShift("Q", 10, 6, True, False),
    )
    assert moved.edited == at(moved, "Q")
    assert editor.schedule.end == 10
    assert told(moved.move(moved.edited, start=9)) == told(editor)


def test_a_move_to_another_machine_and_worker(editor):
    moved = editor.move(at(editor, "Q"), start=0, machine="B", worker="V")
    assert told(moved) == [("P", 1, 2, "A", 0, 4), ("P", 2, 2, "B", 9, 11), ("Q", 1, 6, "B", 0, 9)]
    assert editor.options(at(editor, "P", 2)) == [("B", "U"), ("B", "V")]
    by_v = editor.move(at(editor, "Q"), start=7, worker="V")
    assert ("Q", 1, 6, "A", 6, 12) in told(by_v)


def test_a_step_that_passes_its_own_next_step_takes_it_along():
    of = shop(job("P", 1, {"A": 1}, {"A": 1}), job("Q", 1, {"A": 5}))
    rows = plan(("P", 1, 1, "A", "U"), ("P", 2, 1, "A", "U"), ("Q", 1, 1, "A", "U"))
    moved = Editor(of, lotsim.simulate(of, rows).schedule).move(0, start=7)
    assert told(moved) == [("P", 1, 1, "A", 5, 6), ("P", 2, 1, "A", 6, 7), ("Q", 1, 1, "A", 0, 5)]


def test_a_split_runs_beside_its_sublot_and_a_merge_undoes_it(editor):
    split = editor.split(at(editor, "Q"), 2)
    assert [row for row in told(split) if row[0] == "Q"] == [
        ("Q", 1, 2, "B", 0, 3),
        ("Q", 1, 4, "A", 4, 8),
    ]
    on_a = next(k for k, s in enumerate(split.schedule.sublots) if s.quantity == 4)
    assert told(split.merge(on_a)) == told(editor)


def test_a_pin_joins_the_shop_and_every_search_keeps_it(editor):
    held = editor.pin(at(editor, "Q"), start=20)
    assert held.shop.jobs[1].operations[0].pin == Pin(machine="A", start=20)
    assert ("Q", 1, 6, "A", 20, 26) in told(held)
    for schedule in lotsim.solve(held.shop, start_from=held.schedule, generations=2).front:
        assert [(s.machine, s.start) for s in schedule.sublots if s.job == "Q"] == [("A", 20)]
    freed = held.unpin(held.edited)
    assert (freed.shop, told(freed)) == (SHOP, told(editor))


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        (lambda e: e.move(at(e, "P"), machine="B"), "P operation 1 cannot be run on B: only A can"),
        (lambda e: e.move(0, worker="W"), "unknown worker 'W'"),
        (lambda e: e.move(at(e, "P", 2), start=1), "before 4, the end of P operation 1"),
        (lambda e: e.move(9), "give 0 to 2, not 9"),
        (lambda e: e.split(at(e, "P")), "has 2 sublots, but may have at most 1"),
        (lambda e: e.split(at(e, "Q"), 6), "take off 1 to 5 pieces"),
        (lambda e: e.merge(0), "has no other sublot"),
        (lambda e: e.unpin(0), "is not pinned"),
        (lambda e: e.pin(0).move(0, start=9), "is pinned to its start"),
        (
            lambda e: (p := e.pin(at(e, "Q"), start=False)).move(p.edited, machine="B"),
            "pinned to A",
        ),
        (lambda e: (p := e.pin(0)).move(at(p, "Q"), start=0), "starts at 6, but is pinned to 0"),
        (lambda e: (s := e.split(at(e, "Q"))).pin(s.edited), "merge Q operation 1 first"),
    ],
)
def test_an_edit_that_cannot_be_says_why(editor, edit, reason):
    with pytest.raises(PlanError, match=reason):
        edit(editor)


def test_the_past_stays(editor):
    running = Editor(SHOP, editor.schedule.model_copy(update={"frozen_until": 1}))
    with pytest.raises(PlanError, match="P operation 1 has started"):
        running.move(at(running, "P"), start=9)
    moved = running.move(at(running, "Q"), start=0, machine="B", worker="V")
    assert min(s.start for s in moved.schedule.sublots if s.job == "Q") == 1


@settings(max_examples=150)
@given(planned_shops(floor=None, jobs=4), st.randoms(use_true_random=True), st.booleans())
def test_any_edits_leave_a_feasible_schedule(case, random, with_past):
    of, planned = case
    schedule = lotsim.simulate(of, planned).schedule
    if with_past:
        schedule = lotsim.replan(
            of,
            schedule,
            schedule.end / 4,
            algorithm="random",
            generations=1,
            objectives=["makespan"],
        ).pick()
    editor = Editor(of, schedule)
    for kind in random.choices(["move", "move", "move", "split", "merge", "pin"], k=8):
        sublot = random.randrange(len(editor.schedule.sublots))
        with suppress(PlanError):
            machine, worker = random.choice(editor.options(sublot))
            where = random.choice([{}, {"machine": machine}, {"worker": worker}])
            where |= {"start": random.uniform(0, editor.schedule.end)}
            before = editor.schedule.sublots[sublot]
            editor = getattr(editor, kind)(sublot, **where if kind == "move" else {})
            after = editor.schedule.sublots[editor.edited]
            assert (after.job, after.operation) == (before.job, before.operation)
    assert lotsim.validate(editor.shop, editor.schedule).violations == ()
