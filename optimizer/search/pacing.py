"""How a run's time or work is shared among its generations."""

import logging
from functools import partial
from math import ceil, isfinite
from time import perf_counter

import numpy as np

from lotsim.optimizer.search.effort import VISIT_SECONDS, Effort
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.search.settings import Settings

_FIXED_POPULATION = 4  # with `generations` given, when threads must not matter
_LEAST_POPULATION = 2  # otherwise it is the number of threads
_LEAST_ANNEALING_SHARE = 0.5  # of the time left, whatever the overhead
_STOP_RESERVE = 0.5  # of a generation's overhead, kept free before the time limit
_LEAST_GAIN = 5e-4  # of a value, for a new point of the front to count
_JUDGED_PER_CHILD = 1.5  # plans that SimPy runs, roughly


class Pacing:
    """By the clock if only a time limit is given, and otherwise by counting work."""

    def __init__(
        self,
        search: Search,
        settings: Settings,
        shares: list[float],
        visits: float,
        part: tuple[float, float],
    ) -> None:
        """A child gets `visits` times its share, or that share of `part` of the time limit."""
        self._search, self._shares, self._visits, self._part = search, shares, visits, part
        counted = settings.generations or settings.chain_length
        self.is_timed = isfinite(search.budget.seconds) and not counted
        self._ends_on_stall = not (counted or isfinite(search.budget.seconds))
        self.population = population(search, settings)
        self.generations = len(shares)
        self.whole_visits = visits * sum(shares)
        """About what a thread makes in all generations."""
        if self.is_timed:
            self.whole_visits = search.budget.seconds * (part[1] - part[0]) / VISIT_SECONDS
        self._last_gain = 0, search.archive.values
        self._began = 0.0
        self.seconds = 0.0
        """For the annealing of the generation in hand."""
        self._overhead = 0.0  # seconds that a generation takes beyond its annealing

    def start(self, generation: int, children: int) -> Effort:
        """Begin a generation, and return the effort for each of its children."""
        search, share = self._search, self._shares[generation]
        self._began = perf_counter()
        left = max(0.0, search.budget.seconds * self._part[1] - search.seconds)
        overhead_ahead = self._overhead * (self.generations - generation)
        for_annealing = max(left - overhead_ahead, left * _LEAST_ANNEALING_SHARE)
        self.seconds = for_annealing * share / sum(self._shares[generation:])
        rounds = ceil(children / search.scorer.threads)
        return Effort(
            visits=None if self.is_timed else self._visits * share * self.population / children,
            seconds=self.seconds / rounds,
            stopped=partial(search.is_over, self._overhead * _STOP_RESERVE),
            whole_visits=self.whole_visits,
        )

    def finish(self, generation: int) -> None:
        """Tell the search, and measure the overhead, so that later generations can allow for it."""
        if self.is_timed:
            self._overhead = max(0.0, perf_counter() - self._began - self.seconds)
        first, last = self._part
        self._search.end_generation(first + (last - first) * self.done_after(generation))
        self._search.stop_at_bounds()

    def announce(self) -> None:
        """Whoever has set no limit is told what to expect."""
        if not self._ends_on_stall or self._part[0]:
            return
        judged = self.generations * self.population * _JUDGED_PER_CHILD
        seconds = self.whole_visits * VISIT_SECONDS + judged * self._search.confirming_seconds
        logging.getLogger("lotsim").info(
            f"Searching until it stalls, for up to about {_rounded(seconds / self._part[1])}."
        )

    def has_stalled(self, generation: int, first: int, patience: int) -> bool:
        """Whether a run without a limit has had `patience` idle generations after `first`."""
        if not self._ends_on_stall:
            return False
        since, before = self._last_gain
        now = self._search.archive.values
        margin = _LEAST_GAIN * np.abs(now)
        is_matched = (before[:, None] <= now + margin).all(axis=2).any(axis=0)
        if generation <= first or not is_matched.all():
            self._last_gain = generation, now
            return False
        return generation - since >= patience

    def done_after(self, generation: int) -> float:
        return sum(self._shares[: generation + 1]) / sum(self._shares)


def population(search: Search, settings: Settings) -> int:
    if settings.population:
        return settings.population
    if settings.generations:
        return _FIXED_POPULATION
    return max(_LEAST_POPULATION, search.scorer.threads)


def _rounded(seconds: float) -> str:
    return f"{5 * ceil(seconds / 5)} s" if seconds < 100 else f"{ceil(seconds / 60)} min"
