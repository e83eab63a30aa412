"""The few schedules that a search leads with, and the files of a large shop."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.commands.front import print_front, show_result
from lotsim.model.formats.output import OutFolder
from lotsim.model.result import Baseline
from lotsim.report.choosing import chosen_number
from lotsim.report.shortlist import shortlist
from tests.app.fronts import REPLAN, ROWS, front_of
from tests.app.two_shifts import RUN
from tests.shops import job, plan, shop


def test_what_differs_by_minutes_is_left_out():
    assert shortlist(front_of()) == {3: "least late", 5: "a compromise", 6: "fewest changes"}


def test_the_chosen_one_is_always_listed():
    assert shortlist(front_of(), 1)[1] == "ends soonest"
    assert shortlist(front_of(), 2)[2] == "your choice"
    assert chosen_number(front_of(), "ends-soonest") == 1


def test_no_lateness_is_not_the_same_as_a_little():
    result = front_of([(720, 0.1), (721, 0)], ("makespan", "total_tardiness"))
    assert shortlist(result, 1) == {1: "ends soonest", 2: "least late"}


@given(st.lists(st.tuples(*[st.integers(90, 120)] * 6), min_size=1, max_size=20), st.data())
def test_at_most_five_and_every_two_differ(rows, data):
    chosen = data.draw(st.integers(1, len(rows)))
    listed = shortlist(front_of(rows, (*REPLAN, "total_setup", "scrap")), chosen)
    assert chosen in listed
    assert len(listed) <= 5
    for first in listed:
        for second in listed.keys() - {first}:
            pairs = zip(rows[first - 1], rows[second - 1], strict=True)
            assert any(max(pair) > 1.02 * min(pair) for pair in pairs)


def test_the_table_has_the_fronts_numbers_and_says_how_many_more(capsys):
    print_front(front_of(), 3)
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[:3] for line in lines if line[:1].isdigit()] == [
        ["3", "least", "late"],
        ["5", "a", "compromise"],
        ["6", "fewest", "changes"],
    ]
    assert any(line.startswith("... and 4 more") for line in lines)


@pytest.mark.parametrize("more", [(), ("total_setup", "late_orders", "a_goal_of_the_users_own")])
def test_any_objectives_fit_100_columns_under_a_scenario(capsys, more):
    names = (*REPLAN, *more)
    rows = [(*(1234.567 * v for v in row[:3]), row[3], *row[: len(more)]) for row in ROWS]
    values = dict(zip(names, rows[0], strict=True))
    result = front_of(
        rows,
        names,
        run=RUN.model_copy(update={"statistic": "mean", "fresh_replications": 200}),
        baseline=Baseline(objectives=values, nominal=values),
        bounds={"makespan": 1},
    )
    print_front(result, 1)
    printed = capsys.readouterr().out
    assert max(map(len, printed.splitlines())) <= 100
    assert "undisturbed" in printed
    assert "…" not in printed


@pytest.mark.parametrize(
    ("limit", "pictures", "has_lists"),
    [("_LARGE", {"gantt-most-even.png"}, True), ("_HUGE", set(), False)],
)
def test_a_large_shop_gets_less_and_is_told_how_to_get_the_rest(
    run, monkeypatch, capsys, limit, pictures, has_lists
):
    def written():
        sheets = CalamineWorkbook.from_path("out/schedule.xlsx").sheet_names
        return {path.name for path in Path("out").glob("gantt*")}, "By machine" in sheets

    monkeypatch.setattr(f"lotsim.report.portion.{limit}", 0)
    step = {"unit_times": {"A": 1}, "max_sublots": 2}
    of = shop(job("J", 4, step), workers={"V": {"skills": {"A": 1.5}}})
    plans = [plan(("J", 1, 4, "A", "U")), plan(("J", 1, 2, "A", "U"), ("J", 1, 2, "A", "V"))]
    front = [lotsim.simulate(of, own).schedule for own in plans]
    result = lotsim.Result(shop=of, run=RUN, front=front)
    show_result(result, OutFolder(Path("out"), "result.json"), "2", False, None)
    assert written() == (pictures, has_lists)
    assert json.loads(Path("out/result.json").read_text()) == result.to_data()
    assert lotsim.validate(result.shop, "out/schedule.xlsx").feasible

    command = capsys.readouterr().err.partition("To get the rest: lotsim ")[2]
    assert run(*command.split()).exit_code == 0
    assert written() == (
        {f"gantt-{mark}.png" for mark in ("fastest", "most-even", "knee")},
        True,
    )
