"""Ways to split one operation at a cut, for a sweep to try."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.plus.kernels.belief import (
    END_PAIR,
    FIRST_PAIR,
    JOB,
    LEAST,
    MACHINE,
    MOST,
    PACK,
    QUANTITY,
    SETUP,
    UNIT,
    WORKER,
    Belief,
    Index,
)
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.jit import inlined, signed

_LN2_PER_MANTISSA = np.log(2) / 2**52


class Trial(NamedTuple):
    """The sublots being tried, and the weights of the lines on both sides of their cut."""

    pairs: Index
    sizes: Ints
    levels: Floats
    before: Floats
    after: Floats


@inlined
def _rough_log(value: float) -> float:
    """The logarithm plus a constant, to within 0.06, read off the float's bits."""
    return float(np.float64(value).view(np.int64) * _LN2_PER_MANTISSA)


@inlined
def _level(belief: Belief, trial: Trial, job: int, pair: int, softness: float) -> float:
    """Head plus tail of a sublot of no pieces, with a slower pair counted as a little later."""
    machine, worker = belief.pairs[pair, MACHINE], belief.pairs[pair, WORKER]
    head = trial.before[machine] + trial.before[worker] + trial.before[job]
    tail = (trial.after[machine] + trial.after[worker] + trial.after[job]) * belief.times[
        pair, UNIT
    ]
    return float(
        (_rough_log(head) + _rough_log(tail) - 1418) * softness + belief.times[pair, SETUP]
    )


@inlined
def clashes(belief: Belief, trial: Trial, count: int, pair: int) -> bool:
    """Whether `pair` shares a machine or a worker with one of the first `count` sublots."""
    found = False
    for k in range(count):
        found |= belief.pairs[trial.pairs[k], MACHINE] == belief.pairs[pair, MACHINE]
        found |= belief.pairs[trial.pairs[k], WORKER] == belief.pairs[pair, WORKER]
    return found


@inlined
def any_pair(belief: Belief, step: int, seed: Seed) -> int:
    first = signed(belief.operations[step, FIRST_PAIR])
    return int(first + below(seed, signed(belief.operations[step, END_PAIR]) - first))


@inlined
def regroup(
    belief: Belief, trial: Trial, step: int, count: int, softness: float, seed: Seed
) -> int:
    """Drop or swap a pair at random, and add the one that promises most. Returns the new count."""
    job = belief.operations[step, JOB]
    most = min(belief.operations[step, MOST], len(trial.pairs))
    if count > 1 and (count >= most or uniform(seed) < 0.6):
        count -= 1
        trial.pairs[below(seed, count + 1)] = trial.pairs[count]
        if count > 1 and uniform(seed) < 0.3:
            return count
    elif count == 1 and uniform(seed) < 0.3:
        trial.pairs[0] = any_pair(belief, step, seed)
    water, rate = float(belief.operations[step, QUANTITY]), 0.0
    for k in range(count):
        water += (
            _level(belief, trial, job, trial.pairs[k], softness)
            / belief.times[trial.pairs[k], UNIT]
        )
        rate += 1 / belief.times[trial.pairs[k], UNIT]
    level, best = water / rate, 0.0
    for pair in range(belief.operations[step, FIRST_PAIR], belief.operations[step, END_PAIR]):
        gain = (level - _level(belief, trial, job, pair, softness)) / (
            1 + rate * belief.times[pair, UNIT]
        )
        if gain > best:
            gain *= uniform(seed)
            if gain > best and not clashes(belief, trial, count, pair):
                best, trial.pairs[count] = gain, pair
    return count + 1 if best > 0 else 0


@inlined
def fill(belief: Belief, trial: Trial, step: int, count: int, softness: float, seed: Seed) -> int:
    """Water-filling: sizes with which the paths through all sublots are about equally long."""
    job, lot = belief.operations[step, JOB], signed(belief.operations[step, QUANTITY])
    for k in range(count):
        jitter = 2 * softness * (uniform(seed) - 0.5)
        trial.levels[k] = _level(belief, trial, job, trial.pairs[k], softness) + jitter
    level = 0.0
    while count > 1:
        water, rate, highest = float(lot), 0.0, 0
        for k in range(count):
            water += trial.levels[k] / belief.times[trial.pairs[k], UNIT]
            rate += 1 / belief.times[trial.pairs[k], UNIT]
            highest = k if trial.levels[k] > trial.levels[highest] else highest
        level = water / rate
        if level > trial.levels[highest] + 0.5 * belief.times[trial.pairs[highest], UNIT]:
            break
        count -= 1
        trial.pairs[highest], trial.levels[highest] = trial.pairs[count], trial.levels[count]
    if count < 2:
        return 0
    pack, left = signed(belief.operations[step, PACK]), lot
    for k in range(count):
        pieces = min((level - trial.levels[k]) / belief.times[trial.pairs[k], UNIT], lot)
        size = left if k == count - 1 else int(pieces / pack + 0.5) * pack
        if not belief.operations[step, LEAST] <= size <= left:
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
def nudge(belief: Belief, trial: Trial, step: int, count: int, seed: Seed) -> int:
    """Move some pieces to another sublot or to a new one, which is how loads get evened out."""
    source, target = below(seed, count), below(seed, count)
    amount = some_packs(trial.sizes[source], signed(belief.operations[step, PACK]), seed)
    least = signed(belief.operations[step, LEAST])
    if source == target:
        if count >= min(belief.operations[step, MOST], len(trial.pairs)) or amount < least:
            return 0
        target = count
        trial.pairs[target], trial.sizes[target] = any_pair(belief, step, seed), 0
        count += 1
    if trial.sizes[source] - amount < least:
        return 0
    trial.sizes[source] -= amount
    trial.sizes[target] += amount
    return count
