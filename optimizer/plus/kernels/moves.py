"""The polish's moves. Each changes a list of sublots from position `at` on, and keeps it valid."""

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.model.flat.flow import FAMILY, NO_FAMILY
from lotsim.optimizer.plus.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    GATE_IN,
    JOB,
    LOAD_SIZE,
    MACHINE,
    MAX_SUBLOTS,
    MIN_SUBLOT,
    OPERATION,
    PACK,
    WORKER,
    Index,
    SearchData,
)
from lotsim.optimizer.plus.kernels.flow_decode import FlowModel
from lotsim.optimizer.plus.kernels.paths import duration
from lotsim.optimizer.plus.kernels.splits import any_pair, some_packs
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.compiled.jit import inlined, inner, signed

# One uniform draw picks the move. The last two ranges overlap, so some moves do both.
_RESIZE_BELOW = 0.25
_TRADE_BELOW = 0.4
_REASSIGN_BELOW = 0.7
_REORDER_FROM = 0.55

_CONFLICT_REACH = 40  # positions ahead in which to look for a sublot to pass
_CONFLICT_CHANCE = 0.6  # of settling for each one that is found
_SIBLING_REACH = 80  # positions ahead in which to look for a sublot of the same operation
_TRADE_REACH = 8  # positions ahead in which to pick a sublot to trade with
_MOST_PAIR_DRAWS = 6  # random pairs from which a new one is chosen
_WORK_WEIGHT = 2  # of a pair's duration against its start, since work also delays others
_SPLIT_CHANCE = 0.2  # of a new sublot, where pieces could go to an existing one
_SPLIT_DELAY_CHANCE = 0.3  # that the new sublot is also moved later
_TRANSFER_CHANCE = 0.8  # of moving only some pieces, and not merging two sublots
_FAMILY_CHANCE = 0.1  # that a sublot with a family looks for another of it
_FAMILY_REACH = 80  # positions ahead in which it does

_WORKERS_ONLY, _MACHINES_ONLY, _BOTH = range(3)  # what two sublots trade


@inlined
def _job(data: SearchData, pair: int) -> int:
    return signed(data.operations[data.pairs[pair, OPERATION], JOB])


@inlined
def _swap(pairs: Index, sizes: Ints, i: int, j: int) -> None:
    pairs[i], pairs[j] = pairs[j], pairs[i]
    sizes[i], sizes[j] = sizes[j], sizes[i]


@inlined
def _needs(flow: FlowModel, data: SearchData, pair: int, other: int) -> bool:
    """Whether the first pair's operation needs the other's job."""
    step, job = data.pairs[pair, OPERATION], _job(data, other) - len(data.loads)
    found = False
    for k in range(flow.rules.first_need[step], flow.rules.first_need[step + 1]):
        found |= flow.rules.needs[k] == job
    return found


@inlined
def _is_tied(
    data: SearchData, flow: FlowModel | None, pairs: Index, position: int, way: int, carried: int
) -> bool:
    """Whether a sublot must keep its order with one of the `carried` that are about to pass it."""
    pair = pairs[position]
    if flow is None:
        return _job(data, pair) == _job(data, pairs[position - way])
    for k in range(1, carried + 1):
        other = pairs[position - way * k]
        if _job(data, pair) == _job(data, other):
            return True
        if _needs(flow, data, pair, other) if way > 0 else _needs(flow, data, other, pair):
            return True
    return False


@inner
def _carry(
    data: SearchData, flow: FlowModel | None, pairs: Index, sizes: Ints, source: int, target: int
) -> None:
    """Move a sublot past `target`, with whatever in between must stay on that side of it."""
    way = 1 if target > source else -1
    step = data.pairs[pairs[source], OPERATION]
    carried = 1
    for position in range(source + way, target + way, way):
        sibling = carried == 1 and data.pairs[pairs[position], OPERATION] == step
        if not sibling and _is_tied(data, flow, pairs, position, way, carried):
            carried += 1
        else:
            for k in range(carried):
                _swap(pairs, sizes, position - way * k, position - way * (k + 1))


