"""Annealing with a true decode after every move. It is slower than sweeps, and knows every rule."""

from math import log
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.belief import OPERATION, Belief, Index
from lotsim.optimizer.plus.kernels.lanes import Floor, Lanes, copy_floor, measure, run
from lotsim.optimizer.plus.kernels.moves import move
from lotsim.optimizer.search.random_numbers import Seed, uniform
from lotsim.sim.jit import inlined, inner, kernel, signed

# The rows of `Shelf`. Those from FOUND on hold non-dominated plans that the walk came across.
CURRENT, TRIAL, BEST, FOUND = range(4)


class Shelf(NamedTuple):
    """Plans, a row each. A count of 0 marks an empty row."""

    pairs: Index
    sizes: Ints
    counts: Ints
    values: Floats


class Walk(NamedTuple):
    shelf: Shelf
    first: Floor
    at_cut: Floor  # kept, so that a move decodes only what comes after it
    floor: Floor
    parts: Ints  # by operation: its number of sublots
    cut: Ints  # one number


@inlined
def _copy(shelf: Shelf, source: int, target: int, begin: int) -> None:
    for position in range(np.uint32(begin), np.uint32(shelf.counts[source])):
        shelf.pairs[target, position] = shelf.pairs[source, position]
        shelf.sizes[target, position] = shelf.sizes[source, position]
    shelf.counts[target] = shelf.counts[source]
    for k in range(3):
        shelf.values[target, k] = shelf.values[source, k]


@inlined
def _worth(shelf: Shelf, row: int, goals: Floats) -> float:
    """`goals` weighs makespan, load, tardiness and the number of sublots."""
    total = goals[3] * shelf.counts[row]
    for k in range(3):
        total += goals[k] * shelf.values[row, k]
    return float(total)


@inner
def _keep_if_new(shelf: Shelf, goals: Floats) -> None:
    """Shelve the trial if nothing found so far is as good, with as few sublots.

    The shelf fills from the front, so most trials meet their match in the first few rows.
    """
    free = -1
    for row in range(FOUND, len(shelf.counts)):
        if not shelf.counts[row]:
            free = row if free < 0 else free
            continue
        covered = beaten = True
        for k in range(3):
            if goals[k]:
                covered &= shelf.values[row, k] <= shelf.values[TRIAL, k] + 1e-9
                beaten &= shelf.values[TRIAL, k] <= shelf.values[row, k] + 1e-9
        if covered and not (beaten and shelf.counts[TRIAL] < shelf.counts[row]):
            return
        if beaten:
            shelf.counts[row] = 0
            free = row if free < 0 else free
    if free >= 0:
        _copy(shelf, TRIAL, free, 0)


@kernel
def polish(
    belief: Belief,
    lanes: Lanes,
    walk: Walk,
    goals: Floats,
    temperature: float,
    moves: int,
    seed: Seed,
) -> None:
    shelf, floor = walk.shelf, walk.floor
    pairs, sizes = shelf.pairs[TRIAL], shelf.sizes[TRIAL]
    _copy(shelf, CURRENT, TRIAL, 0)
    copy_floor(walk.first, walk.at_cut)
    at = signed(walk.cut[0])
    run(belief, lanes, walk.at_cut, pairs, sizes, signed(0), at)
    energy = np.inf
    for done in range(moves + 1):
        count = signed(shelf.counts[CURRENT])
        step = belief.pairs[pairs[at], OPERATION]
        # The first turn moves nothing, and so measures where the walk stands.
        moved = (
            move(belief, walk.at_cut.free, pairs, sizes, at, count, walk.parts, seed)
            if done
            else count
        )
        if moved:
            shelf.counts[TRIAL] = moved
            copy_floor(walk.at_cut, floor)
            run(belief, lanes, floor, pairs, sizes, at, moved)
            guide = measure(belief, lanes, floor, goals, shelf.values[TRIAL])
            worth = _worth(shelf, TRIAL, goals)
            _keep_if_new(shelf, goals)
            if not shelf.counts[BEST] or worth < _worth(shelf, BEST, goals):
                _copy(shelf, TRIAL, BEST, 0)
            if worth + guide < energy - temperature * log(1 - uniform(seed)):
                energy = worth + guide
                walk.parts[step] += moved - count
                _copy(shelf, TRIAL, CURRENT, at)
            else:
                _copy(shelf, CURRENT, TRIAL, at)
        if uniform(seed) < 0.6:
            run(belief, lanes, walk.at_cut, pairs, sizes, at, at + 1)
            at += 1
        if at >= shelf.counts[CURRENT]:
            copy_floor(walk.first, walk.at_cut)
            at = 0
    walk.cut[0] = at
