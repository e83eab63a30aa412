"""Annealing by sweeps: a cut moves through the plan, and each operation it meets is redrawn."""

from math import exp
from typing import NamedTuple

from lotsim.model.flat import Floats
from lotsim.optimizer.plus.kernels.belief import (
    END_PAIR,
    FIRST_PAIR,
    QUANTITY,
    WORKER,
    Belief,
    Blocks,
    Index,
)
from lotsim.optimizer.plus.kernels.paths import (
    Weights,
    advance,
    duration,
    lift,
    pass_backward,
    pass_forward,
    sort_by,
    turn_round,
)
from lotsim.optimizer.plus.kernels.reinsert import Bench, Heat, load_of, reinsert
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.jit import inlined, inner, kernel, signed

# Path weights must fit a float. So a long plan is swept in segments, between true heads and tails,
# and β × a segment's length keeps to a range that leaves a margin for the sheer number of paths.
SEGMENT = 400
_RANGE, _MARGIN = 1150.0, 100.0


class Chain(NamedTuple):
    """One annealing run: its plan, the best that it has seen, and room to work."""

    plan: Blocks
    best: Blocks
    record: Floats  # the weighted objectives of `best`
    tails: Floats  # by line: the time that counts after it is done
    weights: Weights
    bench: Bench
    middles: Floats  # two rows by operation: counted from the start, and from the end
    visited: Index
    heads: Floats  # by line, at the segment in hand
    borders: Floats  # a row per segment: its lines' tails, and then its shortest tail


@inlined
def _assign(target: Floats, source: Floats) -> None:
    for line in range(min(len(target), len(source))):
        target[line] = source[line]


@inlined
def _tamed(exponent: float) -> float:
    return exp(max(-690.0, min(690.0, exponent)))


@inner
def _weigh(belief: Belief, plan: Blocks, weights: Weights, softness: float) -> None:
    for step in plan.order:
        lot = belief.operations[step, QUANTITY]
        for pair in range(belief.operations[step, FIRST_PAIR], belief.operations[step, END_PAIR]):
            time, load = duration(belief, pair, lot), load_of(belief, pair, lot)
            weights.lot[pair] = exp(time / softness)
            weights.lot_load[pair] = weights.lot[pair] if load == time else exp(load / softness)
        for k in range(plan.counts[step]):
            time = duration(belief, plan.pairs[step, k], plan.sizes[step, k])
            weights.sublot[step, k] = exp(time / softness)


@inner
def _tally(belief: Belief, plan: Blocks, loads: Floats) -> tuple[float, int]:
    """Fill `loads`, and return the largest and the number of sublots."""
    sublots = 0
    for resource in range(len(loads)):
        loads[resource] = belief.loads[resource]
    for step in plan.order:
        for k in range(plan.counts[step]):
            pair, size = plan.pairs[step, k], plan.sizes[step, k]
            loads[belief.pairs[pair, WORKER]] += load_of(belief, pair, size)
            sublots += 1
    largest = 0.0
    for load in loads:
        largest = max(largest, load)
    return largest, sublots


@inner
def _copy(source: Blocks, target: Blocks, backwards: bool) -> None:
    last = len(source.order) - 1
    for position in range(last + 1):
        step = target.order[position] = source.order[last - position if backwards else position]
        count = signed(source.counts[step])
        target.counts[step] = count
        for k in range(count):
            other = count - 1 - k if backwards else k
            target.pairs[step, k], target.sizes[step, k] = (
                source.pairs[step, other],
                source.sizes[step, other],
            )


