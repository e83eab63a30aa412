"""Counting the operations in which a plan departs from the old one."""

from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import Ints
from lotsim.sim.compiled.jit import allocating

# An operation's mark. Only the last counts as a change.
KEPT, AHEAD_FOR_WORKER, CHANGED = range(3)
_NO_PLACE = -1


class OldRows(NamedTuple):
    """The old sublots, operation after operation."""

    first: Ints  # by operation, and one longer
    pairs: Ints  # -1 where the shop no longer allows it
    machines: Ints
    sizes: Ints
    places: Ints  # in the old plan
    frozen_pairs: Ints  # the sublots that a freeze puts at the head of every plan
    frozen_sizes: Ints
    step_of: Ints  # these three are by pair
    machine_of: Ints
    worker_of: Ints
    resources: int


@allocating
def marks_of(old: OldRows, pairs: Ints, sizes: Ints) -> Ints:
    """By operation. The nth sublot that it has on a machine stands for the nth that it had."""
    marks = np.zeros(len(old.first) - 1, np.int32)
    is_matched = np.zeros(len(old.pairs), np.int32)
    is_placed = np.zeros(len(old.pairs), np.int32)
    frozen = len(old.frozen_pairs)
    places = np.empty(frozen + len(pairs), np.int32)
    for row in range(len(places)):
        pair = old.frozen_pairs[row] if row < frozen else pairs[row - frozen]
        size = old.frozen_sizes[row] if row < frozen else sizes[row - frozen]
        step = old.step_of[pair]
        places[row] = _NO_PLACE
        if size == 0 or old.first[step] == old.first[step + 1]:
            continue
        has_match = False
        for was in range(old.first[step], old.first[step + 1]):
            is_same = old.pairs[was] == pair and old.sizes[was] == size
            if is_same and not has_match and not is_matched[was]:
                is_matched[was], has_match = 1, True
            on_its_machine = old.machines[was] == old.machine_of[pair]
            if on_its_machine and places[row] == _NO_PLACE and not is_placed[was]:
                is_placed[was], places[row] = 1, old.places[was]
        if not has_match:
            marks[step] = CHANGED

    lowest = np.zeros(old.resources, np.int32)  # by resource: the lowest old place to come, plus 1
    for row in range(len(places) - 1, -1, -1):
        if places[row] == _NO_PLACE:
            continue
        pair = old.frozen_pairs[row] if row < frozen else pairs[row - frozen]
        step = old.step_of[pair]
        for mark in range(AHEAD_FOR_WORKER, CHANGED + 1):
            resource = old.machine_of[pair] if mark == CHANGED else old.worker_of[pair]
            if 0 < lowest[resource] <= places[row]:
                marks[step] = max(marks[step], mark)
            else:
                lowest[resource] = places[row] + 1
    return marks


@allocating
def count_of(old: OldRows, pairs: Ints, sizes: Ints) -> int:
    count = 0
    for mark in marks_of(old, pairs, sizes):
        count += mark == CHANGED
    return count
