"""Buffers, materials and scrap, with times worked out by hand."""

import numpy as np
import pytest

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.model.rules import Rules
from lotsim.sim.evaluation.scorer import Scorer
from lotsim.sim.run import Run
from lotsim.sim.simulate import unless_deadlocked
from tests.seeded_shops import random_plans, stocked_shop
from tests.shops import MONDAY, job, plan, schedule, shift, shop
from tests.sim.test_flow_rules import (
    POLICIES,
    decode,
    down,
    in_plan_order,
    on,
    replay,
    stints,
    times,
)


def rack(room):
    return {"buffers": [{"name": "Rack", "capacity": room}]}


def racked(machine, time, **more):
    return on(machine, time, buffer="Rack", **more)


def cleared(decoded):
    return [sublot.cleared for sublot in in_plan_order(decoded)]


def line_of_three(room, **more):
    """Three lots of 2 take 2 on A, and then 10 on B."""
    of = shop(*(job(name, 2, on("A", 1), racked("B", 5, **more)) for name in "JKL"), **rack(room))
    steps = (1, 2, "A", "U"), (2, 2, "B", "V")
    return of, decode(of, *((name, *step) for step in steps for name in "JKL"))


@pytest.mark.parametrize(
    ("room", "piece_size", "third_starts", "left_at"),
    [
        (4, 1, 4, [None, None, None]),
        (2, 1, 4, [None, None, 12]),
        (1, 1, 12, [None, 12, 22]),
        (0, 1, 12, [None, 12, 22]),
        (0.3, 0.15, 4, [None, None, 12]),
    ],
)
def test_a_lot_that_finds_no_room_blocks_its_machine(room, piece_size, third_starts, left_at):
    _, decoded = line_of_three(room, piece_size=piece_size)
    assert times(decoded)[2:] == [(third_starts, third_starts + 2), (2, 12), (12, 22), (22, 32)]
    assert cleared(decoded)[:3] == left_at


def test_a_blocked_machine_frees_its_worker():
    jobs = job("J", 1, on("A", 1), racked("B", 1)), job("K", 1, on("B", 5))
    rows = ("J", 1, 1, "A", "U"), ("K", 1, 1, "B", "U"), ("J", 2, 1, "B", "U")
    decoded = decode(shop(*jobs, **rack(0)), *rows)
    assert times(decoded) == [(0, 1), (1, 6), (6, 7)]
    assert cleared(decoded) == [6, None, None]


CROSSING = job("J", 1, on("A", 2), racked("B", 1)), job("K", 1, on("B", 3), racked("A", 4))
FIRST_STEPS = ("J", 1, 1, "A", "U"), ("K", 1, 1, "B", "V")


@pytest.mark.parametrize("policy", POLICIES)
def test_machines_swap_their_pieces_once_both_can_start(policy):
    of = shop(*CROSSING, **rack(0))
    decoded = decode(of, *FIRST_STEPS, ("J", 2, 1, "B", "V"), ("K", 2, 1, "A", "U"))
    assert times(decoded) == [(0, 2), (0, 3), (3, 4), (3, 7)]
    assert times(replay(of, decoded, down(2.5, 2), policy=policy))[2:] == [(4.5, 5.5), (4.5, 8.5)]


def test_one_worker_can_start_a_swap_only_with_a_share_for_each():
    rows = *FIRST_STEPS, ("J", 2, 1, "B", "U"), ("K", 2, 1, "A", "U")
    circle = (
        "J operation 2 on B waits for B, blocked by K until 'Rack' gets room from K operation 2"
    )
    with pytest.raises(
        lotsim.PlanError, match=f"deadlocked at 3: {circle} on A, which waits for A"
    ):
        lotsim.simulate(shop(*CROSSING, **rack(0)), plan(*rows))
    assert lotsim.validate(shop(*CROSSING, **rack(0)), plan(*rows)).violations[0].rule == "deadlock"
    with pytest.raises(lotsim.PlanError, match="deadlocked at 3"):
        lotsim.Evaluator(shop(*CROSSING, **rack(0))).evaluate([plan(*rows)])
    tended = [
        own | {"operations": [o | {"crew": {"run": 0.5}} for o in own["operations"]]}
        for own in CROSSING
    ]
    assert times(decode(shop(*tended, **rack(0)), *rows))[2:] == [(3, 4), (3, 7)]


