"""TSMOEA, the paper's algorithm, in the nine steps of its section 4.1."""

from math import ceil

from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.tsmoea import stage1
from lotsim.optimizer.tsmoea.population import Population
from lotsim.optimizer.tsmoea.settings import Settings
from lotsim.optimizer.tsmoea.stage2 import Annealing


def run(search: Search, settings: Settings) -> None:
    population = Population.random(search, settings.population)  # 1. initialise
    annealing = Annealing(search, settings)
    for generation in range(1, settings.generations + 1):  # 8. count generations
        for _ in range(settings.rounds):
            children = stage1.offspring(search, population, settings, generation)  # 2. vary
            population = stage1.select(population, children)  # 3. keep the elite
        if not annealing.ended:  # 4. has the annealing ended?
            annealing.run_chain(population)  # 5. perturb, 6. accept, 7. for L steps
        search.end_generation(generation / settings.generations)
    # 9. The output is the search's archive.


def _evaluations(settings: Settings) -> int:
    return settings.population * (
        1 + settings.generations * (settings.rounds + settings.chain_length)
    )


def _fit(settings: Settings, evaluations: int) -> dict[str, int]:
    """Under a budget the generations stay, and L takes what stage 1 leaves."""
    each = (evaluations / settings.population - 1) / settings.generations
    return {"chain_length": max(0, ceil(each - settings.rounds))}


_WARM_UP = {"population": 4, "generations": 1, "chain_length": 1}
TSMOEA = Algorithm(run, Settings, _WARM_UP, _evaluations, _fit)
