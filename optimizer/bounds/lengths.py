"""The least time that each operation takes, and that must pass before and after it."""

from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import ints
from lotsim.model.flat import FlatShop, Floats, Ints
from lotsim.model.shop import lot_of
from lotsim.optimizer.bounds.materials import supplied
from lotsim.optimizer.bounds.setups import setups_due
from lotsim.optimizer.bounds.sharing import Sharing
from lotsim.sim.compiled.one_pass import State


class Lengths(NamedTuple):
    """By operation, in working time. They leave out pauses, so they hold under any calendar."""

    least: Floats
    heads: Floats
    tails: Floats
    job_ends: Floats
    one_piece: Floats


def setups_in_line(flat: FlatShop, first: State) -> Floats:
    """By pair: the least setup that has to come after its pieces."""
    return setups_due(flat, first) * (1 - flat.flow.ahead)


def largest_sublot(flat: FlatShop) -> Floats:
    """The time of the largest sublot, which has its share of whole pieces at least."""
    operations = flat.operations
    fastest = np.minimum.reduceat(flat.pairs.unit_time, operations.first_pair[:-1])
    pieces = -(-operations.quantity // np.maximum(operations.max_sublots, 1))
    return np.asarray(pieces * fastest)


def least_lengths(flat: FlatShop, first: State, sharing: Sharing) -> Lengths:
    operations, pairs = flat.operations, flat.pairs
    workers = np.where(sharing.run_crew[pairs.operation] >= 1, pairs.worker, pairs.machine)
    least = np.maximum(_shared_out(flat, pairs.machine), _shared_out(flat, workers))
    least = np.maximum(least, largest_sublot(flat))
    firsts, is_open = operations.first_pair[:-1], operations.quantity > 0
    least += np.minimum.reduceat(setups_in_line(flat, first) + flat.flow.fixed, firsts)
    fixed = np.minimum.reduceat(flat.flow.fixed, firsts)
    least = np.maximum(least, _loads_in_a_row(flat, sharing) * fixed)
    least[~is_open] = 0
    one_piece = np.minimum.reduceat(pairs.unit_time + flat.flow.fixed, firsts) * is_open
    free = np.maximum(first.free[pairs.machine], first.free[pairs.worker])
    soonest = np.minimum.reduceat(free, firsts) * is_open
    heads, job_ends = _heads(flat, first, least.tolist(), one_piece.tolist(), soonest)
    tails = _tails(flat, least.tolist(), one_piece.tolist())
    return Lengths(least, heads, tails, job_ends, one_piece)


def _may_be_outrun(flat: FlatShop) -> np.ndarray:
    """By operation: whether the next can end without its last batch, which is all scrap."""
    lots, jobs = _whole_lots(flat), flat.operations.job
    goes_on = np.append((np.diff(jobs) == 0) & (np.diff(lots) < 0), False)
    return np.asarray(goes_on & (flat.flow.transfer > 0))


def _whole_lots(flat: FlatShop) -> Ints:
    return ints(lot_of(job, step) for job in flat.remaining.jobs for step in job.operations)


def own_tails(flat: FlatShop, lengths: Lengths) -> Floats:
    """The time from each operation's end to that of its own job."""
    lasts = (flat.jobs.first_operation[1:] - 1)[flat.operations.job]
    return np.asarray(lengths.tails - (lengths.tails - flat.flow.wait)[lasts]).clip(0)


def first_on_each_machine(flat: FlatShop) -> np.ndarray:
    """The first pair of each operation and machine."""
    keys = flat.pairs.operation * np.int64(flat.machine_count) + flat.pairs.machine
    return np.flatnonzero(np.diff(keys, prepend=-1))


def _loads_in_a_row(flat: FlatShop, sharing: Sharing) -> Floats:
    """By operation, on the machine that gets the most. Its own sublots may share a load too."""
    operations, options = flat.operations, first_on_each_machine(flat)
    steps, room = flat.pairs.operation[options], sharing.room[options]
    fitting = np.floor(1 / np.where(room > 0, room, 1) + 1e-6)
    at_once = np.bincount(steps, np.where(room > 0, fitting, operations.load_size[steps]))
    by_sublots = operations.min_sublots / np.bincount(steps)
    return np.ceil(np.where(np.bincount(steps, room), operations.quantity / at_once, by_sublots))


def _heads(
    flat: FlatShop, first: State, least: list[float], one_piece: list[float], soonest: Floats
) -> tuple[Floats, Floats]:
    """When each operation can begin on its pieces, and when each job can end."""
    flow, edges = flat.flow, flat.jobs.first_operation.tolist()
    transfers, waits, first_need = (
        flow.transfer.tolist(),
        flow.wait.tolist(),
        flow.first_need.tolist(),
    )
    heads, ends = np.zeros(len(least)), np.zeros(len(edges) - 1)
    parts, outrun = supplied(flat), _may_be_outrun(flat).tolist()
    soonest, has_begun = (
        np.maximum(soonest, parts.first),
        flat.operations.quantity < _whole_lots(flat),
    )
    for job in flow.job_order.tolist():
        first_come = all_come = flat.jobs.release[job]
        for step in range(edges[job], edges[job + 1]):
            all_come = max(all_come, first.gates[step + job])
            in_batches = step > edges[job] and transfers[step - 1]
            if in_batches and outrun[step - 1]:
                ends[job], all_come = max(ends[job], all_come - waits[step - 1]), first_come
            head = max(first_come if in_batches else all_come, soonest[step])
            if first_need[step] < first_need[step + 1]:
                head = max(head, ends[flow.needs[first_need[step] : first_need[step + 1]]].max())
            heads[step] = head
            first_come = 0.0 if has_begun[step] else head + one_piece[step] + waits[step]
            if flat.operations.quantity[step]:
                last_start = max(all_come, parts.last[step])
                all_come = max(head + least[step], last_start + one_piece[step]) + waits[step]
        ends[job] = max(ends[job], all_come, first.gates[edges[job + 1] + job])
    return heads, ends


def _tails(flat: FlatShop, least: list[float], one_piece: list[float]) -> Floats:
    """The time from each operation's end to the end of all work."""
    flow, edges = flat.flow, flat.jobs.first_operation.tolist()
    transfers, waits = flow.transfer.tolist(), flow.wait.tolist()
    nothing_left = np.append(
        (np.diff(flat.operations.job) | flat.operations.quantity[1:]) == 0, False
    )
    tails, outrun = np.zeros(len(least)), (_may_be_outrun(flat) | nothing_left).tolist()
    for job in flow.job_order.tolist()[::-1]:
        dependents = flow.dependents[flow.first_dependent[job] : flow.first_dependent[job + 1]]
        after = beyond = max((least[step] + tails[step] for step in dependents), default=0.0)
        for step in reversed(range(edges[job], edges[job + 1])):
            tails[step] = beyond if outrun[step] else after + waits[step]
            in_batches = step > edges[job] and transfers[step - 1]
            after = tails[step] + (one_piece[step] if in_batches else least[step])
    return tails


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
