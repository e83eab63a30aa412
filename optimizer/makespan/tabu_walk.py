"""One tabu search on a plan's graph: on all of it, or window after window."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.makespan.kernels.critical_moves import RECORD, TABU_SLOTS, Walk
from lotsim.optimizer.makespan.kernels.graph import ON_MACHINE, ON_WORKER
from lotsim.optimizer.makespan.kernels.links import AFTER, BEFORE
from lotsim.optimizer.makespan.kernels.tabu import ITERATION, LAST_RECORD, Memory, tabu_search
from lotsim.optimizer.makespan.sublot_graph import GraphTables, plan_of
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import TABU
from lotsim.optimizer.search.effort import geometric
from lotsim.optimizer.search.random_numbers import seed_from


class TabuWalk:
    """Its window is the whole plan, until `move_window` says otherwise."""

    def __init__(
        self,
        surrogate: Surrogate,
        tables: GraphTables,
        plan: FlatPlan,
        prices: Floats,
        rng: np.random.Generator,
    ) -> None:
        flat, count = surrogate.flat, len(plan.pairs)
        self._graph = graph = tables.graph(plan)
        self._changeovers, self._seed = tables.changeovers, seed_from(rng)
        steps = np.append(0, flat.pairs.operation[plan.pairs])
        first_pair = flat.operations.first_pair.astype(np.uint32)
        self._walk = Walk(
            begin=1,
            end=count + 1,
            first_pairs=first_pair[steps],
            end_pairs=first_pair[steps + 1],
            prices=prices * geometric(*TABU.price_factor, rng.random()),
            noise=TABU.noise * surrogate.time_scale,
            borders=tables.borders(count),
            cursors=np.zeros(tables.resource_count, np.uint32),
            tabu_until=np.zeros(TABU_SLOTS, np.int32),
            path=np.zeros(count + 1, np.uint32),
            move=np.zeros(4, np.uint32),
            values=np.full(2, np.inf),
        )
        is_machine = np.arange(tables.resource_count) <= flat.machine_count
        self._memory = Memory(
            order=graph.order.copy(),
            pairs=graph.pairs[: count + 1].copy(),
            counts=np.zeros(2, np.int32),
            marks=np.zeros(2 * len(graph.place), np.uint32),
            lines=np.where(is_machine, ON_MACHINE, ON_WORKER).astype(np.uint32),
            place_tenure=int(rng.integers(*TABU.place_tenure)),
            pair_tenure=int(geometric(*TABU.pair_tenure, rng.random())),
        )
        self._ends = self._walk.borders.copy()
        self.go_on(0, from_best=True)

    @property
    def record(self) -> float:
        """The least length so far of the longest path through the window."""
        return float(self._walk.values[RECORD])

    @property
    def stalled_for(self) -> int:
        return int(self._memory.counts[ITERATION] - self._memory.counts[LAST_RECORD])

    @property
    def critical_share(self) -> float:
        """After `best`: the share of the sublots that lie on a longest path."""
        graph = self._graph
        nodes = graph.order[1:]
        through = graph.lengths[:, nodes].sum(axis=0) - graph.durations[nodes]
        return float(np.mean(through >= self.record - len(nodes) * graph.least_duration))

    def go_on(self, iterations: int, from_best: bool = False) -> bool:
        """False if no move is left."""
        graph, walk, memory = self._graph, self._walk, self._memory
        return tabu_search(
            graph, self._changeovers, walk, memory, from_best, iterations, self._seed
        )

    def move_window(self, begin: int, end: int) -> None:
        """Keep the best plan, and go on to these places. Windows may only move forwards."""
        self.go_on(0, from_best=True)
        graph, borders = self._graph, self._walk.borders
        left_behind = graph.order[self._walk.begin : begin]
        for line in (ON_MACHINE, ON_WORKER):
            borders[BEFORE, graph.resources[left_behind, line]] = left_behind
        borders[BEFORE, 0] = 0
        last = borders[BEFORE].copy()
        inside = graph.order[begin:end]
        for line in (ON_MACHINE, ON_WORKER):
            last[graph.resources[inside, line]] = inside
        borders[AFTER, 1:] = graph.neighbours[AFTER, last, self._memory.lines][1:]
        self._walk = self._walk._replace(begin=begin, end=end)
        self._walk.values[RECORD] = np.inf

    def best(self, lateness: float) -> tuple[FlatPlan, Floats]:
        """The best plan, listed by when its sublots are half done, and those times.

        They are as early as possible at a `lateness` of 0, and as late as possible at 1.
        """
        self.go_on(0, from_best=True)
        graph = self._graph
        self._walk = self._walk._replace(begin=1, end=len(graph.order), borders=self._ends.copy())
        self._walk.values[RECORD] = np.inf
        self.go_on(0, from_best=True)
        nodes = graph.order[1:]
        early = graph.lengths[BEFORE, nodes] - graph.durations[nodes] / 2
        late = self.record + graph.durations[nodes] / 2 - graph.lengths[AFTER, nodes]
        middles = (1 - lateness) * early + lateness * late
        order = np.argsort(middles, kind="stable")
        pairs, sizes, _ = plan_of(graph)
        return FlatPlan(pairs[order], sizes[order]), middles[order]
