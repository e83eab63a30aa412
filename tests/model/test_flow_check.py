"""Schedules that break a flow rule, and shops that misstate one."""

import json

import pytest

import lotsim
from lotsim import InputError
from tests.shops import job, plan, schedule, shop, shop_data


def on(machine, time=1, **more):
    return {"unit_times": {machine: time}, **more}


def line(first, second=None, **more):
    return shop(job("J", 4, first, second or on("B")), **more)


def both(first, second):
    return schedule(("J", 1, 4, "A", "U", *first), ("J", 2, 4, "B", "V", *second))


SET_UP = on("B", setup_times={"B": 2})
AHEAD = {"B": {"setup_ahead": True}}
ASSEMBLY = shop(job("J", 2, on("A", transfer=1)), job("K", 1, on("B", needs=["J"])))
COLOURS = shop(
    job("J", 1, on("A", family="red")),
    job("K", 1, on("A", family="blue")),
    machines={"A": {"changeovers": {"red": {"blue": 3}}}},
)
JIG = shop(
    job("J", 2, on("A", tools=["Jig"])),
    job("K", 1, on("B", tools=["Jig"])),
    tools=[{"name": "Jig"}],
)


@pytest.mark.parametrize(
    ("of", "broken", "rule", "text"),
    [
        (COLOURS, schedule(("J", 1, 1, "A", "U", 0, 1), ("K", 1, 1, "A", "U", 1, 2)),
         "duration", "works 1, but takes 4, with a setup of 3"),
        (line(on("A"), SET_UP), both((0, 4), (2, 8)),
         "route", "starts at 2, before operation 1 ends at 4"),
        (line(on("A"), SET_UP, machines=AHEAD), both((0, 4), (1, 7)),
         "route", "runs at 3, before operation 1 ends at 4"),
        (shop(job("J", 1, SET_UP, release=2), machines=AHEAD),
         schedule(("J", 1, 1, "B", "U", 0, 3)), "release", "before its release at 2"),
        (line(on("A", transfer=2)), both((0, 4), (1, 5)),
         "route", "before operation 1 has any pieces ready at 2"),
        (line(on("A", 2, transfer=2)), both((0, 8), (4, 8)),
         "transfer", "has begun 4 pieces before 8, but only 2 have come by then"),
        (line(on("A", wait=3)), both((0, 4), (6, 10)),
         "route", "starts at 6, before operation 1 has any pieces ready at 7"),
        (line(on("A", fixed_times={"A": 5})), both((0, 4), (9, 13)),
         "duration", "works 4, but takes 9"),
        (line(on("A", transfer=2), on("B", fixed_times={"B": 5})), both((0, 4), (2, 11)),
         "transfer", "has begun 4 pieces before 4, but only 2"),
        (line(on("A", load_size=3)), both((0, 4), (4, 8)),
         "load_size", "a sublot of 4, but a load is at most 3"),
        (ASSEMBLY, schedule(("J", 1, 2, "A", "U", 0, 2), ("K", 1, 1, "B", "V", 1, 2)),
         "needs", "starts at 1, before J, which it needs, ends at 2"),
        (ASSEMBLY, plan(("K", 1, 1, "B", "V"), ("J", 1, 2, "A", "U")),
         "needs", "is listed before the end of J, which it needs"),
        (JIG, schedule(("J", 1, 2, "A", "U", 0, 2), ("K", 1, 1, "B", "V", 1, 2)),
         "tools", "needs the tool 'Jig' at 1, but the only one is with J"),
    ],
)  # fmt: skip
def test_a_broken_rule_is_named(of, broken, rule, text):
    (violation,) = lotsim.validate(of, broken).violations
    assert violation.rule == rule
    assert text in violation.message


@pytest.mark.parametrize(
    ("of", "times"),
    [
        (line(on("A", 2, transfer=2)), ((0, 8), (4, 10))),
        (line(on("A", 2, transfer=2)), ((0, 8), (6, 10))),
        (line(on("A"), SET_UP, machines=AHEAD), ((0, 4), (0, 8))),
        (line(on("A"), SET_UP, machines=AHEAD), ((0, 4), (2, 8))),
    ],
)
def test_a_table_need_not_say_when_a_sublot_waits_for_pieces(of, times):
    assert lotsim.validate(of, both(*times)).violations == ()


def one(quantity=5, machine=None, **fields):
    return shop_data(job("J", quantity, on("A", **fields)), machines={"A": machine or {}})


MANY = {f"F{k}": {f"F{k}": 1} for k in range(1001)}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (one(needs=["J"]), "'J' needs 'J', so none can end; drop one"),
        (
            shop_data(*(job(a, 1, on("A", needs=[b])) for a, b in ("JK", "KL", "LJ"))),
            "'J' needs 'K', which needs 'L', which needs 'J'",
        ),
        (one(needs=["Jj"]), "operation 1, need 1: unknown job 'Jj'; did you mean 'J'?"),
        (one(tools=["Jig"]), "unknown tool 'Jig'"),
        (one(tools=["Jig", "Jig"]) | {"tools": [{"name": "Jig"}]}, "'Jig' is listed twice"),
        (one(family="red", machine={"set_up_for": "rde"}), "unknown family 'rde'; did you mean"),
        (one(family="red", machine={"changeovers": {"red": {"x": 1}}}), "unknown family 'x'"),
        (one(machine={"changeovers": MANY}), "1,001 families; name at most 1,000"),
        (one(fixed_times={"B": 1}), "'B' has a fixed time but no unit time"),
        (one(load_size=2, max_sublots=2), "take 3 sublots, but at most 2 are allowed"),
        (one(load_size=2, min_sublot=2), "cannot be split with a least size of 2"),
        (one(20_001, transfer=2), "over 10,000 batches of the lot; raise it to 3"),
    ],
)
def test_a_mistake_gets_one_message(tmp_path, data, expected):
    (tmp_path / "shop.json").write_text(json.dumps(data))
    with pytest.raises(InputError) as caught:
        lotsim.read(tmp_path / "shop.json")
    (only,) = caught.value.faults
    assert expected in only


@pytest.mark.parametrize(
    "machine",
    [
        {"changeovers": {"old": {"red": 1}, "red": {"old": 2}}},
        {"changeovers": {"old": {"red": 1}}, "set_up_for": "old"},
    ],
)
def test_a_family_that_the_matrix_says_more_about_needs_no_operation(machine):
    assert "old" in lotsim.Shop(**one(family="red", machine=machine)).machines[0].changeovers
