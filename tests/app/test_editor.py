from contextlib import suppress
from math import inf
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Editor, OrderShift, Pin, PlanError
from lotsim.editing import closed_up, first_effects, first_hold
from lotsim.model.flat import FlatShop
from tests.seeded_shops import crewed_shop, mixed_shop, plant, random_plans, stocked_shop
from tests.shops import MONDAY, job, plan, planned_shops, shift, shop, shop_data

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
        (
            lambda e: (p := e.pin(0)).move(at(p, "Q"), start=0),
            "pinned to 0, but would then start at 6; unpin it",
        ),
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


@settings(max_examples=60)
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


EARLY_AND_LATE = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}


def editor_of(of, *rows):
    return Editor(of, lotsim.simulate(of, plan(*rows)).schedule)


def test_a_sublot_waits_for_the_worker_it_was_given_and_its_machine_does_not():
    orders = job("P", 1, {"A": 2}), job("Q", 1, {"A": 3})
    of = shop(*orders, workers=EARLY_AND_LATE, handover=1, **MONDAY)
    editor = editor_of(of, ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "U"))
    moved = editor.move(at(editor, "P"), worker="V")
    found = [(s.job, s.worker, s.start) for s in moved.schedule.sublots]
    assert found == [("Q", "U", 6), ("P", "V", 14)]
    assert editor.landing(at(editor, "P"), worker="V") == (14, 16)


def test_the_first_effects_of_a_move_are_those_up_to_a_time(editor):
    target = 0, None, None, False, False
    p, then, q = at(editor, "P"), at(editor, "P", 2), at(editor, "Q")
    whole = {q: ("A", "U", 0, 6), p: ("A", "U", 6, 10), then: ("B", "V", 10, 12)}
    assert {k: tuple(own) for k, *own in first_effects(editor, q, 99, *target)} == whole
    early = {k: tuple(own) for k, *own in first_effects(editor, q, 1, *target)}
    assert early == {k: whole[k] for k in (q, p)}


def test_a_machine_does_not_stand_idle_for_a_step_that_was_put_off():
    orders = job("P", 1, {"A": 1}, {"B": 2}), job("Q", 1, {"A": 20}), job("R", 1, {"B": 3})
    rows = ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "U"), ("P", 2, 1, "B", "V")
    editor = editor_of(shop(*orders), *rows, ("R", 1, 1, "B", "V"))
    on_b = [row for row in told(editor.move(at(editor, "P"), start=21)) if row[3] == "B"]
    assert on_b == [("P", 2, 1, "B", 21, 23), ("R", 1, 1, "B", 0, 3)]


def test_a_machine_does_not_stand_idle_for_a_worker_who_has_gone_home():
    orders = job("P", 1, {"A": 1}), job("Q", 1, {"A": 8}), job("R", 1, {"A": 1})
    of = shop(*orders, workers=EARLY_AND_LATE, handover=1, **MONDAY)
    editor = editor_of(of, *((name, 1, 1, "A", w) for name, w in zip("PQR", "UUV", strict=True)))
    moved = editor.move(at(editor, "P"), start=15)
    found = [(s.job, s.worker, s.start) for s in moved.schedule.sublots]
    assert found == [("Q", "U", 6), ("P", "V", 14), ("R", "V", 15)]


def test_under_handover_an_overdue_sublot_takes_a_machine_on_which_it_ends_sooner():
    orders = job("P", 1, {"A": 2, "B": 3}), job("Q", 1, {"A": 9})
    rows = ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "U")
    for handover, expected in ((None, ("A", 9, 11)), (1, ("B", 0, 3))):
        editor = editor_of(shop(*orders, handover=handover), *rows)
        assert told(editor.move(at(editor, "Q"), start=0))[0][3:] == expected


def test_a_pin_that_cannot_be_held_until_then_says_when_it_can():
    of = shop(job("P", 1, {"A": 2}), workers=EARLY_AND_LATE, handover=1, **MONDAY)
    editor = editor_of(of, ("P", 1, 1, "A", "U"))
    assert editor.pin(0, start=15).schedule.sublots[0].worker == "V"
    with pytest.raises(PlanError, match="cannot start before Tue 02 Mar 06:00; choose that time"):
        editor.pin(0, start=23)


