"""One decision at a time: small cases by hand, and random choices against the rule check."""

from math import inf
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import InputError, PlanError, Scenario, Stepper
from lotsim.sim.stepping.chooser import Chooser
from tests.seeded_shops import crewed_shop, mixed_shop, stocked_shop
from tests.shops import MONDAY, job, plan, shift, shop, shops_under_way

ONLY_U = {"V": {"skills": {}}}
BREAKDOWNS = {"kind": "random_breakdowns", "mtbf": 15, "mttr": 2}


def offered(run):
    return [(c.job, c.operation, c.machine, c.worker) for c in run.choices]


def start(run, name, machine=None, worker=None):
    fitting = (c for c in run.choices if c.job == name and machine in (None, c.machine))
    run.start(next(c for c in fitting if worker in (None, c.worker)))


def finish(run):
    while run.choices:
        run.start(run.choices[0])
    return {(s.job, s.operation): (s.start, s.end) for s in run.schedule.sublots}


def at_random(run, seed):
    random = Random(seed)
    while run.choices:
        if run.can_wait and random.random() < 0.1:
            run.wait()
        else:
            run.start(random.choice(run.choices))
    return run.schedule


def test_choices_are_every_free_machine_with_every_free_worker():
    first = {"unit_times": {"A": 1, "B": 2}, "setup_times": {"A": 0.5}}
    jobs = job("J", 3, first, {"A": 4, "B": 5}, due=9, weight=2), job("K", 1, {"A": 7})
    run = Stepper(shop(*jobs, workers={"V": {"skills": {"B": 1.5}}}))
    assert [choice[:-1] for choice in run.choices] == [
        ("J", 1, 3, "A", "U", 3.5, 0.5, 9, 2, 12),
        ("J", 1, 3, "B", "U", 6, 0, 9, 2, 12),
        ("J", 1, 3, "B", "V", 9, 0, 9, 2, 12),
        ("K", 1, 1, "A", "U", 7, 0, inf, 1, 0),
    ]
    start(run, "K")
    assert (run.now, offered(run)) == (0, [("J", 1, "B", "V")])
    assert run.queues == {"A": (("J", 1, 3),), "B": (("J", 1, 3),)}
    assert run.machines["A"][:2] == run.workers["U"][:2] == ("busy", (("K", 1, 1),))
    run.wait()
    assert (run.now, run.ends, run.workers["U"]) == (7, {"K": 7}, ("free", (), None))
    assert finish(run) == {("K", 1): (0, 7), ("J", 1): (7, 10.5), ("J", 2): (10.5, 22.5)}
    assert run.schedule.objectives["total_tardiness"] == 27


def test_misuse_is_refused_and_changes_nothing():
    run = Stepper(shop(job("J", 1, {"A": 1}), job("K", 1, {"A": 1})))
    first = run.choices[0]
    with pytest.raises(InputError, match="at 0, there is nothing more to wait for; start one"):
        run.wait()
    with pytest.raises(InputError, match="not over"):
        _ = run.schedule
    run.start(first)
    with pytest.raises(InputError, match="is not one of the choices"):
        run.start(first)
    assert finish(run) == {("J", 1): (0, 1), ("K", 1): (1, 2)}
    with pytest.raises(InputError, match="the run is over"):
        run.wait()


def test_it_waits_for_releases_and_shifts():
    hours = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}
    jobs = job("J", 1, {"A": 1}), job("K", 1, {"B": 1}, release=8)
    run, seen = Stepper(shop(*jobs, workers=hours, **MONDAY)), []
    for _ in range(3):
        seen.append((run.now, [(c.job, c.worker) for c in run.choices], run.workers["V"].doing))
        run.wait()
    assert seen == [
        (6, [("J", "U")], "off"),
        (8, [("J", "U"), ("K", "U")], "off"),
        (14, [("J", "V"), ("K", "V")], "free"),
    ]


def test_it_shows_nothing_of_the_future():
    def seen(*disturbances):
        run = Stepper(shop(job("J", 1, {"A": 4}, {"A": 1})), Scenario(disturbances=disturbances))
        return run, (run.choices, run.machines, run.queues, run.can_wait)

    breakdown = {"kind": "breakdown", "machine": "A", "at": 1, "duration": 5}
    assert seen()[1] == seen(breakdown, {"kind": "time_noise", "cv": 0.5})[1]
    assert finish(seen(breakdown)[0]) == {("J", 1): (0, 9), ("J", 2): (9, 10)}


def test_a_machine_that_is_down_is_not_offered():
    down = Scenario(disturbances=[{"kind": "breakdown", "machine": "A", "at": 0, "duration": 5}])
    run = Stepper(shop(job("J", 1, {"A": 1, "B": 9}), workers=ONLY_U), down)
    assert (offered(run), run.machines["A"].doing) == ([("J", 1, "B", "U")], "out")
    run.wait()
    assert finish(run) == {("J", 1): (5, 6)}


