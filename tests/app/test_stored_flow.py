"""Stored files with flow rules, which later releases must open. They are never changed."""

import json
from pathlib import Path

import pytest

import lotsim

pytestmark = pytest.mark.filterwarnings("error::lotsim.InputWarning")

STORED = Path(__file__).with_name("stored") / "flow"
# The oven is set up ahead, and gets its first load at 2.5. The lids are back from printing at 9.
STINTS = [
    [("Ann", 0, 1)],
    [(None, 1, 1)],
    [("Ann", 1, 3.5)],
    [("Bo", 0, 0.25), (None, 2.5, 4)],
    [(None, 4, 5.5)],
    [("Bo", 9, 10)],
]


def stints(schedule):
    sublots = sorted(schedule.sublots, key=lambda sublot: sublot.place)
    return [[(t.worker, t.start, t.end) for t in sublot.stints] for sublot in sublots]


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_the_shop_opens(name):
    shop = lotsim.read(STORED / name)
    assert shop == lotsim.Shop(**json.loads((STORED / "shop.json").read_text("utf-8")))
    assert shop.machines[0].changeovers == {"white": {"black": 0.5}, "black": {"white": 2}}
    assert [step.needs for step in shop.jobs[1].operations] == [(), (), ("Lids",)]


@pytest.mark.parametrize("name", ["result.json", "schedule.csv", "schedule.xlsx"])
def test_the_schedule_opens_and_replays_to_itself(name):
    shop = lotsim.read(STORED / "shop.json")
    (schedule,) = lotsim.read_schedules(STORED / name, shop)
    assert stints(schedule) == stints(lotsim.replay(shop, schedule).realised) == STINTS
