"""Annealing by sweeps: a cut moves through the plan, and each operation it meets is redrawn."""

from math import exp
from typing import NamedTuple

from lotsim.model.flat import Floats
from lotsim.optimizer.makespan.kernels.data import (
    END_PAIR,
    FIRST_PAIR,
    QUANTITY,
    WORKER,
    Blocks,
    Index,
    SearchData,
)
from lotsim.optimizer.makespan.kernels.energy import Scratch, SweepParams, assign, load_of
from lotsim.optimizer.makespan.kernels.links import (
    TIME,
    Links,
    changeover_at_cut,
    line_count,
    reverse_links,
    weigh_links,
)
from lotsim.optimizer.makespan.kernels.paths import (
    PathWeights,
    advance,
    duration,
    pass_backward,
    pass_forward,
    reverse,
    sort_by,
    undo_backward,
)
from lotsim.optimizer.makespan.kernels.reinsert import reinsert
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.compiled.jit import inlined, inner, kernel, signed

# Path weights must fit a float. So a long plan is swept in segments, between true heads and tails,
# and β × a segment's length keeps to a range that leaves a margin for the sheer number of paths.
SEGMENT = 400  # operations
_RANGE = 1150.0  # of β × a segment's length
_MARGIN = 100.0  # taken off the exponents on each side of the cut
_SOFTNESS_HEADROOM = 1.03  # so that a slightly longer segment needs no new weights
_LARGEST_EXPONENT = 690.0  # exp overflows at about 709


class Chain(NamedTuple):
    """One annealing run: its plan, the best that it has seen, and room to work."""

    plan: Blocks
    best: Blocks
    record: Floats  # the weighted objectives of `best`
    tails: Floats  # by line: the time that counts after it is done
    weights: PathWeights
    scratch: Scratch
    middles: Floats  # two rows by operation: counted from the start, and from the end
    visited: Index
    heads: Floats  # by line, at the segment in hand
    borders: Floats  # a row per segment: its lines' tails, and then its shortest tail


@inlined
def _clamped_exp(exponent: float) -> float:
    return exp(max(-_LARGEST_EXPONENT, min(_LARGEST_EXPONENT, exponent)))


@inner
def _weigh(data: SearchData, plan: Blocks, weights: PathWeights, softness: float) -> None:
    for step in plan.order:
        lot = data.operations[step, QUANTITY]
        for pair in range(data.operations[step, FIRST_PAIR], data.operations[step, END_PAIR]):
            time, load = duration(data, pair, lot), load_of(data, pair, lot)
            weights.lot[pair] = exp(time / softness)
            weights.lot_load[pair] = weights.lot[pair] if load == time else exp(load / softness)
        for k in range(plan.counts[step]):
            time = duration(data, plan.pairs[step, k], plan.sizes[step, k])
            weights.sublot[step, k] = exp(time / softness)


@inner
def _tally(data: SearchData, plan: Blocks, loads: Floats) -> tuple[float, int]:
    """Fill `loads`, and return the largest and the number of sublots."""
    sublots = 0
    for resource in range(len(loads)):
        loads[resource] = data.loads[resource]
    for step in plan.order:
        for k in range(plan.counts[step]):
            pair, size = plan.pairs[step, k], plan.sizes[step, k]
            loads[data.pairs[pair, WORKER]] += load_of(data, pair, size)
            sublots += 1
    largest = 0.0
    for load in loads:
        largest = max(largest, load)
    return largest, sublots


@inner
def _copy(source: Blocks, target: Blocks, backwards: bool) -> None:
    last = len(source.order) - 1
    for position in range(last + 1):
        step = source.order[last - position if backwards else position]
        target.order[position] = step
        count = signed(source.counts[step])
        target.counts[step] = count
        for k in range(count):
            other = count - 1 - k if backwards else k
            target.pairs[step, k] = source.pairs[step, other]
            target.sizes[step, k] = source.sizes[step, other]


@inner
def _sweep(
    data: SearchData,
    links: Links | None,
    chain: Chain,
    params: SweepParams,
    begin: int,
    end: int,
    seed: Seed,
) -> None:
    """Move the cut from `begin` to `end`, and redraw each operation the first time it is met."""
    plan, weights, scratch = chain.plan, chain.weights, chain.scratch
    order = plan.order
    for position in range(end - 1, begin - 1, -1):
        pass_backward(data, links, plan, weights, scratch.after, order[position])
        chain.visited[order[position]] = 0
    at = begin
    while at < end:
        step, passes = order[at], 0
        if chain.visited[step]:
            undo_backward(data, links, plan, weights, scratch.after, step)
        else:
            chain.visited[step] = 1
            passes = reinsert(data, links, plan, weights, params, scratch, at, end, seed)
        if not passes:
            pass_forward(data, links, plan, weights, scratch.before, step)
            at += 1
            continue
        for position in range(at, at + passes):
            order[position] = order[position + 1]
            undo_backward(data, links, plan, weights, scratch.after, order[position])
        order[at + passes] = step
        for position in range(at + passes, at - 1, -1):
            pass_backward(data, links, plan, weights, scratch.after, order[position])


@inlined
def _longest_path(links: Links | None, heads: Floats, tails: Floats) -> float:
    longest = 0.0
    for line in range(line_count(links, heads)):
        changeover = changeover_at_cut(links, TIME, heads, tails, line)
        longest = max(longest, heads[line] + changeover + tails[line])
    return longest


