import signal
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.optimizer.makespan.sizes import resize, whole_packs
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.search.effort import Effort
from lotsim.sim.compiled.twin import twin_of
from lotsim.sim.evaluation.forecast import Forecast
from lotsim.sim.run import Run
from tests.brute_force import exact_front
from tests.shops import TINY_ROWS, job, plan, shop, shops

QUICK = {"generations": 3, "population": 2, "chain_length": 60}
MEDIUM = lotsim.generate(jobs=8, machines=5, operations=5, seed=3)


def points(result):
    return [tuple(round(v, 6) for v in s.objectives.values()) for s in result.front]


def surrogate_of(of):
    flat = FlatShop(of)
    twin = twin_of(flat)
    return flat, twin, Surrogate(flat, twin.first, Forecast.undisturbed(flat))


@pytest.mark.parametrize(("seed", "effort"), [(0, 5000), (1, 5000), (3, 5000), (4, 50_000)])
def test_tiny_shops_get_their_whole_front(seed, effort):
    of = lotsim.generate(
        jobs=2, machines=2, operations=2, workers=2, min_lot=3, max_lot=4, seed=seed
    )
    assert points(lotsim.solve(of, threads=2, chain_length=effort)) == exact_front(of)


def test_the_tiny_example_gets_its_whole_front(tiny):
    assert points(lotsim.solve(tiny, threads=2)) == exact_front(tiny)


@settings(max_examples=40)
@given(shops(jobs=4))
def test_any_shop_gets_a_feasible_front(of):
    result = lotsim.solve(of, **QUICK)
    assert lotsim.validate(of, result).feasible
    assert not any(all(map(float.__le__, a, b)) for a, b in permutations(points(result), 2))


def test_the_lp_sizes_a_split_by_hand():
    # B is busy until 6, and then takes 2 a piece: 22 pieces on A and 8 on B both end at 22.
    of = shop(job("K", 1, {"B": 6}), job("J", 30, {"A": 1, "B": 2}))
    flat, twin, surrogate = surrogate_of(of)
    rows = plan(("K", 1, 1, "B", "V"), ("J", 1, 5, "A", "U"), ("J", 1, 25, "B", "V"))
    sized = resize(surrogate, twin.first, flat.flatten(rows.sublots), np.array([1.0, 0, 0]))
    assert sized.sizes.tolist() == [1, 22, 8]


def test_shares_become_whole_packs():
    step = {"unit_times": {"A": 1, "B": 1}, "pack": 10, "min_sublot": 15, "max_sublots": 3}
    flat = FlatShop(shop(job("J", 103, step)))
    sized = whole_packs(flat, np.arange(4, dtype=np.int32), np.array([0.55, 0.08, 0.33, 0.04]))
    assert (sized.pairs.tolist(), sized.sizes.tolist()) == ([0, 2], [73, 30])


def test_no_reported_split_gains_nothing():
    result, evaluator = lotsim.solve(MEDIUM, **QUICK), lotsim.Evaluator(MEDIUM)
    merges = 0
    for schedule in result.front:
        rows = schedule.plan().sublots
        for (i, a), (j, b) in permutations(enumerate(rows), 2):
            if (a.job, a.operation) == (b.job, b.operation):
                merged = list(rows)
                merged[i] = a.model_copy(update={"quantity": a.quantity + b.quantity})
                del merged[j]
                values = evaluator.evaluate([lotsim.Plan(sublots=merged)])[0]
                assert (values > list(schedule.objectives.values())).any()
                merges += 1
    assert merges


def test_with_generations_only_the_seed_matters():
    fronts = [
        lotsim.solve(
            MEDIUM, generations=4, chain_length=40, evaluator=engine, threads=threads
        ).front
        for engine, threads in [("auto", 1), ("simpy", 2), ("compiled", 3)]
    ]
    assert fronts[0] == fronts[1] == fronts[2]
    assert lotsim.solve(MEDIUM, generations=4, chain_length=40, seed=1).front != fronts[0]


def test_simpy_judges_every_plan_that_enters_the_population(monkeypatch):
    judged, outcome = set(), Run.outcome

    def spy(run):
        found = outcome(run)
        judged.add((max(found.job_ends), max(found.worker_loads)))
        return found

    def check(progress):
        if progress.generation > len(checked):
            checked.append({tuple(point) for point in progress.front.tolist()} <= judged)

    checked = []
    monkeypatch.setattr(Run, "outcome", spy)
    lotsim.solve(MEDIUM, callback=check, **QUICK)
    assert checked == [True] * 3


