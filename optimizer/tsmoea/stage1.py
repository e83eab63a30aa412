"""Stage 1, on the order, machines and workers (section 4.3, Algorithm 1)."""

from math import exp

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.optimizer.search.dominance import front_of
from lotsim.optimizer.search.pareto import Rows, elite
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.tsmoea.kernels.pox import Genes, carry_split, pox
from lotsim.optimizer.tsmoea.population import Population
from lotsim.optimizer.tsmoea.settings import Settings


def mutation_rate(f0: float, generation: int, generations: int) -> float:
    """F = F0 · 2^exp(1 − G / (G + 1 − g)), which falls from 2·F0 to F0."""
    return float(f0 * 2 ** exp(1 - generations / (generations + 1 - generation)))


def pick_parents(leaders: Rows, count: int, rng: np.random.Generator) -> tuple[Rows, Rows, Rows]:
    """For each target: r1 from the leaders, r2 and r3 from everyone, all different."""
    r1 = rng.choice(leaders, count)
    r2 = rng.integers(count - 1, size=count)
    r2 += r2 >= r1
    r3 = rng.integers(count - 2, size=count)
    r3 += r3 >= np.minimum(r1, r2)
    r3 += r3 >= np.maximum(r1, r2)
    return r1, r2, r3


def offspring(
    search: Search, targets: Population, settings: Settings, generation: int
) -> Population:
    """A child for each target: mutation (4.3.1), then crossover (4.3.2)."""
    rng, count = search.rng, len(targets.values)
    slot_job, jobs = search.scorer.encoding.slot_job, len(search.scorer.shop.jobs)

    def cross(first: Genes, second: Genes, rate: float | np.ndarray) -> Genes:
        return pox(first, second, rng.random((count, jobs)) < rate, slot_job)

    f = settings.fixed_f
    if f is None:
        f = mutation_rate(settings.f0, generation, settings.generations)
    cr = 0.5 * (1 + rng.random((count, 1))) if settings.fixed_cr is None else settings.fixed_cr
    leaders = front_of(targets.values) if settings.leader == "front" else np.arange(count)
    r1, r2, r3 = map(targets.genes, pick_parents(leaders, count, rng))
    mutant = cross(cross(r1, r2, f), r3, f)
    child = Genes(*search.scorer.encoding.after_their_needs(*cross(mutant, targets.genes(), cr)))
    sizes = carry_split(targets.slots, targets.sizes, child.slots)
    return Population(*child, sizes, search.screen(FlatPlan(child.pairs, sizes)))


def select(targets: Population, children: Population) -> Population:
    """Of a target and its child, a dominated one goes. Rank and crowding cut the rest to Np."""
    no_worse = (children.values <= targets.values).all(axis=1)
    no_better = (children.values >= targets.values).all(axis=1)
    pool = np.flatnonzero(np.concatenate([no_better | ~no_worse, no_worse | ~no_better]))
    both = targets.join(children)
    return both.take(pool[elite(both.values[pool], len(targets.values))])