def test_room_is_kept_in_plan_order_unless_a_schedule_says_otherwise():
    late = {"release": 20}
    jobs = [
        job(
            n,
            1,
            on(m, t),
            racked("B", 1),
        )
        for n, m, t in (("J", "B", 10), ("K", "A", 1))
    ]
    of = shop(*jobs, job("L", 1, on("A", 1)), job("M", 1, on("B", 1), **late), **rack(1))
    rows = [("J", 1, 1, "B", "V"), ("K", 1, 1, "A", "U"), ("L", 1, 1, "A", "U")]
    rows += [("J", 2, 1, "B", "V"), ("K", 2, 1, "B", "V"), ("M", 1, 1, "B", "V")]
    assert times(decode(of, *rows))[2] == (10, 11)
    spans = [(0, 10), (0, 1), (1, 2), (10, 11), (11, 12), (20, 21)]
    stated = schedule(*((*row, *span) for row, span in zip(rows, spans, strict=True)))
    assert lotsim.validate(of, stated).feasible
    assert sorted(times(lotsim.simulate(of, stated).schedule)) == sorted(spans)


def test_later_batches_go_straight_to_a_sublot_that_has_started():
    of = shop(job("J", 6, on("A", 2, transfer=2), racked("B", 1)), **rack(0))
    decoded = decode(of, ("J", 1, 6, "A", "U"), ("J", 2, 6, "B", "V"))
    assert times(decoded) == [(0, 12), (4, 14)]
    assert cleared(decoded) == [None, None]


BARS = {"materials": [{"name": "Bar", "stock": 5, "receipts": [{"at": 20, "quantity": 5}]}]}


def test_material_goes_to_sublots_in_plan_order():
    jobs = (
        job("J", 2, on("A", 1, uses={"Bar": 2}), release=3),
        job("K", 3, on("B", 1, uses={"Bar": 1})),
    )
    first, second = ("J", 1, 2, "A", "U"), ("K", 1, 3, "B", "V")
    assert times(decode(shop(*jobs, **BARS), first, second)) == [(3, 5), (20, 23)]
    assert times(decode(shop(*jobs, **BARS), second, first)) == [(0, 3), (20, 22)]


def test_a_setup_ahead_does_not_wait_for_material():
    ahead = {"A": {"setup_ahead": True}}
    of = shop(job("J", 3, on("A", 1, setup=4, uses={"Bar": 2})), machines=ahead, **BARS)
    assert stints(decode(of, ("J", 1, 3, "A", "U")), 1) == [("U", 0, 4), ("U", 20, 23)]


def test_tenths_add_up():
    stock = {"materials": [{"name": "Bar", "stock": 0.3}]}
    of = shop(*(job(name, 1, on("A", 1, uses={"Bar": 0.1})) for name in "JKL"), **stock)
    assert times(decode(of, *((name, 1, 1, "A", "U") for name in "JKL")))[-1] == (2, 3)


def assemblies(**more):
    users = (job(name, 1, on("B", 1, uses={"Leg": 2})) for name in "KL")
    legs = job("Legs", 4, {"unit_times": {"A": 3, "B": 3}, "wait": 1, **more}, makes="Leg")
    return shop(legs, *users, materials=[{"name": "Leg"}])


@pytest.mark.parametrize(
    ("more", "sizes", "starts"),
    [({}, [4], [13, 14]), ({"transfer": 2}, [4], [7, 13]), ({}, [3, 1], [10, 13])],
)
def test_parts_join_the_stock_by_sublot_or_batch_after_their_wait(more, sizes, starts):
    rows = [("Legs", 1, size, "A", "U") for size in sizes] + [(n, 1, 1, "B", "V") for n in "KL"]
    assert [start for start, _ in times(decode(assemblies(**more), *rows))[-2:]] == starts


def test_a_user_ahead_of_its_maker_is_a_deadlock():
    rows = ("K", 1, 1, "B", "V"), ("Legs", 1, 4, "B", "U"), ("L", 1, 1, "B", "V")
    circle = (
        "K operation 1 on B waits for 'Leg' from Legs operation 1 on B, which waits for B, behind K"
    )
    with pytest.raises(lotsim.PlanError, match=circle):
        lotsim.simulate(assemblies(), plan(*rows))


