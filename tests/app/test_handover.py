"""Work that changes hands, as the planner and the floor read about it."""

import csv
import json
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.model.formats.files import read_schedules
from lotsim.model.rules import Rules
from lotsim.report.analysis.critical_path import critical_path
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.page.content import replay_content, result_content
from lotsim.report.workbook import schedule_workbook
from lotsim.sim.simulate import simulate
from tests.app.two_shifts import BREAKDOWN, RUN, result_of, two_shifts
from tests.shops import job, plan, planned_shops, shop


def workbook(result, folder):
    path = folder / "schedule.xlsx"
    path.write_bytes(schedule_workbook(result, 1, Rules(result.shop)))
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def columns(rows, *titles):
    return [[row[rows[2].index(title)] for title in titles] for row in rows[3:]]


def test_the_work_lists_by_hand(tmp_path):
    sheets = workbook(result_of(two_shifts()), tmp_path)
    assert columns(sheets["By worker"], "Worker", "End", "Pieces", "Setup", "Run") == [
        ["U", datetime(2027, 3, 1, 14), 100, "30 min", "7 h 30 min"],
        ["V", datetime(2027, 3, 1, 15, 40), 10, "", "1 h 40 min"],
        ["V", datetime(2027, 3, 1, 16), 100, "20 min", ""],
    ]
    assert columns(sheets["By worker"], "Note") == [
        ["Hand over to V with 10 left."],
        ["Take over from U: 10 of 100 pieces left."],
        ["Set up; it then runs alone until Tue 02 Mar 02:00."],
    ]
    assert columns(sheets["By machine"], "Worker", "Note") == [
        ["U, V", "V takes over on Mon 01 Mar 14:00, 10 left."],
        ["V", "Runs alone from Mon 01 Mar 16:00."],
    ]
    assert ["Busiest worker", "U, with 8 h"] in sheets["Summary"]
    assert sheets["Orders"][1][-2:] == [200, "LATE by 3 h 20 min"]


def test_the_sheet_schedule_reads_back_exactly(tmp_path):
    def stated(schedule):
        return [s.model_dump(exclude={"start_date", "end_date"}) for s in schedule.sublots]

    result = result_of(two_shifts(), workers=("V", "U"))  # each is away when their turn comes
    assert [s.planned_worker for s in result.front[0].sublots] == ["V", "U"]
    assert workbook(result, tmp_path)["Schedule"][2][-4:-1] == ["Stints", "Planned worker", "Place"]
    (read,) = read_schedules(tmp_path / "schedule.xlsx", result.shop)
    assert stated(read) == stated(result.front[0])


def test_a_shop_without_workers_lists_none(tmp_path):
    sheets = workbook(result_of(two_shifts(workers=[]), workers=(None, None)), tmp_path)
    assert list(sheets) == ["Summary", "Orders", "Schedule", "By machine"]
    assert "Worker" not in sheets["By machine"][2]
    assert "Busiest worker" not in [row[0] for row in sheets["Summary"]]


def test_a_stored_result_without_stints_is_drawn(run):
    data = result_of(two_shifts()).to_data()
    for sublot in data["front"][0]["sublots"]:
        del sublot["stints"]
    Path("result.json").write_text(json.dumps(data))
    assert "warning" not in run("report", "result.json").stderr
    rows = CalamineWorkbook.from_path("schedule.xlsx").get_sheet_by_name("By worker").to_python()
    assert columns(rows, "Worker", "Pieces") == [["U", 100], ["V", 10], ["V", 100]]


def test_the_critical_path_goes_through_the_colleagues_other_work():
    # U leaves P at 4, with 6 pieces to go. V is busy with Q until 7.
    away = {"U": {"unavailable": [(4, 50)]}}
    of = shop(job("P", 10, {"A": 1}), job("Q", 7, {"B": 1}), workers=away, handover=1)
    decoded = simulate(of, plan(("P", 1, 10, "A", "U"), ("Q", 1, 7, "B", "V"))).schedule
    path = critical_path(of, decoded, timelines_of(Rules(of), decoded))
    assert [(decoded.sublots[k].job, why) for k, why in path] == [
        ("Q", "nothing"),
        ("P", "worker V, to take it over"),
    ]


