"""What every algorithm works through: the evaluator, the archive, the budget and the progress."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import inf
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.optimizer.archive import Archive
from lotsim.optimizer.progress import Progress
from lotsim.sim.evaluator import Evaluator


class SearchOver(Exception):
    """Ends an algorithm from inside an evaluation. The archive holds what it found."""


@dataclass(frozen=True)
class Budget:
    seconds: float = inf
    evaluations: float = inf


class Search:
    """One run of an algorithm."""

    def __init__(
        self,
        evaluator: Evaluator,
        seed: int,
        budget: Budget = Budget(),
        callback: Callable[[Progress], bool | None] | None = None,
        start: Sequence[FlatPlan] = (),
    ) -> None:
        self.evaluator = evaluator
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.start = list(start)
        self.archive = Archive(len(evaluator.objectives))
        self.generation = 0
        self.done = 0.0
        """The share of its own plan that the algorithm has behind it."""
        self.stopped_by: str | None = None
        self._callback = callback
        self._began = self._reported = perf_counter()

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    def screen(self, batch: FlatPlan) -> Floats:
        """Evaluate and archive a batch. Raises `SearchOver` once the search is to end."""
        evaluator, parts = self.evaluator, []
        count, first = len(batch.pairs), 0
        while first < count:
            self.check()
            # SimPy takes long enough for a time limit to fall inside a batch.
            size = count if evaluator._twin_screens else evaluator._batch_size
            size = int(min(size, max(1, self.budget.evaluations - evaluator.evaluations)))
            part = FlatPlan(batch.pairs[first : first + size], batch.sizes[first : first + size])
            parts.append(evaluator._screen(part))
            self.archive.add(part, parts[-1])
            first += size
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def end_generation(self, done: float) -> None:
        """SimPy judges what is new on the front, and the caller hears of it."""
        archive = self.archive
        for row, confirmed in enumerate(archive.confirmed):
            if not confirmed:
                self.evaluator._confirm(stack([archive.plans[row]]), archive.values[row : row + 1])
                archive.confirmed[row] = True
                self.check()
        self.generation += 1
        self.done = done
        self._report()

    def check(self) -> None:
        """Raise `SearchOver` if the search is to end and has something to show."""
        if not self.archive.plans:
            return
        if perf_counter() - self._reported > 0.5:
            self._report()
        if self.seconds >= self.budget.seconds:
            self.stop("time limit")
        if self.evaluator.evaluations >= self.budget.evaluations:
            self.stop("evaluation limit")
        if self.stopped_by:
            raise SearchOver

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def _report(self) -> None:
        self._reported = perf_counter()
        if self._callback:
            evaluations = self.evaluator.evaluations
            spent = (self.seconds / self.budget.seconds, evaluations / self.budget.evaluations)
            progress = Progress(
                self.generation,
                evaluations,
                self.seconds,
                min(1.0, max(self.done, *spent)),
                self.evaluator.objectives,
                self.archive.values[np.argsort(self.archive.values[:, 0])],
            )
            if self._callback(progress):
                self.stop("callback")
