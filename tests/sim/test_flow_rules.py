"""Changeovers, transfer batches, loads, waits, needs and tools, with times worked out by hand."""

from math import exp

import pytest

import lotsim
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from tests.shops import MONDAY, job, plan, shift, shop

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

POLICIES = ["keep-order", "keep-times", "dispatch", "follow"]
AHEAD = {"B": {"setup_ahead": True}}


def on(machine, time, setup=0, fixed=0, **more):
    times = {"setup_times": {machine: setup}, "fixed_times": {machine: fixed} if fixed else {}}
    return {"unit_times": {machine: time}, **times, **more}


def in_plan_order(decoded):
    return sorted(decoded.sublots, key=lambda sublot: sublot.place)


def times(decoded):
    return [(sublot.start, sublot.end) for sublot in in_plan_order(decoded)]


def stints(decoded, place):
    return [(t.worker, t.start, t.end) for t in in_plan_order(decoded)[place - 1].stints]


def decode(of, *rows):
    decoded = lotsim.simulate(of, plan(*rows)).schedule
    assert lotsim.validate(of, decoded).violations == ()
    return decoded


def line(first, second, **more):
    """A lot of 6, which U makes on A, and then V on B."""
    of = shop(job("J", 6, first, second), **more)
    return of, decode(of, ("J", 1, 6, "A", "U"), ("J", 2, 6, "B", "V"))


def replay(of, planned, *disturbances, policy="keep-order"):
    scenario = lotsim.Scenario(disturbances=disturbances)
    return lotsim.replay(of, planned, scenario, policy=policy, replications=1, threads=1).realised


def down(at, duration):
    return {"kind": "breakdown", "machine": "A", "at": at, "duration": duration}


# Families and changeovers

ALL_FOUR = {"red": {"blue": 1, "*": 2}, "*": {"blue": 3, "*": 4}}


@pytest.mark.parametrize(
    ("old", "new", "table", "setup"),
    [
        ("red", "red", {}, 0),
        ("red", "blue", {}, 9),
        (None, None, {}, 9),
        ("red", "blue", ALL_FOUR, 1),
        ("red", "blue", {"red": {"*": 2}, "*": {"blue": 3}}, 2),
        (None, "blue", {"*": {"blue": 3, "*": 4}}, 3),
        ("red", None, {"red": {"*": 2}, "*": {"*": 4}}, 2),
        ("red", "blue", {"*": {"*": 4}}, 4),
        ("red", "blue", {"blue": {"red": 5}}, 9),
        ("red", "red", {"red": {"*": 2}, "*": {"*": 4}}, 0),
        ("red", "red", {"red": {"red": 6}}, 6),
    ],
)
def test_which_entry_gives_the_changeover(old, new, table, setup):
    jobs = job("J", 1, on("A", 1, family=old)), job("K", 1, on("A", 1, 9, family=new))
    of = shop(*jobs, machines={"A": {"changeovers": table}} | AHEAD)
    _, (start, end) = times(decode(of, ("J", 1, 1, "A", "U"), ("K", 1, 1, "A", "U")))
    assert end - start == setup + 1


def test_a_machine_begins_set_up_and_one_operation_never_changes_over():
    machine = {"set_up_for": "red", "changeovers": {"red": {"blue": 3}, "blue": {"blue": 7}}}
    of = shop(job("J", 2, on("A", 1, 9, family="blue", max_sublots=2)), machines={"A": machine})
    planned = plan(("J", 1, 1, "A", "U"), ("J", 1, 1, "A", "V"))
    decoded = lotsim.simulate(of, planned, objectives=["total_setup"]).schedule
    assert (times(decoded), decoded.objectives["total_setup"]) == ([(0, 4), (4, 5)], 3)


@pytest.mark.parametrize(
    ("machines", "setup", "expected"),
    [
        ({"A": {"setup_ahead": True}}, 4, [("V", 6, 16)]),
        (AHEAD, 4, [("V", 0, 4), ("V", 6, 12)]),
        (AHEAD, 8, [("V", 0, 14)]),
        (AHEAD, 0, [("V", 6, 12)]),
    ],
)
def test_a_setup_ahead_of_the_pieces(machines, setup, expected):
    _, decoded = line(on("A", 1), on("B", 1, setup), machines=machines)
    assert (stints(decoded, 2), times(decoded)[1][0]) == (expected, expected[0][1])


def test_no_setup_is_ahead_of_the_release():
    of = shop(job("J", 1, on("B", 1, 4), release=3), machines=AHEAD)
    assert times(decode(of, ("J", 1, 1, "B", "U"))) == [(3, 8)]


def test_a_start_long_before_the_first_stint_survives_a_table(tmp_path):
    of, decoded = line(on("A", 1), on("B", 1, attend="setup"), machines=AHEAD)
    assert (times(decoded)[1], stints(decoded, 2)) == ((0, 12), [(None, 6, 12)])
    (tmp_path / "plan.csv").write_bytes(csv_bytes(schedule_rows(decoded)))
    assert lotsim.read_schedules(tmp_path / "plan.csv", of)[0].sublots == decoded.sublots


