"""Stored files with floor rules, which later releases must open. They are never changed."""

import json
from pathlib import Path

import pytest

import lotsim

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

STORED = Path(__file__).with_name("stored") / "floor"
# Early turns 8 shafts, and Late the other 2 at 1.5. Late also sets up the CNC in Early's place.
STINTS = [
    [("Early", 6, 14), ("Late", 14, 17)],
    [("Late", 17, 17.5), (None, 17.5, 25)],
    [(None, 25, 26.25)],
]


def stints(schedule):
    return [[(t.worker, t.start, t.end) for t in sublot.stints] for sublot in schedule.sublots]


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_the_shop_opens(name):
    shop = lotsim.read(STORED / name)
    assert shop == lotsim.Shop(**json.loads((STORED / "shop.json").read_text("utf-8")))
    assert shop.handover == 1
    assert [step.attend for step in shop.jobs[0].operations] == ["all", "setup", "none"]


def test_a_shop_without_workers_opens():
    shop = lotsim.read(STORED / "no-workers")
    assert ([machine.name for machine in shop.machines], shop.workers) == (["Spare", "Press"], ())


@pytest.mark.parametrize("name", ["result.json", "schedule.csv", "schedule.xlsx"])
def test_the_schedule_opens_and_replays_to_itself(name):
    shop = lotsim.read(STORED / "shop.json")
    (schedule,) = lotsim.read_schedules(STORED / name, shop)
    planned = [(sublot.planned_worker, sublot.place) for sublot in schedule.sublots]
    assert planned == [(None, 1), ("Early", 2), (None, 3)]
    assert stints(schedule) == stints(lotsim.replay(shop, schedule).realised) == STINTS


def test_the_scenario_and_its_replay_open():
    stored = lotsim.read_replay(STORED / "replay.json")
    again = lotsim.replay(stored.shop, STORED / "result.json", STORED / "scenario.json")
    # Overtime gains an hour on the lathe, and the CNC's repair loses it.
    assert stints(stored.realised)[0] == [("Early", 6, 16)]
    assert stints(again.realised) == stints(stored.realised)
    assert stored.realised.end == 26.25
