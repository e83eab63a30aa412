"""Annealing on priorities. A move concerns a whole order, and dispatching fills the gaps again."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.event_decode import EventModel, guide
from lotsim.optimizer.plus.kernels.priority_dispatch import (
    ANY_MACHINE,
    KEY,
    ONLY_ON,
    PARTS,
    TAPER,
    Dispatcher,
    dispatch_by_priority,
)
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.event_order import job_end, measure
from lotsim.sim.compiled.jit import inlined, inner, kernel, signed
from lotsim.sim.compiled.scores import LATE_ORDERS, MAKESPAN, OBJECTIVE_COUNT, TARDINESS

# One uniform draw picks the move.
_PASS_BELOW = 0.55
_SHIFT_BELOW = 0.7
_SPLIT_BELOW = 0.88

_AIM_CHANCE = 0.6  # that a move begins at an order that is late or ends last
_WHOLE_ORDER_CHANCE = 0.5  # that it changes the keys of a whole order, and not of one operation
_RIVAL_CHANCE = 0.5  # that a move on sizes or machines is made on the sublot that was in the way
_SHIFT_RANGE = (0.3, 30.0)  # in lengths of a typical operation
_LARGEST_TAPER = 4.0
_DRAWS = 12  # in looking for a sublot that suits a move
_GUIDE_SHARE = 0.2  # of the polish's guide; dispatching already keeps the shop busy

CURRENT, TRIAL, BEST = range(3)
_STEP, _MACHINE, _WORKER = range(3)  # the columns of `Chain.sublots`
_READY, _START, _END, _URGENCY = range(4)  # and of `Chain.times`


class Chain(NamedTuple):
    """One annealing run."""

    priorities: Floats  # three tables: CURRENT, TRIAL and BEST
    most_parts: Ints  # by operation
    sublots: Ints  # of the current priorities' run, for moves to go by
    times: Floats
    best_plan: Ints  # rows of pair and size
    best_values: Floats
    counts: Ints  # the sublots of CURRENT, TRIAL and BEST


@inlined
def _copy(priorities: Floats, source: int, target: int) -> None:
    for step in range(priorities.shape[1]):
        for column in range(priorities.shape[2]):
            priorities[target, step, column] = priorities[source, step, column]


@inlined
def _note_run(model: EventModel, dispatcher: Dispatcher, chain: Chain, weights: Floats) -> None:
    """Keep what the moves need of the run that has just ended."""
    shop, state, past = model.shop, model.state, len(model.shop.past.pairs)
    chain.counts[CURRENT] = chain.counts[TRIAL]
    by_due_dates = weights[TARDINESS] + weights[LATE_ORDERS] > 0
    for row in range(chain.counts[CURRENT]):
        pair = state.sublots[past + row, t.PAIR]
        step = chain.sublots[row, _STEP] = shop.pairs[pair, t.STEP]
        chain.sublots[row, _MACHINE] = shop.pairs[pair, t.MACHINE]
        chain.sublots[row, _WORKER] = shop.pairs[pair, t.WORKER]
        job = dispatcher.operations.job[step]
        end = job_end(shop, state, job)
        is_late = by_due_dates and end > shop.jobs.due[job]
        is_last = weights[MAKESPAN] > 0.1 and end > model.scores[MAKESPAN] - model.time_scale
        chain.times[row, _READY] = dispatcher.ready_at[step]
        chain.times[row, _START] = state.times[past + row, t.START]
        chain.times[row, _END] = state.times[past + row, t.END]
        chain.times[row, _URGENCY] = is_late or is_last


@inlined
def _delayed_sublot(chain: Chain, seed: Seed) -> int:
    """One that had to wait, if a few draws find any; and often one that is urgent too."""
    aimed, found = uniform(seed) < _AIM_CHANCE, 0
    for _ in range(_DRAWS * (4 if aimed else 1)):
        found = below(seed, chain.counts[CURRENT])
        waited = chain.times[found, _START] > chain.times[found, _READY]
        if waited and (chain.times[found, _URGENCY] or not aimed):
            break
    return found


@inlined
def _rival(chain: Chain, row: int, seed: Seed) -> int:
    """A sublot that had this one's machine or worker while it waited, or else the sublot itself."""
    found, seen = row, 0
    for other in range(row):
        shares = (
            chain.sublots[other, _MACHINE] == chain.sublots[row, _MACHINE]
            or chain.sublots[other, _WORKER] == chain.sublots[row, _WORKER]
        )
        if shares and chain.times[other, _END] > chain.times[row, _READY]:
            seen += 1
            found = other if not below(seed, seen) else found
    return found


