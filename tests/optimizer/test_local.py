"""The local search: what its walks believe against what SimPy says, and what it finds."""

import json
from collections import defaultdict
from random import Random

import numpy as np
import pytest

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.local.cooling import cool, full_weights
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.rules import Rule, dispatch, floating, urgencies
from lotsim.optimizer.local.tables import BOOKED, CHANGES, FLOATING, NAMED
from lotsim.optimizer.local.tidying import Tidier
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.local.windows import window_numbers
from lotsim.optimizer.search.effort import NO_EFFORT
from lotsim.sim.compiled.scores import TARDINESS
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from tests.seeded_shops import mixed_shop, plant, random_plans
from tests.shops import job, plan, shop


def walked(of, seed, commitment):
    """Plans from a walk that accepts everything, each with the scores of the run behind it."""
    scorer = Scorer(FlatShop(of), TWIN_OBJECTIVES)
    start = random_plans(scorer.flat, seed)[seed % 2]
    problem = Problem(scorer.twin.engine_shop, [start])
    walker, weights = Walker(problem), full_weights(problem, np.ones(CHANGES))
    walker.reseed(seed)
    draft = walker.draft_of(start)
    if commitment == FLOATING:
        draft = floating(walker, urgencies(problem, Rule(), weights))
    cool(walker, weights, [draft], NO_EFFORT, commitment=commitment)
    for _ in range(3):
        walker.anneal(np.inf, 30)
        found = walker.plan_of(walker.current)
        yield scorer, found, walker.engine.scores.array.copy()


@pytest.mark.parametrize("commitment", [FLOATING, BOOKED, NAMED])
def test_every_move_leaves_a_plan_that_keeps_the_rules(commitment):
    for seed in range(30):
        for scorer, found, _ in walked(mixed_shop(seed), seed, commitment):
            assert scorer.rules.check_plan(scorer.flat.plan(found)) == []
            assert scorer.rules.check(scorer.schedule(found)) == []


def without(of, *fields):
    data = of.to_data()
    for part in (data, *data["machines"], *(o for own in data["jobs"] for o in own["operations"])):
        for field in fields:
            part.pop(field, None)
    return lotsim.Shop(**data)


@pytest.mark.parametrize("commitment", [FLOATING, BOOKED])
def test_a_dispatched_run_under_handover_becomes_a_plan_that_simpy_runs_alike(commitment):
    for seed in range(20):
        of = without(mixed_shop(seed), "setup_ahead", "transfer").model_copy(update={"handover": 1})
        for scorer, found, values in walked(of, 2 * seed, commitment):
            assert scorer.simulate(stack([found]))[0] == pytest.approx(values)


def test_the_short_cut_agrees_with_simpy():
    for seed in range(40):
        of = without(mixed_shop(seed), "handover", "transfer", "tools", "attend")
        for scorer, found, values in walked(of, 2 * seed, NAMED):
            assert scorer.twin.engine_shop.has_short_cut
            true = scorer.simulate(stack([found]))[0]
            assert true == pytest.approx(values)


def least_late(result):
    return result.pick(result.best("total_tardiness"))


def by_earliest_due_date(of):
    """Whole lots, each on whichever machine of its cell has least work so far."""
    work, rows = defaultdict(float), []
    for order in sorted(of.jobs, key=lambda order: order.due):
        for number, operation in enumerate(order.operations, 1):
            machine = min(operation.unit_times, key=work.__getitem__)
            work[machine] += order.quantity * operation.unit_times[machine]
            rows.append((order.name, number, order.quantity, machine, f"{machine} 06:00"))
    return lotsim.simulate(of, plan(*rows), objectives=["total_tardiness"]).schedule


@pytest.mark.parametrize("seed", [0, 1])
def test_a_plant_of_over_300_orders_is_far_less_late_than_by_due_dates_alone(seed):
    of = plant(seed, orders=320)
    result = lotsim.solve(of, generations=4, population=2, chain_length=60, seed=seed)
    found, by_rule = least_late(result), by_earliest_due_date(of)
    assert found.objectives["total_tardiness"] < 0.25 * by_rule.objectives["total_tardiness"]
    assert len(found.sublots) <= 1.3 * 3 * 320
    assert lotsim.simulate(of, found.plan()).schedule.sublots == found.sublots