@inner
def _sweep(belief: Belief, chain: Chain, heat: Heat, begin: int, end: int, seed: Seed) -> None:
    plan, weights, bench, order = chain.plan, chain.weights, chain.bench, chain.plan.order
    for position in range(end - 1, begin - 1, -1):
        pass_backward(belief, plan, weights, bench.after, order[position])
        chain.visited[order[position]] = 0
    at = begin
    while at < end:
        step, passes = order[at], 0
        if chain.visited[step]:
            lift(belief, plan, weights, bench.after, step)
        else:
            chain.visited[step] = 1
            passes = reinsert(belief, plan, weights, heat, bench, at, end, seed)
        if not passes:
            pass_forward(belief, plan, weights, bench.before, step)
            at += 1
            continue
        for position in range(at, at + passes):
            order[position] = order[position + 1]
            lift(belief, plan, weights, bench.after, order[position])
        order[at + passes] = step
        for position in range(at + passes, at - 1, -1):
            pass_backward(belief, plan, weights, bench.after, order[position])


@kernel
def sweeps(belief: Belief, chain: Chain, wish: Heat, count: int, seed: Seed) -> None:
    """`count` sweeps each way, after which time runs forwards again."""
    plan, bench, heads = chain.plan, chain.bench, chain.heads
    lines, steps, softness = bench.trial.before, len(plan.order), 0.0
    for turn in range(2 * count):
        first, last = (chain.tails, belief.heads) if turn % 2 else (belief.heads, chain.tails)
        _assign(lines, first)
        advance(belief, plan, signed(0), steps, lines, chain.middles[0])
        makespan = 0.0
        for line in range(len(lines)):
            makespan = max(makespan, lines[line] + last[line])
        load, sublots = _tally(belief, plan, bench.loads)
        value = wish.time_weight * makespan + wish.load_weight * load + wish.sublot_price * sublots
        if value < chain.record[0]:
            chain.record[0] = value
            _copy(plan, chain.best, turn % 2 == 1)

        first, last = last, first
        turn_round(plan, chain.weights)
        _assign(lines, first)
        earliest = advance(belief, plan, signed(0), steps, lines, chain.middles[1])
        # Listed anywhere between as early and as late as possible, any neighbour can be passed.
        mix, keys = uniform(seed), chain.middles[1]
        for step in plan.order:
            keys[step] = mix * keys[step] - (1 - mix) * chain.middles[0, step]
        sort_by(belief, plan, keys, lines)

        offset = below(seed, SEGMENT) if steps > SEGMENT else 0
        segments = (steps + offset - 1) // SEGMENT + 1
        _assign(lines, last)
        for segment in range(segments - 1, -1, -1):
            begin, end = (
                max(0, segment * SEGMENT - offset),
                min(steps, (segment + 1) * SEGMENT - offset),
            )
            _assign(chain.borders[segment], lines)
            chain.borders[segment, -1] = (
                advance(belief, plan, end, begin, lines, keys) if segments > 1 else 0.0
            )
        _assign(heads, first)
        for segment in range(segments):
            begin, end = (
                max(0, segment * SEGMENT - offset),
                min(steps, (segment + 1) * SEGMENT - offset),
            )
            tails, shortest = chain.borders[segment], chain.borders[segment, -1]
            if segments > 1:
                _assign(lines, heads)
                earliest, makespan = advance(belief, plan, begin, end, lines, keys), 0.0
                for line in range(len(lines)):
                    makespan = max(makespan, lines[line] + tails[line])
                load = _tally(belief, plan, bench.loads)[0] if wish.load_weight else 0.0
            length = makespan - earliest - shortest
            if not softness or softness < length / _RANGE:
                softness = max(wish.softness, 1.03 * length / _RANGE)
                _weigh(belief, plan, chain.weights, softness)
            half = length / softness / 2 + _MARGIN
            for line in range(len(lines)):
                bench.before[line] = _tamed((heads[line] - earliest) / softness - half)
                bench.after[line] = _tamed((tails[line] - shortest) / softness - half)
            for resource in range(len(bench.loads)):
                bench.loads[resource] = _tamed((bench.loads[resource] - load) / softness)
            heat = Heat(
                wish.temperature,
                softness,
                wish.time_weight,
                wish.load_weight,
                wish.split_rate,
                wish.sublot_price,
                wish.prices,
            )
            _sweep(belief, chain, heat, begin, end, seed)
            if segments > 1:
                advance(belief, plan, begin, end, heads, keys)
