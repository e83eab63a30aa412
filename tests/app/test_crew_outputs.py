"""Setters, tended machines, crews and shared loads, as the planner and the floor read of them."""

from collections import defaultdict

import pytest
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.model.rules import Rules
from lotsim.model.shop import floor_rules
from lotsim.report.analysis.tending import duties_of
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.analysis.usage import staffed_shares, usage_of
from lotsim.report.page.content import replay_content, result_content
from lotsim.report.work_lists import WorkLists
from lotsim.report.workbook import schedule_workbook
from tests.app.cell import CELL, cell_result
from tests.app.test_flow_outputs import path_of
from tests.app.test_work_list_entries import filled_in, running
from tests.seeded_shops import crewed_shop, random_plans
from tests.shops import job, plan, shop

RESULT = cell_result()
SCHEDULE = RESULT.pick()


def columns(rows, *titles):
    return [tuple(row[rows[0].index(title)] for title in titles) for row in rows[1:]]


def test_the_setter_the_operator_and_the_helper_each_have_a_list():
    rows = WorkLists(Rules(CELL), SCHEDULE).by_worker()
    load = (
        "Set up for hard. Load 1, with {}: 60% full. Takes 60 kW. Must not pause. "
        "Set up; it then runs alone until 2 h 45 min."
    )
    assert columns(rows, "Worker", "Machine", "Setup", "Run", "Note") == [
        ("S", "A", "10 min", None, "Set it up for U."),
        ("S", "B", "10 min", None, "Set it up for U."),
        ("S", "Oven", "5 min", None, load.format("Q")),
        ("S", "Oven", None, None, load.format("P")),
        ("S", "Bench", None, "10 min", "Help U."),
        ("U", "A", None, "40 min", "Run it; S sets it up. Also tend B."),
        ("U", "B", None, "40 min", "Run it; S sets it up. Also tend A."),
        ("U", "Bench", None, "10 min", "With S."),
    ]


def test_a_machines_list_names_everybody():
    rows = columns(WorkLists(Rules(CELL), SCHEDULE).by_machine(), "Worker", "Note")
    assert rows[0] == ("S, U", "S sets up; U starts the run after 10 min.")
    assert rows[-1] == ("U, S", None)


def test_the_oven_has_a_list_of_loads(tmp_path):
    (path := tmp_path / "s.xlsx").write_bytes(schedule_workbook(RESULT, 1, Rules(CELL)))
    rows = CalamineWorkbook.from_path(path).get_sheet_by_name("Loads").to_python()
    assert rows[1:] == [["Oven", 1, "1 h", "2 h 45 min", "hard", "P (10), Q (20)", 60, 100, 60]]
    assert lotsim.validate(CELL, path).violations == ()


def test_pieces_are_reported_by_whoever_makes_them(tmp_path):
    path = filled_in(tmp_path / "s.xlsx", RESULT, by_worker={0: running(0)})
    with pytest.raises(lotsim.InputError, match="M4: this row has no Sublot, as for a setter"):
        lotsim.read_schedules(path, CELL)


def test_shares_and_shared_loads_count_once():
    usage = usage_of(CELL, timelines_of(Rules(CELL), SCHEDULE))
    assert {name: use.work for name, use in usage["worker"].items()} == {"S": 35, "U": 50}
    assert usage["machine"]["Oven"] == (105, 105 / 175)
    (verdict,) = lotsim.validate(CELL, SCHEDULE).schedules
    assert verdict.machine_utilisation["Oven"] == 105 / 175


def test_what_is_tended_at_once_lies_side_by_side():
    timelines = timelines_of(Rules(CELL), SCHEDULE)
    drawn = [(d.worker, d.spell.start, d.lane, d.lanes) for d in duties_of(timelines)]
    assert drawn == [
        *(("S", start, 0, 1) for start in (0, 10, 60, 165)),
        *(("U", 10, 0, 2), ("U", 20, 1, 2), ("U", 165, 0, 1)),
    ]
    assert not any(line.handovers for line in timelines.values())


def test_the_critical_path_goes_through_the_load_and_the_setter():
    assert path_of(CELL, SCHEDULE) == [
        ("P", 1, "nothing"),
        ("Q", 1, "worker S"),
        ("P", 2, "Q, which shares its load"),
        ("P", 3, "its previous operation"),
    ]