def test_a_start_is_never_lost_even_if_only_its_stints_tell_who_takes_over():
    of = plant(2, orders=40)
    good = least_late(lotsim.solve(of, generations=4, population=2, chain_length=300))
    bare = dict.fromkeys(("place", "planned_worker", "not_before", "takeovers"))
    table = lotsim.Schedule(sublots=[sublot.model_copy(update=bare) for sublot in good.sublots])
    again = lotsim.solve(of, start_from=table, generations=1, population=1, chain_length=1)
    assert (
        least_late(again).objectives["total_tardiness"] <= good.objectives["total_tardiness"] + 1e-6
    )


def test_orders_that_never_meet_are_searched_in_windows_of_their_own():
    halves = [plant(seed, orders=100).to_data() for seed in (0, 1)]
    renamed = json.loads(json.dumps(halves[1]).replace('"C', '"Other C').replace('"J', '"Other J'))
    both = {part: halves[0][part] + renamed[part] for part in ("machines", "workers", "jobs")}
    of = lotsim.Shop(**halves[0] | both)
    problem = Problem(Scorer(FlatShop(of)).twin.engine_shop)
    walker, weights = Walker(problem), full_weights(problem, np.eye(CHANGES)[TARDINESS])
    cool(walker, weights, [dispatch(walker, weights, NO_EFFORT)], NO_EFFORT)
    assert window_numbers(walker).tolist() == [0] * 300 + [1] * 300
    assert lotsim.validate(of, lotsim.solve(of, generations=2, chain_length=10)).feasible


def test_equal_workers_are_a_pool():
    # Twelve hours of work on three machines, and two people: neither may ever stand idle.
    times = [(3, 1), (1, 2), (2, 3)]
    jobs = [job(f"J{k}", 1, {"ABC"[k]: a}, {"BCA"[k]: b}) for k, (a, b) in enumerate(times)]
    workers = [{"name": name, "skills": dict.fromkeys("ABC", 1)} for name in "UV"]
    of = lotsim.Shop(machines=[{"name": name} for name in "ABC"], workers=workers, jobs=jobs)
    result = lotsim.solve(of, objectives=["makespan"], generations=3, chain_length=200)
    assert result.front[0].objectives == {"makespan": 6}


def test_a_pool_starts_from_an_order_that_is_good_on_the_machines():
    # Each order is on A and then on B, so Johnson's rule is best, and two people are enough.
    random = Random(0)
    times = [(random.randint(1, 30), random.randint(1, 30)) for _ in range(16)]
    on_a = on_b = 0
    for a, b in sorted(times, key=lambda t: (0, t[0]) if t[0] < t[1] else (1, -t[1])):
        on_a += a
        on_b = max(on_a, on_b) + b
    jobs = [job(f"J{k}", 1, {"A": a}, {"B": b}) for k, (a, b) in enumerate(times)]
    workers = [{"name": name, "skills": dict.fromkeys("ABC", 1)} for name in "UV"]
    of = lotsim.Shop(machines=[{"name": name} for name in "ABC"], workers=workers, jobs=jobs)
    only_specialists = {"without": ["priorities", "polish"], "generations": 3, "chain_length": 200}
    result = lotsim.solve(of, objectives=["makespan"], settings=only_specialists)
    assert result.front[0].objectives == {"makespan": on_b}


def test_people_stay_at_their_station_where_that_costs_nothing():
    of = shop(*(job(f"{m}{k}", 1, {m: 1}, due=9) for m in "AB" for k in range(4)))
    crossed = plan(
        *((f"{m}{k}", 1, 1, m, "UV"[(k + (m == "B")) % 2]) for k in range(4) for m in "AB")
    )
    scorer = Scorer(FlatShop(of))
    tidier = Tidier(scorer.flat, scorer.twin.follower, scorer.columns, lambda: True)
    tidied = scorer.flat.plan(tidier.tidied(scorer.flat.flatten(crossed.sublots)))
    assert {(sublot.machine, sublot.worker) for sublot in tidied.sublots} == {
        ("A", "U"),
        ("B", "V"),
    }