def test_a_replay_explains_its_slip(run):
    # The hour's breakdown leaves V 12 more pieces, at 5 more minutes each.
    lotsim.write(two_shifts(), "shop.json")
    Path("result.json").write_text(json.dumps(result_of(two_shifts()).to_data()))
    Path("down.json").write_text(json.dumps(BREAKDOWN.to_data()))
    done = run("replay", "shop.json", "result.json", "--scenario", "down.json", "--out", "out")
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert "The work ends 2 h later than planned." in lines
    assert {"breakdown +1 h", "another worker or machine +1 h", "in all +2 h"} <= set(lines)
    assert "note" not in done.stderr
    assert "warning" not in done.stderr
    (row,) = csv.DictReader(Path("out/replay-orders.csv").read_text("utf-8-sig").splitlines())
    slips = [row[f"slip{cause}"] for cause in ("", "_breakdown", "_another_worker_or_machine")]
    assert list(map(float, slips)) == pytest.approx([120, 60, 60])


def test_an_idle_machine_is_noted_once(run):
    # The lot waits for U from 14:00, through the whole of V's shift.
    of = two_shifts(handover=None)
    lotsim.write(of, "shop.json")
    Path("result.json").write_text(json.dumps(result_of(of).to_data()))
    done = run("replay", "shop.json", "result.json", "--out", "out")
    assert done.stderr.count("note: A stands still for 8 h") == 1
    assert "set handover to 60" in done.stderr
    assert "warning" not in done.stderr
    assert "A stands still for 8 h" in Path("out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("back", "colleague", "expected"),
    [
        (5, {}, "stands still for 4 h "),  # two machines wait, but V could run only one
        (5, {"unavailable": [(0, 4)]}, "stands still for 1 h "),
        (5, {"unavailable": [(0, 5)]}, None),
        (1.5, {}, None),  # a break
    ],
)
def test_idle_time_needs_a_free_colleague(back, colleague, expected):
    away = {"unavailable": [(1, back)]}
    of = lotsim.Shop(
        time_unit="hour",
        machines=[{"name": "A"}, {"name": "B"}],
        workers=[
            {"name": "T", "skills": {"A": 1}, **away},
            {"name": "U", "skills": {"B": 1}, **away},
            {"name": "V", "skills": {"A": 1, "B": 1}, **colleague},
        ],
        jobs=[job("P", 2, {"A": 1}), job("Q", 2, {"B": 1})],
    )
    decoded = simulate(of, plan(("P", 1, 2, "A", "T"), ("Q", 1, 2, "B", "U"))).schedule
    note = idle_note(Rules(of), decoded)
    assert expected in note if expected else note is None


@settings(max_examples=60)
@given(planned_shops(real=True, floor=True))
def test_any_shop_is_reported_with_the_simulators_loads(planned):
    of, steps = planned
    decoded = simulate(of, steps).schedule
    result = lotsim.Result(shop=of, run=RUN, front=[decoded])
    rough = lotsim.Scenario(
        disturbances=[
            {"kind": "time_noise", "cv": 0.2},
            {"kind": "random_breakdowns", "mtbf": 5, "mttr": 1},
        ]
    )
    replay = lotsim.replay(of, decoded, rough, replications=1, threads=1)
    assert schedule_workbook(result, 1, Rules(of))
    pages = (result_content(result, 1, Rules(of)), replay_content(replay))
    for page, schedule in zip(pages, (decoded, replay.realised), strict=True):
        (shown,) = page["schedules"]
        last = schedule.sublots[shown["path"][-1].sublot]
        route = next(order.operations for order in of.jobs if order.name == last.job)
        assert last.end + route[last.operation - 1].wait == pytest.approx(schedule.end)
        if of.workers:
            load = schedule.objectives["max_worker_load"]
            assert max(shown["loads"]["values"]) == pytest.approx(load)
