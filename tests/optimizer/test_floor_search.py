"""Searches and bounds on shops with floor rules."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import lotsim
from lotsim.model.flat import FlatShop, stack
from lotsim.optimizer.algorithms import ALGORITHMS
from lotsim.optimizer.bounds import Bounds
from lotsim.optimizer.makespan import sweeping
from lotsim.optimizer.makespan.kernels.sweep import sweeps
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.sim.evaluation.forecast import Forecast
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer
from tests.brute_force import least_values
from tests.shops import MONDAY, job, plans, shift, shop, shops

QUICK = {"generations": 3, "population": 2, "chain_length": 100}
NAMES = tuple(objective.name for objective in TWIN_OBJECTIVES)
TWO_SHIFTS = {"workers": {"U": shift("06:00", "14:00"), "V": shift("14:00", "22:00")}, **MONDAY}


def best(result, name="makespan"):
    return min(schedule.objectives[name] for schedule in result.front)


def bounds(of):
    scorer = Scorer(FlatShop(of))
    return Bounds(scorer.flat, scorer.twin.earliest).of(NAMES)


@pytest.mark.parametrize("algorithm", sorted(ALGORITHMS.keys() - {"milp"}))
def test_every_algorithm_runs_with_handover_and_lone_machines(algorithm):
    lone = {"unit_times": {"A": 1, "B": 1}, "setup_times": {"A": 1}, "attend": "setup"}
    oven = {"unit_times": {"B": 1}, "attend": "none"}
    of = shop(job("J", 12, {"A": 1}, lone), job("K", 5, oven, {"A": 2}), handover=1, **TWO_SHIFTS)
    result = lotsim.solve(of, algorithm=algorithm, generations=2, population=4)
    assert lotsim.validate(of, result).feasible
    assert all(sublot.stints for sublot in result.front[0].sublots)


def test_the_milp_refuses_a_floor_rule_by_name():
    with pytest.raises(lotsim.InputError, match="milp does not model handover"):
        lotsim.solve(shop(job("J", 1, {"A": 1}), handover=1), algorithm="milp")


def test_a_shop_without_workers_has_no_load_to_trade():
    of = lotsim.Shop(machines=[{"name": "A"}, {"name": "B"}], jobs=[job("J", 9, {"A": 1, "B": 2})])
    (schedule,) = lotsim.solve(of, **QUICK).front
    assert schedule.objectives == {"makespan": 6}  # 6 pieces and 3


def test_late_orders_gives_up_the_one_that_saves_two():
    jobs = [job("Long", 1, {"A": 8}, due=14), *(job(name, 1, {"A": 3}, due=15) for name in "KL")]
    of = shop(*jobs, handover=1, **TWO_SHIFTS)
    result = lotsim.solve(of, objectives=["late_orders"], **QUICK)
    assert [order.job for order in result.front[0].orders if order.lateness > 0] == ["Long"]
    assert best(result, "late_orders") == 1


@pytest.mark.parametrize(("handover", "end"), [(1, 6 + 12), (None, 24 + 6 + 4)])
def test_tardiness_is_bounded_with_the_calendars(handover, end):
    of = shop(job("J", 1, {"A": 12}, due=10, weight=2), handover=handover, **TWO_SHIFTS)
    found = bounds(of)
    assert found["total_tardiness"] == pytest.approx(2 * (end - 10), abs=1e-5)
    assert found["late_orders"] == 2


@settings(max_examples=80)
@given(shops(floor=True, jobs=2, operations=2, lot=4))
def test_no_plan_beats_a_bound(of):
    scorer = Scorer(FlatShop(of), NAMES)
    keys = np.random.default_rng(0).random((1000, scorer.encoding.key_count))
    values = scorer.score(scorer.encoding.flatten(scorer.encoding.from_keys(keys))[0])
    assert (np.array([*bounds(of).values()]) <= values.min(axis=0) + 1e-6).all()


@settings(max_examples=40)
@given(shops(floor=True))
def test_any_shop_with_floor_rules_gets_a_feasible_front_and_replan(of):
    result = lotsim.solve(of, **QUICK)
    assert lotsim.validate(of, result).feasible
    replanned = lotsim.replan(of, result, result.front[0].end / 2, **QUICK)
    assert lotsim.validate(of, replanned).feasible
    again = lotsim.simulate(of, replanned.pick(1)).schedule
    assert again.sublots == replanned.front[0].sublots


@settings(max_examples=30)
@given(shops(floor=True, jobs=2, operations=2, lot=3, size=2))
def test_brute_force_lies_between_the_bounds_and_the_search(of):
    tried = least_values(of, NAMES, 3000)
    assume(tried)
    least, _ = tried
    assert all(bound <= least[name] + 1e-6 for name, bound in bounds(of).items())
    found = lotsim.solve(of, objectives=["makespan"], generations=8, chain_length=500)
    # Brute force tries no holds or takeovers, with which a plan may end sooner still.
    assert best(found) <= least["makespan"] + 1e-6
    assert lotsim.validate(of, found).feasible


def test_total_setup_is_traded_against_lateness():
    def order(name, colour, due):
        return job(name, 1, {"unit_times": {"A": 2}, "family": colour}, due=due)

    machines = [{"name": "A", "changeovers": {"*": {"*": 3}}, "set_up_for": "red"}]
    jobs = [order("J", "red", 2), order("K", "blue", 7), order("L", "red", 12)]
    of = lotsim.Shop(machines=machines, jobs=jobs)
    result = lotsim.solve(of, objectives=["total_setup", "total_tardiness"], **QUICK)
    # Both red ones first makes the blue one end at 9. In the order of their dates, none is late.
    assert [tuple(s.objectives.values()) for s in result.front] == [(3, 2), (6, 0)]


@st.composite
def _shops_that_sweeps_see_whole(draw):
    """Needs, waits, fixed times and changeovers that are made ahead, with no workers."""
    data = draw(shops(floor=True, real=False)).to_data() | {"workers": [], "handover": None}
    for machine in data["machines"]:
        machine["setup_ahead"] = True
    for order in data["jobs"]:
        for operation in order["operations"]:
            operation |= {"transfer": None, "load_size": None, "tools": [], "max_sublots": 1}
            operation["unit_times"] = dict.fromkeys(
                operation["unit_times"], draw(st.integers(1, 3))
            )
    return lotsim.Shop(**data)


@given(st.data())
def test_sweeps_measure_needs_waits_and_changeovers_as_simpy_does(data):
    of = data.draw(_shops_that_sweeps_see_whole())
    scorer = Scorer(FlatShop(of), ["makespan"], "simpy")
    flat = scorer.flat
    surrogate = Surrogate(flat, scorer.twin.first, Forecast.undisturbed(flat))
    prices = np.zeros((len(flat.pairs.setup), 2))
    objective = sweeping.SweepObjective(0, prices, np.ones(flat.machine_count), 0, True)
    blocks = sweeping.to_blocks(surrogate, flat.flatten(data.draw(plans(of)).sublots))
    chain = sweeping.new_chain(surrogate, blocks)
    links = sweeping.links_for(surrogate, blocks, objective)
    params = sweeping.params_at(surrogate, objective, 0.0)._replace(sublot_price=0.0)
    sweeps(surrogate.sweep_data, links, chain, params, 3, np.ones(1, np.uint64))
    found = sweeping.to_plan(chain.best)
    assert scorer.rules.check_plan(flat.plan(found)) == []
    assert scorer.score(stack([found]))[0, 0] == pytest.approx(chain.record[0])


def test_a_bound_does_not_wait_for_a_worker_who_is_not_needed():
    turn = {"unit_times": {"A": {"U": 1.5}}, "setup_times": {"A": 0.7}, "done": 2}
    bake = {"unit_times": {"A": 0.3}, "setup_times": {"A": 0.1}, "attend": "none", "wait": 0.3}
    jobs = [job("J", 4, {"unit_times": {"A": 0}, "attend": "setup"}, turn, bake)]
    jobs.append(job("K", 1, {"A": {"U": 0.25}}))
    of = shop(*jobs, workers={"V": shift("06:00", "14:00")}, handover=0.7, **MONDAY)
    assert bounds(of)["makespan"] == pytest.approx(0.7 + 2 * 1.5 + 0.1 + 4 * 0.3 + 0.3, abs=0.26)
