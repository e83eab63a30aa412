import json
from pathlib import Path

import pytest

import lotsim
from tests.shops import MONDAY, job, shop

ASK = ("promise", "shop.json", "plan.csv", "--product", "[b]Pump", "--quantity", 4)


@pytest.fixture(autouse=True)
def files(run):
    lotsim.write(shop(job("Old", 10, {"A": 1}, product="[b]Pump"), **MONDAY), "shop.json")
    rows = "job,operation,quantity,machine,worker,start,end\nOld,1,10,A,U,0,10\n"
    Path("plan.csv").write_text(rows)


def test_it_says_the_date_and_the_cause_and_writes_nothing(run):
    told = run(*ASK).stdout
    assert "4 of [b]Pump can be ready on Mon 01 Mar 14:00." in told
    assert "10 h for A, busy with Old" in told
    assert "No other order changes." in told
    assert sorted(path.name for path in Path().iterdir()) == ["plan.csv", "shop.json"]


def test_what_it_writes_validates_and_takes_the_next_promise(run):
    assert json.loads(run(*ASK, "--at", 2, "--out", "out", "--json").stdout)["end"] == 14
    assert run("validate", "out/shop.json", "out/result.json").exit_code == 0
    again = json.loads(
        run("promise", "out/shop.json", "out/result.json", *ASK[3:], "--json").stdout
    )
    assert (again["order"], again["end"], again["result"]["frozen_until"]) == ("New order 2", 18, 2)


def test_it_does_not_write_over_the_shop(run):
    refused = run(*ASK, "--out", ".")
    assert refused.exit_code == 2
    assert "shop.json: this is an input" in refused.stderr


def test_a_scenario_adds_the_date_that_mostly_holds(run):
    stop = {"kind": "breakdown", "machine": "A", "at": 11, "duration": 3}
    Path("stop.json").write_text(json.dumps({"disturbances": [stop]}))
    found = json.loads(run(*ASK, "--scenario", "stop.json", "--json").stdout)
    assert (found["end"], found["p90"], found["p90_date"]) == (14, 17, "2027-03-01T17:00:00")
