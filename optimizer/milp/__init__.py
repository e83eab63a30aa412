"""The exact front of a small shop, by the ε-constraint method on HiGHS."""

import logging
from pathlib import Path

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.fields import Record
from lotsim.model.rules import noise
from lotsim.model.shop import floor_rules
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.bounds import common_step
from lotsim.optimizer.linear import WHOLE_TOLERANCE, Attempt
from lotsim.optimizer.milp.formulation import Formulation, fitting_unit, horizon_of, row_estimate
from lotsim.optimizer.search.search import Search
from lotsim.sim.evaluation.scorer import TWIN_OBJECTIVES, Scorer

_MOST_ROWS = 500_000
_NOT_MODELLED = {"release", "due", "setup_times", "min_sublot", "pack", "shifts", "unavailable"}
_NOT_MODELLED |= {"done", "running", "ready_at", "pin"}


class Settings(Record):
    write: Path | None = None  # an .lp or .mps file for the model


def check(scorer: Scorer, settings: Settings) -> None:
    shop, flat = scorer.shop, scorer.flat
    places = [(f"machine {m.name!r}", m) for m in shop.machines] + [
        *((f"worker {w.name!r}", w) for w in shop.workers),
        *((f"job {j.name!r}", j) for j in shop.jobs),
        *(
            (f"job {j.name!r}, operation {n}", o)
            for j in shop.jobs
            for n, o in enumerate(j.operations, 1)
        ),
    ]
    found: dict[str, str] = {}
    for place, part in places:
        for field in (
            _NOT_MODELLED & part.model_dump(exclude_defaults=True, include=_NOT_MODELLED).keys()
        ):
            found.setdefault(field, f"{field} ({place})")
    refused = sorted(found.values()) + floor_rules(shop)
    refused += [
        f"the objective {o.name}" for o in scorer.objectives if o not in TWIN_OBJECTIVES[:2]
    ]
    refused += ["a scenario"] * scorer.disturbed + ["a replan"] * bool(flat.past.until)
    if refused:
        raise InputError(f"milp does not model {', '.join(refused)}; use tsmoea-plus")
    if (rows := row_estimate(flat)) > _MOST_ROWS:
        raise InputError(
            f"milp would need about {rows:,} constraints for this shop, and takes {_MOST_ROWS:,} "
            "at most; use tsmoea-plus"
        )
    if settings.write and settings.write.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{settings.write}: end the model's name in .lp or .mps")


def run(search: Search, settings: Settings) -> None:
    scorer = search.scorer
    model = Formulation(scorer.flat, fitting_unit(horizon_of(scorer.flat)))
    goals = [{"makespan": model.makespan, "max_worker_load": model.load}[n] for n in scorer.names]
    if settings.write:  # in the shop's own unit
        Formulation(scorer.flat).program.write(settings.write, goals[0])
    # So that there is something to return, however short the time.
    search.judge(scorer.encoding.random_plans(200, search.rng))
    tracer = _Tracer(search, model, goals)
    try:
        search.check()
        tracer.trace()
    finally:
        first = scorer.names[0]
        best, bound = search.archive.values[:, 0].min(), search.bounds[first]
        search.findings = {
            "proven": tracer.proven,
            "gap": max(0.0, 1 - bound / best) if best else 0.0,
        }


class _Tracer:
    """Minimise the first objective, then the second at that value, then demand less of it."""

    def __init__(self, search: Search, model: Formulation, goals: list[int]) -> None:
        self._search, self._model, self._goals = search, model, goals
        flat = search.scorer.flat
        times = flat.pairs.unit_time
        # Two loads differ by a whole step, or are the same.
        self._step = common_step(times)
        self._shortest = times[times > 0].min(initial=np.inf)
        # The big constraints multiply the tolerance by the horizon.
        self._blur = WHOLE_TOLERANCE * horizon_of(flat)
        self._limits = np.full(len(goals), np.inf)
        self._trusted, self._timed_out, self.proven = True, False, False

    def trace(self) -> None:
        search, has_second = self._search, len(self._goals) > 1
        names = search.scorer.names
        while (point := self._minimise(0)) is not None:
            if has_second:
                self._limit(0, point[0] + self._margin(point[0]))
                lower = self._minimise(1)
                point = point if lower is None else lower
                self._limit(0, np.inf)
                self._limit(1, point[1] - self._margin(point[1]))
            search.end_generation(search.done)
            if not has_second or point[1] <= search.bounds[names[1]] + noise(point[1]):
                break
        self.proven = self._trusted and not self._timed_out
        if self._timed_out:
            search.stop("time limit")
        if not self._trusted:
            logging.getLogger("lotsim").info(
                "HiGHS is not precise enough for these times, so the front is not proven; "
                "round them, or count in larger pieces."
            )

    def _limit(self, objective: int, high: float) -> None:
        self._limits[objective] = high
        self._model.program.limit(self._goals[objective], high / self._model.unit)

    def _margin(self, value: float) -> float:
        """Values that are closer than this count as one."""
        return max(self._needed_margin(value), self._blur)

    def _needed_margin(self, value: float) -> float:
        return max(self._step / 2, 1e-5 * value * (not self._step), 1e-5)

    def _minimise(self, objective: int) -> np.ndarray | None:
        """The values of the best plan within the limits, as the evaluator gives them."""
        search, model = self._search, self._model
        search.check()
        # Half of the time left, so that one hard point does not take it all.
        left = search.budget.seconds - search.seconds
        seconds = left / 2 if len(self._goals) > 1 and left > 0.2 * search.budget.seconds else left
        found = model.program.minimise_whole(
            self._goals[objective], seconds, self._should_stop, search.scorer.threads
        )
        self._timed_out |= found.stopped
        values = None
        if found.values is not None:
            values = search.judge([model.plan(found.values)])[0]
            believed = found.values[self._goals] * model.unit
            # Big constraints and a tolerance can make the solver believe in too good a plan.
            if (values > believed + [self._margin(value) for value in values]).any():
                self._trusted, values = False, np.minimum(values, believed)
        self._trusted &= self._is_credible(found, objective, values)
        if objective == 0 and search.generation == 0 and self._trusted:
            name, best = search.scorer.names[0], search.archive.values[:, 0].min()
            bound = best if found.finished else min(best, found.bound * model.unit * (1 - 1e-6))
            search.bounds[name] = max(search.bounds[name], float(bound))
        return values

    def _is_credible(self, found: Attempt, objective: int, values: np.ndarray | None) -> bool:
        """HiGHS did not fail, can tell plans apart, and is not refuted by a plan that we have."""
        known = self._search.archive.values
        margins = [self._needed_margin(value) for value in known.flat]
        if min(margins) < self._blur or max(margins) > self._shortest:
            return False
        if not found.finished:
            return found.stopped
        rivals = known[(known <= self._limits).all(axis=1), objective]
        if values is None:
            return not len(rivals)
        return bool((rivals >= values[objective] - self._margin(values[objective])).all())

    def _should_stop(self) -> bool:
        self._search.report_now_and_then()
        return self._search.is_over()


MILP = Algorithm(run, Settings, warm_up=None, counts_evaluations=False, check=check)
