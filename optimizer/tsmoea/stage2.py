"""Stage 2, annealing on the splits (section 4.4, Algorithm 2)."""

import numpy as np

from lotsim.model.flat import FlatPlan, Ints
from lotsim.optimizer.search.random_numbers import seed_from
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.tsmoea.kernels.perturb import accept, count_front, perturb
from lotsim.optimizer.tsmoea.population import Population
from lotsim.optimizer.tsmoea.settings import Settings
from lotsim.sim.evaluation.scorer import Scorer


def step_table(scorer: Scorer, step: int | None) -> Ints:
    """What `perturb` needs of each operation. Lp = ceil(least lot / 100), in whole packs."""
    operations, encoding = scorer.flat.operations, scorer.encoding
    step = step or -(-min(job.quantity for job in scorer.shop.jobs) // 100)
    pack, least = operations.pack.astype(int), operations.min_sublot
    steps = -(-step // pack) * pack
    opening_steps = np.maximum(steps, -(-least // pack) * pack)
    table = np.column_stack(
        [
            encoding.first_slot[:-1],
            encoding.slots,
            steps,
            opening_steps,
            least,
            operations.load_size,
        ]
    )
    return np.ascontiguousarray(table[encoding.slots > 1], np.int32)


class Annealing:
    """The temperature and the early stop last from one generation to the next."""

    def __init__(self, search: Search, settings: Settings) -> None:
        self._search = search
        self._settings = settings
        self._table = step_table(search.scorer, settings.step)
        self._seed = seed_from(search.rng)
        self._barren_chains = 0
        self.temperature = settings.temperature

    @property
    def ended(self) -> bool:
        """Section 4.4.3: too cold, or nothing new for too long."""
        settings = self._settings
        return self.temperature < settings.end_temperature or (
            0 < settings.patience <= self._barren_chains
        )

    def run_chain(self, population: Population) -> None:
        """L steps on the whole population, in place, and then cool down."""
        settings, seed = self._settings, self._seed
        slots, pairs, sizes, values = population
        positions, moved = np.empty_like(slots), np.empty_like(sizes)
        np.put_along_axis(positions, slots, np.arange(slots.shape[1], dtype=np.int32), 1)
        metropolis = settings.acceptance == "metropolis"
        found_new = False
        for _ in range(settings.chain_length):
            perturb(sizes, positions, self._table, settings.keep_rate, seed, moved)
            new_values = self._search.screen(FlatPlan(pairs, moved))
            counts = count_front(values, new_values)
            accept(sizes, values, moved, new_values, counts, self.temperature, metropolis, seed)
            found_new |= counts[0] > 0
        self._barren_chains = 0 if found_new else self._barren_chains + 1
        self.temperature *= settings.cooling
