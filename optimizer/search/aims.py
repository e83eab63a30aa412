"""Weights on the objectives, each of which aims at one part of the front."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.search.pareto import scaled
from lotsim.optimizer.search.search import Search
from lotsim.sim.compiled.scores import LATE_ORDERS, OBJECTIVE_COUNT, SETUPS, TARDINESS
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES

_TIE_BREAK = 0.005  # the weight of the other objectives at an end of the front
_TIE_BREAK_AT_BOUND = 0.15  # the same, once that end has reached its bound
_JOBS_PER_TARDINESS = 3  # tardiness is weighed per this many jobs
_MACHINES_PER_SETUP = 3  # and the total setup per this many machines
_LEAST_GAP_WEIGHT = 0.03  # of an objective, in a gap of the front
_RANDOM_WEIGHTS = (0.05, 1)  # while the front has no gap


def objective_columns(search: Search) -> list[int]:
    """Which of the twin's scores each objective is, or -1 for none."""
    objectives = search.scorer.objectives
    return [TWIN_OBJECTIVES.index(o) if o in TWIN_OBJECTIVES else -1 for o in objectives]


class Aims:
    """Weights go by the twin's scores. Only the `used` ones get any."""

    def __init__(self, search: Search, used: Sequence[int], operation_length: float) -> None:
        self._archive, self._rng = search.archive, search.rng
        columns, flat = objective_columns(search), search.scorer.flat
        self._known = [index for index, column in enumerate(columns) if column >= 0]
        self._columns = [column for column in columns if column >= 0]
        self.used = np.isin(range(OBJECTIVE_COUNT), used)
        self.bounds = np.array([search.bounds.get(o.name, 0.0) for o in TWIN_OBJECTIVES])
        self.units = np.ones(OBJECTIVE_COUNT)
        """Factors with which all scores move by about as much for the same change of plan."""
        self.units[TARDINESS] = 1 / max(1, len(flat.jobs.weight) / _JOBS_PER_TARDINESS)
        self.units[LATE_ORDERS] = operation_length / (flat.jobs.weight.mean() or 1)
        self.units[SETUPS] = min(1.0, _MACHINES_PER_SETUP / flat.machine_count)

    def as_scores(self, values: Floats) -> Floats:
        """Rows of objectives as the twin's scores, with 0 for those that are no objective."""
        scores = np.zeros((len(values), OBJECTIVE_COUNT))
        scores[:, self._columns] = values[:, self._known]
        return scores

    def front(self) -> Floats:
        return self.as_scores(self._archive.values)

    def best_for(self, weights: Floats) -> FlatPlan:
        return self._archive.plans[int(np.argmin(self.front() @ weights))]

    def end(self, column: int) -> Floats:
        """Once an objective is at its bound, what is left to gain at that end is in the others."""
        at_bound = self.front()[:, column].min(initial=np.inf) <= self.bounds[column] * (1 + 1e-9)
        weights: Floats = self.units * (_TIE_BREAK_AT_BOUND if at_bound else _TIE_BREAK)
        weights[column] = self.units[column]
        return weights

    def widest_gap(self) -> Floats:
        """Weights under which two adjacent points that are far apart are equally good."""
        values = self.front()
        points = scaled(values)
        if len(points) < 2:
            weights = np.ones(OBJECTIVE_COUNT)
            drawn = max(TARDINESS, *np.flatnonzero(self.used).tolist()) + 1
            weights[:drawn] = self._rng.uniform(*_RANDOM_WEIGHTS, drawn)
            return np.asarray(self.units * weights)
        along = self._rng.choice(np.flatnonzero(self.used))
        order = np.argsort(points[:, along])
        widths = np.linalg.norm(np.diff(points[order], axis=0), axis=1)
        odds = widths**2 + 1e-12
        gap = self._rng.choice(len(odds), p=odds / odds.sum())
        steps = np.abs(values[order[gap]] - values[order[gap + 1]]) * self.units + 1e-12
        weights = np.maximum(steps[self.used].min() / steps, _LEAST_GAP_WEIGHT)
        return np.asarray(self.units * weights)

    def normalised(self, weights: Floats) -> Floats:
        used = weights * self.used
        return np.asarray(used / (used / self.units).sum())
