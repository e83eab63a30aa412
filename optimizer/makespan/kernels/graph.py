"""A plan as a disjunctive graph: sublots are nodes, and the longest path is the makespan.

Arcs along jobs and needs are fixed. Those along machines and workers are the plan's choice.
Tables come in twos, one for each side, so that one function serves both directions of time.
"""

from typing import NamedTuple

from lotsim.model.flat import Floats
from lotsim.optimizer.makespan.kernels.data import Index
from lotsim.optimizer.makespan.kernels.links import AFTER, BEFORE
from lotsim.sim.compiled.jit import inlined, inner, signed
from lotsim.sim.compiled.time_off import later

ON_MACHINE, ON_WORKER = range(2)
NOBODY = 0
"""The node that takes no time, and the resource of a sublot whose worker limits nothing."""


class Graph(NamedTuple):
    """After the sublots, each resource has two nodes: its beginning and its end."""

    order: Index  # the nodes in an order that all arcs follow, from place 1
    place: Index  # by node: in `order`. A beginning's is 0, and an end's is past the last
    pairs: Index  # by node
    sizes: Floats
    durations: Floats
    resources: Index  # by node, ON_MACHINE or ON_WORKER
    neighbours: Index  # by side, node, and ON_MACHINE or ON_WORKER
    lengths: Floats  # by side and node: of the longest path on that side, with the node itself
    fixed_lengths: Floats  # the same over fixed arcs alone, and without the node
    margins: Floats  # by side and node: its release, or what counts after it
    first_arc: Index  # by side and node: where its part of `arcs` and `lags` begins
    arcs: Index  # the node at the other end
    lags: Floats
    pair_resources: Index  # by pair, ON_MACHINE or ON_WORKER
    pair_times: Floats  # by pair: of a piece, and of the setup
    least_duration: float  # so that lengths grow strictly along every path


class Changeovers(NamedTuple):
    """The time on a machine between two nodes is `times[rows[first] + columns[second]]`.

    Both go by pair. The beginnings and ends of resources have pairs of their own for that.
    """

    times: Floats
    rows: Index
    columns: Index


@inlined
def changeover(changeovers: Changeovers | None, pair: int, other: int, side: int) -> float:
    """Between a sublot and the `other` pair on that side of it."""
    if changeovers is None:
        return 0.0
    first, second = (other, pair) if side == BEFORE else (pair, other)
    return float(changeovers.times[changeovers.rows[first] + changeovers.columns[second]])


@inlined
def over_machine(
    graph: Graph, changeovers: Changeovers | None, pair: int, other: int, side: int
) -> float:
    """The longest path that reaches a sublot from the node on that side of it on its machine."""
    length = float(graph.lengths[side, other])
    if changeovers is None:
        return length
    return length + changeover(changeovers, pair, graph.pairs[other], side)


@inlined
def duration_on(graph: Graph, node: int, pair: int) -> float:
    time = graph.pair_times[pair, 0] * graph.sizes[node] + graph.pair_times[pair, 1]
    return later(time, graph.least_duration)


@inlined
def _measure(graph: Graph, changeovers: Changeovers | None, node: int, side: int) -> float:
    """Renew a node's lengths on one side, and return that of the longest path through it."""
    fixed = graph.margins[side, node]
    for arc in range(graph.first_arc[side, node], graph.first_arc[side, node + 1]):
        fixed = later(fixed, graph.lengths[side, graph.arcs[arc]] + graph.lags[arc])
    graph.fixed_lengths[side, node] = fixed
    on_machine = graph.neighbours[side, node, ON_MACHINE]
    on_worker = graph.neighbours[side, node, ON_WORKER]
    longest = later(fixed, graph.lengths[side, on_worker])
    longest = later(longest, over_machine(graph, changeovers, graph.pairs[node], on_machine, side))
    graph.lengths[side, node] = longest + graph.durations[node]
    return float(longest + graph.lengths[1 - side, node])


@inner
def measure(
    graph: Graph, changeovers: Changeovers | None, begin: int, end: int, first: int, last: int
) -> int:
    """Renew the lengths at places `begin` to `end`, after a change from `first` to `last`.

    Returns a node on a longest path through those places.
    """
    longest, critical = -1.0, graph.order[begin]
    for place in range(first, last + 1):
        _measure(graph, changeovers, graph.order[place], BEFORE)
    for place in range(last + 1, end):
        through = _measure(graph, changeovers, graph.order[place], BEFORE)
        if through > longest:
            longest, critical = through, graph.order[place]
    for place in range(last, begin - 1, -1):
        through = _measure(graph, changeovers, graph.order[place], AFTER)
        if through > longest:
            longest, critical = through, graph.order[place]
    return signed(critical)


@inlined
def longest_through(graph: Graph, node: int) -> float:
    return float(graph.lengths[BEFORE, node] + graph.lengths[AFTER, node] - graph.durations[node])


@inlined
def join(graph: Graph, first: int, second: int, line: int) -> None:
    graph.neighbours[AFTER, first, line] = second
    graph.neighbours[BEFORE, second, line] = first


@inlined
def assign(graph: Graph, node: int, pair: int) -> None:
    graph.pairs[node] = pair
    graph.durations[node] = duration_on(graph, node, pair)
    for line in range(2):
        graph.resources[node, line] = graph.pair_resources[pair, line]


@inner
def reinsert(graph: Graph, node: int, pair: int, behind: Index, marks: Index) -> tuple[int, int]:
    """Put a node on a pair, behind a node on each line. Returns the places that have changed."""
    first = last = signed(graph.place[node])
    for line in range(2):
        join(graph, graph.neighbours[BEFORE, node, line], graph.neighbours[AFTER, node, line], line)
    assign(graph, node, pair)
    for line in range(2):
        earlier = following = signed(NOBODY)
        if graph.resources[node, line] != NOBODY:
            earlier = signed(behind[line])
            following = signed(graph.neighbours[AFTER, earlier, line])
            first = min(first, signed(graph.place[following]))
            last = max(last, signed(graph.place[earlier]))
        join(graph, earlier, node, line)
        join(graph, node, following, line)
    _restore_order(graph, node, first, last, marks)
    return first, last


@inlined
def _restore_order(graph: Graph, node: int, first: int, last: int, marks: Index) -> None:
    """List what now follows the node after it. `marks` has a flag by node, and then a list."""
    order, place = graph.order, graph.place
    following, free = 0, first
    marks[node] = 1
    for at in range(first, last + 1):
        other = order[at]
        if other == node:
            continue
        follows = marks[graph.neighbours[BEFORE, other, ON_MACHINE]]
        follows |= marks[graph.neighbours[BEFORE, other, ON_WORKER]]
        for arc in range(graph.first_arc[BEFORE, other], graph.first_arc[BEFORE, other + 1]):
            follows |= marks[graph.arcs[arc]]
        if follows:
            marks[other] = 1
            following += 1
            marks[len(place) + following] = other
        else:
            order[free], place[other] = other, free
            free += 1
    marks[len(place)] = node
    for k in range(following + 1):
        other = marks[len(place) + k]
        order[free + k], place[other], marks[other] = other, free + k, 0
