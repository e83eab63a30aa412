import logging

import numpy as np
import pytest

import lotsim
from tests.shops import job, plan, shop

# A is quicker if all goes well, and B if A's repairs are counted: 10 × 1.5 against 12.
CHOICE = shop(job("J", 1, {"A": 10, "B": 12}))
FAILING = {"kind": "random_breakdowns", "machines": ["A"], "mtbf": 2, "mttr": 1}
QUICK = {"generations": 4, "population": 4, "chain_length": 20, "threads": 1}


class SlowMachine(lotsim.Disturbance):
    kind: str = "slow"
    machine: str

    def apply(self, floor):
        floor.scale_work(lambda task: 5 if task.machine.name == self.machine else 1, self.kind)


def solve(of, *disturbances, **options):
    return lotsim.solve(of, scenario=lotsim.Scenario(disturbances=disturbances), **QUICK | options)


@pytest.mark.parametrize("algorithm", ["tsmoea", "tsmoea-plus"])
def test_an_outside_disturbance_changes_the_plan(algorithm):
    options = {"algorithm": algorithm, "population": 12, "chain_length": 2}
    assert lotsim.solve(CHOICE, **QUICK | options).front[0].sublots[0].machine == "A"
    result = solve(CHOICE, SlowMachine(machine="A"), **options)
    assert [schedule.sublots[0].machine for schedule in result.front] == ["B"]
    assert result.baseline.objectives["makespan"] == 50


def test_local_moves_learn_an_outside_disturbance_from_simpy():
    # With A five times slower, 40 pieces belong on A and 200 on B, which ends at 200.
    of = shop(*(job(f"J{k}", 6, {"A": 1, "B": 1}) for k in range(40)))
    result = solve(of, SlowMachine(machine="A"), objectives=["makespan"], chain_length=300)
    assert result.front[0].objectives["makespan"] <= 205


def test_the_result_gives_fresh_values_beside_nominal_ones():
    result = solve(CHOICE, FAILING, objectives=["makespan"])
    (only,) = result.front
    assert (only.objectives, only.nominal, result.bounds) == ({"makespan": 12},) * 2 + (
        {"makespan": 10},
    )
    assert (result.run.statistic, result.run.fresh_replications) == ("mean", 200)
    scenario, on_a = lotsim.Scenario(disturbances=[FAILING]), plan(("J", 1, 1, "A", "U"))
    replayed = lotsim.replay(CHOICE, on_a, scenario).summary["makespan"]
    assert result.baseline.objectives["makespan"] == pytest.approx(replayed.mean)
    assert replayed.ci95[0] < 15 < replayed.ci95[1]
    seen = lotsim.ScenarioEvaluator(CHOICE, scenario, replications=200).evaluate([on_a])
    assert seen[0, 0] != pytest.approx(replayed.mean)
    assert lotsim.validate(CHOICE, result).feasible


@pytest.mark.parametrize(("statistic", "machine"), [("mean", "A"), ("p95", "B"), ("cvar90", "B")])
def test_a_cautious_statistic_takes_the_safe_machine(statistic, machine):
    # On A the mean is 15, but one run in 10 is beyond 25.
    of, rare = shop(job("J", 1, {"A": 10, "B": 19})), FAILING | {"mtbf": 20, "mttr": 10}
    result = solve(of, rare, objectives=["makespan"], statistic=statistic, replications=150)
    assert result.front[0].sublots[0].machine == machine


def test_a_known_outage_is_planned_around():
    outage = {"kind": "breakdown", "machine": "A", "at": 3, "duration": 100}
    assert solve(shop(job("J", 10, {"A": 1, "B": 1})), outage).front[0].objectives["makespan"] == 7


def test_all_plans_meet_the_same_luck():
    evaluator = lotsim.ScenarioEvaluator(CHOICE, lotsim.Scenario(disturbances=[FAILING]))
    values = evaluator.evaluate([plan(("J", 1, 1, "A", worker)) for worker in "UV"])
    assert np.array_equal(values[0], values[1])


def test_tsmoea_says_how_long_it_would_take_and_stops_at_the_limit(caplog):
    scenario = lotsim.Scenario(disturbances=[FAILING])
    with caplog.at_level(logging.INFO, "lotsim"):
        result = lotsim.solve(
            CHOICE, scenario=scenario, algorithm="tsmoea", time_limit=0.5, threads=1
        )
    assert "would take about" in caplog.text
    assert result.run.stopped_by == "time limit"
