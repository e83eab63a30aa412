"""Annealing with a true decode after every move. It is slower than sweeps, and knows every rule."""

from math import log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.data import OPERATION, Index, SearchData
from lotsim.optimizer.plus.kernels.event_decode import EventModel, accept, judge
from lotsim.optimizer.plus.kernels.flow_decode import FlowModel, copy_batches, decode_flow
from lotsim.optimizer.plus.kernels.moves import move
from lotsim.optimizer.plus.kernels.sampled_decode import (
    DecodeState,
    Samples,
    copy_state,
    decode,
    measure,
)
from lotsim.optimizer.search.random_numbers import Seed, uniform
from lotsim.sim.compiled.jit import inlined, inner, kernel, signed
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT

_ADVANCE_CHANCE = 0.6  # that the cut moves on to the next sublot after a move
_TOLERANCE = 1e-9  # within which two values count as equal

_SUBLOTS = OBJECTIVE_COUNT  # the entry of `weights` that follows the objectives'
# The rows of `Pool`. Those from FOUND on hold non-dominated plans that the walk came across.
CURRENT, TRIAL, BEST, FOUND = range(4)


class Pool(NamedTuple):
    """Plans, a row each. A count of 0 marks an empty row."""

    pairs: Index
    sizes: Ints
    counts: Ints
    values: Floats


class Walk(NamedTuple):
    """One annealing run. Its moves are made at a cut, which goes round and round the plan."""

    pool: Pool
    initial: DecodeState
    at_cut: DecodeState  # kept, so that a move decodes only what comes after it
    at_end: DecodeState
    sublot_counts: Ints  # by operation
    cut: Ints  # one number


@inlined
def _copy(pool: Pool, source: int, target: int, begin: int) -> None:
    for position in range(np.uint32(begin), np.uint32(pool.counts[source])):
        pool.pairs[target, position] = pool.pairs[source, position]
        pool.sizes[target, position] = pool.sizes[source, position]
    pool.counts[target] = pool.counts[source]
    for k in range(OBJECTIVE_COUNT):
        pool.values[target, k] = pool.values[source, k]


@inlined
def _cost(pool: Pool, row: int, weights: Floats) -> float:
    """The weighted sum of the objectives and the number of sublots."""
    total = weights[_SUBLOTS] * pool.counts[row]
    for k in range(OBJECTIVE_COUNT):
        total += weights[k] * pool.values[row, k]
    return float(total)


@inner
def _keep_if_non_dominated(pool: Pool, weights: Floats) -> None:
    """Add the trial to the pool if nothing found so far is as good, with as few sublots.

    The pool fills from the front, so most trials meet their match in the first few rows.
    """
    free = -1
    for row in range(FOUND, len(pool.counts)):
        if not pool.counts[row]:
            free = row if free < 0 else free
            continue
        no_better = no_worse = True
        for k in range(OBJECTIVE_COUNT):
            if weights[k]:
                no_better &= pool.values[row, k] <= pool.values[TRIAL, k] + _TOLERANCE
                no_worse &= pool.values[TRIAL, k] <= pool.values[row, k] + _TOLERANCE
        if no_better and not (no_worse and pool.counts[TRIAL] < pool.counts[row]):
            return
        if no_worse:
            pool.counts[row] = 0
            free = row if free < 0 else free
    if free >= 0:
        _copy(pool, TRIAL, free, 0)


@inlined
def _copy_state(flow: FlowModel | None, source: DecodeState, target: DecodeState) -> None:
    copy_state(source, target)
    if flow is not None:
        copy_batches(source.batches, target.batches)


@inlined
def _decode(
    data: SearchData,
    samples: Samples,
    flow: FlowModel | None,
    state: DecodeState,
    pairs: Index,
    sizes: Ints,
    begin: int,
    end: int,
) -> None:
    if flow is None:
        decode(data, samples, state, pairs, sizes, begin, end)
    else:
        decode_flow(data, samples, flow, state, pairs, sizes, begin, end)


@kernel
def polish(
    data: SearchData,
    samples: Samples,
    flow: FlowModel | None,
    events: EventModel | None,
    walk: Walk,
    weights: Floats,
    temperature: float,
    moves: int,
    seed: Seed,
) -> None:
    """With `events`, that judges each move, and the one-pass decode only suggests them."""
    pool, at_cut, at_end = walk.pool, walk.at_cut, walk.at_end
    pairs, sizes = pool.pairs[TRIAL], pool.sizes[TRIAL]
    _copy(pool, CURRENT, TRIAL, 0)
    _copy_state(flow, walk.initial, at_cut)
    at = signed(walk.cut[0])
    _decode(data, samples, flow, at_cut, pairs, sizes, signed(0), at)
    energy = np.inf
    for turn in range(moves + 1):
        count = new_count = signed(pool.counts[CURRENT])
        step = data.pairs[pairs[at], OPERATION]
        if turn:  # the first moves nothing, and so measures where the walk stands
            new_count = move(
                data, flow, at_cut.free, pairs, sizes, at, count, walk.sublot_counts, seed
            )
        if new_count:
            pool.counts[TRIAL] = new_count
            values = pool.values[TRIAL]
            allowed = -temperature * log(1 - uniform(seed))  # the rise that Metropolis accepts
            if events is None:
                _copy_state(flow, at_cut, at_end)
                _decode(data, samples, flow, at_end, pairs, sizes, at, new_count)
                guide = measure(data, samples, at_end, weights, values)
            else:
                plan, most = pairs.view(np.int32), allowed if turn else np.inf
                guide = judge(events, plan, sizes, new_count, weights, values, most, seed)
            cost = _cost(pool, TRIAL, weights)
            if guide < np.inf:
                _keep_if_non_dominated(pool, weights)
                if not pool.counts[BEST] or cost < _cost(pool, BEST, weights):
                    _copy(pool, TRIAL, BEST, 0)
            if cost + guide < energy + allowed:
                if events is not None:
                    accept(events)
                energy = cost + guide
                walk.sublot_counts[step] += new_count - count
                _copy(pool, TRIAL, CURRENT, at)
            else:
                _copy(pool, CURRENT, TRIAL, at)
        if uniform(seed) < _ADVANCE_CHANCE:
            _decode(data, samples, flow, at_cut, pairs, sizes, at, at + 1)
            at += 1
        if at >= pool.counts[CURRENT]:
            _copy_state(flow, walk.initial, at_cut)
            at = 0
    walk.cut[0] = at
