"""The exact front of a small shop, by the ε-constraint method on HiGHS."""

from pathlib import Path

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.fields import Record
from lotsim.model.rules import noise
from lotsim.model.shop import floor_rules
from lotsim.optimizer.algorithms import Algorithm
from lotsim.optimizer.bounds import common_step
from lotsim.optimizer.milp.formulation import Formulation, row_estimate
from lotsim.optimizer.search.search import Search
from lotsim.sim.scorer import TWIN_OBJECTIVES, Scorer

_MOST_ROWS = 500_000
_NOT_MODELLED = {"release", "due", "setup_times", "min_sublot", "pack", "shifts", "unavailable"}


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
    model = Formulation(scorer.flat)
    goals = [{"makespan": model.makespan, "max_worker_load": model.load}[n] for n in scorer.names]
    if settings.write:
        model.program.write(settings.write, goals[0])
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
        # Two loads differ by a whole step, or are the same.
        self._step = common_step(search.scorer.flat.pairs.unit_time)
        self._all_optimal, self._timed_out, self.proven = True, False, False

    def trace(self) -> None:
        search, program, (first, *second) = self._search, self._model.program, self._goals
        names = search.scorer.names
        while (point := self._minimise(0)) is not None:
            if second:
                program.limit(first, point[0] + self._margin(point[0]))
                lower = self._minimise(1)
                point = point if lower is None else lower
                program.limit(first, np.inf)
                program.limit(second[0], point[1] - self._margin(point[1]))
            search.end_generation(search.done)
            if not second or point[1] <= search.bounds[names[1]] + noise(point[1]):
                break
        self.proven = self._all_optimal
        if self._timed_out:
            search.stop("time limit")

    def _margin(self, value: float) -> float:
        return max(self._step / 2, 1e-5 * value * (not self._step), 1e-5)

    def _minimise(self, objective: int) -> np.ndarray | None:
        """The values of the best plan within the limits, as the evaluator gives them."""
        search = self._search
        search.check()
        # Half of the time left, so that one hard point does not take it all.
        left = search.budget.seconds - search.seconds
        seconds = left / 2 if len(self._goals) > 1 and left > 0.2 * search.budget.seconds else left
        found = self._model.program.minimise_whole(
            self._goals[objective], seconds, self._should_stop
        )
        self._all_optimal &= found.finished
        self._timed_out |= not found.finished
        values = None
        if found.values is not None:
            values, believed = (
                search.judge([self._model.plan(found.values)])[0],
                found.values[self._goals],
            )
            # Big constraints and a tolerance can make the solver believe in too good a plan.
            if (values > believed + [self._margin(value) for value in values]).any():
                self._all_optimal, values = False, np.minimum(values, believed)
        if objective == 0 and search.generation == 0:
            name, best = search.scorer.names[0], search.archive.values[:, 0].min()
            bound = best if self._all_optimal else min(best, found.bound * (1 - 1e-6))
            search.bounds[name] = max(search.bounds[name], float(bound))
        return values

    def _should_stop(self) -> bool:
        self._search.report_now_and_then()
        return self._search.is_over()


MILP = Algorithm(run, Settings, warm_up=None, counts_evaluations=False, check=check)
