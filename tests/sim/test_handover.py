"""Handover and attendance, with times worked out by hand."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Schedule, Shop
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.model.formats.schedule_tables.schedule_table import schedule_rows
from lotsim.model.formats.workbooks.xlsx import Page, xlsx_bytes
from lotsim.model.objectives import choose_objectives
from lotsim.model.schedule import Stint
from lotsim.optimizer.replanning.restart import restart
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from tests.crews import BY_U, LOT, crew, decode, off, stints
from tests.shops import FIELDS, MONDAY, job, planned_shops, schedule, shift, shop


def step(attend="all", setup=0, time=2):
    return {"unit_times": {"A": time}, "setup_times": {"A": setup}, "attend": attend}


def test_in_the_middle_of_a_piece_at_another_pace():
    decoded = decode(crew(LOT, U=off((3, 50)), V=off(factor=2)), BY_U)
    # U makes 1.5 pieces. The other 3.5 take V 4 each.
    assert stints(decoded) == {"J": [("U", 0, 3), ("V", 3, 17)]}
    assert decoded.objectives == {"makespan": 17, "max_worker_load": 14}
    assert (decoded.sublots[0].worker, decoded.sublots[0].planned_worker) == ("U", None)


def test_a_setup_goes_on_where_it_was_and_knows_no_pace():
    decoded = decode(crew(job("J", 5, step(setup=4)), U=off((3, 50)), V=off(factor=2)), BY_U)
    assert stints(decoded) == {"J": [("U", 0, 3), ("V", 3, 3 + 1 + 20)]}


@pytest.mark.parametrize(
    ("back", "expected"),
    [(4, [("U", 0, 3), ("U", 4, 11)]), (4.5, [("U", 0, 3), ("V", 3, 10)])],
)
def test_a_break_is_no_reason(back, expected):
    assert stints(decode(crew(LOT, U=off((3, back)), V=off()), BY_U)) == {"J": expected}


def test_without_handover_the_work_waits():
    (sublot,) = decode(crew(LOT, handover=None, U=off((3, 50)), V=off()), BY_U).sublots
    assert (sublot.end, sublot.stints, sublot.place) == (57, None, None)


def test_a_waiting_sublot_is_taken_over():
    (sublot,) = decode(crew(LOT, U=off((0, 50)), V=off(factor=1.5)), BY_U).sublots
    assert (sublot.worker, sublot.planned_worker, sublot.start, sublot.end) == ("V", "U", 0, 15)


def test_a_colleagues_own_work_comes_first():
    of = crew(LOT, job("K", 4, {"B": 1}, release=3), U=off((3, 50)), V=off())
    decoded = decode(of, BY_U, ("K", 1, 4, "B", "V"))
    assert stints(decoded) == {"J": [("U", 0, 3), ("V", 7, 14)], "K": [("V", 3, 7)]}


@pytest.mark.parametrize(("factors", "taker"), [((2, 1), "W"), ((1, 2), "V"), ((1, 1), "V")])
def test_the_fastest_free_colleague_and_then_the_shops_order(factors, taker):
    of = crew(LOT, U=off((3, 50)), V=off(factor=factors[0]), W=off(factor=factors[1]))
    assert stints(decode(of, BY_U)) == {"J": [("U", 0, 3), (taker, 3, 10)]}


def test_the_plans_order_decides_who_gets_the_only_colleague():
    of = crew(LOT, job("K", 5, {"B": 1}), U=off((3, 50)), V=off((3, 50)), W=off())
    decoded = decode(of, ("K", 1, 5, "B", "V"), BY_U)
    assert stints(decoded) == {"K": [("V", 0, 3), ("W", 3, 5)], "J": [("U", 0, 3), ("W", 5, 12)]}


def test_nobody_takes_it_back():
    decoded = decode(crew(LOT, U=off((3, 5)), V=off(factor=2)), BY_U)
    assert stints(decoded) == {"J": [("U", 0, 3), ("V", 3, 17)]}


def test_with_nobody_free_it_goes_to_the_first_who_is():
    decoded = decode(crew(LOT, U=off((3, 6)), V=off((0, 8))), BY_U)
    assert stints(decoded) == {"J": [("U", 0, 3), ("U", 6, 13)]}


def test_a_colleague_waits_for_the_machine():
    workers = {"U": off((3, 5)), "V": off(factor=2)}
    of = shop(LOT, handover=1, workers=workers, machines={"A": {"unavailable": [(2, 6)]}})
    assert stints(decode(of, BY_U)) == {"J": [("U", 0, 2), ("U", 6, 14)]}


@pytest.mark.parametrize(
    ("attend", "setup", "expected"),
    [
        ("setup", 3, {"J": [("U", 0, 3), (None, 3, 13)], "K": [("U", 3, 5)]}),
        ("setup", 0, {"J": [(None, 0, 10)], "K": [("U", 0, 2)]}),
        ("none", 3, {"J": [(None, 0, 13)], "K": [("U", 0, 2)]}),
    ],
)
def test_a_machine_runs_alone_with_no_factor_and_through_time_off(attend, setup, expected):
    jobs = job("J", 5, step(attend, setup)), job("K", 1, {"B": 1})
    of = crew(*jobs, handover=None, U=off((6, 50), factor=2))
    first = (*BY_U[:4], None if attend == "none" else "U")
    decoded = decode(of, first, ("K", 1, 1, "B", "U"))
    assert stints(decoded) == expected
    assert decoded.objectives["max_worker_load"] == 2 + setup * (attend == "setup")


def test_starting_needs_a_worker_even_if_it_takes_no_time():
    of = crew(job("J", 5, step("setup")), handover=None, U=off((0, 4)))
    assert stints(decode(of, BY_U)) == {"J": [(None, 4, 14)]}


def test_all_are_equally_fast_at_a_setup():
    of = crew(job("J", 5, step("setup", 4)), U=off((3, 50)), V=off(factor=2), W=off())
    assert stints(decode(of, BY_U)) == {"J": [("U", 0, 3), ("V", 3, 4), (None, 4, 14)]}


def test_a_shop_without_workers():
    of = Shop(machines=[{"name": "A", "unavailable": [(4, 6)]}], jobs=[job("J", 5, step(setup=1))])
    decoded = decode(of, BY_U[:4])
    assert stints(decoded) == {"J": [(None, 0, 4), (None, 6, 13)]}
    assert decoded.objectives == {"makespan": 13}


# The rule check


def stated(*rows, end=None, **more):
    """One sublot of J that U starts at 0, with these stints."""
    (sublot,) = schedule((*BY_U, 0, end or rows[-1][2])).sublots
    own = tuple(Stint(worker=worker, start=start, end=end) for worker, start, end in rows)
    return Schedule(sublots=[sublot.model_copy(update={"stints": own, **more})])


LEAVES = crew(LOT, U=off((3, 50)), V=off((20, 22), factor=2), X={"skills": {"B": 1}})
SET_UP = crew(job("J", 5, step("setup", 2)), U=off())


@pytest.mark.parametrize(
    ("of", "given", "rule", "text"),
    [
        (LEAVES, stated(("U", 0, 3), ("V", 2, 16)), "stints", "do not follow each other"),
        (LEAVES, stated(("U", 0, 3), ("V", 3, 17), end=18), "duration", "work stops at 17"),
        (LEAVES, stated(("U", 0, 3), end=-1), "duration", "cannot end before it starts"),
        (LEAVES, stated(("U", 0, 3), end=1e14), "calendar", "no calendar reaches"),
        (LEAVES, stated(("U", 0, 3), ("Z", 3, 10)), "unknown", "unknown worker 'Z'"),
        (LEAVES, stated(("U", 0, 3), ("X", 3, 10)), "worker", "X cannot run"),
        (LEAVES, stated(("U", 0, 10)), "calendar", "works at 3, when worker U is off until 50"),
        (LEAVES, stated(("U", 0, 3), ("V", 9, 23)), "calendar", "worker V is off until 22"),
        (LEAVES, stated(("U", 0, 3), (None, 3, 10)), "attend", "runs alone at 3"),
        (LEAVES, stated(("U", 0, 2), ("V", 2, 18)), "handover", "not away for longer than 1"),
        (LEAVES, stated(("U", 0, 3), ("V", 3, 10)), "duration", "works 10, but takes 17"),
        (LEAVES, stated(("U", 0, 3), ("V", 3, 19)), "duration", "works 19, but takes 17"),
        (LEAVES, stated(("U", 0, 3), ("V", 3, 17), planned_worker="X"), "worker", "planned"),
        (SET_UP, stated((None, 0, 12)), "attend", "set up at 0 by nobody"),
        (SET_UP, stated(("U", 0, 12)), "attend", "U stays until 12"),
        (
            crew(job("J", 5, step("setup", 2)), handover=None, U=off((1, 50)), V=off()),
            stated(("U", 0, 1), ("V", 1, 2), (None, 2, 12)),
            "handover",
            "the shop has no handover",
        ),
    ],
)
def test_each_fault_in_stints_gets_one_violation(of, given, rule, text):
    (violation,) = lotsim.validate(of, given).violations
    assert (violation.rule, violation.rows) == (rule, (1,))
    assert text in violation.message


def test_a_schedule_that_waits_is_feasible_too():
    verdict = lotsim.validate(LEAVES, stated(("U", 0, 3), ("U", 50, 57))).schedules[0]
    assert (verdict.feasible, verdict.could_end_sooner_by) == (True, 40)


def test_a_colleague_does_one_thing_at_a_time():
    of = crew(LOT, job("K", 4, {"B": 1}), U=off((3, 50)), V=off())
    both = [
        *stated(("U", 0, 3), ("V", 3, 10)).sublots,
        *schedule(("K", 1, 4, "B", "V", 0, 4)).sublots,
    ]
    (violation,) = lotsim.validate(of, Schedule(sublots=both)).violations
    assert (violation.rule, violation.resource) == ("overlap", "V")


@pytest.mark.parametrize(
    ("end", "expected"), [(17, [("U", 0, 3), ("V", 3, 17)]), (57, [("U", 0, 3), ("U", 50, 57)])]
)
def test_missing_stints_are_worked_out(end, expected):
    (verdict,) = lotsim.validate(LEAVES, schedule((*BY_U, 0, end))).schedules
    assert stints(verdict.schedule) == {"J": expected}


def test_a_colleague_of_the_same_pace_is_found_where_the_worker_is_needed_elsewhere():
    of = crew(LOT, job("K", 4, {"B": 1}), U=off((3, 50)), V=off((0, 50)))
    (verdict,) = lotsim.validate(
        of, schedule((*BY_U, 0, 57), ("K", 1, 4, "B", "U", 50, 54))
    ).schedules
    assert stints(verdict.schedule) == {"J": [("U", 0, 3), ("V", 50, 57)], "K": [("U", 50, 54)]}


def test_where_no_stints_fit_the_true_end_is_told():
    (violation,) = lotsim.validate(LEAVES, schedule((*BY_U, 0, 55))).violations
    assert violation.message.endswith("on the floor it would end at 17")


# Replanning


def restarted(of, running, at):
    """The schedule that a replan starts its search from."""
    flat, rest, *_ = restart(of, running, at)
    return Run(Routing(flat), rest).simulate().simulation(choose_objectives(of)).schedule


def test_a_replan_keeps_the_handovers_of_the_past():
    running = decode(crew(LOT, U=off((3, 50)), V=off(factor=2), W=off((0, 50))), BY_U)
    # W would have been the faster choice, had it been known that W was there.
    now = crew(LOT, U=off((3, 50)), V=off((7, 50), factor=2), W=off())
    result = lotsim.replan(now, running, 5, generations=1, population=2, chain_length=20)
    assert stints(result.pick()) == {"J": [("U", 0, 3), ("V", 3, 7), ("W", 7, 12)]}
    assert lotsim.validate(now, result).feasible
    assert stints(lotsim.replay(now, result).realised) == stints(result.pick())


def test_a_replan_works_out_the_stints_of_the_past():
    replanned = restarted(LEAVES, schedule((*BY_U, 0, 17)), 5)
    assert stints(replanned) == {"J": [("U", 0, 3), ("V", 3, 17)]}


def test_a_sublot_that_waited_in_the_past_is_handed_over_from_now_on():
    replanned = restarted(LEAVES, stated(("U", 0, 3), ("U", 50, 57)), 5)
    assert stints(replanned) == {"J": [("U", 0, 3), ("V", 5, 19)]}


def test_the_past_may_start_a_machine_and_other_work_in_one_instant():
    of = crew(job("J", 5, step("setup")), job("K", 4, {"B": 1}), U=off())
    replanned = restarted(of, decode(of, BY_U, ("K", 1, 4, "B", "U")), 1)
    expected = {"J": [(None, 0, 10)], "K": [("U", 0, 4)]}
    assert stints(replanned) == stints(replayed(of, replanned)) == expected


def test_a_night_is_handed_over_by_the_shifts():
    workers = {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}
    of = shop(job("J", 20, {"A": 1}), workers=workers, handover=1, **MONDAY)
    expected = [("U", 6, 14), ("V", 14, 22), ("U", 30, 34)]
    assert stints(decode(of, ("J", 1, 20, "A", "U"))) == {"J": expected}


# Random shops


def work_of(decoded, before=float("inf")):
    """Who works on what and when, whatever the order of the rows."""
    return sorted(
        (
            s.job,
            s.operation,
            s.machine,
            t.worker or "",
            round(t.start, 5),
            round(min(t.end, before), 5),
        )
        for s in decoded.sublots
        for t in s.stints or ()
        if t.start < before - 1e-6
    )


def replayed(of, source):
    return lotsim.replay(of, source, threads=1).realised


def with_dates(of, decoded):
    """As schedule.xlsx has it: the times are dates, to the second."""
    header, *rows = schedule_rows(decoded)
    kept = [k for k, title in enumerate(header) if title not in ("start", "end")]
    titles = [header[k].removesuffix("_date").replace("_", " ").capitalize() for k in kept]
    return xlsx_bytes([Page("Schedule", [titles, *([row[k] for k in kept] for row in rows)])])


@pytest.mark.filterwarnings("error::lotsim.InputWarning")
@settings(max_examples=60)
@given(planned_shops(floor=True))
def test_a_schedule_replays_to_itself_from_every_file(tmp_path_factory, drawn):
    of, planned = drawn
    decoded = lotsim.simulate(of, planned).schedule
    run = {"algorithm": "", "evaluator": "", "seed": 0, "evaluations": 0, "seconds": 0}
    files = [tmp_path_factory.getbasetemp() / name for name in ("a.json", "a.csv", "a.xlsx")]
    lotsim.write(lotsim.Result(shop=of, run=run, front=[decoded]), files[0])
    files[1].write_bytes(csv_bytes(schedule_rows(decoded)))
    if of.start:
        files[2].write_bytes(with_dates(of, decoded))
    for source in [decoded, *files[: 3 if of.start else 2]]:
        assert work_of(replayed(of, source)) == work_of(decoded)


@settings(max_examples=60)
@given(planned_shops(floor=True))
def test_a_decoded_schedule_is_feasible_without_its_stints(drawn):
    sublots = lotsim.simulate(*drawn).schedule.sublots
    # Seven columns do not tell in which order a split operation's sublots claim their batches.
    steps = [(s.job, s.operation - 1) for s in sublots]
    routes = {order.name: order.operations for order in drawn[0].jobs}
    assume(not any(n and routes[j][n - 1].transfer and steps.count((j, n)) > 1 for j, n in steps))
    bare = schedule(*([getattr(sublot, field) for field in FIELDS] for sublot in sublots))
    assert lotsim.validate(drawn[0], bare).violations == ()


@settings(max_examples=60)
@given(planned_shops(floor=True), st.floats(0.05, 1.0))
def test_a_replan_keeps_the_past_and_replays_to_itself(drawn, share):
    of, planned = drawn
    decoded = lotsim.simulate(of, planned).schedule
    at = round(share * decoded.end, 2)
    replanned = restarted(of, decoded, at)
    assert work_of(replanned, at) == work_of(decoded, at)
    assert work_of(replayed(of, replanned)) == work_of(replanned)