def test_it_stops_at_the_bounds():
    of = shop(job("J", 10, {"A": 1, "B": 1}))
    result = lotsim.solve(of, generations=500, chain_length=200)
    assert result.run.generations < 500
    assert (result.run.stopped_by, points(result)) == ("bounds", [(5, 5)])
    assert result.bounds == {"makespan": 5, "max_worker_load": 5}


@pytest.fixture
def as_in_a_terminal():
    """A job that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("as_in_a_terminal")
@pytest.mark.parametrize("algorithm", ["tsmoea-plus", "tsmoea"])
def test_a_callback_or_ctrl_c_ends_the_search_with_a_front(algorithm):
    options = {"algorithm": algorithm, "generations": 500, "population": 4, "chain_length": 5}
    stopped = lotsim.solve(MEDIUM, callback=lambda progress: progress.generation == 2, **options)
    assert (stopped.run.stopped_by, stopped.run.generations) == ("callback", 2)
    interrupted = lotsim.solve(
        MEDIUM, callback=lambda _: signal.raise_signal(signal.SIGINT), **options
    )
    assert interrupted.run.stopped_by == "interrupt"
    assert lotsim.validate(MEDIUM, interrupted).feasible
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("algorithm", ["tsmoea-plus", "tsmoea"])
@pytest.mark.parametrize("limit", [None, 1e-9])
def test_it_never_ends_worse_than_its_start(algorithm, limit):
    start = lotsim.solve(MEDIUM, generations=5, chain_length=100)
    options = {"generations": 1, "population": 4, "chain_length": 1, "time_limit": limit}
    after = lotsim.solve(
        MEDIUM, algorithm=algorithm, start_from=start, front_size=3, seed=9, **options
    )
    for name in start.objectives:
        assert (
            after.pick(after.best(name)).objectives[name]
            <= start.pick(start.best(name)).objectives[name]
        )
    after = lotsim.solve(MEDIUM, algorithm=algorithm, start_from=start, seed=9, **options)
    for point in points(start):
        assert any(all(map(float.__le__, other, point)) for other in points(after))


def test_a_start_that_breaks_the_rules_is_refused(tiny):
    with pytest.raises(lotsim.InfeasibleError, match="has 0 pieces"):
        lotsim.solve(tiny, start_from=plan(*TINY_ROWS[:4]))


def test_one_objective_gives_one_schedule():
    result = lotsim.solve(MEDIUM, objectives=["makespan"], **QUICK)
    assert [list(schedule.objectives) for schedule in result.front] == [["makespan"]]
    assert list(result.bounds) == ["makespan"]


def test_an_objective_that_only_simpy_knows_is_honoured():
    on_b = lotsim.Objective(
        "on_b", lambda run: sum(s.quantity for s in run.sublots() if s.machine == "B")
    )
    of = shop(job("J", 2, {"A": 3, "B": 1}))
    assert points(lotsim.solve(of, objectives=["makespan", on_b])) == [(2, 2), (3, 1), (6, 0)]


def test_a_long_plan_is_swept_in_segments():
    of = lotsim.generate(jobs=90, machines=4, operations=10, seed=1)
    options = {"objectives": ["makespan"], "generations": 2, "population": 1}
    result = lotsim.solve(of, chain_length=60, **options)
    assert result.front[0].objectives["makespan"] < 1.03 * result.bounds["makespan"]


def test_counted_cooling_ends_cold_even_when_stopped():
    assert list(Effort(40, 0, lambda: False).cooling(10)) == [0.25, 0.5, 0.75, 1]
    stops = iter([False, True])
    assert list(Effort(50, 0, lambda: next(stops)).cooling(10)) == pytest.approx(
        [0.2, 0.4, 0.6, 0.8, 1]
    )


def test_without_a_limit_it_says_what_to_expect_and_stops_on_a_stall(caplog):
    steps = [{"A": {"U": 2}}, {"B": {"U": 1}}]
    of = shop(*(job(f"J{k}", 1, *steps, due=1) for k in range(20)))
    with caplog.at_level("INFO", "lotsim"):
        result = lotsim.solve(of, objectives=["total_tardiness"], threads=2)
    assert "Searching until it stalls, for up to about" in caplog.text
    assert result.run.stopped_by == "stalled"
    # One worker does one order after the other, so the k-th is late by 3k − 1.
    assert points(result) == [(sum(3 * k - 1 for k in range(1, 21)),)]
