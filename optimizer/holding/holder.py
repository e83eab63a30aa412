"""Holding one plan back, order by order from the one that may end last."""

from collections import defaultdict
from collections.abc import Callable
from itertools import islice
from math import floor, log10
from time import perf_counter

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.optimizer.holding.guessing import Guesser
from lotsim.optimizer.holding.trials import Hold, Trials
from lotsim.sim.compiled.engine.building import EngineShop

_SWEEPS = 4
_WORTH_ANOTHER = 0.1  # of all that was gained, in the last sweep
_GUESSES = 6  # for one sublot in one sweep
_ONE_BY_ONE = 1000  # sublots, above which several are tried in one run
_SWEEP_EFFORT, _HALVING_EFFORT = 10_000_000, 300_000  # runs times sublots
_EXACT = 60  # sublots, up to which a start is found to the last thousandth


def held(
    shop: EngineShop,
    plan: FlatPlan,
    limits: Floats,
    settled: np.ndarray | None,
    kept: list[int],
    deadline: float,
) -> FlatPlan:
    """As late as it gets by `deadline`, a `perf_counter`.

    `Trials` and `Guesser` explain the rest."""
    trials = Trials(shop, plan, limits, kept)
    guesser = Guesser(trials, limits, settled if trials.is_by_start else None)

    def with_effort(effort: float) -> Callable[[], bool]:
        most = trials.runs + effort / len(trials.order)
        return lambda: trials.runs < most and perf_counter() < deadline

    goes_on = with_effort(_SWEEP_EFFORT)
    first = trials.records["start"].sum()
    for _ in range(_SWEEPS):
        before = trials.records["start"].sum()
        _sweep(trials, guesser, _latest_first(trials, limits), goes_on)
        after = trials.records["start"].sum()
        if after - before <= _WORTH_ANOTHER * (after - first):
            break
    goes_on = with_effort(_HALVING_EFFORT)
    for rows in _latest_first(trials, np.zeros(len(limits))):
        _push(trials, rows, goes_on)
    return trials.plan()


def _latest_first(trials: Trials, limits: Floats) -> list[Ints]:
    """The sublots, with those of one load together."""
    flat, rows = trials.problem.flat, trials.order[trials.engine.past_rows :]
    steps, records = trials.sublots["step"][rows], trials.records[rows]
    keys = (np.arange(len(rows)), records["end"], limits[flat.operations.job[steps]])
    loads = defaultdict(list)
    for place in np.lexsort(keys)[::-1].tolist():
        loads[records["leader"][place]].append(rows[place])
    return [np.array(own) for own in loads.values()]


def _sweep(
    trials: Trials, guesser: Guesser, loads: list[Ints], goes_on: Callable[[], bool]
) -> None:
    done, together = 0, 1
    while done < len(loads) and goes_on():
        guesser.look()
        if together > 1:
            holds = [hold for rows in loads[done:][:together] for hold in guesser.assume(rows)]
            fit = not holds or trials.allows(holds)
            done, together = (done + together, 2 * together) if fit else (done, together // 2)
            continue
        runs = trials.runs
        any(trials.allows([hold]) for hold in islice(guesser.holds(loads[done]), _GUESSES))
        done += 1
        together += len(loads) > _ONE_BY_ONE and trials.runs <= runs + 1


def _push(trials: Trials, rows: Ints, goes_on: Callable[[], bool]) -> None:
    """In its place, by doubling and halving. That finds what no guess knows of, under any rule."""
    digits = -floor(log10(trials.problem.time_scale / 10))
    per_unit = 10.0 ** (digits if len(trials.order) > _EXACT else max(3, digits))
    start = floor(trials.records["start"][rows[0]] * per_unit + 1e-6)
    step, rises = 1, True
    while step and goes_on():
        fits = trials.allows([Hold(rows, (start + step) / per_unit)])
        start, rises = start + step * fits, rises and fits
        step = 2 * step if rises else step // 2
