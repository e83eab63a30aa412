import highspy
import pytest
from hypothesis import given, settings

import lotsim
from lotsim.optimizer.linear import Attempt, Program
from tests.brute_force import exact_front
from tests.optimizer.test_plus import points
from tests.shops import TINY_ROWS, job, schedule, shop, shops


@settings(max_examples=40)
@given(shops(real=False, jobs=2, operations=2, lot=3, size=2))
def test_the_front_is_that_of_brute_force(of):
    result = lotsim.solve(of, algorithm="milp")
    assert points(result) == exact_front(of)
    assert (result.run.proven, result.run.gap) == (True, pytest.approx(0, abs=1e-9))


def test_the_tiny_example_and_one_objective(tiny):
    exact = exact_front(tiny)
    assert points(lotsim.solve(tiny, algorithm="milp")) == exact
    assert points(lotsim.solve(tiny, algorithm="milp", objectives=["max_worker_load"])) == [
        exact[-1][1:]
    ]


def test_at_the_time_limit_it_gives_what_it_has_with_its_gap():
    of = lotsim.generate(jobs=6, operations=4)
    result = lotsim.solve(of, algorithm="milp", time_limit=1)
    assert (result.run.proven, result.run.stopped_by) == (False, "time limit")
    assert result.run.gap == pytest.approx(1 - result.bounds["makespan"] / points(result)[0][0])
    assert lotsim.validate(of, result).feasible


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_written_model_has_the_same_optimum(run, name):
    lotsim.write(shop(job("J", 12, {"A": 1, "B": 2}), job("K", 1, {"A": 3})), "shop.json")
    assert run("solve", "shop.json", "--algorithm", "milp", "--write-model", name).exit_code == 0
    highs = highspy.Highs()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(10)  # 3 + 7 on A, and 5 × 2 on B


def test_it_refuses_by_name(tiny):
    with pytest.raises(lotsim.InputError) as caught:
        lotsim.solve(lotsim.example("week"), algorithm="milp")
    fields = ("due", "min_sublot", "pack", "release", "setup_times", "shifts", "unavailable")
    assert [field for field in fields if f"{field} (" not in str(caught.value)] == []
    with pytest.raises(lotsim.InputError, match="a scenario"):
        lotsim.solve(tiny, algorithm="milp", scenario=lotsim.Scenario())
    with pytest.raises(lotsim.InputError, match="a replan"):
        lotsim.replan(tiny, schedule(*TINY_ROWS), 1, algorithm="milp")
    with pytest.raises(lotsim.InputError, match="constraints for this shop"):
        lotsim.solve(lotsim.generate(jobs=50, operations=10), algorithm="milp")


@pytest.mark.parametrize(
    ("rule", "step", "more"),
    [
        ("crew", {"crew": {"run": 0.5}}, {}),
        ("unbroken", {"unbroken": True}, {}),
        ("tools", {"tools": {"Power": 2}}, {"tools": [{"name": "Power", "count": 3}]}),
        ("sets_up", {}, {"workers": {"U": {"sets_up": ["A"]}}}),
        ("capacity", {}, {"machines": {"A": {"capacity": 4}}}),
        ("uses", {"uses": {"Bar": 1}}, {"materials": [{"name": "Bar", "stock": 1}]}),
        ("quantity", {"quantity": 2}, {}),
        ("just_in_time", {}, {"just_in_time": 0}),
    ],
)
def test_it_refuses_floor_rules_by_name(rule, step, more):
    with pytest.raises(lotsim.InputError, match=f"milp does not model {rule};"):
        lotsim.solve(shop(job("J", 1, {"unit_times": {"A": 0}} | step), **more), algorithm="milp")


def two_jobs(factor):
    return shop(
        job("J", 3, {"A": 2 * factor, "B": 3 * factor}, {"A": factor}),
        job("K", 2, {"A": 4 * factor, "B": factor}),
    )


@pytest.mark.parametrize("factor", [2**-4, 1e4, 2e8])
def test_the_front_is_exact_in_any_unit(factor):
    result = lotsim.solve(two_jobs(factor), algorithm="milp")
    assert points(result) == exact_front(two_jobs(factor))
    assert result.run.proven


def test_times_finer_than_the_solver_can_see_prove_nothing():
    whole = {"unit_times": {"A": 700.1, "B": 900.3}, "max_sublots": 1}
    result = lotsim.solve(shop(job("J", 500_001, whole), job("K", 3, whole)), algorithm="milp")
    assert (result.run.proven, result.run.stopped_by) == (False, None)
    assert result.bounds["makespan"] <= 500_001 * 700.1


@pytest.mark.parametrize("finished", [True, False])
def test_a_false_infeasible_or_a_failure_proves_nothing(monkeypatch, tiny, finished):
    answer = Attempt(None, 0.0, finished, stopped=False)
    monkeypatch.setattr(Program, "minimise_whole", lambda *_: answer)
    result = lotsim.solve(tiny, algorithm="milp")
    assert (result.run.proven, result.run.stopped_by) == (False, None)
