"""Ways to split one operation at a cut, for a sweep to try."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.makespan.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    MACHINE,
    MAX_SUBLOTS,
    MIN_SUBLOT,
    PACK,
    QUANTITY,
    SETUP,
    UNIT,
    WORKER,
    Index,
    SearchData,
)
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.compiled.jit import inlined, signed

_DROP_CHANCE = 0.6  # that a split loses one of its pairs
_DROP_ONLY_CHANCE = 0.3  # that it then gains no other
_SWAP_CHANCE = 0.3  # that a whole lot changes its pair before it is split
_JITTER = 2  # the width of the noise on a sublot's level, in softnesses
_LEAST_PIECES = 0.5  # a sublot that water-filling gives no more is dropped

_LN2_PER_MANTISSA = np.log(2) / 2**52
_ROUGH_LOG_OFFSET = 709  # 1023 × ln 2, from the bias of a float's exponent


class Trial(NamedTuple):
    """The sublots being tried, and the weights of the lines on both sides of their cut."""

    pairs: Index
    sizes: Ints
    levels: Floats
    before: Floats
    after: Floats


@inlined
def _rough_log(value: float) -> float:
    """The logarithm plus `_ROUGH_LOG_OFFSET`, to within 0.06, read off the float's bits."""
    return float(np.float64(value).view(np.int64) * _LN2_PER_MANTISSA)


@inlined
def _level(data: SearchData, trial: Trial, job: int, pair: int, softness: float) -> float:
    """Head plus tail of a sublot of no pieces, with a slower pair counted as a little later."""
    machine, worker = data.pairs[pair, MACHINE], data.pairs[pair, WORKER]
    head = trial.before[machine] + trial.before[worker] + trial.before[job]
    tail = trial.after[machine] + trial.after[worker] + trial.after[job]
    tail *= data.times[pair, UNIT]
    log_weight = _rough_log(head) + _rough_log(tail) - 2 * _ROUGH_LOG_OFFSET
    return float(log_weight * softness + data.times[pair, SETUP])


@inlined
def clashes(data: SearchData, trial: Trial, count: int, pair: int) -> bool:
    """Whether `pair` shares a machine or a worker with one of the first `count` sublots."""
    found = False
    for k in range(count):
        found |= data.pairs[trial.pairs[k], MACHINE] == data.pairs[pair, MACHINE]
        found |= data.pairs[trial.pairs[k], WORKER] == data.pairs[pair, WORKER]
    return found


@inlined
def any_pair(data: SearchData, step: int, seed: Seed) -> int:
    first = signed(data.operations[step, FIRST_PAIR])
    return int(first + below(seed, signed(data.operations[step, END_PAIR]) - first))


@inlined
def regroup(
    data: SearchData, trial: Trial, step: int, count: int, softness: float, seed: Seed
) -> int:
    """Drop or swap a pair at random, and add the one that promises most. Returns the new count."""
    job = data.operations[step, JOB]
    most = min(data.operations[step, MAX_SUBLOTS], len(trial.pairs))
    if count > 1 and (count >= most or uniform(seed) < _DROP_CHANCE):
        dropped = below(seed, count)
        count -= 1
        trial.pairs[dropped] = trial.pairs[count]
        if count > 1 and uniform(seed) < _DROP_ONLY_CHANCE:
            return count
    elif count == 1 and uniform(seed) < _SWAP_CHANCE:
        trial.pairs[0] = any_pair(data, step, seed)
    water, rate = float(data.operations[step, QUANTITY]), 0.0
    for k in range(count):
        unit = data.times[trial.pairs[k], UNIT]
        water += _level(data, trial, job, trial.pairs[k], softness) / unit
        rate += 1 / unit
    level, best = water / rate, 0.0
    for pair in range(data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]):
        depth = level - _level(data, trial, job, pair, softness)
        gain = depth / (1 + rate * data.times[pair, UNIT])  # by which the level would fall
        if gain > best:
            gain *= uniform(seed)
            if gain > best and not clashes(data, trial, count, pair):
                best = gain
                trial.pairs[count] = pair
    return count + 1 if best > 0 else 0


@inlined
def water_fill(
    data: SearchData, trial: Trial, step: int, count: int, softness: float, seed: Seed
) -> int:
    """Sizes with which the paths through all sublots are about equally long."""
    job, lot = data.operations[step, JOB], signed(data.operations[step, QUANTITY])
    for k in range(count):
        jitter = _JITTER * softness * (uniform(seed) - 0.5)
        trial.levels[k] = _level(data, trial, job, trial.pairs[k], softness) + jitter
    level = 0.0
    while count > 1:
        water, rate, highest = float(lot), 0.0, 0
        for k in range(count):
            unit = data.times[trial.pairs[k], UNIT]
            water += trial.levels[k] / unit
            rate += 1 / unit
            highest = k if trial.levels[k] > trial.levels[highest] else highest
        level = water / rate
        if level > trial.levels[highest] + _LEAST_PIECES * data.times[trial.pairs[highest], UNIT]:
            break
        count -= 1
        trial.pairs[highest], trial.levels[highest] = trial.pairs[count], trial.levels[count]
    if count < 2:
        return 0
    pack, left = signed(data.operations[step, PACK]), lot
    for k in range(count):
        pieces = min((level - trial.levels[k]) / data.times[trial.pairs[k], UNIT], lot)
        size = left if k == count - 1 else int(pieces / pack + 0.5) * pack
        if not data.operations[step, MIN_SUBLOT] <= size <= left:
            return 0
        trial.sizes[k] = size
        left -= size
    return count


@inlined
def some_packs(size: int, pack: int, seed: Seed) -> int:
    """Whole packs out of `size` pieces, small amounts more often than large."""
    share = uniform(seed)
    return (1 + int(size // pack * share * share * share)) * pack


@inlined
def transfer(data: SearchData, trial: Trial, step: int, count: int, seed: Seed) -> int:
    """Move some pieces to another sublot or to a new one, which is how loads get evened out."""
    source, target = below(seed, count), below(seed, count)
    amount = some_packs(trial.sizes[source], signed(data.operations[step, PACK]), seed)
    least = signed(data.operations[step, MIN_SUBLOT])
    if source == target:
        if count >= min(data.operations[step, MAX_SUBLOTS], len(trial.pairs)) or amount < least:
            return 0
        target = count
        trial.pairs[target], trial.sizes[target] = any_pair(data, step, seed), 0
        count += 1
    if trial.sizes[source] - amount < least:
        return 0
    trial.sizes[source] -= amount
    trial.sizes[target] += amount
    return count