def test_the_critical_path_weighs_amounts_of_a_tool():
    # J ends last, and leaves 40 of the 100. So it is K that L must wait for.
    sizes = {"J": (9, "A", 60), "K": (3, "B", 30), "L": (8, "C", 40)}
    jobs = [
        job(name, size, {"unit_times": {machine: 1}, "tools": {"kW": power}})
        for name, (size, machine, power) in sizes.items()
    ]
    machines = [{"name": name} for name in "ABC"]
    of = lotsim.Shop(machines=machines, tools=[{"name": "kW", "count": 100}], jobs=jobs)
    rows = [(name, 1, size, machine, None) for name, (size, machine, _) in sizes.items()]
    decoded = lotsim.simulate(of, plan(*rows)).schedule
    assert path_of(of, decoded) == [("K", 1, "nothing"), ("L", 1, "tool kW")]


def test_the_page_names_the_busiest_and_no_bottleneck():
    (page,) = result_content(RESULT, 1, Rules(CELL))["schedules"]
    assert page["answer"][1:] == [
        "U is the busiest worker, with 50 min of work.",
        "Oven is the busiest machine, at work for 60% of the time in which it could run.",
        "Lead time, from an order's first start to its end: 2 h 45 min on average, "
        "and 2 h 55 min at most. Orders in progress: 1.9 on average, and 2 at most.",
        "Oven runs one load, 60% full.",
    ]
    assert page["marks"] == ""  # a schedule that stands alone is not the best of anything


def test_a_machine_is_not_idle_while_nobody_is_there():
    away = {"unavailable": [(4, 10)]}
    of = shop(job("J", 8, {"A": 1}, {"B": 0.25}), workers={"U": away, "V": away})
    decoded = lotsim.simulate(of, plan(("J", 1, 8, "A", "U"), ("J", 2, 8, "B", "U"))).schedule
    timelines = timelines_of(Rules(of), decoded)
    assert staffed_shares(of, timelines, usage_of(of, timelines)) == {"A": 0.8, "B": 0.2}


@pytest.mark.parametrize("seed", range(3))
def test_a_disturbed_runs_loads_are_the_simulators(seed):
    noise = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.5}])
    replay = lotsim.replay(CELL, SCHEDULE, noise, replications=1, seed=seed)
    loads = replay_content(replay)["schedules"][0]["loads"]["values"]
    assert max(loads) == pytest.approx(replay.runs[0].objectives["max_worker_load"])


def test_the_cnc_shop_has_every_rule():
    cnc = lotsim.example("cnc")
    assert {"crew", "sets_up", "capacity", "unbroken"} <= set(floor_rules(cnc))
    assert any(isinstance(o.tools, dict) for own in cnc.jobs for o in own.operations)


@pytest.mark.parametrize("seed", range(12))
def test_the_outputs_of_any_mix_of_rules(seed):
    of = crewed_shop(seed, jobs=5, size=4)
    flat, rules = FlatShop(of), Rules(of)
    (planned,) = random_plans(flat, seed, count=1)
    schedule = lotsim.simulate(of, flat.plan(planned)).schedule
    timelines = timelines_of(rules, schedule)
    loads = [use.work for use in usage_of(of, timelines)["worker"].values()]
    assert max(loads) == pytest.approx(schedule.objectives["max_worker_load"])
    lanes = defaultdict(list)
    for worker, _, spell, lane, count in duties_of(timelines):
        for other, top, foot in lanes[worker]:
            at_once = min(other.end, spell.end) - max(other.start, spell.start) > 1e-6
            assert not (at_once and max(top, lane / count) < min(foot, (lane + 1) / count))
        lanes[worker].append((spell, lane / count, (lane + 1) / count))
    listed = set(columns(WorkLists(rules, schedule).by_worker(), "Worker", "Order", "Machine"))
    assert listed >= {
        (name, s.job, s.machine) for s in schedule.sublots for t in s.stints for name in t.people
    }
    result = RESULT.model_copy(update={"shop": of, "front": (schedule,)})
    assert result_content(result, 1, rules)["schedules"][0]["path"]