def test_a_load_moves_as_one_unless_a_sublot_is_taken_out():
    bake = {"unit_times": {"A": 0, "B": 0}, "fixed_times": {"A": 4, "B": 5}}
    ovens = {"A": {"capacity": 4}, "B": {"capacity": 3}}
    of = shop(job("P", 2, bake), job("Q", 2, bake), job("R", 1, bake), machines=ovens)
    rows = [
        lotsim.Sublot(job=name, operation=1, quantity=size, machine="A", worker="U", load=load)
        for name, size, load in (("P", 2, 1), ("Q", 2, 1), ("R", 1, 2))
    ]
    editor = Editor(of, lotsim.simulate(of, lotsim.Plan(sublots=rows)).schedule)
    later = editor.move(at(editor, "Q"), start=8)
    assert [row[4:] for row in told(later)] == [(4, 8), (4, 8), (0, 4)]
    with pytest.raises(PlanError, match="with its load cannot be run on B"):
        editor.move(at(editor, "Q"), machine="B")
    alone = editor.move(at(editor, "Q"), machine="B", worker="V", alone=True)
    assert [row[3:] for row in told(alone)] == [("A", 0, 4), ("B", 0, 5), ("A", 4, 8)]


def test_a_moved_sublot_keeps_its_setter_and_its_crew():
    weld = {"unit_times": {"A": 2}, "setup_times": {"A": 1}, "crew": {"run": 2}}
    data = shop_data(job("P", 1, weld), job("Q", 1, weld))
    data["workers"].append({"name": "Setter", "sets_up": ["A"]})
    editor = editor_of(lotsim.Shop(**data), ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "V"))
    moved = editor.move(at(editor, "Q"), start=0)
    stints = moved.schedule.sublots[moved.edited].stints
    assert [(s.people, s.start, s.end) for s in stints] == [(("Setter",), 0, 1), (("V", "U"), 1, 3)]
    pinned = moved.pin(moved.edited, worker=True)
    assert pinned.shop.jobs[1].operations[0].pin == Pin(machine="A", worker="V", start=0)
    assert told(pinned) == told(moved)


def seeded_editor(seed):
    of = (mixed_shop, crewed_shop, stocked_shop)[seed % 3](seed, jobs=5, size=4)
    flat = FlatShop(of)
    for planned in random_plans(flat, seed, count=12)[seed % 2 :]:
        with suppress(PlanError):  # a random plan may deadlock
            return Editor(of, lotsim.simulate(of, flat.plan(planned)).schedule)
    return None


@pytest.mark.parametrize("seed", range(12))
def test_under_all_rules_an_edit_does_what_was_asked_or_says_why(seed):
    editor, random = seeded_editor(seed), Random(seed)
    for _ in range(8 if editor else 0):
        k = random.randrange(len(editor.schedule.sublots))
        old, (machine, worker) = editor.schedule.sublots[k], random.choice(editor.options(k))
        assert editor.move(k, start=old.start, machine=old.machine).schedule == editor.schedule
        start = random.uniform(0, editor.schedule.end)
        asked = random.choice([{"start": start}, {"machine": machine}, {"worker": worker}, {}])
        try:
            if asked:
                editor, landing = editor.move(k, **asked), editor.landing(k, **asked)
            else:
                editor = random.choice([editor.split, editor.merge])(k)
        except PlanError as error:
            assert editor.shop.buffers or editor.shop.materials or "deadlock" not in str(error)  # noqa: PT017
            continue
        new = editor.schedule.sublots[editor.edited]
        assert lotsim.validate(editor.shop, editor.schedule).violations == ()
        assert not asked or landing == (new.start, new.end)
        assert new.machine == asked.get("machine", new.machine)
        assert asked.get("start", inf) > old.start or new.start <= old.start + 1e-6
        if asked.get("worker") and not any(own.sets_up for own in editor.shop.workers):
            assert new.worker == worker


def test_a_pinned_worker_keeps_a_sublot_that_a_colleague_was_to_take_over():
    of = shop(job("P", 1, {"A": 10}), workers=EARLY_AND_LATE, handover=1, **MONDAY)
    taken = [lotsim.Stint(worker="V", start=14, end=16)]
    row = lotsim.Sublot(job="P", operation=1, quantity=1, machine="A", worker="U", takeovers=taken)
    editor = Editor(of, lotsim.simulate(of, lotsim.Plan(sublots=[row])).schedule)
    # U does eight hours on Monday, and the other two on Tuesday.
    assert told(editor.pin(0, worker=True)) == [("P", 1, 1, "A", 6, 32)]


def test_each_whole_operation_can_be_pinned_as_it_is_shown():
    of = plant(0, orders=4, cells=2, days=2)
    flat = FlatShop(of)
    editor = Editor(of, lotsim.simulate(of, flat.plan(random_plans(flat, 0)[0])).schedule)
    for step in sorted({(s.job, s.operation) for s in editor.schedule.sublots}):
        with suppress(PlanError):
            editor = editor.merge(at(editor, *step))
    for k, shown in enumerate(editor.schedule.sublots):
        pinned = editor.pin(k, worker=True)
        found = pinned.schedule.sublots[pinned.edited]
        assert (found.worker, found.start) == (shown.worker, shown.start)
        assert lotsim.validate(pinned.shop, pinned.schedule).violations == ()


