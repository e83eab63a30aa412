"""Selection: which part of the front each child is to improve, and from which parent."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.pareto import scaled

_TIE_BREAK = 0.005
_THRIFTS = (1.0, 3.0, 0.4)
_REHEATS = (0.4, 0.8)


@dataclass(frozen=True)
class Aim:
    """What one child is for."""

    parent: FlatPlan
    weights: Floats  # on makespan, load and tardiness
    heat: float  # how much of the parent is melted, from 0 to 1
    thrift: float  # how much the prices of work count
    detours: tuple[Floats, ...]  # other weights, to try from the finished child
    seed: int


class Aims:
    """`columns` says which of makespan, load and tardiness each objective is, or -1 for none."""

    def __init__(
        self,
        archive: Archive,
        columns: list[int],
        bounds: Floats,
        jobs: int,
        rng: np.random.Generator,
    ) -> None:
        self._archive, self._rng, self._bounds = archive, rng, bounds
        self._known = [index for index, column in enumerate(columns) if column >= 0]
        self._columns = [column for column in columns if column >= 0]
        self._used = np.isin(range(3), self._columns or [0])
        self._main, *self._others = np.flatnonzero(self._used).tolist()
        # Tardiness adds up over the jobs, so it moves that much more for the same change of plan.
        self._units = np.array([1, 1, 1 / max(1, jobs / 3)])
        self._later = self._directions()
        self._thrift, self._record = 1.0, np.inf

    def choose(self, generation: int, number: int, roam: bool) -> list[Aim]:
        """Quick tries first, then two generations of long runs from a full melt, then reheats."""
        main = self._end(self._main)
        if generation == 0:
            tries = [self._aim(main, 1.0, _THRIFTS[k % 3]) for k in range(2 * number)]
            ends = [self._aim(self._end(column), 0.7, 1.0) for column in self._others]
            return tries[: max(1, len(tries) - len(ends))] + ends
        if generation <= 2:
            second = self._end(2) if self._used[2] and generation == 1 else self._units
            return [self._aim((main, second)[k % 2], 1.0, self._thrift) for k in range(number)]
        if roam:
            return [self._roamer() for _ in range(number)]
        return [
            self._aim(
                next(self._later),
                self._rng.uniform(*_REHEATS),
                self._thrift * self._rng.choice([0.5, 1, 2]),
            )
            for _ in range(number)
        ]

    def learn(self, aim: Aim, values: Floats) -> None:
        """No one thrift suits all shops, so go on with whichever has set the record."""
        if self._known and aim.weights[self._main] > 0.9 * self._units[self._main]:
            value = values[self._known[self._columns.index(self._main)]]
            if value < self._record:
                self._thrift, self._record = float(np.clip(aim.thrift, 0.2, 8)), value

    def _roamer(self) -> Aim:
        """A hot walk from anywhere on the front, for points that no weights would lead to."""
        aim = self._aim(self._widest_gap(), self._rng.uniform(0.7, 1.4), self._thrift)
        return replace(
            aim, parent=self._archive.plans[self._rng.integers(len(self._archive.plans))]
        )

    def _directions(self) -> Iterator[Floats]:
        ends = self._others[::-1] or [self._main]
        for turn in count():
            yield self._end(self._main)
            yield self._units if turn % 2 else self._end(ends[turn // 2 % len(ends)])
            yield self._end(2) if self._used[2] and turn % 2 else self._widest_gap()

    def _values(self) -> Floats:
        values = np.zeros((len(self._archive.values), 3))
        values[:, self._columns] = self._archive.values[:, self._known]
        return values

    def _end(self, column: int) -> Floats:
        """Once an objective is at its bound, what is left to gain at that end is in the others."""
        at_bound = self._values()[:, column].min() <= self._bounds[column] * (1 + 1e-9)
        weights: Floats = self._units * (0.15 if at_bound else _TIE_BREAK)
        weights[column] = self._units[column]
        return weights

    def _widest_gap(self) -> Floats:
        """Weights under which two neighbours that are far apart are equally good."""
        values = self._values()
        points = scaled(values)
        if len(points) < 2:
            return np.asarray(self._units * self._rng.uniform(0.05, 1, 3))
        order = np.argsort(points[:, self._rng.choice(np.flatnonzero(self._used))])
        widths = np.linalg.norm(np.diff(points[order], axis=0), axis=1) ** 2 + 1e-12
        gap = self._rng.choice(len(widths), p=widths / widths.sum())
        steps = np.abs(values[order[gap]] - values[order[gap + 1]]) * self._units + 1e-12
        return np.asarray(self._units * np.maximum(steps[self._used].min() / steps, 0.03))

    def _aim(self, weights: Floats, heat: float, thrift: float) -> Aim:
        weights = self._normal(weights)
        parent = self._archive.plans[int(np.argmin(self._values() @ weights))]
        tilt = np.ones(3)
        tilt[self._rng.choice(self._others or [self._main])] = self._rng.uniform(2, 4)
        inward = weights + 0.15 * self._units
        detours = (self._normal(inward * tilt), self._normal(inward / tilt)) if self._others else ()
        return Aim(parent, weights, heat, thrift, detours, int(self._rng.integers(2**63)))

    def _normal(self, weights: Floats) -> Floats:
        return np.asarray(weights * self._used / (weights * self._used / self._units).sum())
