"""The tabu search's neighbourhood: sublots of a critical path change their place or their pair.

Places are those of N7 (Zhang et al. 2007), with the estimates of Balas and Vazacopoulos (1998).
Pairs are tried as by Mastrolilli and Gambardella (2000). Both are widened here to two resources.
"""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.makespan.kernels.data import Index
from lotsim.optimizer.makespan.kernels.graph import (
    NOBODY,
    ON_MACHINE,
    ON_WORKER,
    Changeovers,
    Graph,
    changeover,
    duration_on,
    over_machine,
)
from lotsim.optimizer.makespan.kernels.links import AFTER, BEFORE
from lotsim.optimizer.search.random_numbers import Seed, uniform
from lotsim.sim.compiled.jit import inlined, inner, signed
from lotsim.sim.compiled.time_off import later

TABU_SLOTS = 1 << 15  # a power of two, so that a mask picks one
_REACH = 24  # critical sublots that one may be moved past
_PLACES = 40  # that are tried on another pair
_TABU_COST = 1e30  # puts tabu moves last, in a random order

# The entries of `Walk.move` and `Walk.values`.
BEHIND_MACHINE, BEHIND_WORKER, NODE, PAIR = range(4)
COST, RECORD = range(2)


class Walk(NamedTuple):
    """The memory of one tabu search, on the places `begin` to `end` of a graph's order."""

    begin: int
    end: int
    first_pairs: Index  # by node: its operation's pairs are from here
    end_pairs: Index  # to here
    prices: Floats  # by pair: of a piece, and of the setup
    noise: float  # on estimates, which breaks their ties
    borders: Index  # by side and resource: its nearest node beyond the places
    cursors: Index  # by resource: its last node that ends before the sublot in hand is ready
    tabu_until: Ints  # by hash of an arc or an assignment: the iteration that frees it
    path: Index
    move: Index  # the best so far in this iteration
    values: Floats  # its COST, and the RECORD that frees a tabu move


@inlined
def arc_slot(first: int, second: int) -> int:
    mixed = (signed(first) * 1_000_003 + signed(second)) * 2_654_435_761
    return (mixed >> 16) & (TABU_SLOTS - 1)


@inlined
def assignment_slot(graph: Graph, node: int, pair: int) -> int:
    return arc_slot(node, len(graph.place) + signed(pair))


@inlined
def _is_best(walk: Walk, estimate: float, price: float, tabu: bool, seed: Seed) -> bool:
    """Whether a move is better than all before it. If so, its cost is noted."""
    cost = estimate + price
    if cost >= walk.values[COST]:
        return False
    if tabu and estimate >= walk.values[RECORD]:
        cost = _TABU_COST * (1 + uniform(seed))
    else:
        cost += walk.noise * uniform(seed)
    if cost >= walk.values[COST]:
        return False
    walk.values[COST] = cost
    return True


@inlined
def _note(walk: Walk, node: int, pair: int, on_machine: int, on_worker: int) -> None:
    walk.move[NODE], walk.move[PAIR] = node, pair
    walk.move[BEHIND_MACHINE], walk.move[BEHIND_WORKER] = on_machine, on_worker


@inlined
def _share_a_resource(graph: Graph, node: int, other: int) -> bool:
    worker = graph.resources[node, ON_WORKER]
    same_worker = worker != NOBODY and worker == graph.resources[other, ON_WORKER]
    same_machine = graph.resources[node, ON_MACHINE] == graph.resources[other, ON_MACHINE]
    return bool(same_machine or same_worker)


@inlined
def _may_pass(graph: Graph, node: int, other: int, side: int) -> bool:
    """False if the node's job may lead to the other, so that passing it could close a circle."""
    slack, lengths = graph.least_duration / 4, graph.lengths
    if lengths[side, other] > graph.fixed_lengths[side, node] + slack:
        return True
    for arc in range(graph.first_arc[side, node], graph.first_arc[side, node + 1]):
        tied = graph.arcs[arc]
        shorter = lengths[side, other] <= lengths[side, tied] - graph.durations[tied] + slack
        up_to_other = lengths[1 - side, other] - graph.durations[other]
        further = up_to_other + slack >= lengths[1 - side, tied]
        if tied == other or (shorter and further):
            return False
    return True


