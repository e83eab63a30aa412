"""Tabu search on the critical path, in a window of a graph's order."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import Ints
from lotsim.optimizer.makespan.kernels.critical_moves import (
    COST,
    NODE,
    PAIR,
    RECORD,
    Walk,
    arc_slot,
    assignment_slot,
    try_pairs,
    try_places,
)
from lotsim.optimizer.makespan.kernels.data import Index
from lotsim.optimizer.makespan.kernels.graph import (
    NOBODY,
    ON_MACHINE,
    ON_WORKER,
    Changeovers,
    Graph,
    assign,
    join,
    longest_through,
    measure,
    over_machine,
    reinsert,
)
from lotsim.optimizer.makespan.kernels.links import AFTER, BEFORE
from lotsim.optimizer.search.random_numbers import Seed, below
from lotsim.sim.compiled.jit import inlined, inner, kernel, signed

# The entries of `Memory.counts`.
ITERATION, LAST_RECORD = range(2)


class Memory(NamedTuple):
    """The best plan that a walk has seen, and how long its moves stay tabu."""

    order: Index
    pairs: Index  # by place
    counts: Ints
    marks: Index  # room for `reinsert`
    lines: Index  # by resource: ON_MACHINE or ON_WORKER
    place_tenure: int  # iterations, at least; at most twice as many
    pair_tenure: int


@inner
def _link(graph: Graph, walk: Walk, memory: Memory) -> None:
    """Make the window's arcs follow the order and the pairs in `memory`."""
    latest = walk.cursors
    for resource in range(len(latest)):
        latest[resource] = walk.borders[BEFORE, resource]
    for place in range(walk.begin, walk.end):
        node = graph.order[place] = memory.order[place]
        graph.place[node] = place
        assign(graph, node, memory.pairs[place])
        for line in range(2):
            resource = graph.resources[node, line]
            graph.neighbours[AFTER, node, line] = NOBODY
            join(graph, latest[resource], node, line)
            latest[resource] = node if resource != NOBODY else NOBODY
    for resource in range(1, len(latest)):
        join(graph, latest[resource], walk.borders[AFTER, resource], memory.lines[resource])


@inlined
def _critical_neighbour(
    graph: Graph, changeovers: Changeovers | None, node: int, side: int, seed: Seed
) -> int:
    """One of the nodes on that side that hold this one up, at random."""
    needed = graph.lengths[side, node] - graph.durations[node] - graph.least_duration / 4
    on_machine = graph.neighbours[side, node, ON_MACHINE]
    on_worker = graph.neighbours[side, node, ON_WORKER]
    chosen, ties = signed(NOBODY), 0
    if over_machine(graph, changeovers, graph.pairs[node], on_machine, side) >= needed:
        chosen, ties = signed(on_machine), 1
    if graph.lengths[side, on_worker] >= needed:
        ties += 1
        chosen = signed(on_worker) if ties == 1 or not below(seed, ties) else chosen
    for arc in range(graph.first_arc[side, node], graph.first_arc[side, node + 1]):
        if graph.lengths[side, graph.arcs[arc]] + graph.lags[arc] >= needed:
            ties += 1
            chosen = signed(graph.arcs[arc]) if ties == 1 or not below(seed, ties) else chosen
    return chosen


@inner
def _trace(
    graph: Graph, changeovers: Changeovers | None, walk: Walk, critical: int, seed: Seed
) -> int:
    """Fill `walk.path` with the window's part of a longest path, and return its length."""
    path, count = walk.path, 0
    for side in range(2):
        node = critical
        count -= side  # the critical node comes again
        while walk.begin <= graph.place[node] < walk.end:
            path[count] = node
            count += 1
            node = _critical_neighbour(graph, changeovers, node, side, seed)
        for k in range(count // 2 if side == BEFORE else 0):
            path[k], path[count - 1 - k] = path[count - 1 - k], path[k]
    return count


@inlined
def _forbid_return(graph: Graph, walk: Walk, memory: Memory, iteration: int, seed: Seed) -> None:
    node, pair = walk.move[NODE], walk.move[PAIR]
    if pair != graph.pairs[node]:
        until = iteration + memory.pair_tenure + below(seed, memory.pair_tenure + 1)
        walk.tabu_until[assignment_slot(graph, node, graph.pairs[node])] = until
        return
    until = iteration + memory.place_tenure + below(seed, memory.place_tenure + 1)
    for line in range(2 if graph.resources[node, ON_WORKER] != NOBODY else 1):
        passed = walk.move[line]
        while graph.place[passed] > graph.place[node]:
            walk.tabu_until[arc_slot(node, passed)] = until
            passed = graph.neighbours[BEFORE, passed, line]
        if passed != node:
            passed = graph.neighbours[AFTER, passed, line]
        while passed != node:
            walk.tabu_until[arc_slot(passed, node)] = until
            passed = graph.neighbours[AFTER, passed, line]


@kernel
def tabu_search(
    graph: Graph,
    changeovers: Changeovers | None,
    walk: Walk,
    memory: Memory,
    from_best: bool,
    iterations: int,
    seed: Seed,
) -> bool:
    """Go on from the last move, or from the best plan. False if no move is left."""
    begin, end = walk.begin, walk.end
    if from_best:
        _link(graph, walk, memory)
    first, last = begin, end - 1
    for left in range(iterations, -1, -1):
        critical = measure(graph, changeovers, begin, end, first, last)
        length, iteration = longest_through(graph, critical), signed(memory.counts[ITERATION])
        if length < walk.values[RECORD]:
            walk.values[RECORD] = length - graph.least_duration
            memory.counts[LAST_RECORD] = iteration
            for place in range(begin, end):
                memory.order[place] = graph.order[place]
                memory.pairs[place] = graph.pairs[graph.order[place]]
        if not left:
            break
        memory.counts[ITERATION] += 1

        count = _trace(graph, changeovers, walk, critical, seed)
        walk.values[COST] = np.inf
        for resource in range(len(walk.cursors)):
            walk.cursors[resource] = walk.borders[BEFORE, resource]
        for at in range(count):
            for side in range(2):
                try_places(graph, changeovers, walk, at, count, side, iteration, seed)
        for node in walk.path[:count]:
            if walk.end_pairs[node] - walk.first_pairs[node] > 1:
                try_pairs(graph, changeovers, walk, node, iteration, seed)
        if walk.values[COST] == np.inf:
            return False
        _forbid_return(graph, walk, memory, iteration, seed)
        first, last = reinsert(graph, walk.move[NODE], walk.move[PAIR], walk.move, memory.marks)
    return True
