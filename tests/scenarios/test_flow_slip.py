"""The slip, and a scenario's estimates, with changeovers, batches, waits, needs and tools."""

import numpy as np
import pytest

import lotsim
from lotsim import Shop
from lotsim.scenarios.disturbances.extent import size_faults
from lotsim.scenarios.forecasting import Forecaster
from lotsim.scenarios.replay.replications import Setting
from lotsim.sim.simulate import prepare
from tests.shops import job, plan, schedule


def unmanned(*jobs, machine=None, **more):
    machines = [{"name": "A", **(machine or {})}, {"name": "B"}, {"name": "C"}]
    return Shop(machines=machines, jobs=jobs, **more)


def step(machine, time, **more):
    return {"unit_times": {machine: time}, **more}


def down(machine, at, duration):
    return {"kind": "breakdown", "machine": machine, "at": at, "duration": duration}


def slips(of, planned, *disturbances, policy="keep-order"):
    scenario = lotsim.Scenario(disturbances=disturbances)
    replayed = lotsim.replay(of, planned, scenario, threads=1, policy=policy)
    return [{part.cause: round(part.mean, 6) for part in order.slip} for order in replayed.orders]


@pytest.mark.parametrize("at", [1, 9, 17])  # before the first batch, and after it
def test_waiting_for_pieces_goes_to_what_held_them_up(at):
    # A sends a batch every 4, which each later step works off in 2. The last step ends at 24.
    route = step("A", 2, transfer=2), step("B", 1, transfer=2), step("C", 1)
    rows = plan(("J", 1, 10, "A"), ("J", 2, 10, "B"), ("J", 3, 10, "C"))
    assert slips(unmanned(job("J", 10, *route)), rows, down("A", at, 3)) == [{"breakdown": 3}]


def test_a_breakdown_while_waiting_for_pieces_costs_nothing():
    of = unmanned(job("J", 10, step("A", 2, transfer=5), step("B", 1)))
    (slip,) = slips(of, plan(("J", 1, 10, "A"), ("J", 2, 10, "B")), down("B", 16, 3))
    assert slip == {}  # B stands from 15 to 20 anyway


@pytest.mark.parametrize("ahead", [False, True])
def test_an_assembly_inherits_the_causes_of_its_part(ahead):
    assembly = job("J", 2, step("A", 1, needs=["Part"], setup_times={"A": 1}))
    of = unmanned(job("Part", 5, step("B", 1, wait=2)), assembly, machine={"setup_ahead": ahead})
    rows = plan(("Part", 1, 5, "B"), ("J", 1, 2, "A"))
    assert slips(of, rows, down("B", 2, 3)) == [{"breakdown": 3}] * 2


def one_mould(**more):
    first = job("J", 5, step("A", 1, tools=["Mould"]), **more)
    return unmanned(first, job("K", 5, step("B", 1, tools=["Mould"])), tools=[{"name": "Mould"}])


def test_a_tool_passes_on_the_causes_of_its_holder():
    rows = plan(("J", 1, 5, "A"), ("K", 1, 5, "B"))
    assert slips(one_mould(), rows, down("A", 2, 3)) == [{"breakdown": 3}] * 2


def test_a_tool_taken_out_of_turn_is_a_cause():
    # J is planned from 1 to 6. K is ready first, and has the mould until 5.
    rows = plan(("J", 1, 5, "A"), ("K", 1, 5, "B"))
    expected = [{"waiting for a tool": 4}, {"slack in the plan": -6}]
    assert slips(one_mould(release=1), rows, policy="dispatch") == expected


def test_another_order_of_colours_is_a_cause():
    # White is planned from 1 to 3. Black goes first and ends at 3, and the way back takes 9.
    colours = {"changeovers": {"white": {"black": 1}, "black": {"white": 9}}, "set_up_for": "white"}
    white = job("White", 2, step("A", 1, family="white"), release=1)
    of = unmanned(white, job("Black", 2, step("A", 1, family="black")), machine=colours)
    slip, _ = slips(of, plan(("White", 1, 2, "A"), ("Black", 1, 2, "A")), policy="dispatch")
    assert slip == {"waiting for a free machine": 2, "other changeovers": 9}


def test_a_stated_start_after_a_needed_order_leaves_slack():
    of = unmanned(job("Part", 5, step("B", 1)), job("J", 2, step("A", 1, needs=["Part"])))
    rows = schedule(("Part", 1, 5, "B", None, 0, 5), ("J", 1, 2, "A", None, 7, 9))
    assert slips(of, rows, down("B", 2, 3), policy="keep-times")[1] == {"breakdown": 1}


LONG = 1e6
FAILING = {"kind": "random_breakdowns", "mtbf": 1, "mttr": 0.1}
ABSENT = {"kind": "random_absence", "mean_time_between": 1, "mean_duration": 0.1}


@pytest.mark.parametrize(
    ("rule", "machine", "disturbance"),
    [
        ({"fixed_times": {"A": LONG / 10}, "load_size": 1}, {}, FAILING),
        ({"family": "red"}, {"changeovers": {"*": {"red": LONG}}}, FAILING),
        ({"wait": LONG}, {}, ABSENT),
    ],
)
def test_a_million_outages_are_foreseen(rule, machine, disturbance):
    workers = [{"name": "U", "skills": {"A": 1}}]
    disturbances = dict(enumerate(lotsim.Scenario(disturbances=[disturbance]).disturbances))
    plain = unmanned(job("J", 10, step("A", 1)), workers=workers)
    long = unmanned(job("J", 10, step("A", 1, **rule)), machine=machine, workers=workers)
    assert [len(list(size_faults(of, disturbances))) for of in (plain, long)] == [0, 1]


class Slow(lotsim.Disturbance):
    kind: str = "slow"

    def apply(self, floor):
        floor.scale_work(lambda _: 1.5, "slow")


def test_a_forecast_spreads_a_delay_over_the_fixed_time_too():
    of = unmanned(job("J", 10, step("A", 1, fixed_times={"A": 90})))
    routing, flat_plan, *_ = prepare(of, plan(("J", 1, 10, "A")))
    setting = Setting(routing, lotsim.Scenario(disturbances=[Slow()]), [], "keep-order", ())
    forecaster = Forecaster(setting, 0.0, np.random.default_rng(0))
    forecaster.watch([flat_plan])
    assert forecaster.forecast().factors.mean() == pytest.approx(1.5, rel=0.01)
