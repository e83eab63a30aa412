"""Priorities or sweeps? Either can be several times better, so the first children try both."""

from math import log

import numpy as np

from lotsim.model.flat import FlatShop, long_absences
from lotsim.optimizer.plus.tuning import PRIORITIES, SELECTION, SURROGATE
from lotsim.sim.evaluation.scorer import Scorer


def is_worth_a_race(scorer: Scorer) -> bool:
    """The twin cannot judge one under a scenario, and on a small shop the polish leads."""
    flat = scorer.flat
    if scorer.disturbed or np.count_nonzero(flat.operations.quantity) <= SURROGATE.small_shop:
        return False
    # Sweeps see no handover. They then only win where the dispatcher's free pair is a slow one.
    hands_over = any(long_absences(flat, scorer.calendars))
    return not hands_over or _pairs_differ_much(flat)


def _pairs_differ_much(flat: FlatShop) -> bool:
    pairs, first_pair = flat.pairs, flat.operations.first_pair
    times = pairs.setup + pairs.unit_time * flat.operations.quantity[pairs.operation]
    means = np.add.reduceat(times, first_pair[:-1]) / np.diff(first_pair)
    least = np.minimum.reduceat(times, first_pair[:-1])
    return bool(means.sum() > PRIORITIES.slow_pairs * least.sum())


class Race:
    """Threads may use it side by side: it only changes between generations."""

    def __init__(self, is_on: bool) -> None:
        self.is_on = is_on
        self._generations = 0
        self._lead = 0.0  # of the sweeps: a sum of the logarithms of ratios of costs
        self._new: list[float] = []

    @property
    def sweeps_have_won(self) -> bool:
        return self._lead > PRIORITIES.winning_lead

    def note(self, by_priorities: float, by_sweeps: float) -> None:
        """What one child costs by each, which must be above 0."""
        self._new.append(log(by_priorities / by_sweeps))

    def end_generation(self) -> None:
        self._lead += sum(sorted(self._new))  # in an order that does not depend on the threads
        self._new.clear()
        self._generations += 1
        is_decided = abs(self._lead) > PRIORITIES.winning_lead
        if is_decided or self._generations > SELECTION.long_generations:
            self.is_on = False
