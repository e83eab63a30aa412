import pytest

from lotsim.model.rules import Rules
from tests.shops import MONDAY, TINY_ROWS, job, plan, schedule, shift, shop


def broken(of, *rows):
    return [(violation.rule, violation.rows) for violation in Rules(of).check(schedule(*rows))]


def test_the_worked_example_is_feasible(tiny):
    assert broken(tiny, *TINY_ROWS) == []


TWO_STEPS = shop(job("J", 4, {"A": 1, "B": 1}, {"A": 2}), workers={"V": {"skills": {"B": 1}}})
FIRST = [("J", 1, 2, "A", "U", 0, 2), ("J", 1, 2, "B", "V", 0, 2)]
SECOND = ("J", 2, 4, "A", "U", 2, 10)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([*FIRST, ("J", 2, 4, "A", "U", 50, 58)], []),
        ([*FIRST, SECOND, ("J", 2, 0, "A", "U", 5, 5)], []),
        ([*FIRST, ("J", 2, 3, "A", "U", 2, 8)], [("lot", (3,))]),
        (FIRST, [("lot", ())]),
        ([*FIRST, ("J", 2, 4, "B", "U", 2, 10)], [("machine", (3,))]),
        ([*FIRST, ("J", 2, 4, "A", "V", 2, 10)], [("worker", (3,))]),
        ([*FIRST, ("J", 2, 4, "A", "X", 2, 10)], [("unknown", (3,))]),
        ([*FIRST, SECOND, ("J", 3, 4, "A", "U", 10, 11)], [("unknown", (4,))]),
        ([*FIRST, ("J", 2, 4, "A", "U", 2, 9)], [("duration", (3,))]),
        ([*FIRST, ("J", 2, 4, "A", "U", 2, 11)], [("duration", (3,))]),
        ([FIRST[0], ("J", 1, 2, "B", "V", 1, 3), SECOND], [("route", (3, 2))]),
        ([FIRST[0], ("J", 1, 2, "B", "U", 0, 2), SECOND], [("overlap", (1, 2))]),
        ([("J", 1, 2, "B", "U", 0, 2), FIRST[1], SECOND], [("overlap", (1, 2))]),
        ([("J", 1, 2, "A", "U", -1, 1), FIRST[1], SECOND], [("release", (1,))]),
        (
            [*FIRST, ("J", 2, 2, "A", "U", 2, 6), ("J", 2, 2, "A", "U", 6, 10)],
            [("max_sublots", (3, 4))],
        ),
        (
            [
                ("J", 1, 1.5, "A", "U", 0, 1.5),
                ("J", 1, 2.5, "B", "V", 0, 2.5),
                (*SECOND[:5], 3, 11),
            ],
            [("quantity", (1,)), ("quantity", (2,))],
        ),
    ],
)
def test_breaking_one_base_rule_is_caught_as_that_rule(rows, expected):
    assert broken(TWO_STEPS, *rows) == expected


def test_a_long_sublot_clashes_with_each_one_inside_it():
    three = shop(job("J", 9, {"A": 1}), job("K", 1, {"A": 1}), job("L", 1, {"A": 0}))
    rows = [("J", 1, 9, "A", "U", 0, 9), ("K", 1, 1, "A", "V", 1, 2), ("L", 1, 1, "A", "V", 5, 5)]
    assert broken(three, *rows) == [("overlap", (1, 2)), ("overlap", (1, 3))]


def test_a_machine_that_nobody_runs_allows_no_extra_sublot():
    only_a = {"skills": {"A": 1}}
    of = shop(job("J", 2, {"A": 1, "B": 1}), workers={"U": only_a, "V": only_a})
    rows = [("J", 1, 1, "A", "U", 0, 1), ("J", 1, 1, "A", "U", 1, 2)]
    assert broken(of, *rows) == [("max_sublots", (1, 2))]


def test_a_plan_must_follow_the_route():
    found = Rules(TWO_STEPS).check_plan(plan(FIRST[0], SECOND, FIRST[1]))
    assert [(violation.rule, violation.rows) for violation in found] == [("route", (2, 3))]


@pytest.mark.parametrize(
    ("fields", "sizes", "rule"),
    [
        ({"max_sublots": 1}, (5, 5), "max_sublots"),
        ({"min_sublot": 4}, (7, 3), "min_sublot"),
        ({"pack": 4}, (5, 5), "pack"),
        ({"pack": 4}, (8, 2), None),
        ({"pack": 4}, (6, 4), None),
        ({"min_sublot": 50, "pack": 12}, (10,), None),
    ],
)
def test_limits_on_a_split(fields, sizes, rule):
    of = shop(job("J", 10, {"unit_times": {"A": 1, "B": 1}, **fields}))
    rows = [("J", 1, n, m, w, 0, n) for n, m, w in zip(sizes, "AB", "UV", strict=False)]
    assert [found for found, _ in broken(of, *rows)] == ([rule] if rule else [])


@pytest.mark.parametrize(
    ("start", "end", "rules"),
    [
        (7, 12, []),
        (12, 33, []),  # 2 h on Monday, and 3 h on Tuesday
        (9, 14, []),
        (6, 11, ["release"]),
        (7, 11, ["duration"]),  # without the setup
        (12, 17, ["duration"]),  # through the evening
        (9, 20, ["duration"]),  # done at 14
        (20, 35, ["calendar"]),
        (14, 35, ["calendar"]),
    ],
)
def test_release_setup_and_shifts(start, end, rules):
    step = {"unit_times": {"A": 1}, "setup_times": {"A": 1}}
    of = shop(job("J", 4, step, release=7), workers={"U": shift("06:00", "14:00")}, **MONDAY)
    assert [rule for rule, _ in broken(of, ("J", 1, 4, "A", "U", start, end))] == rules
