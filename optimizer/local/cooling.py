"""One run of the annealing: its weights, its moves and its temperatures."""

from collections.abc import Sequence
from math import inf

import numpy as np

from lotsim.model.arrays import Floats
from lotsim.model.flat.flow import NO_FAMILY
from lotsim.optimizer.local.annealing import MOVES
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import (
    BOOKED,
    CHANGES,
    FLOATING,
    GUIDE,
    NAMED,
    OVERRUN,
    SUBLOTS,
    VALUE_COUNT,
)
from lotsim.optimizer.local.walker import Draft, Walker
from lotsim.optimizer.search.effort import NO_EFFORT, Effort, geometric
from lotsim.sim.compiled.scores import LATE_ORDERS, LOAD, MAKESPAN, SETUPS, TARDINESS

# Temperatures and prices are in `scale`s: what an operation's length of delay costs.
_HOT = 1.3
_OF_WORK = 0.15  # a delay to one operation moves the makespan, a load or the setups that much less
_RUNS_TO_COOL = 25  # for each sublot; a shorter run starts cooler
_RUNS_TO_BOOK = (
    4  # for each sublot; with fewer, the dispatcher must close the gaps that moves leave
)
_ROWS_PER_MOVE = 3000  # a longer floating plan gets several moves in one run
_UNDER_DRAWS = 0.02  # of the temperature: there are too few runs to win back what heat would lose
_COOLING = 3.5  # the factor by which the temperature falls, before a last quench
_SUBLOT_PRICE = 0.003
_OVERRUN_WEIGHT = 4.0
_GUIDE_WEIGHT = 0.05
_NAMED_SHARE = 0.3  # of the walks on a small shop with buffers, where starting early may pay

_LOAD_MATTERS = 0.2  # from this weight on
_LOAD_PRICE = 0.3  # with which the dispatcher then prefers whoever has worked least
_WHERE_NAMED = 4  # the factor on the chance of a change of worker

_CHANCES = {
    "overtake": 3.0,
    "shift": 1.0,
    "join_family": 1.0,
    "shift_order": 0.5,
    "change_urgency": 0.7,
    "put_back_order": 1.0,
    "dispatch_again": 1.0,
    "change_machine": 2.0,
    "change_worker": 0.5,
    "split": 1.0,
    "resize": 1.0,
    "merge": 0.7,
    "split_anew": 1.0,
    "change_load": 40.0,  # if all sublots are in ovens
    "restore": 3.0,
}
_WHILE_FLOATING = {
    "overtake": 2,
    "change_urgency": 3,
    "resize": 0.5,
    "merge": 0.5,
    "split_anew": 1.5,
}


def scale_of(problem: Problem, weights: Floats) -> float:
    of_work = _OF_WORK * (weights[MAKESPAN] + weights[LOAD] + weights[SETUPS])
    worth = problem.job_weights[problem.job_weights > 0].mean() if problem.job_weights.any() else 1
    of_dates = worth * (weights[TARDINESS] * problem.time_scale + weights[LATE_ORDERS] * _OF_WORK)
    return float(of_work * problem.time_scale + of_dates)


def full_weights(problem: Problem, weights: Floats, change_price: float = 0.0) -> Floats:
    """From weights on the twin's scores."""
    full, scale = np.zeros(VALUE_COUNT), scale_of(problem, weights)
    full[:CHANGES], full[CHANGES] = weights, change_price
    if problem.has_limits:
        delay = max(scale / problem.time_scale, weights.max())
        full[OVERRUN] = _OVERRUN_WEIGHT * (delay + change_price / problem.time_scale)
    full[SUBLOTS], full[GUIDE] = _SUBLOT_PRICE * scale, _GUIDE_WEIGHT
    return full