@inner
def try_places(
    graph: Graph,
    changeovers: Changeovers | None,
    walk: Walk,
    at: int,
    count: int,
    side: int,
    iteration: int,
    seed: Seed,
) -> None:
    """Move the sublot at that index of the path towards one side, within its critical block."""
    path, neighbours, lengths = walk.path, graph.neighbours, graph.lengths
    node, back, step = path[at], 1 - side, 2 * side - 1
    pair = graph.pairs[node]
    at_block_edge = not (0 <= at - step < count and _share_a_resource(graph, node, path[at - step]))
    # Its neighbours as it moves, and the lengths up to those that it has left behind.
    next_on_machine = neighbours[side, node, ON_MACHINE]
    next_on_worker = neighbours[side, node, ON_WORKER]
    last_on_machine = neighbours[back, node, ON_MACHINE]
    last_on_worker = neighbours[back, node, ON_WORKER]
    machine_length, worker_length = lengths[back, last_on_machine], lengths[back, last_on_worker]
    around, tabu = 0.0, False  # the longest path that leaves by a sublot that it has passed

    target = at + step
    if not (0 <= target < count and _share_a_resource(graph, node, path[target])):
        return
    while abs(target - at) <= _REACH:
        passed = next_on_machine
        if lengths[side, next_on_worker] > lengths[side, passed]:
            passed = next_on_worker
        inside = walk.begin <= graph.place[passed] < walk.end
        if not (inside and _may_pass(graph, node, passed, side)):
            return
        slot = arc_slot(passed, node) if side == AFTER else arc_slot(node, passed)
        tabu |= walk.tabu_until[slot] > iteration

        on_machine, on_worker = passed == next_on_machine, passed == next_on_worker
        own_pair = graph.pairs[passed]
        start, leaving = graph.fixed_lengths[back, passed], graph.fixed_lengths[side, passed]
        if on_machine:
            gap = changeover(changeovers, own_pair, graph.pairs[last_on_machine], back)
            start = later(start, machine_length + gap)
        else:
            earlier, following = neighbours[back, passed, 0], neighbours[side, passed, 0]
            start = later(start, over_machine(graph, changeovers, own_pair, earlier, back))
            leaving = later(leaving, over_machine(graph, changeovers, own_pair, following, side))
        if on_worker:
            start = later(start, worker_length)
        else:
            start = later(start, lengths[back, neighbours[back, passed, ON_WORKER]])
            leaving = later(leaving, lengths[side, neighbours[side, passed, ON_WORKER]])
        done = start + graph.durations[passed]
        around = later(around, done + leaving)
        if on_machine:
            last_on_machine, machine_length = passed, done
            next_on_machine = neighbours[side, passed, ON_MACHINE]
        if on_worker:
            last_on_worker, worker_length = passed, done
            next_on_worker = neighbours[side, passed, ON_WORKER]
        if passed != path[target]:
            continue

        target += step
        block_ends = not (0 <= target < count and _share_a_resource(graph, node, path[target]))
        if at_block_edge or block_ends:  # or else the path would stay as long as it is
            gap = changeover(changeovers, pair, graph.pairs[last_on_machine], back)
            start = later(graph.fixed_lengths[back, node], worker_length)
            start = later(start, machine_length + gap)
            rest = later(graph.fixed_lengths[side, node], lengths[side, next_on_worker])
            rest = later(rest, over_machine(graph, changeovers, pair, next_on_machine, side))
            estimate = later(around, start + graph.durations[node] + rest)
            if _is_best(walk, estimate, 0.0, tabu, seed):
                if side == AFTER:
                    _note(walk, node, pair, last_on_machine, last_on_worker)
                else:
                    _note(walk, node, pair, next_on_machine, next_on_worker)
        if block_ends:
            return