@inlined
def _shift(
    model: EventModel, dispatcher: Dispatcher, keys: Floats, step: int, by: float, seed: Seed
) -> None:
    first, end = step, step + 1
    if uniform(seed) < _WHOLE_ORDER_CHANCE:
        job, firsts = dispatcher.operations.job[step], model.shop.jobs.first_operation
        first, end = signed(firsts[job]), signed(firsts[job + 1])
    for other in range(first, end):
        keys[other, KEY] += by


@inner
def _move(model: EventModel, dispatcher: Dispatcher, chain: Chain, seed: Seed) -> bool:
    """Change the trial priorities. Returns whether anything came of it."""
    trial, draw = chain.priorities[TRIAL], uniform(seed)
    row = _delayed_sublot(chain, seed)
    step = signed(chain.sublots[row, _STEP])
    rival = signed(chain.sublots[_rival(chain, row, seed), _STEP])
    if draw < _PASS_BELOW:
        behind = trial[step, KEY] - trial[rival, KEY]
        if behind < 0 or rival == step:
            return False
        by = behind + model.time_scale * uniform(seed)
        forwards = uniform(seed) < 0.5
        _shift(model, dispatcher, trial, step if forwards else rival, -by if forwards else by, seed)
        return True
    if draw < _SHIFT_BELOW:
        low, high = _SHIFT_RANGE
        by = model.time_scale * low * exp(uniform(seed) * log(high / low))
        _shift(model, dispatcher, trial, step, by if uniform(seed) < 0.5 else -by, seed)
        return True

    step = rival if uniform(seed) < _RIVAL_CHANCE else step
    first_pair = dispatcher.operations.first_pair
    for _ in range(_DRAWS):
        fewest = dispatcher.operations.min_sublots[step]
        if draw < _SPLIT_BELOW and chain.most_parts[step] > 1:
            if trial[step, PARTS] > 1 and (uniform(seed) < 0.5 or fewest == chain.most_parts[step]):
                trial[step, TAPER] = _LARGEST_TAPER ** (2 * uniform(seed) - 1)
            else:
                parts = fewest + below(seed, chain.most_parts[step] - fewest)
                trial[step, PARTS] = parts + (parts >= trial[step, PARTS])
                trial[step, ONLY_ON] = ANY_MACHINE
            return True
        has_choice = model.shop.pairs[first_pair[step], t.END_COLLEAGUE] < first_pair[step + 1]
        if draw >= _SPLIT_BELOW and has_choice:
            pair = first_pair[step] + below(seed, first_pair[step + 1] - first_pair[step])
            machine = model.shop.pairs[pair, t.MACHINE]
            trial[step, ONLY_ON] = ANY_MACHINE if trial[step, ONLY_ON] == machine else machine
            return True
        # Most operations may have no choice, so look on for an urgent one that has.
        row = below(seed, chain.counts[CURRENT])
        if chain.times[row, _URGENCY] or uniform(seed) > _AIM_CHANCE:
            step = signed(chain.sublots[row, _STEP])
    return False


@kernel
def anneal_priorities(
    model: EventModel,
    dispatcher: Dispatcher,
    chain: Chain,
    weights: Floats,
    temperature: float,
    moves: int,
    seed: Seed,
) -> None:
    """`weights` ends with the price of a sublot. `chain.best_values` ends with the best cost."""
    shop, state, past = model.shop, model.state, len(model.shop.past.pairs)
    energy = np.inf
    for turn in range(moves + 1):
        _copy(chain.priorities, CURRENT, TRIAL)
        # The first turn moves nothing, and so measures where the chain stands.
        for _ in range(_DRAWS if turn else 0):
            if _move(model, dispatcher, chain, seed):
                break
        rows = dispatch_by_priority(shop, model.unit[0], state, dispatcher, chain.priorities[TRIAL])
        chain.counts[TRIAL] = rows - past
        measure(shop, state, model.scores)
        cost = weights[OBJECTIVE_COUNT] * chain.counts[TRIAL]
        for column in range(OBJECTIVE_COUNT):
            cost += weights[column] * model.scores[column]
        if cost < chain.best_values[OBJECTIVE_COUNT]:
            _copy(chain.priorities, TRIAL, BEST)
            chain.counts[BEST], chain.best_values[OBJECTIVE_COUNT] = rows - past, cost
            for column in range(OBJECTIVE_COUNT):
                chain.best_values[column] = model.scores[column]
            for row in range(rows - past):
                chain.best_plan[row, 0] = state.sublots[past + row, t.PAIR]
                chain.best_plan[row, 1] = state.sublots[past + row, t.SIZE]
        cost += _GUIDE_SHARE * guide(model, weights)
        if cost < energy - temperature * log(1 - uniform(seed)):
            energy = cost
            _copy(chain.priorities, TRIAL, CURRENT)
            _note_run(model, dispatcher, chain, weights)