def cool(
    walker: Walker,
    weights: Floats,
    starts: Sequence[Draft],
    effort: Effort,
    reheat: float = 1.0,
    commitment: int | None = None,
) -> None:
    """From the best of `starts`. `reheat` scales the first temperature."""
    problem, rows = walker.problem, len(starts[0].rows)
    affords_booking = effort.expected_visits / walker.run_cost(rows) >= _RUNS_TO_BOOK * rows
    if commitment is None:
        floats = any(start.floats for start in starts) and effort is not NO_EFFORT
        commitment = FLOATING if floats and not affords_booking else problem.commitment
        if problem.flat.has_buffers and problem.is_small and walker.rng.random() < _NAMED_SHARE:
            commitment = NAMED
    _begin(walker, weights, starts, commitment)
    if walker.walk.cost == inf and problem.flat.has_buffers:  # only its queue for room is safe
        _begin(walker, weights, starts, commitment := NAMED)
    if walker.walk.cost == inf or not rows:
        return
    steps = len(np.unique(starts[0].sublots["step"]))
    if steps < len(problem.open_steps):  # a window
        allowed = max(rows, problem.allowed_sublots * steps // len(problem.open_steps))
        walker.walk.allowed_sublots = walker.engine.past_rows + allowed
    per_run = 1 + rows // _ROWS_PER_MOVE * (commitment == FLOATING)
    walker.set_moves(_chances(walker, weights), per_run)
    cost = walker.run_cost(rows)
    share = min(1.0, effort.expected_visits / cost / rows / _RUNS_TO_COOL)
    hot = _HOT * scale_of(problem, weights) * reheat * share**0.7
    if problem.draws and not problem.is_small:
        hot *= _UNDER_DRAWS
    moves = max(1, int(effort.chunk / cost))
    for done in effort.cooling(moves * cost):
        quench = min(1.0, 12 * (1 - done) + 0.02)
        walker.anneal(hot * geometric(1, 1 / _COOLING, done) * quench, moves)


def _begin(walker: Walker, weights: Floats, starts: Sequence[Draft], commitment: int) -> None:
    walker.aim_at(weights, commitment)
    for start in starts:
        cost = walker.offer(start, 0.0)
        # Booked sublots may bid for workers in another order, which can upset the whole plan.
        if start.floats and commitment == BOOKED and weights @ start.values < cost < inf:
            walker.offer(walker.as_dispatched(start, favours=True), 0.0)
        if weights[LOAD] > _LOAD_MATTERS and commitment != NAMED:
            walker.offer(start._replace(prices=start.prices._replace(load_price=_LOAD_PRICE)), 0.0)


def _chances(walker: Walker, weights: Floats) -> Floats:
    """Only for the moves that can do something in this shop."""
    problem, engine = walker.problem, walker.engine
    options = problem.shop.options.array
    may_split = (problem.most_parts > 1).any()
    has_machines = problem.shop.plain_options > engine.step_count
    has_workers = len(problem.flat.pairs.worker) > problem.shop.plain_options
    applies = dict.fromkeys(("split", "resize", "merge", "split_anew"), may_split) | {
        "join_family": (options["family"] != NO_FAMILY).any(),
        "shift_order": engine.step_count > len(problem.due),
        "change_urgency": not engine.takes_short_cut and not problem.draws,
        "put_back_order": not engine.takes_short_cut or has_machines,
        "dispatch_again": not engine.takes_short_cut,
        "change_machine": has_machines,
        "change_worker": has_workers,
        "change_load": (options["capacity"] > 0).mean(),
        "restore": weights[CHANGES] > 0,
    }
    usual = _WHILE_FLOATING if walker.walk.commitment == FLOATING else _CHANCES
    chances = np.array([usual.get(move, 0.0) * applies.get(move, True) for move in MOVES])
    minds_load = weights[LOAD] > _LOAD_MATTERS
    if minds_load or walker.walk.commitment == NAMED:
        chances[MOVES.index("change_worker")] *= _WHERE_NAMED
    elif engine.takes_short_cut:  # a name would only get in the way of the equals
        chances[MOVES.index("change_worker")] *= problem.is_small or weights[CHANGES] > 0
    return np.asarray(chances / chances.sum())