@inlined
def _share_a_tool(data: SearchData, flow: FlowModel | None, pair: int, other: int) -> bool:
    if flow is None:
        return False
    firsts, tools = flow.rules.first_tool, flow.rules.tools
    step, other_step = data.pairs[pair, OPERATION], data.pairs[other, OPERATION]
    for k in range(firsts[step], firsts[step + 1]):
        for other_k in range(firsts[other_step], firsts[other_step + 1]):
            if tools[k] == tools[other_k]:
                return True
    return False


@inlined
def _join_family(
    data: SearchData,
    flow: FlowModel | None,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    seed: Seed,
) -> bool:
    """Bring this sublot and a later one of its family together, on the machine of either."""
    if flow is None:
        return False
    keys, other = flow.rules.setup_keys, -1
    if keys[pairs[at], FAMILY] == NO_FAMILY or uniform(seed) > _FAMILY_CHANCE:
        return False
    for position in range(at + 1, min(count, at + _FAMILY_REACH)):
        if keys[pairs[position], FAMILY] == keys[pairs[at], FAMILY]:
            other = position
            if uniform(seed) < _CONFLICT_CHANCE:
                break
    if other < 0:
        return False
    mover, host = (at, other) if uniform(seed) < 0.5 else (other, at)
    step, machine = signed(data.pairs[pairs[mover], OPERATION]), data.pairs[pairs[host], MACHINE]
    pair = _find_pair(data, step, machine, data.pairs[pairs[host], WORKER])
    if pair < 0:
        return False
    pairs[mover] = pair
    _carry(data, flow, pairs, sizes, mover, other - 1 if mover == at else at + 1)
    return True


@inner
def _conflicting(
    data: SearchData, flow: FlowModel | None, pairs: Index, at: int, count: int, seed: Seed
) -> int:
    """One of the next few sublots that share a machine, a worker or a tool with this one, or -1."""
    found, own = -1, pairs[at]
    for position in range(at + 1, min(count, at + _CONFLICT_REACH)):
        other = pairs[position]
        if (
            data.pairs[other, MACHINE] == data.pairs[own, MACHINE]
            or data.pairs[other, WORKER] == data.pairs[own, WORKER]
            or _share_a_tool(data, flow, own, other)
        ):
            found = position
            if uniform(seed) < _CONFLICT_CHANCE:
                break
    return found


@inner
def _greedy_pair(
    data: SearchData, free: Floats, step: int, size: int, avoid: int, seed: Seed
) -> int:
    """Of a few random pairs, the one that would end soonest, with extra weight on its work."""
    best, soonest = avoid, np.inf
    for _ in range(1 + below(seed, _MOST_PAIR_DRAWS)):
        pair = any_pair(data, step, seed)
        start = max(
            free[data.pairs[pair, GATE_IN], 0],
            free[data.pairs[pair, MACHINE], 0],
            free[data.pairs[pair, WORKER], 0],
        )
        end = start + _WORK_WEIGHT * duration(data, pair, size)
        if pair != avoid and end < soonest:
            best, soonest = pair, end
    return best


@inner
def _find_pair(data: SearchData, step: int, machine: int, worker: int) -> int:
    for pair in range(data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]):
        if data.pairs[pair, MACHINE] == machine and data.pairs[pair, WORKER] == worker:
            return signed(pair)
    return -1


@inner
def _trade(data: SearchData, pairs: Index, at: int, other: int, seed: Seed) -> bool:
    """Two sublots trade their workers, their machines, or both."""
    a, b = pairs[at], pairs[other]
    traded = below(seed, _BOTH + 1)
    machine_a, machine_b = data.pairs[a, MACHINE], data.pairs[b, MACHINE]
    worker_a, worker_b = data.pairs[a, WORKER], data.pairs[b, WORKER]
    if traded != _WORKERS_ONLY:
        machine_a, machine_b = machine_b, machine_a
    if traded != _MACHINES_ONLY:
        worker_a, worker_b = worker_b, worker_a
    first = _find_pair(data, data.pairs[a, OPERATION], machine_a, worker_a)
    second = _find_pair(data, data.pairs[b, OPERATION], machine_b, worker_b)
    if first < 0 or second < 0 or first == a:
        return False
    pairs[at], pairs[other] = first, second
    return True


@inlined
def _sibling(data: SearchData, pairs: Index, at: int, count: int, seed: Seed) -> int:
    """A later sublot of the same operation, or -1."""
    step, found = data.pairs[pairs[at], OPERATION], -1
    for position in range(at + 1, min(count, at + _SIBLING_REACH)):
        if data.pairs[pairs[position], OPERATION] == step and (found < 0 or uniform(seed) < 0.5):
            found = position
    return found