def test_a_full_buffer_blocks_the_machine_and_an_edit_that_would_deadlock_says_why():
    second = {"unit_times": {"B": 5}, "buffer": "Dock"}
    orders = [job(name, 1, {"A": 1}, second) for name in "PQ"]
    of = shop(*orders, job("R", 1, {"B": 4}), buffers=[{"name": "Dock", "capacity": 0}])
    rows = [(name, n, 1, *pair) for name in "PQ" for n, pair in ((1, "AU"), (2, "BV"))]
    editor = editor_of(of, *rows, ("R", 1, 1, "B", "V"))
    moved = editor.move(at(editor, "R"), start=0)
    on_a = [(s.job, s.start, s.cleared) for s in moved.schedule.sublots if s.machine == "A"]
    assert on_a == [("P", 0, 4), ("Q", 4, 9)]
    with pytest.raises(PlanError, match=r"deadlocked.*blocked by P until 'Dock' gets room"):
        editor.move(at(editor, "P", 2), start=11)


@pytest.mark.parametrize("seed", range(3))
def test_closing_up_around_no_change_changes_nothing(seed):
    of = plant(seed, orders=25, cells=3, days=3)
    flat = FlatShop(of)
    schedule = lotsim.simulate(of, flat.plan(random_plans(flat, seed)[0])).schedule

    def work(own):
        return sorted(
            (s.job, s.machine, s.start, [t.people for t in s.stints]) for s in own.sublots
        )

    assert work(closed_up(of, schedule)) == work(schedule)


def test_a_worker_who_starts_two_machines_in_one_instant_keeps_both():
    orders = job("P", 1, {"unit_times": {"A": 5}, "attend": "setup"}), job("Q", 1, {"B": 2})
    of = shop(*orders, handover=1)
    editor = editor_of(of, ("P", 1, 1, "A", "U"), ("Q", 1, 1, "B", "U"))
    assert [(s.worker, s.start) for s in closed_up(of, editor.schedule).sublots] == [("U", 0)] * 2


def test_an_overdue_sublot_leaves_its_worker_to_work_that_is_on_time():
    orders = job("P", 1, {"A": 2}), job("Q", 1, {"A": 1}), job("R", 1, {"B": 4}, release=2)
    rows = ("P", 1, 1, "A", "U"), ("Q", 1, 1, "A", "V"), ("R", 1, 1, "B", "U")
    editor = editor_of(shop(*orders, handover=1), *rows)
    # P now runs 1–3, and U is due at R at 2.
    found = editor.move(at(editor, "Q"), start=0).schedule.sublots
    assert [(s.job, s.worker, s.start) for s in found] == [
        ("Q", "V", 0),
        ("P", "V", 1),
        ("R", "U", 2),
    ]


@pytest.mark.parametrize("seed", range(12))
def test_under_all_rules_a_hold_that_is_offered_is_kept(seed):
    editor, random = seeded_editor(seed), Random(seed)
    for _ in range(5 if editor else 0):
        k = random.randrange(len(editor.schedule.sublots))
        own, sublots = editor.schedule.sublots[k], editor.schedule.sublots
        operation = next(j for j in editor.shop.jobs if j.name == own.job).operations[
            own.operation - 1
        ]
        if (
            operation.pin
            or sum((s.job, s.operation) == (own.job, own.operation) for s in sublots) > 1
        ):
            continue
        wanted, time = own.start + random.uniform(1, editor.schedule.end / 3), None
        with suppress(PlanError):
            time = first_hold(editor, k, wanted)
        if time is not None:
            editor = editor.pin(k, start=time)
            assert editor.schedule.sublots[editor.edited].start == pytest.approx(time)
            assert time >= wanted - 1e-6
            assert lotsim.validate(editor.shop, editor.schedule).violations == ()


@pytest.mark.parametrize(
    ("size", "family", "start", "starts"),
    [
        (2, "Hard", 0.5, [0, 0]),
        (3, "Hard", 0, [4, 0]),
        (2, "Soft", 0, [4, 0]),
        (2, "Hard", 1.5, [4, 0]),
    ],
)
def test_a_sublot_joins_the_load_that_it_is_put_on_if_it_fits(size, family, start, starts):
    bake = {"unit_times": {"A": 0}, "fixed_times": {"A": 4}}
    orders = job("P", 2, bake | {"family": "Hard"}), job("Q", size, bake | {"family": family})
    of = shop(*orders, machines={"A": {"capacity": 4}})
    editor = editor_of(of, ("P", 1, 2, "A", "U"), ("Q", 1, size, "A", "V"))
    moved = editor.move(at(editor, "Q"), start=start, join=True)
    assert [row[4] for row in told(moved)] == starts
    assert lotsim.validate(of, moved.schedule).violations == ()
