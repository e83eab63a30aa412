"""What every algorithm works through: the scorer, the archive, the budget and the progress."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from hashlib import blake2b
from math import inf
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, stack
from lotsim.optimizer.bounds import Bounds
from lotsim.optimizer.search.archive import Archive
from lotsim.optimizer.search.budget import UNLIMITED, Budget
from lotsim.optimizer.search.dominance import front_of, undominated_by
from lotsim.optimizer.search.pins import PinnedStarts
from lotsim.optimizer.search.progress import Progress
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer

_LP_SHARE = 0.25  # of a time limit, at most
_SIMULATION_SECONDS = (4e-5, 1.5e-4)  # SimPy's for an operation, without floor rules and with them


class SearchOver(BaseException):
    """Ends an algorithm from inside an evaluation, past any `except Exception` of its own."""


def fingerprint(plan: FlatPlan) -> bytes:
    parts = (plan.pairs, plan.sizes, *(plan.timing or ()))
    return blake2b(b"".join(part.tobytes() for part in parts)).digest()


class Search:
    """One run of an algorithm."""

    def __init__(
        self,
        scorer: Scorer,
        seed: int,
        budget: Budget = UNLIMITED,
        callback: Callable[[Progress], bool | None] | None = None,
        start: Sequence[FlatPlan] = (),
        stops_at_bounds: bool = True,
    ) -> None:
        self.scorer = scorer
        self.rng = np.random.default_rng(seed)
        self.budget = budget
        self.start = list(start)
        self.archive = Archive(len(scorer.names))
        self.generation = 0
        self.done = 0.0
        """The share of its own plan that the algorithm has behind it."""
        self.stopped_by: str | None = None
        self.findings: dict[str, bool | float] = {}
        """Further fields for the result's `run`."""
        self.expected_evaluations = inf
        self.confirms = True
        """Whether SimPy judges each plan as it enters the front, or only the last front."""
        self._pins = PinnedStarts(scorer)
        self._pin_lateness = inf  # the least so far
        self._judged: dict[bytes, Floats] = {}
        self._stops_at_bounds = stops_at_bounds and not scorer.disturbed
        self._callback = callback
        self._began = self._reported = perf_counter()
        self.lp_deadline = self._began + _LP_SHARE * budget.seconds
        self.proof = Bounds(scorer.flat, scorer.twin.earliest, self.lp_deadline, self.is_over)

    @cached_property
    def bounds(self) -> dict[str, float]:
        """Proven lower bounds on the undisturbed objectives."""
        known = tuple(o.name for o in self.scorer.objectives if o in TWIN_OBJECTIVES)
        return self.proof.of(known)

    @property
    def seconds(self) -> float:
        return perf_counter() - self._began

    @property
    def simulation_seconds(self) -> float:
        """Roughly what SimPy needs for a plan, by a rule and not by the clock."""
        flat = self.scorer.flat
        each = _SIMULATION_SECONDS[flat.has_floor_rules]
        return each * len(flat.steps) * self.scorer.runs_per_plan

    @property
    def confirming_seconds(self) -> float:
        return self.simulation_seconds * (self.confirms or not self.scorer.uses_twin)

    def screen(self, batch: FlatPlan) -> Floats:
        """Evaluate and archive a batch. Raises `SearchOver` once the search is to end."""
        scorer, parts, batch = self.scorer, [], self.scorer.flat.fitted(batch)
        count, first = len(batch.pairs), 0
        while first < count:
            self.check()
            # SimPy takes long enough for a time limit to fall inside a batch.
            size = count if scorer.uses_twin else scorer.batch_size
            size = int(min(size, max(1, self.budget.evaluations - scorer.evaluations)))
            part = scorer.runnable(batch.part(slice(first, first + size)))
            parts.append(scorer.score(part))
            self._add(part, parts[-1])
            first += size
        return parts[0] if len(parts) == 1 else np.vstack(parts)

    def judge(self, plans: Sequence[FlatPlan], at_least: int = 1) -> Floats:
        """Archive finished work, and have SimPy judge what gets in.

        Once time is up, a slow scorer leaves all but the first `at_least` at infinity.
        """
        scorer, known = self.scorer, self._judged
        keys = list(map(fingerprint, plans))
        new = list({k: p for k, p in zip(keys, plans, strict=True) if k not in known}.items())
        size = max(1, len(new)) if scorer.uses_twin else scorer.batch_size
        for first in range(0, len(new), size):
            if first >= at_least and self.is_over():
                break
            part = dict(new[first : first + size])
            batch = scorer.runnable(stack(list(part.values())))
            values = scorer.score(batch)
            self._add(batch, values)
            known.update(zip(part, values, strict=True))
        for _ in self._confirm():
            pass
        return np.array([known.get(key, np.full(len(scorer.names), inf)) for key in keys])

    def replace(self, plans: Sequence[FlatPlan], tidied: Sequence[FlatPlan]) -> None:
        """Put plans that are no worse in the place of some of the front, even where they tie."""
        changed = [(old, new) for old, new in zip(plans, tidied, strict=True) if new is not old]
        if changed:
            batch = stack([new for _, new in changed])
            self.archive.discard([old for old, _ in changed])
            self._add(batch, self.scorer.score(batch))

    def _add(self, batch: FlatPlan, values: Floats) -> None:
        """Only plans that keep the pinned starts get in, or until there is one, the nearest."""
        if not self._pins:
            self.archive.add(batch, values)
            return
        rows = (
            np.arange(len(values))
            if self._pin_lateness
            else undominated_by(self.archive.values, values)
        )
        rows = rows[front_of(values[rows])] if len(rows) and not self._pin_lateness else rows
        for row in rows:
            plan = batch.single(row)
            mended = self._pins.mended(plan)
            lateness = self._pins.lateness(mended)
            if lateness < self._pin_lateness:
                self._pin_lateness = lateness
                self.archive.clear()
            if lateness == self._pin_lateness:
                own = stack([mended])
                self.archive.add(
                    own, values[row : row + 1] if mended is plan else self.scorer.score(own)
                )

    def end_generation(self, done: float) -> None:
        """SimPy judges what is new on the front, and the caller hears of it."""
        for _ in self._confirm():
            self.check()
        self.generation += 1
        self.done = done
        self._report()

    def _confirm(self) -> Iterator[None]:
        archive = self.archive
        for row, confirmed in enumerate(archive.confirmed):
            if self.confirms and not confirmed:
                self.scorer.confirm(stack([archive.plans[row]]), archive.values[row : row + 1])
                archive.confirmed[row] = True
                yield

    def check(self) -> None:
        """Raise `SearchOver` if the search is to end and has something to show."""
        if not self.archive.plans:
            return
        self.report_now_and_then()
        if self.seconds >= self.budget.seconds:
            self.stop("time limit")
        if self.scorer.evaluations >= self.budget.evaluations:
            self.stop("evaluation limit")
        if self.stopped_by:
            raise SearchOver

    def stop_at_bounds(self) -> None:
        """Like `check`, but a plan that meets every bound also ends the search."""
        bounds = np.array([self.bounds.get(name, -inf) for name in self.scorer.names])
        at_bounds = (self.archive.values <= bounds * (1 + 1e-9)).all(axis=1)
        if at_bounds.any() and self._stops_at_bounds and not (self._pins and self._pin_lateness):
            self.stop("bounds")
        self.check()

    def is_over(self, reserve: float = 0.0) -> bool:
        """For work in other threads, which should leave `reserve` seconds for what comes after."""
        return self.stopped_by is not None or self.seconds + reserve >= self.budget.seconds

    def report_now_and_then(self) -> None:
        if self.archive.plans and perf_counter() - self._reported > 0.5:
            self._report()

    def stop(self, reason: str) -> None:
        self.stopped_by = self.stopped_by or reason

    def _report(self) -> None:
        self._reported = perf_counter()
        if self._callback:
            evaluations = self.scorer.evaluations
            spent = (self.seconds / self.budget.seconds, evaluations / self.budget.evaluations)
            progress = Progress(
                self.generation,
                evaluations,
                self.seconds,
                min(1.0, max(self.done, *spent)),
                self.scorer.names,
                self.archive.values[np.argsort(self.archive.values[:, 0])],
            )
            reason = "error"  # if the callback raises, the other threads must stop too
            try:
                reason = "callback" if self._callback(progress) else ""
            finally:
                if reason:
                    self.stop(reason)
