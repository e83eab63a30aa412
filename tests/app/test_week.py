"""A planner's week, through the commands and the workbooks alone."""

import json
from datetime import datetime
from pathlib import Path

import pytest
from python_calamine import CalamineWorkbook

import lotsim
from tests.shops import job, shop

QUICK = ("--generations", 2, "--population", 2, "--chain-length", 100, "--front-size", 4)


def sheet(path, name):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()


def test_a_replay_of_rounded_times_can_be_drawn_again(run):
    of = shop(job("J", 1, {"A": 0.33}), time_unit="minute", start="2027-03-01T06:00")
    lotsim.write(of, "shop.json")
    Path("plan.csv").write_text(
        "job,operation,quantity,machine,worker,start,end\n"
        "J,1,1,A,U,2027-03-01 06:00:00,2027-03-01 06:00:20\n"  # for 19.8 s of work
    )
    assert run("replay", "shop.json", "plan.csv", "--out", "replay").exit_code == 0
    assert run("report", "replay/replay.json").exit_code == 0


def test_plan_check_replay_and_replan(run):
    def succeed(*words):
        done = run(*words)
        assert done.exit_code == 0, done.stdout + done.stderr
        assert "warning" not in done.stderr
        return done.stdout

    succeed("example", "--out", "week.xlsx")
    assert "Late orders" in succeed(
        "solve", "week.xlsx", "--out", "plan", "--choose", "least-late", *QUICK
    )
    front = json.loads(Path("plan/result.json").read_text())["front"]
    chosen = min(front, key=lambda entry: entry["objectives"]["total_tardiness"])
    checked = json.loads(succeed("validate", "week.xlsx", "plan/schedule.xlsx", "--json"))
    assert checked["schedules"][0]["objectives"] == pytest.approx(chosen["objectives"], abs=0.5)
    listed = [(row[0], row[1], row[6]) for row in sheet("plan/schedule.xlsx", "By machine")[3:]]
    planned = [
        (s["machine"], datetime.fromisoformat(s["start_date"]), s["quantity"])
        for s in chosen["sublots"]
    ]
    assert sorted(listed) == sorted(planned)
    turns = {(row[0], row[3], row[7]) for row in sheet("plan/schedule.xlsx", "By worker")[3:]}
    assert turns == {
        (who["worker"], s["job"], s["machine"])
        for s in chosen["sublots"]
        for who in (s, *s["stints"])
        if who["worker"]
    }

    succeed("example", "rough-week", "--out", "rough.json")
    replay = ("replay", "week.xlsx", "plan/schedule.xlsx", "--scenario", "rough.json")
    assert "on time" in succeed(*replay, "--replications", 10, "--out", "replay")

    succeed("example", "tuesday", "--out", "tuesday.xlsx")
    replan = ("replan", "tuesday.xlsx", "plan/schedule.xlsx", "--at", "2 March 2027 10:00")
    assert run(*replan, "--out", "plan").exit_code == 2
    assert "new 4" in succeed(*replan, "--out", "again", "--choose", "fewest-changes", *QUICK)
    assert ["Changes", 0] in [row[:2] for row in sheet("again/schedule.xlsx", "Summary")]
    assert json.loads(Path("again/result.json").read_text())["frozen_until"] == 28 * 60
    assert not [row for row in sheet("again/schedule.xlsx", "Changes") if "WO-" in str(row[0])]
    others = sheet("again/schedule.xlsx", "Other differences")
    assert [row[2] for row in others if row[0] == "WO-4116"] == ["new"] * 4
    for name in ("schedule.xlsx", "schedule-01.csv", "result.json"):
        checked = json.loads(succeed("validate", "tuesday.xlsx", f"again/{name}", "--json"))
        assert checked["schedules"][0]["could_end_sooner_by"] == 0
