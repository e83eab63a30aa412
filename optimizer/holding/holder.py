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
    """As late as it gets by `deadline`, a `perf_counter`. The rest is as for `Trials`."""
    trials = Trials(shop, plan, limits, kept)
    into_later_gaps(trials, settled, _SWEEP_EFFORT, deadline)
    goes_on = _while_within(trials, _HALVING_EFFORT, deadline)
    for rows in _latest_first(trials, np.zeros(len(limits))):
        _push(trials, rows, goes_on)
    if trials.problem.flat.has_buffers:
        _unblock(trials)
    return trials.plan()


def into_later_gaps(
    trials: Trials, settled: np.ndarray | None, effort: float, deadline: float
) -> None:
    """`settled` is as for `Guesser`, and `effort` in runs times sublots."""
    guesser = Guesser(trials, settled if trials.is_by_start else None)
    goes_on, first = _while_within(trials, effort, deadline), trials.records["start"].sum()
    for _ in range(_SWEEPS):
        before = trials.records["start"].sum()
        _sweep(trials, guesser, _latest_first(trials, trials.limits), goes_on)
        after = trials.records["start"].sum()
        if after - before <= _WORTH_ANOTHER * (after - first):
            return


def _while_within(trials: Trials, effort: float, deadline: float) -> Callable[[], bool]:
    most = trials.runs + effort / len(trials.order)
    return lambda: trials.runs < most and perf_counter() < deadline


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


def _unblock(trials: Trials) -> None:
    """Nothing is gained by holding a step back while its pieces block the machine before it."""
    trials.allows([])
    rows, steps = trials.order[trials.engine.past_rows :], trials.sublots["step"]
    blocks = trials.engine.room_claims.column("time")[rows] > trials.records["end"][rows]
    for step in dict.fromkeys(trials.problem.flat.space.feeds[steps[rows[blocks]]].tolist()):
        trials.allows([Hold(rows[steps[rows] == step], 0.0)])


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