def test_scrap_is_dropped_last_and_takes_no_room():
    of = shop(job("J", 4, on("A", 2, transfer=1, quantity=6), racked("B", 0.5)), **rack(0))
    decoded = decode(of, ("J", 1, 6, "A", "U"), ("J", 2, 4, "B", "V"))
    assert times(decoded) == [(0, 12), (2, 8.5)]
    assert (decoded.objectives["makespan"], cleared(decoded)) == (12, [None, None])


def test_what_is_done_lies_in_the_buffer():
    lying = job("J", 2, on("A", 1, done=2), racked("B", 1), release=0)
    of = shop(lying, job("K", 1, on("A", 1), racked("B", 1)), job("L", 1, on("B", 5)), **rack(2))
    rows = (
        ("L", 1, 1, "B", "V"),
        ("K", 1, 1, "A", "U"),
        ("J", 2, 2, "B", "V"),
        ("K", 2, 1, "B", "V"),
    )
    assert cleared(decode(of, *rows)) == [None, 5, None, None]


def test_the_engine_deadlocks_just_where_simpy_does():
    verdicts = []
    for seed in range(20):
        scorer = Scorer(FlatShop(stocked_shop(seed, 3 + seed % 5, 2 + seed % 4)))
        (drawn,) = random_plans(scorer.flat, seed, 1)
        verdicts.append(scorer.twin.follower.can_run(drawn))
        assert verdicts[-1] == bool(unless_deadlocked(Run(scorer.routing, drawn)))
        assert np.isfinite(scorer.score(scorer.runnable(stack([drawn])))).all()
    assert set(verdicts) == {True, False}


@pytest.mark.parametrize("seed", range(8))
def test_no_disturbance_deadlocks_a_plan_or_loses_a_piece(seed):
    of = stocked_shop(seed, 6, 3)
    (planned, *_) = lotsim.solve(of, generations=1, chain_length=20, threads=1, population=1).front
    rough = {"kind": "random_breakdowns", "mtbf": 20, "mttr": 8}, {"kind": "time_noise", "cv": 0.5}
    rules = Rules(of)
    for policy in POLICIES:
        realised = replay(of, planned, *rough, policy=policy)
        assert sorted(s.quantity for s in realised.sublots) == sorted(
            s.quantity for s in planned.sublots
        )
        levels = rules.levels(realised)
        for buffer in of.buffers:
            assert max(level for _, level in levels.buffers[buffer.name]) <= buffer.capacity
        assert min(level for steps in levels.materials.values() for _, level in steps) >= -1e-9


def test_the_stock_of_a_replay_follows_the_pace_that_was_kept():
    legs, table = job("J", 4, on("A", 2, transfer=1), makes="Leg"), on("B", 1, uses={"Leg": 3})
    of = shop(legs, job("K", 1, table), materials=[{"name": "Leg"}])
    planned = decode(of, ("J", 1, 4, "A", "U"), ("K", 1, 1, "B", "V"))
    realised = replay(of, planned, {"kind": "time_noise", "cv": 0, "mean": 0.5})
    assert list(Rules(of).levels(realised).materials["Leg"]) == [
        (0, 0),
        (1, 1),
        (2, 2),
        (3, 0),
        (4, 1),
    ]


def test_scrap_is_not_dropped_before_the_good_pieces_have_room():
    cut = {"unit_times": {"A": 1, "B": 3}, "quantity": 4}
    of = shop(job("J", 3, cut, racked("A", 1)), **rack(0))
    rows = ("J", 1, 3, "B", "V"), ("J", 1, 1, "A", "U"), ("J", 2, 3, "A", "U")
    assert cleared(decode(of, *rows)) == [None, 9, None]


def test_a_deadlock_is_found_while_shifts_go_on():
    hours = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}
    of = shop(*CROSSING, workers=hours, **rack(0), **MONDAY)
    with pytest.raises(lotsim.PlanError, match="deadlocked"):  # the two are never there together
        lotsim.simulate(of, plan(*FIRST_STEPS, ("J", 2, 1, "B", "V"), ("K", 2, 1, "A", "U")))