# Pieces


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (on("A", 1, transfer=2), on("B", 2), [(2, 14)]),
        (on("A", 2, transfer=2), on("B", 1), [(4, 6), (8, 10), (12, 14)]),
        (on("A", 2, transfer=4), on("B", 0.5), [(8, 10), (12, 13)]),
        (on("A", 1, 3, transfer=2, wait=10), on("B", 2), [(15, 27)]),
        (on("A", 1, wait=10), on("B", 2), [(16, 28)]),
        (on("A", 0, 3, transfer=2), on("B", 1), [(3, 9)]),
        (on("A", 1, fixed=4, transfer=2), on("B", 1), [(10, 16)]),
        (on("A", 1, transfer=2), on("B", 1, fixed=4), [(6, 16)]),
        (on("A", 1, transfer=2), on("B", 1, 1, fixed=4), [(2, 3), (6, 16)]),
    ],
)
def test_when_the_next_step_works(first, second, expected):
    assert [stint[1:] for stint in stints(line(first, second)[1], 2)] == expected


def test_sublots_claim_pieces_in_plan_order():
    of = shop(job("J", 6, on("A", 1, transfer=1, attend="none"), on("B", 1, max_sublots=2)))
    decoded = decode(of, ("J", 1, 6, "A", None), ("J", 2, 4, "B", "U"), ("J", 2, 2, "B", "V"))
    assert times(decoded) == [(0, 6), (1, 5), (5, 7)]


def test_waiting_for_pieces_holds_the_worker_but_is_no_load():
    maker = on("A", 2, transfer=2, attend="none")
    of = shop(job("J", 6, maker, on("B", 1)), job("K", 1, on("A", 1)))
    decoded = decode(of, ("J", 1, 6, "A", None), ("J", 2, 6, "B", "V"), ("K", 1, 1, "A", "V"))
    assert (times(decoded)[2], decoded.objectives["max_worker_load"]) == ((14, 15), 7)


def test_a_last_wait_holds_nothing_and_counts_towards_the_end():
    of = shop(job("J", 2, on("A", 1, wait=10), due=5), job("K", 1, on("A", 1)))
    decoded = decode(of, ("J", 1, 2, "A", "U"), ("K", 1, 1, "A", "U"))
    assert times(decoded) == [(0, 2), (2, 3)]
    assert decoded.objectives == {"makespan": 12, "max_worker_load": 3, "total_tardiness": 7}


def test_each_load_takes_the_fixed_time_and_no_factor_applies_to_it():
    of = shop(
        job("J", 5, on("A", 1, 1, fixed=10, load_size=2)), workers={"U": {"skills": {"A": 2}}}
    )
    decoded = decode(of, *[("J", 1, size, "A", "U") for size in (2, 2, 1)])
    assert times(decoded) == [(0, 15), (15, 29), (29, 41)]


# Needs and tools


@pytest.mark.parametrize(("machines", "expected"), [({}, (7, 10)), (AHEAD, (0, 8))])
def test_a_step_waits_for_the_whole_of_a_needed_job_and_its_wait(machines, expected):
    part = job("Part", 4, on("A", 1, transfer=1, wait=3))
    of = shop(part, job("J", 1, on("B", 1, 2, needs=["Part"])), machines=machines)
    assert times(decode(of, ("Part", 1, 4, "A", "U"), ("J", 1, 1, "B", "V")))[1] == expected


def sharing(count, release=0, **more):
    jobs = (
        job("J", 4, on("A", 1, tools=["Jig"]), release=release),
        job("K", 2, on("B", 1, tools=["Jig"])),
    )
    of = shop(*jobs, tools=[{"name": "Jig", "count": count}], **more)
    return of, decode(of, ("J", 1, 4, "A", "U"), ("K", 1, 2, "B", "V"))


@pytest.mark.parametrize(
    ("count", "release", "expected"), [(1, 0, (4, 6)), (2, 0, (0, 2)), (1, 10, (14, 16))]
)
def test_tools_serve_in_plan_order(count, release, expected):
    assert times(sharing(count, release)[1])[1] == expected


# With shifts and handover


def test_a_tool_is_kept_through_time_off():
    assert times(sharing(1, workers={"U": {"unavailable": [(1, 9)]}})[1]) == [(0, 12), (12, 14)]


def test_a_wait_goes_by_the_clock_and_batches_pause_with_their_maker():
    days = {"U": shift("06:00", "14:00")}
    _, decoded = line(on("A", 2, transfer=3, wait=5), on("B", 1), workers=days, **MONDAY)
    # Three pieces are made by 12, a fourth by 14, and the others from 30 to 34.
    assert stints(decoded, 2) == [("V", 17, 20), ("V", 39, 42)]


