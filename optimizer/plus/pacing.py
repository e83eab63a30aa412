"""How a run's time or work is shared among its generations."""

import logging
from functools import partial
from math import ceil, isfinite
from time import perf_counter

import numpy as np

from lotsim.optimizer.plus.effort import Effort
from lotsim.optimizer.plus.settings import Settings
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import EFFORT, GENERATIONS, SELECTION
from lotsim.optimizer.search.search import Search


class Pacing:
    """By the clock if only a time limit is given, and otherwise by counting work."""

    def __init__(self, search: Search, settings: Settings, surrogate: Surrogate) -> None:
        self._search = search
        counted = settings.generations or settings.chain_length
        self._timed = isfinite(search.budget.seconds) and not counted
        self._ends_on_stall = not (counted or isfinite(search.budget.seconds))
        self._surrogate = surrogate
        self.population = _population(search, settings)
        self.generations = settings.generations or _affordable_generations(search, surrogate)
        self._shares = _shares(self.generations, surrogate)
        self._visits = _visits_per_child(settings, surrogate, sum(self._shares))
        self._whole_visits = self._visits * sum(self._shares)
        if self._timed:
            self._whole_visits = search.budget.seconds / EFFORT.visit_seconds
        self._last_gain = SELECTION.long_generations, search.archive.values
        self._began = 0.0
        self._seconds = 0.0  # for the annealing of the generation in hand
        self._overhead = 0.0  # seconds that a generation takes beyond its annealing

    @property
    def annealing_seconds(self) -> float | None:
        """Of the generation in hand, or None where the clock must not matter."""
        return self._seconds if self._timed else None

    def start(self, generation: int, children: int) -> Effort:
        """Begin a generation, and return the effort for each of its children."""
        search, share = self._search, self._shares[generation]
        self._began = perf_counter()
        left = search.budget.seconds - search.seconds
        overhead_ahead = self._overhead * (self.generations - generation)
        for_annealing = max(left - overhead_ahead, left * EFFORT.least_annealing_share)
        self._seconds = for_annealing * share / sum(self._shares[generation:])
        rounds = ceil(children / search.scorer.threads)
        return Effort(
            visits=None if self._timed else self._visits * share * self.population / children,
            seconds=self._seconds / rounds,
            stopped=partial(search.is_over, self._overhead * EFFORT.stop_reserve),
            whole_visits=self._whole_visits,
        )

    def finish(self) -> None:
        """Measure the generation's overhead, so that later ones can allow for it."""
        if self._timed:
            self._overhead = max(0.0, perf_counter() - self._began - self._seconds)

    def announce(self) -> None:
        """Whoever has set no limit is told what to expect."""
        if not self._ends_on_stall:
            return
        search = self._search
        annealing = self._whole_visits * EFFORT.visit_seconds
        judged = self.generations * self.population * GENERATIONS.judged_per_child
        seconds = annealing + judged * simulation_seconds(search)
        logging.getLogger("lotsim").info(
            f"Searching until it stalls, for up to about {_rounded(seconds)}."
        )

    def has_stalled(self, generation: int) -> bool:
        """Whether a run without a limit has gained nothing for some generations."""
        if not self._ends_on_stall:
            return False
        since, before = self._last_gain
        now = self._search.archive.values
        margin = GENERATIONS.least_gain * np.abs(now)
        is_matched = (before[:, None] <= now + margin).all(axis=2).any(axis=0)
        if generation <= since or not is_matched.all():
            self._last_gain = max(generation, since), now
            return False
        if self._surrogate.small:
            return generation - since >= GENERATIONS.small_stall_generations
        return generation - since >= GENERATIONS.stall_generations

    def done_after(self, generation: int) -> float:
        return sum(self._shares[: generation + 1]) / sum(self._shares)


def _rounded(seconds: float) -> str:
    return f"{5 * ceil(seconds / 5)} s" if seconds < 100 else f"{ceil(seconds / 60)} min"


def simulation_seconds(search: Search) -> float:
    """Roughly what SimPy needs for a plan, by a rule and not by the clock."""
    scorer = search.scorer
    each = EFFORT.supervised_seconds if scorer.flat.has_floor_rules else EFFORT.simulation_seconds
    return each * len(scorer.flat.steps) * scorer.runs_per_plan


def _population(search: Search, settings: Settings) -> int:
    if settings.population:
        return settings.population
    if settings.generations:
        return GENERATIONS.fixed_population
    return max(GENERATIONS.least_population, search.scorer.threads)


def _affordable_generations(search: Search, surrogate: Surrogate) -> int:
    """Fewer where time is short, since each costs SimPy runs that grow with the shop."""
    annealing = GENERATIONS.seconds_per_operation * len(surrogate.steps)
    simulating = GENERATIONS.simulations * simulation_seconds(search)
    seconds_each = GENERATIONS.base_seconds + max(annealing, simulating)
    most = GENERATIONS.usual * (GENERATIONS.small_shop_factor if surrogate.small else 1)
    return int(np.clip(search.budget.seconds / seconds_each, GENERATIONS.fewest, most))


def _shares(generations: int, surrogate: Surrogate) -> list[float]:
    """Each generation's share. The long ones, after the first, take half or more of it all."""
    if generations == 2:
        return [1.0, GENERATIONS.second_of_two_share]
    later = generations - 1 - SELECTION.long_generations
    long = 1.0 if surrogate.small else max(1.0, GENERATIONS.long_share * later)
    if surrogate.exact and surrogate.splits and not surrogate.small:
        long = max(GENERATIONS.least_split_long_share, GENERATIONS.split_long_share * later)
    shares = [1.0] + [long] * SELECTION.long_generations + [1.0] * later
    return shares[:generations]


def _visits_per_child(settings: Settings, surrogate: Surrogate, total_share: float) -> float:
    """The work for a child in a generation whose share is 1."""
    operations, data = len(surrogate.steps), surrogate.data
    if settings.chain_length:
        return settings.chain_length * operations
    factor = EFFORT.exact_visits if surrogate.exact else EFFORT.inexact_visits
    in_all = float(np.clip(factor * operations**EFFORT.growth, *EFFORT.total_visits))
    pairs_per_operation = len(data.pairs) / len(data.operations)
    in_all /= EFFORT.visit_base_cost + pairs_per_operation / EFFORT.pairs_per_visit
    if settings.generations:
        return min(in_all / EFFORT.fixed_child_divisor, EFFORT.most_sweeps * operations)
    return in_all / total_share