@inlined
def _after(graph: Graph, earlier: int, line: int, without: int) -> int:
    following = graph.neighbours[AFTER, earlier, line]
    if following == without:
        following = graph.neighbours[AFTER, without, line]
    return signed(following)


@inlined
def _last_before(graph: Graph, walk: Walk, resource: int, line: int, ready: float) -> int:
    """A resource's last node that ends by `ready`. It is seldom far from the one found before."""
    cursor = walk.cursors[resource]
    while graph.place[cursor] >= walk.begin and graph.lengths[BEFORE, cursor] > ready:
        cursor = graph.neighbours[BEFORE, cursor, line]
    while resource != NOBODY:
        following = graph.neighbours[AFTER, cursor, line]
        if graph.place[following] >= walk.end or graph.lengths[BEFORE, following] > ready:
            break
        cursor = following
    walk.cursors[resource] = cursor
    return signed(cursor)


@inlined
def _price(graph: Graph, walk: Walk, node: int, pair: int) -> float:
    return float(walk.prices[pair, 0] * graph.sizes[node] + walk.prices[pair, 1])


@inner
def try_pairs(
    graph: Graph, changeovers: Changeovers | None, walk: Walk, node: int, iteration: int, seed: Seed
) -> None:
    """Move a sublot to each other pair, at each place that its job leaves open."""
    lengths, present = graph.lengths, graph.pairs[node]
    ready, rest = graph.fixed_lengths[BEFORE, node], graph.fixed_lengths[AFTER, node]
    slack = graph.least_duration / 4
    present_price = _price(graph, walk, node, present)
    around = 0.0  # the longest path over the gaps that it leaves
    for line in range(2):
        before = lengths[BEFORE, graph.neighbours[BEFORE, node, line]]
        around = later(around, before + lengths[AFTER, graph.neighbours[AFTER, node, line]])

    for pair in range(walk.first_pairs[node], walk.end_pairs[node]):
        duration, price = duration_on(graph, node, pair), _price(graph, walk, node, pair)
        price -= present_price
        if pair == present or later(around, ready + duration + rest) + price >= walk.values[COST]:
            continue
        tabu = walk.tabu_until[assignment_slot(graph, node, pair)] > iteration
        machine, worker = graph.pair_resources[pair, 0], graph.pair_resources[pair, 1]
        on_machine = _last_before(graph, walk, machine, ON_MACHINE, ready + slack)
        on_worker = _last_before(graph, walk, worker, ON_WORKER, ready + slack)
        least, best_on_machine, best_on_worker = np.inf, on_machine, on_worker
        for _ in range(_PLACES):
            next_on_machine = _after(graph, on_machine, ON_MACHINE, node)
            next_on_worker = _after(graph, on_worker, ON_WORKER, node) if worker else NOBODY
            start = later(ready, lengths[BEFORE, on_worker])
            start = later(start, over_machine(graph, changeovers, pair, on_machine, BEFORE))
            tail = later(rest, lengths[AFTER, next_on_worker])
            tail = later(tail, over_machine(graph, changeovers, pair, next_on_machine, AFTER))
            if start + tail < least:
                least, best_on_machine, best_on_worker = start + tail, on_machine, on_worker
            passed = next_on_machine
            if lengths[AFTER, next_on_worker] > lengths[AFTER, passed]:
                passed = next_on_worker
            if lengths[AFTER, passed] <= rest + slack or graph.place[passed] >= walk.end:
                break
            on_machine = passed if passed == next_on_machine else on_machine
            on_worker = passed if passed == next_on_worker else on_worker
        if _is_best(walk, later(around, least + duration), price, tabu, seed):
            _note(walk, node, pair, best_on_machine, best_on_worker)
