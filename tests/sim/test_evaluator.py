import numpy as np
import pytest
from hypothesis import given

import lotsim
from lotsim import Chromosomes, Evaluator, PlanError
from tests.shops import TINY_ROWS, job, plan, schedule, shop, shops

ENGINES = ["simpy", "compiled"]
# The worked example. Its slots: Pins 1; Pins 2, twice; Bushes 1, twice; Bushes 2.
TINY = Chromosomes(
    split=np.array([[4, 3, 1, 3, 0, 3]]),
    order=np.array([[0, 2, 1, 2, 1, 3]]),
    machines=np.array([[0, 1, 0, 0, 1, 1]]),
    workers=np.array([[0, 1, 0, 0, 1, 0]]),
)


@pytest.mark.parametrize("engine", ENGINES)
def test_plans_and_chromosomes_give_the_worked_values(tiny, engine):
    evaluator = Evaluator(tiny, engine=engine)
    assert evaluator.evaluate([plan(*TINY_ROWS)] * 2).tolist() == [[18, 17]] * 2
    assert evaluator.evaluate(TINY).tolist() == [[18, 17]]
    assert evaluator.evaluate([]).shape == (0, 2)
    assert evaluator.evaluations == 3
    assert evaluator.encoding.plans(TINY) == [plan(*TINY_ROWS)]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        (TINY_ROWS[:4], "Bushes operation 2 has 0 pieces, but the lot is 3"),
        (TINY_ROWS[::-1], "Bushes operation 2 is listed before operation 1"),
        ([("Pins", 1, 4, "Drill", "Senior"), *TINY_ROWS[1:]], "cannot run on Drill"),
    ],
)
def test_a_plan_that_cannot_run_says_why(tiny, engine, rows, reason):
    with pytest.raises(PlanError, match=reason):
        Evaluator(tiny, engine=engine).evaluate([plan(*TINY_ROWS), plan(*rows)])


@pytest.mark.parametrize(
    ("layer", "genes", "reason"),
    [
        ("split", [4, 3, 0, 3, 0, 3], "Pins operation 2 has sizes that do not add up"),
        ("split", [4, 5, -1, 3, 0, 3], "every gene must be from 0"),
        ("split", [4.0, 3, 1, 3, 0, 3], "whole numbers"),
        ("order", [1, 2, 0, 2, 1, 3], "Pins operation 2 comes before"),
        ("order", [0, 2, 1, 2, 2, 3], "Pins operation 2 must appear"),
        ("machines", [1, 1, 0, 0, 1, 1], "Pins operation 1 has a machine and a worker who cannot"),
        ("workers", [0, 1], "shape"),
    ],
)
def test_a_chromosome_that_cannot_run_says_why(tiny, layer, genes, reason):
    with pytest.raises(PlanError, match=reason):
        Evaluator(tiny).evaluate(TINY._replace(**{layer: np.array([genes])}))


@pytest.mark.parametrize(
    ("fields", "reason"), [({"min_sublot": 4}, "below its least size"), ({"pack": 5}, "its pack")]
)
def test_a_chromosome_keeps_the_limits_on_a_split(fields, reason):
    of = shop(job("J", 10, {"unit_times": {"A": 1}, "max_sublots": 2, **fields}))
    rest = np.zeros((3, 2, 2), int)
    with pytest.raises(PlanError, match=f"chromosome 1: J operation 1 .*{reason}"):
        Evaluator(of).evaluate(Chromosomes(np.array([[5, 5], [7, 3]]), *rest))


@pytest.mark.parametrize(
    ("lot", "fields", "expected"),
    [
        (11, {}, [4, 4, 3]),
        (2, {}, [1, 1, 0]),
        (23, {"pack": 5}, [10, 5, 8]),
        (11, {"min_sublot": 5}, [6, 5, 0]),
        (3, {"pack": 5, "min_sublot": 4}, [3, 0, 0]),
    ],
)
def test_the_first_split(lot, fields, expected):
    of = shop(job("J", lot, {"unit_times": {"A": 1}, "max_sublots": 3, **fields}))
    split = Evaluator(of).encoding.equal_split().tolist()
    assert split + [0] * (3 - len(split)) == expected


@given(shops())
def test_random_chromosomes_are_feasible(of):
    encoding = Evaluator(of).encoding
    for planned in encoding.plans(encoding.random(3, np.random.default_rng(0))):
        assert lotsim.validate(of, planned).feasible


def test_a_new_objective_needs_only_simpy(tiny):
    sublots = lotsim.Objective("sublots", lambda outcome: len(outcome.sublots()))
    assert Evaluator(tiny, ["makespan", sublots]).evaluate(TINY).tolist() == [[18, 5]]
    with pytest.raises(lotsim.InputError, match="only SimPy"):
        Evaluator(tiny, [sublots], engine="compiled")


def test_threads_change_nothing():
    of = lotsim.generate(jobs=10, operations=10)
    batch = Evaluator(of).encoding.random(401, np.random.default_rng(0))
    one, three = (Evaluator(of, threads=n).evaluate(batch) for n in (1, 3))
    assert one.tolist() == three.tolist()


@pytest.mark.parametrize("engine", ENGINES)
def test_a_schedule_scores_what_it_says(tiny, engine):
    evaluator = Evaluator(tiny, engine=engine)
    # Rows in another order than their starts are the same schedule.
    shuffled = schedule(*(TINY_ROWS[k] for k in (1, 4, 0, 2, 3)))
    assert evaluator.evaluate([shuffled]).tolist() == [[18, 17]]
    # K was planned at 5, after the work on J had begun at 1.
    of = shop(job("J", 1, {"A": 2}), job("K", 1, {"A": 2}))
    replanned = schedule(("J", 1, 1, "A", "U", 1, 3), ("K", 1, 1, "A", "U", 5, 7), frozen_until=5)
    assert Evaluator(of, engine=engine).evaluate([replanned]).tolist() == [[7, 4]]


def test_a_schedule_with_handovers_scores_as_its_plan():
    evaluator = Evaluator(lotsim.example("week"))
    plans = evaluator.encoding.plans(evaluator.encoding.random(3, np.random.default_rng(0)))
    schedules = [evaluator.schedule(own) for own in plans]
    assert any(sublot.planned_worker for own in schedules for sublot in own.sublots)
    assert evaluator.evaluate(schedules).tolist() == [[*s.objectives.values()] for s in schedules]


def test_a_plan_comes_back_from_its_keys(tiny):
    evaluator = Evaluator(tiny)
    keys = evaluator.to_keys([plan(*TINY_ROWS), schedule(*TINY_ROWS)])
    assert evaluator.encoding.plans(evaluator.encoding.from_keys(keys)) == [plan(*TINY_ROWS)] * 2
    for name in ("machine-shop", "week", "plant", "cnc"):
        evaluator = Evaluator(lotsim.example(name))
        encoding, rng = evaluator.encoding, np.random.default_rng(1)
        plans = encoding.plans(encoding.from_keys(rng.random((5, encoding.key_count))))
        keys = evaluator.to_keys(plans)
        assert 0 <= keys.min() <= keys.max() <= 1
        assert encoding.plans(encoding.from_keys(keys)) == plans