def test_a_fixed_time_is_handed_over_and_knows_no_pace():
    workers = {"U": {"unavailable": [(3, 50)]}, "V": {"skills": {"A": 2}}}
    of = shop(job("J", 2, on("A", 1, fixed=5)), workers=workers, handover=1)
    assert stints(decode(of, ("J", 1, 2, "A", "U")), 1) == [("U", 0, 3), ("V", 3, 3 + 2 + 4)]


def test_a_setup_ahead_does_not_take_the_worker_whom_its_pieces_need():
    workers = {"U": {"unavailable": [(2, 50)]}, "V": {"unavailable": [(0, 3)]}}
    _, decoded = line(on("A", 1), on("B", 1, 2), machines=AHEAD, workers=workers, handover=5)
    assert stints(decoded, 1) == [("U", 0, 2), ("V", 3, 7)]
    assert stints(decoded, 2) == [("V", 7, 15)]


# With disturbances


@pytest.mark.parametrize("policy", POLICIES)
def test_a_breakdown_starves_the_next_step(policy):
    of, decoded = line(on("A", 1, transfer=2), on("B", 1))
    assert stints(replay(of, decoded, down(3, 10), policy=policy), 2) == [
        ("V", 2, 4),
        ("V", 14, 18),
    ]


@pytest.mark.parametrize("policy", POLICIES)
def test_a_tool_stays_in_a_broken_machine(policy):
    assert times(replay(*sharing(1), down(1, 10), policy=policy)) == [(0, 14), (14, 16)]


def test_only_dispatch_and_follow_give_a_reserved_tool_to_a_later_sublot():
    of, decoded = sharing(1)
    ends = [
        {s.job: s.end for s in replay(of, decoded, down(0, 10), policy=policy).sublots}
        for policy in POLICIES
    ]
    assert ends == [{"J": 14, "K": 16}] * 2 + [{"J": 14, "K": 2}] * 2


@pytest.mark.parametrize("policy", POLICIES)
def test_an_assembly_waits_for_a_part_that_is_late(policy):
    of = shop(job("Part", 4, on("A", 1, wait=1)), job("J", 1, on("B", 1, needs=["Part"])))
    decoded = decode(of, ("Part", 1, 4, "A", "U"), ("J", 1, 1, "B", "V"))
    assert times(replay(of, decoded, down(1, 10), policy=policy)) == [(0, 14), (15, 16)]


TIRING = {"kind": "fatigue", "workers": ["U"], "build_up": 0.1, "recovery": 0, "slowdown": 0.5}


def test_fatigue_delays_the_first_batch():
    of, decoded = line(on("A", 1, transfer=2), on("B", 1))
    start = times(replay(of, decoded, TIRING))[1][0]
    # The speed is 0.5 + 0.5 exp(-0.1 t), and its integral must come to 2 pieces.
    assert 0.5 * start + 5 * (1 - exp(-0.1 * start)) == pytest.approx(2)


def test_noise_scales_a_fixed_time_and_fatigue_does_not():
    noise, lengths = {"kind": "time_noise", "cv": 0.3}, []
    for step in (on("A", 0, fixed=5), on("A", 5)):
        of, planned = shop(job("J", 1, step)), plan(("J", 1, 1, "A", "U"))
        lengths.append([replay(of, planned, kind).end for kind in (noise, TIRING)])
    (fixed_noisy, fixed_tired), (piece_noisy, piece_tired) = lengths
    assert fixed_noisy == pytest.approx(piece_noisy) != 5
    assert fixed_tired == 5 < piece_tired


# Replanning


def replanned(of, running, at):
    options = {"objectives": ["makespan"], "generations": 5, "population": 8, "threads": 1}
    result = lotsim.replan(of, running, at, algorithm="tsmoea", evaluator="simpy", **options)
    assert lotsim.validate(of, result).violations == ()
    return [(s.job, s.machine, s.start, s.end) for s in result.front[0].sublots]


def test_a_replan_goes_on_from_the_family_that_the_machine_has():
    colours = {"J": "red", "K": "blue", "L": "red"}
    of = shop(*(job(name, 1, on("A", 1, 5, family=colour)) for name, colour in colours.items()))
    running = decode(of, *((name, 1, 1, "A", "U") for name in colours))
    assert replanned(of, running, 1) == [("J", "A", 0, 6), ("L", "A", 6, 7), ("K", "A", 7, 13)]


def test_a_replan_keeps_what_a_started_sublot_waits_for():
    first = on("A", 1, transfer=1, max_sublots=2, attend="none")
    jobs = job("J", 6, first, on("B", 1)), job("K", 1, on("A", 1, wait=50, attend="none"))
    rows = [("J", 1, 3, "A", None)] * 2 + [("J", 2, 6, "B", "V"), ("K", 1, 1, "A", None)]
    found = replanned(shop(*jobs), decode(shop(*jobs), *rows), 2)
    # K would end sooner at 3, but B has begun and waits for J's second sublot.
    assert sorted(found) == [("J", "A", 0, 3), ("J", "A", 3, 6), ("J", "B", 1, 7), ("K", "A", 6, 7)]