def test_the_split_is_the_fewest_or_the_given_one():
    batches = shop(job("J", 10, {"unit_times": {"A": 1}, "load_size": 4, "pack": 2}))
    assert sorted(s.quantity for s in at_random(Stepper(batches), 0).sublots) == [2, 4, 4]
    whole = shop(job("J", 4, {"A": 1, "B": 1}), workers=ONLY_U)
    run = Stepper(whole, split=plan(("J", 1, 1, "A", "U"), ("J", 1, 3, "A", "U")))
    assert [(c.quantity, c.machine) for c in run.choices] == [
        (3, "A"),
        (3, "B"),
        (1, "A"),
        (1, "B"),
    ]


def test_material_goes_to_whichever_starts_first():
    jobs = [job(name, 2, {"unit_times": {m: 1}, "uses": {"Bar": 2}}) for name, m in ("JA", "KB")]
    bar = {"name": "Bar", "stock": 5, "receipts": [{"at": 7, "quantity": 3}]}
    run = Stepper(shop(*jobs, materials=[bar]))
    assert run.stock == {"Bar": 5}
    start(run, "K")
    assert (run.now, run.stock) == (7, {"Bar": 4})
    assert finish(run) == {("K", 1): (0, 2), ("J", 1): (7, 9)}


def test_the_floor_fills_a_load():
    def baked(name, pieces, time, family="red"):
        return job(
            name, pieces, {"unit_times": {"A": 0}, "fixed_times": {"A": time}, "family": family}
        )

    jobs = baked("J", 2, 1), baked("K", 1, 9, "blue"), baked("L", 4, 9), baked("M", 3, 4)
    run = Stepper(shop(*jobs, machines={"A": {"capacity": 5}}))
    assert finish(run) == {
        ("J", 1): (0, 4),
        ("M", 1): (0, 4),
        ("K", 1): (4, 13),
        ("L", 1): (13, 22),
    }


def without_room(*routes):
    jobs = [
        job(name, 1, {first: 1}, {"unit_times": {second: 2}, "buffer": "None"})
        for name, first, second in routes
    ]
    return shop(*jobs, buffers=[{"name": "None", "capacity": 0}])


def test_blocked_machines_swap_their_pieces():
    run = Stepper(without_room("JAB", "KBA"))
    start(run, "J")
    start(run, "K")
    assert [state.doing for state in run.machines.values()] == ["blocked", "blocked"]
    start(run, "K", worker="V")
    rows = [(s.job, s.machine, s.worker, s.start) for s in run.schedule.sublots[2:]]
    assert rows == [("J", "B", "U", 1), ("K", "A", "V", 1)]


def test_a_deadlock_is_reported_with_its_circle():
    data = without_room("JAB", "KBA").to_data()
    run = Stepper(lotsim.Shop(**data | {"workers": data["workers"][:1]}))  # too few for a swap
    start(run, "J")
    circle = "deadlocked at 2: J operation 2 on B waits for B, blocked by K until 'None' gets room"
    with pytest.raises(PlanError, match=circle):
        start(run, "K")


@pytest.mark.parametrize("make", [mixed_shop, crewed_shop, stocked_shop])
def test_random_choices_keep_every_rule(make):
    for seed in range(20):
        made = make(seed, 4 + seed % 8, 2 + seed % 5)
        assert lotsim.validate(made, at_random(Stepper(made), seed)).violations == ()


@settings(max_examples=25)
@given(shops_under_way(floor=None), st.integers(0, 9))
def test_they_do_so_from_any_state_of_the_floor(made, seed):
    assert lotsim.validate(made, at_random(Stepper(made), seed)).violations == ()


def test_a_queue_that_waits_for_people_is_offered_whole_when_one_is_free():
    jobs = [job(name, 1, {"A": 1}, release=1) for name in "JKL"]
    away = {name: {"unavailable": [(0, until)]} for name, until in (("U", 9), ("V", 5))}
    run = Stepper(shop(*jobs, workers=away))
    assert (run.now, offered(run)) == (5, [(name, 1, "A", "V") for name in "JKL"])


@pytest.mark.parametrize("make", [mixed_shop, stocked_shop])
def test_looking_only_at_what_has_changed_misses_no_choice(make, monkeypatch):
    def seen(made):
        run, found = Stepper(made, Scenario(disturbances=[BREAKDOWNS])), []
        while run.choices:
            found.append((run.now, run.choices))
            run.start(run.choices[0])
        return found

    shops = [make(seed) for seed in range(5)]
    usual, decide = list(map(seen, shops)), Chooser.decide
    monkeypatch.setattr(Chooser, "decide", lambda own, tasks: decide(own, {*tasks, *own.waiting}))
    monkeypatch.setattr(
        Chooser,
        "_with_free_workers",
        lambda own, t, pairs: [p for p in pairs if own.can_take(t, p)],
    )
    assert list(map(seen, shops)) == usual
