"""A plain search, from a scorer to a result: compile, search, and have SimPy make the schedules."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, Floats
from lotsim.model.formats.faults import options as checked
from lotsim.model.result import Result, Run
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule
from lotsim.optimizer.algorithms import Named, find_algorithm, name_of
from lotsim.optimizer.search.budget import Budget
from lotsim.optimizer.search.options import Options
from lotsim.optimizer.search.pareto import distinct, thin
from lotsim.optimizer.search.progress import Progress
from lotsim.optimizer.search.search import Search, SearchOver
from lotsim.optimizer.warm_up import warm_up
from lotsim.sim.evaluation.scorer import Scorer, must_agree

Callback = Callable[[Progress], bool | None]


@dataclass(frozen=True)
class Found:
    """A search's front, thinned and sorted, as plans."""

    plans: list[FlatPlan]
    values: Floats
    bounds: dict[str, float]
    run: Run


def optimise(
    scorer: Scorer,
    name: Named,
    settings: dict[str, Any],
    options: Options,
    callback: Callback | None = None,
    start: Sequence[FlatPlan] = (),
) -> Found:
    algorithm = find_algorithm(name)
    chosen = checked(algorithm.settings, settings)
    algorithm.check(scorer, chosen)
    warm_up(name, scorer)
    budget = Budget(options.time_limit or inf, options.evaluations or inf)
    search = Search(scorer, options.seed, budget, callback, start)
    search.expected_evaluations = algorithm.evaluations(chosen) or inf
    started: list[Floats] = []
    interruptible = nullcontext() if options.in_study else stop_on_interrupt(search.stop)
    with interruptible, suppress(SearchOver):
        bounds = {} if options.in_study else search.bounds
        if start:  # all of them, whatever the budget, so that the result is no worse
            started += list(search.judge(start, len(start)))
        if scorer.flat.operations.quantity.any():  # after a replan, nothing may be left
            algorithm.run(search, chosen)
    run = Run(
        algorithm=name_of(name),
        evaluator=scorer.engine,
        seed=options.seed,
        evaluations=scorer.evaluations,
        seconds=search.seconds,
        generations=search.generation,
        stopped_by=search.stopped_by,
        settings=chosen.model_dump(mode="json", fallback=repr),
    ).model_copy(update=search.findings)
    if not search.archive.plans:
        raise InputError(f"{name_of(name)} evaluated no plan; it must call evaluator.evaluate")
    archive = search.archive
    rows = distinct(archive.values, np.array([len(plan.pairs) for plan in archive.plans]))
    # Thinning must not leave a plan that the search started from without one that is as good.
    heirs = [int((archive.values[rows] - values).max(axis=1).argmin()) for values in started]
    size = options.size_for(scorer.shop)
    if heirs and not options.front_size:
        size = max(size, len(scorer.names) + len(heirs))
    rows = rows[thin(archive.values[rows], size, heirs)]
    return Found([archive.plans[row] for row in rows], archive.values[rows], bounds, run)


def result_of(scorer: Scorer, found: Found) -> Result:
    front = [checked_schedule(scorer, plan) for plan in found.plans]
    must_agree(np.array([[*schedule.objectives.values()] for schedule in front]), found.values)
    return Result.model_construct(  # or the whole shop would be checked once more
        shop=scorer.shop,
        run=found.run,
        bounds=within(found.bounds, front),
        frozen_until=front[0].frozen_until,
        front=tuple(front),
    )


def checked_schedule(scorer: Scorer, plan: FlatPlan) -> Schedule:
    schedule = scorer.schedule(plan)
    if unkept := scorer.rules.pin_faults(schedule):
        text = "a pin cannot be kept: in the nearest plan found,"
        raise InputError(*(f"{text} {v.message}; move the pin, or drop it" for v in unkept))
    if violations := scorer.rules.check(schedule):
        raise RuntimeError(f"a bug in lotsim made an infeasible schedule: {violations[0]}")
    return schedule


def within(bounds: dict[str, float], front: Sequence[Schedule]) -> dict[str, float]:
    """A bound that is met may be a last bit above the best, or the LP's safety margin below it."""
    best = {name: min((s.nominal or s.objectives)[name] for s in front) for name in bounds}
    if any(bound > best[name] + noise(bound) for name, bound in bounds.items()):
        raise RuntimeError(f"a bug in lotsim gave the bounds {bounds} to a front with {best}")
    met = {name: best[name] for name in bounds if bounds[name] >= best[name] * (1 - 3e-7)}
    return bounds | met


def part_of(callback: Callback | None, low: float, high: float) -> Callback | None:
    """Several searches share one progress bar."""
    if callback is None:
        return None
    return lambda now: callback(replace(now, fraction=low + now.fraction * (high - low)))


@contextmanager
def stop_on_interrupt(stop_search: Callable[[str], None]) -> Iterator[None]:
    """The first Ctrl-C ends the search with its best front so far. A second one gives up."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def stop(*_: object) -> None:
        stop_search("interrupt")
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