@inlined
def _evaluate(
    data: SearchData,
    links: Links | None,
    chain: Chain,
    params: SweepParams,
    heads: Floats,
    tails: Floats,
    backwards: bool,
) -> tuple[float, float]:
    """Keep the plan if it is the best so far. Returns its true makespan and largest load."""
    plan, lines = chain.plan, chain.scratch.trial.before
    assign(lines, heads)
    advance(data, links, plan, signed(0), len(plan.order), lines, chain.middles[0])
    makespan = _longest_path(links, lines, tails)
    load, sublots = _tally(data, plan, chain.scratch.loads)
    value = params.time_weight * makespan + params.load_weight * load
    value += params.sublot_price * sublots
    if value < chain.record[0]:
        chain.record[0] = value
        _copy(plan, chain.best, backwards)
    return makespan, load


@inlined
def _relist(
    data: SearchData, links: Links | None, chain: Chain, heads: Floats, seed: Seed
) -> float:
    """List the same schedule in another order, and return its earliest start.

    Listed anywhere between as early and as late as possible, any neighbour can be passed.
    """
    plan, lines, keys = chain.plan, chain.scratch.trial.before, chain.middles[1]
    assign(lines, heads)
    earliest = advance(data, links, plan, signed(0), len(plan.order), lines, keys)
    mix = uniform(seed)
    for step in plan.order:
        keys[step] = mix * keys[step] - (1 - mix) * chain.middles[0, step]
    sort_by(data, links, plan, keys, lines)
    return earliest


@inlined
def _span(segment: int, offset: int, steps: int) -> tuple[int, int]:
    """The positions at which a segment begins and ends."""
    begin = segment * SEGMENT - offset
    return max(0, begin), min(steps, begin + SEGMENT)


@inlined
def _fill_borders(
    data: SearchData, links: Links | None, chain: Chain, tails: Floats, segments: int, offset: int
) -> None:
    """Note the true tails that follow each segment."""
    plan, lines, unused = chain.plan, chain.scratch.trial.before, chain.middles[1]
    assign(lines, tails)
    for segment in range(segments - 1, -1, -1):
        begin, end = _span(segment, offset, len(plan.order))
        assign(chain.borders[segment], lines)
        shortest = advance(data, links, plan, end, begin, lines, unused) if segments > 1 else 0.0
        chain.borders[segment, -1] = shortest


@inlined
def _start_weights(
    links: Links | None,
    chain: Chain,
    tails: Floats,
    earliest: float,
    length: float,
    load: float,
    softness: float,
) -> None:
    """Turn a segment's heads, tails and loads into weights, scaled so that products fit a float."""
    scratch, shortest = chain.scratch, tails[-1]
    shift = length / softness / 2 + _MARGIN
    assign(scratch.before, chain.heads)  # for the machines' classes
    assign(scratch.after, tails)
    for line in range(line_count(links, chain.heads)):
        scratch.before[line] = _clamped_exp((chain.heads[line] - earliest) / softness - shift)
        scratch.after[line] = _clamped_exp((tails[line] - shortest) / softness - shift)
    for resource in range(len(scratch.loads)):
        scratch.loads[resource] = _clamped_exp((scratch.loads[resource] - load) / softness)


@inlined
def _with_softness(params: SweepParams, softness: float) -> SweepParams:
    return SweepParams(
        params.temperature,
        softness,
        params.time_weight,
        params.load_weight,
        params.split_rate,
        params.sublot_price,
        params.prices,
    )


@kernel
def sweeps(
    data: SearchData, links: Links | None, chain: Chain, params: SweepParams, count: int, seed: Seed
) -> None:
    """`count` sweeps each way, after which time runs forwards again."""
    plan, scratch, steps = chain.plan, chain.scratch, len(chain.plan.order)
    lines, unused = scratch.trial.before, chain.middles[1]
    softness = 0.0  # of `chain.weights`, which are yet to be computed
    for turn in range(2 * count):
        backwards = turn % 2 == 1
        heads, tails = (chain.tails, data.heads) if backwards else (data.heads, chain.tails)
        makespan, load = _evaluate(data, links, chain, params, heads, tails, backwards)

        reverse(plan, chain.weights)
        reverse_links(links)
        heads, tails = tails, heads
        earliest = _relist(data, links, chain, heads, seed)

        offset = below(seed, SEGMENT) if steps > SEGMENT else 0  # so that no border stays put
        segments = (steps + offset - 1) // SEGMENT + 1
        _fill_borders(data, links, chain, tails, segments, offset)
        assign(chain.heads, heads)
        for segment in range(segments):
            begin, end = _span(segment, offset, steps)
            border, shortest_tail = chain.borders[segment], chain.borders[segment, -1]
            if segments > 1:  # the segments before this one have changed
                assign(lines, chain.heads)
                earliest = advance(data, links, plan, begin, end, lines, unused)
                makespan = _longest_path(links, lines, border)
                load = _tally(data, plan, scratch.loads)[0] if params.load_weight else 0.0
            length = makespan - earliest - shortest_tail
            if not softness or softness < length / _RANGE:
                softness = max(params.softness, _SOFTNESS_HEADROOM * length / _RANGE)
                _weigh(data, plan, chain.weights, softness)
                weigh_links(links, softness)
            _start_weights(links, chain, border, earliest, length, load, softness)
            _sweep(data, links, chain, _with_softness(params, softness), begin, end, seed)
            if segments > 1:
                advance(data, links, plan, begin, end, chain.heads, unused)
