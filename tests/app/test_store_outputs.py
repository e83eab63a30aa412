"""Buffers, stock and work in progress, as the planner reads about them."""

import pytest
from python_calamine import CalamineWorkbook

import lotsim
from lotsim.model.result import Result
from lotsim.model.rules import Rules
from lotsim.report.drawing.bar_labels import label_for
from lotsim.report.page.content import result_content
from lotsim.report.words import tags
from lotsim.report.workbook import schedule_workbook
from tests.app.two_shifts import RUN
from tests.shops import job

# A cuts P until 4 and Q until 8. The dock has no room for Q until B takes it, at 14, so A is
# blocked until then. The kit takes Q's 4 parts at 18, and 2 from stock.
_DOCKED = {"unit_times": {"B": 1}, "buffer": "Dock"}
STORES = lotsim.Shop(
    machines=[{"name": name} for name in "ABC"],
    buffers=[{"name": "Dock", "capacity": 3}],
    materials=[{"name": "Part", "stock": 2}],
    jobs=[
        job("P", 2, {"A": 2}, _DOCKED | {"unit_times": {"B": 5}}),
        job("Q", 4, {"A": 1}, _DOCKED, makes="Part"),
        job("Kit", 3, {"unit_times": {"C": 2}, "uses": {"Part": 2}}),
    ],
)
_FIELDS = ("job", "operation", "quantity", "machine", "start", "end", "cleared")
_ROWS = [
    ("P", 1, 2, "A", 0, 4),
    ("P", 2, 2, "B", 4, 14),
    ("Q", 1, 4, "A", 4, 8, 14),
    ("Q", 2, 4, "B", 14, 18),
    ("Kit", 1, 3, "C", 18, 24),
]
_SUBLOTS = [dict(zip(_FIELDS, row, strict=False)) for row in _ROWS]
RESULT = Result(shop=STORES, run=RUN, front=[{"sublots": _SUBLOTS, "objectives": {"makespan": 24}}])


def test_the_page_has_blocking_levels_and_feeds():
    assert Rules(STORES).check(RESULT.pick()) == []
    (page,) = result_content(RESULT, 1, Rules(STORES))["schedules"]
    assert page["flow"][2]["blocked"] == (8, 14)
    assert "A is blocked for 6 time units, with no room for its pieces." in page["answer"]
    assert page["leadTimes"] == ["14", "14", "6"]
    assert {level.name: level.steps for level in page["levels"]} == {
        "Work in progress": [(0, 1), (4, 2), (14, 1), (18, 1), (24, 0)],
        "Dock": [(0, 0)],
        "Part": [(0, 2), (18, 0)],
    }
    assert page["path"][-1] == (4, "Part from order Q")


def test_the_workbook_says_which_order_feeds_which(tmp_path):
    (path := tmp_path / "s.xlsx").write_bytes(schedule_workbook(RESULT, 1, Rules(STORES)))
    sheet = CalamineWorkbook.from_path(path).get_sheet_by_name
    assert sheet("Feeds").to_python()[1:] == [
        ["Part", "stock", "Kit", "1", 2, 0, 18],
        ["Part", "Q", "Kit", "1", 4, 18, 18],
    ]
    assert ["Orders in progress", "1.4 on average, and 2 at most"] in sheet("Summary").to_python()
    notes = [row[9] for row in sheet("By machine").to_python()[3:]]
    assert "No room for the pieces: they block the machine until 14." in notes
    assert "Takes 6 of Part." in notes


@pytest.mark.parametrize(
    ("width", "expected"),
    [(1, ("WO-4101\n60", False)), (0.3, ("4101\n60", False)), (0.1, ("4101", True)), (0.03, None)],
)
def test_a_bar_is_named_before_it_is_counted(width, expected):
    assert label_for("WO-4101", "4101", "60", width, 0.35) == expected


def test_short_names_still_tell_orders_apart():
    assert tags(["WO-2027-15", "WO-2027-16", "J7"]) == ["15", "16", "J7"]
    assert tags(["Body 1", "Lid 1"]) == ["Body 1", "Lid 1"]
