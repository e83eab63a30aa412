"""The polish's moves. Each changes a list of sublots from position `at` on, and keeps it valid."""

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.belief import (
    END_PAIR,
    FIRST_PAIR,
    GATE_IN,
    JOB,
    LEAST,
    MACHINE,
    MOST,
    OPERATION,
    PACK,
    WORKER,
    Belief,
    Index,
)
from lotsim.optimizer.plus.kernels.paths import duration
from lotsim.optimizer.plus.kernels.splits import any_pair, some_packs
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.jit import inlined, inner, signed

_REACH = 40


@inlined
def _job(belief: Belief, pair: int) -> int:
    return signed(belief.operations[belief.pairs[pair, OPERATION], JOB])


@inlined
def _swap(pairs: Index, sizes: Ints, i: int, j: int) -> None:
    pairs[i], pairs[j] = pairs[j], pairs[i]
    sizes[i], sizes[j] = sizes[j], sizes[i]


@inner
def _carry(belief: Belief, pairs: Index, sizes: Ints, source: int, target: int) -> None:
    """Move a sublot past `target`, taking along the other operations of its job in between."""
    way = 1 if target > source else -1
    job, step = _job(belief, pairs[source]), belief.pairs[pairs[source], OPERATION]
    carried = 1
    for position in range(source + way, target + way, way):
        sibling = carried == 1 and belief.pairs[pairs[position], OPERATION] == step
        if _job(belief, pairs[position]) == job and not sibling:
            carried += 1
        else:
            for k in range(carried):
                _swap(pairs, sizes, position - way * k, position - way * (k + 1))


@inner
def _rival(belief: Belief, pairs: Index, at: int, count: int, seed: Seed) -> int:
    """One of the next few sublots that share a machine or a worker with this one, or -1."""
    found, own = -1, pairs[at]
    for position in range(at + 1, min(count, at + _REACH)):
        other = pairs[position]
        if (
            belief.pairs[other, MACHINE] == belief.pairs[own, MACHINE]
            or belief.pairs[other, WORKER] == belief.pairs[own, WORKER]
        ):
            found = position
            if uniform(seed) < 0.6:
                break
    return found


@inner
def _promising(belief: Belief, free: Floats, step: int, size: int, avoid: int, seed: Seed) -> int:
    """Of a few random pairs, the one that would end soonest, with its work counted twice."""
    best, soonest = avoid, np.inf
    for _ in range(1 + below(seed, 6)):
        pair = any_pair(belief, step, seed)
        start = max(
            free[belief.pairs[pair, GATE_IN], 0],
            free[belief.pairs[pair, MACHINE], 0],
            free[belief.pairs[pair, WORKER], 0],
        )
        if pair != avoid and start + 2 * duration(belief, pair, size) < soonest:
            best, soonest = pair, start + 2 * duration(belief, pair, size)
    return best


@inner
def _find(belief: Belief, step: int, machine: int, worker: int) -> int:
    for pair in range(belief.operations[step, FIRST_PAIR], belief.operations[step, END_PAIR]):
        if belief.pairs[pair, MACHINE] == machine and belief.pairs[pair, WORKER] == worker:
            return signed(pair)
    return -1


@inner
def _trade(belief: Belief, pairs: Index, at: int, other: int, seed: Seed) -> bool:
    """Two sublots trade their workers, their machines, or both."""
    a, b, way = pairs[at], pairs[other], below(seed, 3)
    machines = (a, b) if way == 0 else (b, a)
    workers = (a, b) if way == 1 else (b, a)
    first = _find(
        belief,
        belief.pairs[a, OPERATION],
        belief.pairs[machines[0], MACHINE],
        belief.pairs[workers[0], WORKER],
    )
    second = _find(
        belief,
        belief.pairs[b, OPERATION],
        belief.pairs[machines[1], MACHINE],
        belief.pairs[workers[1], WORKER],
    )
    if first < 0 or second < 0 or first == a:
        return False
    pairs[at], pairs[other] = first, second
    return True


@inner
def _resize(
    belief: Belief,
    free: Floats,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    spare: bool,
    seed: Seed,
) -> int:
    """Move pieces to or from a later sublot of the operation, or into a new one."""
    step = signed(belief.pairs[pairs[at], OPERATION])
    pack, least = signed(belief.operations[step, PACK]), belief.operations[step, LEAST]
    other = -1
    for position in range(at + 1, min(count, at + 2 * _REACH)):
        if belief.pairs[pairs[position], OPERATION] == step and (other < 0 or uniform(seed) < 0.5):
            other = position
    if other < 0 or (spare and uniform(seed) < 0.2):
        amount = (1 + below(seed, max(1, sizes[at] // pack))) * pack
        if not spare or min(amount, sizes[at] - amount) < least:
            return 0
        for position in range(count, at + 1, -1):
            pairs[position], sizes[position] = pairs[position - 1], sizes[position - 1]
        pairs[at + 1] = _promising(belief, free, step, amount, signed(pairs[at]), seed)
        sizes[at + 1] = amount
        sizes[at] -= amount
        rival = _rival(belief, pairs, at + 1, count + 1, seed)
        if rival >= 0 and uniform(seed) < 0.3:
            _carry(belief, pairs, sizes, at + 1, rival)
        return count + 1
    source, target = (at, other) if uniform(seed) < 0.5 else (other, at)
    amount = some_packs(sizes[source], pack, seed)
    if sizes[source] - amount >= least and uniform(seed) < 0.8:
        sizes[source] -= amount
        sizes[target] += amount
        return count
    sizes[target] += sizes[source]
    for position in range(source, count - 1):
        pairs[position], sizes[position] = pairs[position + 1], sizes[position + 1]
    return count - 1


@inner
def move(
    belief: Belief,
    free: Floats,
    pairs: Index,
    sizes: Ints,
    at: int,
    count: int,
    parts: Ints,
    seed: Seed,
) -> int:
    """Make a random move. Returns the new number of sublots, or 0 if nothing came of it."""
    step, draw = signed(belief.pairs[pairs[at], OPERATION]), uniform(seed)
    if draw < 0.25:
        spare = parts[step] < belief.operations[step, MOST] and count < len(pairs)
        return _resize(belief, free, pairs, sizes, at, count, spare, seed)
    if draw < 0.4:
        other = at + 1 + below(seed, 8)
        return count if other < count and _trade(belief, pairs, at, other, seed) else 0
    changed = False
    if draw < 0.7:
        pair = _promising(belief, free, step, signed(sizes[at]), signed(pairs[at]), seed)
        changed, pairs[at] = pair != pairs[at], pair
    rival = _rival(belief, pairs, at, count, seed) if draw >= 0.55 else -1
    if rival >= 0:
        changed = True
        if uniform(seed) < 0.5:
            _carry(belief, pairs, sizes, at, rival)
        else:
            _carry(belief, pairs, sizes, rival, at)
    return count if changed else 0