@inlined
def _split_off(
    data: SearchData,
    flow: FlowModel | None,
    free: Floats,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    amount: int,
    seed: Seed,
) -> None:
    """Put `amount` pieces into a new sublot, which takes the next position or a later one."""
    step, new = signed(data.pairs[pairs[at], OPERATION]), at + 1
    for position in range(count, new, -1):
        pairs[position], sizes[position] = pairs[position - 1], sizes[position - 1]
    pairs[new] = _greedy_pair(data, free, step, amount, signed(pairs[at]), seed)
    sizes[new] = amount
    sizes[at] -= amount
    other = _conflicting(data, flow, pairs, new, count + 1, seed)
    if other >= 0 and uniform(seed) < _SPLIT_DELAY_CHANCE:
        _carry(data, flow, pairs, sizes, new, other)


@inlined
def _merge(pairs: Index, sizes: Ints, source: int, target: int, count: int) -> None:
    sizes[target] += sizes[source]
    for position in range(source, count - 1):
        pairs[position], sizes[position] = pairs[position + 1], sizes[position + 1]


@inner
def _resize(
    data: SearchData,
    flow: FlowModel | None,
    free: Floats,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    may_split: bool,
    seed: Seed,
) -> int:
    """Move pieces to or from a later sublot of the operation, or into a new one."""
    step = signed(data.pairs[pairs[at], OPERATION])
    pack, least = signed(data.operations[step, PACK]), data.operations[step, MIN_SUBLOT]
    other = _sibling(data, pairs, at, count, seed)
    if other < 0 or (may_split and uniform(seed) < _SPLIT_CHANCE):
        packs = max(1, sizes[at] // pack)
        amount = (1 + below(seed, packs)) * pack
        if not may_split or min(amount, sizes[at] - amount) < least:
            return 0
        _split_off(data, flow, free, pairs, sizes, at, count, amount, seed)
        return count + 1
    source, target = (at, other) if uniform(seed) < 0.5 else (other, at)
    amount = some_packs(sizes[source], pack, seed)
    if sizes[source] - amount >= least and uniform(seed) < _TRANSFER_CHANCE:
        if flow is not None:
            room = signed(data.operations[step, LOAD_SIZE]) - sizes[target]
            amount = min(amount, room // pack * pack)
        sizes[source] -= amount
        sizes[target] += amount
        return count if amount else 0
    if flow is not None and sizes[source] + sizes[target] > data.operations[step, LOAD_SIZE]:
        return 0
    _merge(pairs, sizes, source, target, count)
    return count - 1


@inner
def move(
    data: SearchData,
    flow: FlowModel | None,
    free: Floats,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    sublot_counts: Ints,
    seed: Seed,
) -> int:
    """Make a random move. Returns the new number of sublots, or 0 if nothing came of it."""
    step = signed(data.pairs[pairs[at], OPERATION])
    if _join_family(data, flow, pairs, sizes, at, count, seed):
        return count
    draw = uniform(seed)
    if flow is not None and data.operations[step, MAX_SUBLOTS] == 1:  # nothing to resize
        draw = _RESIZE_BELOW + draw * (1 - _RESIZE_BELOW)
    if draw < _RESIZE_BELOW:
        may_split = sublot_counts[step] < data.operations[step, MAX_SUBLOTS] and count < len(pairs)
        return _resize(data, flow, free, pairs, sizes, at, count, may_split, seed)
    if draw < _TRADE_BELOW:
        other = at + 1 + below(seed, _TRADE_REACH)
        traded = other < count and _trade(data, pairs, at, other, seed)
        return count if traded else 0
    changed = False
    if draw < _REASSIGN_BELOW:
        pair = _greedy_pair(data, free, step, signed(sizes[at]), signed(pairs[at]), seed)
        changed = pair != pairs[at]
        pairs[at] = pair
    other = _conflicting(data, flow, pairs, at, count, seed) if draw >= _REORDER_FROM else -1
    if other >= 0:
        changed = True
        if uniform(seed) < 0.5:
            _carry(data, flow, pairs, sizes, at, other)
        else:
            _carry(data, flow, pairs, sizes, other, at)
    return count if changed else 0
