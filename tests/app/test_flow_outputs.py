"""Changeovers, batches, waits, needs and tools, as the planner and the floor read about them."""

import pytest

import lotsim
from lotsim.model.rules import Rules
from lotsim.model.shop import floor_rules
from lotsim.report.analysis.critical_path import critical_path
from lotsim.report.analysis.idle import idle_note
from lotsim.report.analysis.order_ends import late_orders
from lotsim.report.analysis.timeline import timelines_of
from lotsim.report.page.content import replay_content
from lotsim.report.units import objectives_text
from lotsim.report.work_lists import WorkLists
from lotsim.scenarios.examples import example
from lotsim.sim.simulate import simulate
from tests.app.kettles import KETTLES, kettle_schedule
from tests.shops import job, plan, shop

SEND_AHEAD = job("J", 10, {"unit_times": {"A": 2}, "transfer": 5}, {"B": 1})
BOTH_STEPS = plan(("J", 1, 10, "A", "U"), ("J", 2, 10, "B", "V"))


def path_of(of, decoded):
    path = critical_path(of, decoded, timelines_of(Rules(of), decoded))
    return [(decoded.sublots[k].job, decoded.sublots[k].operation, why) for k, why in path]


def test_the_work_lists_by_hand():
    lists = WorkLists(Rules(KETTLES), kettle_schedule())
    notes = [
        "Change over from white to red. Fetch Mould. Send on in batches of 5.",
        "Waits 5 min for pieces.",
        "Needs Body. The pieces then wait 30 min.",
    ]
    assert [row[-1] for row in lists.by_machine()[1:]] == [notes[0], None, *notes[1:]]
    assert [row[-1] for row in lists.by_worker()[1:]] == [notes[0], None, *notes[1:]]


def test_no_setup_is_shown_within_a_family():
    timelines = timelines_of(Rules(KETTLES), kettle_schedule()).values()
    assert [line.setups for line in timelines if line.sublot.machine == "A"] == [[(0, 4)], []]


def test_the_last_wait_can_make_an_order_late():
    assert late_orders(KETTLES, kettle_schedule()) == {"Kettle": 9}


def test_the_critical_path_follows_needs_and_batches():
    assert path_of(KETTLES, kettle_schedule()) == [
        ("Body", 1, "nothing"),
        ("Body", 2, "pieces from its previous operation"),
        ("Kettle", 1, "order Body"),
    ]


@pytest.mark.parametrize(
    ("count", "expected"),
    [(1, [("J", 1, "nothing"), ("K", 1, "tool Mould")]), (2, [("K", 1, "nothing")])],
)
def test_the_critical_path_follows_a_tool(count, expected):
    jobs = [
        job(name, size, {"unit_times": {machine: 1}, "tools": ["Mould"]})
        for name, size, machine in (("J", 3, "A"), ("K", 5, "B"))
    ]
    of = shop(*jobs, tools=[{"name": "Mould", "count": count}])
    decoded = simulate(of, plan(("J", 1, 3, "A", "U"), ("K", 1, 5, "B", "V"))).schedule
    assert path_of(of, decoded) == expected


def test_time_off_is_not_waiting_for_pieces():
    # B has used the first batch at 15, and gets the second at 20. U could not have helped.
    of = shop(SEND_AHEAD, workers={"V": {"unavailable": [(16, 18)]}})
    second = timelines_of(Rules(of), simulate(of, BOTH_STEPS).schedule)[1]
    assert (second.pauses, second.starved) == ([(15, 20)], [(15, 16), (18, 20)])


def test_a_machine_without_pieces_misses_no_handover():
    workers = [
        {"name": "U", "skills": {"A": 1}},
        {"name": "V", "skills": {"B": 1}, "unavailable": [(16, 22)]},
        {"name": "W", "skills": {"B": 1}},
    ]
    of = lotsim.Shop(machines=[{"name": "A"}, {"name": "B"}], workers=workers, jobs=[SEND_AHEAD])
    assert "for 2 time units" in idle_note(Rules(of), simulate(of, BOTH_STEPS).schedule)


def test_a_replay_shows_the_longer_wait_for_pieces():
    down = {"kind": "breakdown", "machine": "A", "at": 12, "duration": 3}
    replay = lotsim.replay(shop(SEND_AHEAD), BOTH_STEPS, lotsim.Scenario(disturbances=[down]))
    assert replay_content(replay)["schedules"][0]["flow"][1]["starved"] == [(15, 23)]


def test_total_setup_is_a_working_time():
    assert objectives_text(KETTLES.clock, {"total_setup": 1530}) == "total setup 25 h 30 min"


def test_the_plant_has_every_rule(run):
    run("example", "plant", "--out", "plant.json")
    assert lotsim.read("plant.json") == example("plant")
    assert set(floor_rules(example("plant"))) == {
        *("handover", "attend", "family", "changeovers", "set_up_for", "setup_ahead"),
        *("transfer", "wait", "fixed_times", "load_size", "needs", "tools"),
    }
