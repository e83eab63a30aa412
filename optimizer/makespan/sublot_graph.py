"""From a plan to its disjunctive graph, and back."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.optimizer.makespan.kernels.data import SETUP, UNIT, Index
from lotsim.optimizer.makespan.kernels.graph import Changeovers, Graph
from lotsim.optimizer.makespan.kernels.links import AFTER, BEFORE
from lotsim.optimizer.makespan.surrogate import Surrogate

_RESOLUTION = 1e-10  # of all the work: far above rounding errors, and far below any real time
_TURN_GAP = 1e-3


class GraphTables:
    """What the graphs of one shop share. Here resources and sublots are counted from 1."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate
        flat, data = surrogate.flat, surrogate.sweep_data
        self.resource_count = len(flat.names) + 1
        self._free = np.append(0.0, data.heads[: len(flat.names)])
        self.pair_resources = _limiting_resources(data.pairs, self._free)
        self._pair_times = np.ascontiguousarray(data.times[:, UNIT : SETUP + 1])
        self.earlier_steps, self.later_steps = _precedences(surrogate)
        self.releases = _releases(surrogate)
        self.changeovers: Changeovers | None = None
        if surrogate.links and surrogate.has_changeovers:
            self.changeovers = surrogate.links.for_graph(self.resource_count)

    def arc_count(self, plan: FlatPlan) -> int:
        steps = self._surrogate.flat.pairs.operation[plan.pairs]
        counts = np.bincount(steps, minlength=len(self.releases))
        return int(counts[self.earlier_steps] @ counts[self.later_steps])

    def random_turns(self, rng: np.random.Generator) -> Floats:
        """By operation: random keys that rise along every job and need."""
        flat = self._surrogate.flat
        job, firsts = flat.operations.job, flat.jobs.first_operation
        turns = job + rng.random(len(job))
        turns = np.sort(turns) - job
        for needed in flat.flow.job_order.tolist() if len(flat.flow.needs) else ():
            first, end = flat.flow.first_dependent[needed : needed + 2]
            for step in flat.flow.dependents[first:end]:
                lag = max(0.0, turns[firsts[needed + 1] - 1] - turns[step] + _TURN_GAP)
                turns[step : firsts[job[step] + 1]] += lag
        return np.asarray(turns)

    def graph(self, plan: FlatPlan) -> Graph:
        """Without its arcs along resources, which the tabu search lays."""
        flat, count = self._surrogate.flat, len(plan.pairs)
        steps = flat.pairs.operation[plan.pairs]
        own, nodes = slice(1, count + 1), count + 1 + 2 * self.resource_count
        beginnings, ends = self.borders(count)
        place = np.zeros(nodes, np.uint32)
        place[own], place[ends] = np.arange(1, count + 1), count + 1
        pairs = np.concatenate([[0], plan.pairs, len(self._pair_times) + np.arange(len(ends) * 2)])
        lengths, margins = np.zeros((2, 2, nodes))
        lengths[BEFORE, beginnings] = self._free
        margins[BEFORE, own], margins[AFTER, own] = self.releases[steps], flat.flow.wait[steps]
        first_arc, arcs, lags = self._fixed_arcs(steps, nodes)
        work = (self._pair_times[plan.pairs, UNIT] @ plan.sizes) + self._surrogate.horizon
        return Graph(
            order=np.arange(count + 1, dtype=np.uint32),
            place=place,
            pairs=pairs.astype(np.uint32),
            sizes=np.append(0.0, plan.sizes),
            durations=np.zeros(nodes),
            resources=np.zeros((nodes, 2), np.uint32),
            neighbours=np.zeros((2, nodes, 2), np.uint32),
            lengths=lengths,
            fixed_lengths=np.zeros((2, nodes)),
            margins=margins,
            first_arc=first_arc,
            arcs=arcs,
            lags=lags,
            pair_resources=self.pair_resources,
            pair_times=self._pair_times,
            least_duration=float(_RESOLUTION * work),
        )

    def borders(self, sublots: int) -> Index:
        """By side and resource: the node at which it begins or ends."""
        nodes = (sublots + 1 + np.arange(2 * self.resource_count, dtype=np.uint32)).reshape(2, -1)
        nodes[:, 0] = 0
        return nodes

    def _fixed_arcs(self, steps: Ints, nodes: int) -> tuple[Index, Index, Floats]:
        """From each sublot of an operation to each sublot of those that wait for it."""
        counts = np.bincount(steps, minlength=len(self.releases))
        by_step, firsts = np.argsort(steps, kind="stable") + 1, counts.cumsum() - counts
        earlier, later = self.earlier_steps, self.later_steps
        widths = counts[earlier] * counts[later]
        link = np.repeat(np.arange(len(widths)), widths)
        within = np.arange(len(link)) - (widths.cumsum() - widths)[link]
        of_earlier, of_later = np.divmod(within, counts[later[link]])
        sources = by_step[firsts[earlier[link]] + of_earlier]
        targets = by_step[firsts[later[link]] + of_later]
        # Rows of the side BEFORE come first, and then those of the side AFTER.
        rows = np.concatenate([targets, sources + nodes + 1])
        order = np.argsort(rows, kind="stable")
        first_arc = np.searchsorted(rows[order], np.arange(2 * (nodes + 1))).reshape(2, -1)
        arcs = np.concatenate([sources, targets])[order]
        lags = np.tile(self._surrogate.flat.flow.wait[earlier[link]], 2)[order]
        return first_arc.astype(np.uint32), arcs.astype(np.uint32), lags


def plan_of(graph: Graph) -> FlatPlan:
    nodes = graph.order[1:]
    return FlatPlan(graph.pairs[nodes].astype(np.int32), graph.sizes[nodes].astype(np.int32))


def _limiting_resources(resources: Index, free: Floats) -> Index:
    """A worker with only one machine, who is free in time, limits nothing, and is left out."""
    machines, workers = resources.T.astype(np.int64) + 1
    own_machine = np.zeros(len(free), np.int64)
    own_machine[workers] = machines
    limits = np.zeros(len(free), bool)
    limits[workers[(own_machine[workers] != machines) | (free[workers] > free[machines])]] = True
    return np.column_stack([machines, workers * limits[workers]]).astype(np.uint32)


def _precedences(surrogate: Surrogate) -> tuple[Ints, Ints]:
    """The operations still to plan of which one waits for the other, along jobs and needs."""
    flat = surrogate.flat
    in_job = np.flatnonzero(np.diff(flat.operations.job) == 0)
    needing = np.repeat(np.arange(len(flat.steps)), np.diff(flat.flow.first_need))
    earlier = np.concatenate([in_job, flat.jobs.first_operation[flat.flow.needs + 1] - 1])
    later = np.concatenate([in_job + 1, needing])
    both_open = (flat.operations.quantity[earlier] > 0) & (flat.operations.quantity[later] > 0)
    return earlier[both_open].astype(np.int32), later[both_open].astype(np.int32)


def _releases(surrogate: Surrogate) -> Floats:
    """By operation: its earliest start, for its date and for the past of its job and its needs."""
    flat = surrogate.flat
    job_heads = surrogate.data.heads[len(flat.names) :]
    releases = np.maximum(job_heads[flat.operations.job], flat.operations.release)
    needing = np.repeat(np.arange(len(flat.steps)), np.diff(flat.flow.first_need))
    np.maximum.at(releases, needing, job_heads[flat.flow.needs])
    return np.asarray(releases)
