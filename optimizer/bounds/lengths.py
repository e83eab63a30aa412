"""The least time that each operation takes, and that must pass before and after it."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import ALL, FlatShop, Floats, Ints
from lotsim.sim.twin.one_pass import State


class Lengths(NamedTuple):
    """By operation, in working time. They leave out pauses, so they hold under any calendar."""

    least: Floats
    heads: Floats
    tails: Floats
    job_ends: Floats


def setups_due(flat: FlatShop, first: State) -> Floats:
    """Each pair's setup, or 0 where the past has left its machine set up for it."""
    pairs = flat.pairs
    gates = pairs.operation + flat.operations.job[pairs.operation]
    return np.where(first.set_up_for[pairs.machine] == gates, 0.0, pairs.setup)


def largest_sublot(flat: FlatShop) -> Floats:
    """The time of the largest sublot, which has its share of whole pieces at least."""
    operations = flat.operations
    fastest = np.minimum.reduceat(flat.pairs.unit_time, operations.first_pair[:-1])
    pieces = -(-operations.quantity // np.maximum(operations.max_sublots, 1))
    return np.asarray(pieces * fastest)


def least_lengths(flat: FlatShop, first: State) -> Lengths:
    operations, pairs = flat.operations, flat.pairs
    workers = np.where(operations.attend[pairs.operation] == ALL, pairs.worker, pairs.machine)
    least = np.maximum(_shared_out(flat, pairs.machine), _shared_out(flat, workers))
    least = np.maximum(least, largest_sublot(flat))
    least += np.minimum.reduceat(setups_due(flat, first), operations.first_pair[:-1])
    least[operations.quantity == 0] = 0
    free = np.maximum(first.free[pairs.machine], first.free[pairs.worker])
    soonest = np.minimum.reduceat(free, operations.first_pair[:-1]) * (operations.quantity > 0)
    heads, tails, ends = np.zeros(len(least)), np.zeros(len(least)), []
    edges = flat.jobs.first_operation.tolist()
    for job in range(len(edges) - 1):
        steps, time = slice(edges[job], edges[job + 1]), 0.0
        for step in range(steps.start, steps.stop):
            heads[step] = max(time, soonest[step], first.gates[step + job])
            time = heads[step] + least[step]
        tails[steps] = np.cumsum(least[steps][::-1])[::-1] - least[steps]
        ends.append(max(time, first.gates[steps.stop + job]))
    return Lengths(least, heads, tails, np.array(ends))


def _shared_out(flat: FlatShop, resource: Ints) -> Floats:
    """The time with as many of the fastest resources at once as there may be sublots."""
    operations, pairs = flat.operations, flat.pairs
    keys, key = np.unique(
        pairs.operation * np.int64(len(flat.names)) + resource, return_inverse=True
    )
    fastest = np.full(len(keys), np.inf)
    np.minimum.at(fastest, key, pairs.unit_time)
    step = keys // len(flat.names)
    fastest = fastest[np.lexsort((fastest, step))]
    used = np.arange(len(step)) - np.searchsorted(step, step) < np.maximum(
        operations.max_sublots[step], 1
    )
    with np.errstate(divide="ignore", over="ignore"):
        return np.asarray(operations.quantity / np.bincount(step[used], 1 / fastest[used]))
