from math import e, exp

import numpy as np
import pytest
from hypothesis import given, settings

import lotsim
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.tsmoea import stage1
from lotsim.optimizer.tsmoea.kernels.perturb import accept, count_front, perturb
from lotsim.optimizer.tsmoea.kernels.pox import Genes, carry_split, pox
from lotsim.optimizer.tsmoea.population import Population
from lotsim.optimizer.tsmoea.settings import Settings
from lotsim.optimizer.tsmoea.stage2 import Annealing, step_table
from lotsim.sim.compiled.twin import Twin
from lotsim.sim.evaluation.scorer import Scorer
from tests.shops import job, shop, shops


def row(*genes):
    return np.array([genes], np.int32)


def points(*rows):
    return np.array(rows, float)


def seed():
    return np.array([7], np.uint64)


def test_pox_by_hand():
    # Slots 0 and 1 are job 0's, 2 and 3 job 1's, 4 and 5 job 2's. Job 1 is kept.
    first = Genes(row(0, 2, 4, 1, 3, 5), row(10, 12, 14, 11, 13, 15))
    second = Genes(row(4, 5, 2, 0, 3, 1), row(24, 25, 22, 20, 23, 21))
    child = pox(first, second, np.array([[False, True, False]]), row(0, 0, 1, 1, 2, 2)[0])
    assert child.slots.tolist() == [[4, 2, 5, 0, 3, 1]]
    assert child.pairs.tolist() == [[24, 12, 25, 20, 13, 21]]
    sizes = carry_split(first.slots, row(50, 52, 54, 51, 53, 55), child.slots)
    assert sizes.tolist() == [[54, 52, 55, 50, 53, 51]]


def test_f_falls_from_twice_f0_to_f0():
    assert stage1.mutation_rate(0.2, 1, 100) == 0.4
    assert stage1.mutation_rate(0.2, 51, 100) == pytest.approx(0.2 * 2 ** (1 / e))
    assert stage1.mutation_rate(0.2, 100, 100) == pytest.approx(0.2)


def test_parents_differ_and_the_first_is_a_leader():
    rng = np.random.default_rng(0)
    picks = [zip(*stage1.pick_parents(np.array([1]), 4, rng), strict=True) for _ in range(50)]
    others = [(0, 2), (0, 3), (2, 0), (2, 3), (3, 0), (3, 2)]
    assert {trio for some in picks for trio in some} == {(1, *two) for two in others}


def test_selection_by_hand():
    def population(first_id, *values):
        ids = np.arange(first_id, first_id + len(values))[:, None]
        return Population(ids, ids, ids, points(*values))

    # Child 10 replaces its target, 11 is dropped, 12 joins the pool, and (8, 8) ranks last.
    targets = population(0, (5, 5), (1, 9), (8, 8))
    children = population(10, (4, 4), (2, 9), (9, 1))
    assert stage1.select(targets, children).slots.ravel().tolist() == [1, 10, 12]


def test_perturbation_moves_lp_pieces_half_of_the_time():
    table = step_table(Scorer(FlatShop(shop(job("J", 250, {"A": 1, "B": 1})))), None)
    sizes, positions = row(248, 2).repeat(4000, 0), row(0, 1).repeat(4000, 0)
    moved = np.empty_like(sizes)
    perturb(sizes, positions, table, 0.5, seed(), moved)
    # Lp is 3, which the second slot lacks: so only one of the two directions moves anything.
    assert {tuple(split) for split in moved.tolist()} == {(248, 2), (245, 5)}
    assert (moved[:, 0] == 245).mean() == pytest.approx(0.25, abs=0.03)


def test_nn_and_fn_by_hand():
    old, new = points((1, 5), (3, 3), (6, 6)), points((1, 5), (2, 2), (7, 7))
    assert count_front(old, new) == (1, 3)  # (1, 5) twice, and (2, 2)


@pytest.mark.parametrize(
    ("new", "counts", "metropolis", "rate"),
    [
        ((9, 9), (1, 4), False, exp(-0.75)),
        ((9, 9), (4, 4), False, 1),
        ((4, 5), (0, 4), False, 1),
        ((65, -5), (4, 4), True, exp(-0.5)),
    ],
)
def test_acceptance_at_100_degrees(new, counts, metropolis, rate):
    sizes, values = row(0).repeat(4000, 0), points((5, 5)).repeat(4000, 0)
    accept(sizes, values, sizes + 1, points(new).repeat(4000, 0), counts, 100.0, metropolis, seed())
    assert sizes.mean() == pytest.approx(rate, abs=0.03)
    assert (values[sizes[:, 0] == 1] == new).all()


@pytest.mark.parametrize(
    ("chosen", "chains"), [({}, 2), ({"patience": 0, "cooling": 0.5, "end_temperature": 10}, 4)]
)
def test_stage_2_ends_when_barren_or_cold(chosen, chains):
    search = Search(Scorer(FlatShop(shop(job("J", 9, {"A": 1})))), 0)
    annealing, population = Annealing(search, Settings(**chosen)), Population.random(search, 4)
    for _ in range(chains):
        assert not annealing.ended
        annealing.run_chain(population)
    assert annealing.ended


@settings(max_examples=60)
@given(shops())
def test_every_operator_keeps_chromosomes_feasible(of):
    search, chosen = Search(Scorer(FlatShop(of)), 0), Settings(chain_length=9, temperature=1e9)
    population = Population.random(search, 4)
    Annealing(search, chosen).run_chain(population)
    for pairs, sizes, values in zip(
        *population.join(stage1.offspring(search, population, chosen, 1))[1:], strict=True
    ):
        planned = search.scorer.flat.plan(FlatPlan(pairs, sizes))
        (verdict,) = lotsim.validate(of, planned).schedules
        assert list(verdict.objectives.values()) == pytest.approx(values)


SMALL = {"algorithm": "tsmoea", "generations": 3, "population": 8, "chain_length": 4}


def test_the_front_is_the_same_under_any_evaluator_and_thread_count():
    of = lotsim.generate(jobs=4, operations=3)
    results = [
        lotsim.solve(of, evaluator=engine, threads=threads, **SMALL)
        for engine, threads in [("simpy", 1), ("compiled", 1), ("compiled", 2), ("auto", 3)]
    ]
    assert all(result.front == results[0].front for result in results)
    assert {result.run.evaluations for result in results} == {8 + 3 * (3 + 4) * 8}
    assert lotsim.solve(of, seed=1, **SMALL).front != results[0].front


@pytest.mark.parametrize("engine", ["auto", "compiled"])
def test_a_twin_that_is_one_bit_off_stops_the_run(tiny, monkeypatch, engine):
    score = Twin.score
    monkeypatch.setattr(Twin, "score", lambda *given: np.nextafter(score(*given), 0))
    with pytest.raises(RuntimeError, match="bug in lotsim"):
        lotsim.solve(tiny, evaluator=engine, **SMALL)
