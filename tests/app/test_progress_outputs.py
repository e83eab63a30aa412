"""The outputs of a shop in which work is done, running or pinned."""

import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.model.rules import Rules
from lotsim.report.page.content import replay_content, result_content
from lotsim.report.workbook import schedule_workbook
from tests.shops import MONDAY, job, shop, shops_under_way

QUICK = {"algorithm": "random", "generations": 1, "population": 8}
STORED = Path(__file__).with_name("stored") / "progress"
DONE = job("Done", 5, {"unit_times": {"A": 1}, "done": 5}, due="2027-02-26T12:00")


def sheet(path, name):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(name).to_python()


def test_a_shop_with_nothing_left_gets_every_file(run, tmp_path):
    lotsim.write(shop(DONE, **MONDAY), "shop.json")
    for words in (
        ("solve", "shop.json", "--out", "plan", "--generations", 1),
        ("validate", "shop.json", "plan/schedule.xlsx"),
        ("replay", "shop.json", "plan/result.json", "--out", "replay"),
    ):
        done = run(*words)
        assert (done.exit_code, "warning" in done.stderr) == (0, False), done.stderr
    assert sheet("plan/schedule.xlsx", "Orders")[1][-2:] == ["", "done"]
    assert ["Late orders", "none"] in sheet("plan/schedule.xlsx", "Summary")


def test_the_critical_path_ends_at_what_is_under_way_or_pinned():
    turn = {"unit_times": {"A": 4}, "done": 25, "running": [{"machine": "A", "quantity": 35}]}
    for mill, reasons in (
        ({}, ["nothing: it is under way", "its previous operation"]),
        ({"pin": {"start": 200}}, ["its pinned start"]),
    ):
        of = shop(job("J", 60, turn, {"unit_times": {"B": 2}} | mill))
        (page, *_) = result_content(lotsim.solve(of, **QUICK), 1, Rules(of))["schedules"]
        assert [link.waited_for for link in page["path"]] == reasons


@settings(max_examples=25)
@given(shops_under_way(floor=None))
def test_the_outputs_of_any_state(tmp_path_factory, of):
    result, path = lotsim.solve(of, **QUICK), tmp_path_factory.mktemp("out") / "schedule.xlsx"
    path.write_bytes(schedule_workbook(result, 1, Rules(of)))
    assert lotsim.validate(of, path).violations == ()
    assert len(sheet(path, "By machine")[3:]) == len(result.pick().sublots)
    ends = [order.end for order in result.pick().orders]
    for content in (
        result_content(result, 1, Rules(of)),
        replay_content(lotsim.replay(of, result)),
    ):
        assert content["schedules"][0]["ends"] == pytest.approx(ends)


@pytest.mark.filterwarnings("error::lotsim.InputWarning")
@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_the_stored_shop_opens(name):
    stated = json.loads((STORED / "shop.json").read_text("utf-8"))
    assert lotsim.read(STORED / name) == lotsim.Shop(**stated)


@pytest.mark.filterwarnings("error::lotsim.InputWarning")
@pytest.mark.parametrize("name", ["result.json", "schedule.csv", "schedule.xlsx"])
def test_the_stored_replan_opens(name):
    of = lotsim.read_result(STORED / "result.json").shop
    (read,) = lotsim.read_schedules(STORED / name, of)
    assert [(s.reported, s.end) for s in read.sublots] == [(True, 440), (None, 560)]
    assert lotsim.validate(of, read).feasible


@pytest.mark.filterwarnings("ignore:.*could not start as planned")
def test_the_stored_work_list_is_read_back():
    """At 11:00, 35 pieces are left to turn at 4 minutes, and then 60 to mill at 2."""
    of = lotsim.read_result(STORED / "result.json").shop
    replanned = lotsim.replan(of, STORED / "filled-in.xlsx", "2027-03-01 11:00", **QUICK)
    assert replanned.pick().end == 300 + 140 + 120
