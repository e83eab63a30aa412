"""Stage 2's exact sizes: with the order and the pairs fixed, the rest is a linear program."""

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints
from lotsim.optimizer.linear import Indices, Program
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import LP
from lotsim.sim.compiled.one_pass import State
from lotsim.sim.compiled.scores import LOAD, MAKESPAN


def resize(surrogate: Surrogate, first: State, plan: FlatPlan, weights: Floats) -> FlatPlan:
    """The best sizes for the weighted makespan and load, in whole packs. Knows no calendar."""
    count = len(plan.pairs)
    if count == len(surrogate.steps) or count > LP.most_resized_sublots:
        return plan
    shares = _SizingProgram(surrogate, first, plan).best_shares(weights)
    return plan if shares is None else whole_packs(surrogate.flat, plan.pairs, shares)


class _SizingProgram:
    """Each sublot has a share of its lot and a start. Times are scaled to be near 1."""

    def __init__(self, surrogate: Surrogate, first: State, plan: FlatPlan) -> None:
        flat, count, scale = surrogate.flat, len(plan.pairs), surrogate.time_scale
        self._flat, self._first, self._scale = flat, first, scale
        step, machine, worker = (column[plan.pairs] for column in flat.pairs[:3])
        unit_time, setup = flat.pairs.unit_time[plan.pairs], flat.pairs.setup[plan.pairs]
        self._step, self._machine, self._worker = step, machine, worker
        lot, least = flat.operations.quantity[step], flat.operations.min_sublot[step]
        earlier, later = _neighbours(machine)
        already_set_up = later[step[earlier] == step[later]]
        setup[already_set_up] = 0
        self._work = lot * unit_time / scale
        self._setup = setup / scale

        least_shares = np.where(least > 1, least / lot, 0)
        earliest_starts = np.maximum(first.free[machine], first.free[worker]) / scale
        self._program = program = Program()
        self._shares = program.columns(count, least_shares, 1)
        self._starts = program.columns(count, earliest_starts)
        self._gates = program.columns(len(first.gates), first.gates / scale)
        self._makespan, self._load = program.columns(2)
        self._add_whole_lots()
        self._add_precedences()
        self._add_job_ends()
        self._add_loads()

    def best_shares(self, weights: Floats) -> Floats | None:
        found = self._program.minimise([self._makespan, self._load], weights[[MAKESPAN, LOAD]])
        return None if found is None else found.values[self._shares]

    def _add_whole_lots(self) -> None:
        """The shares of each open operation add up to 1."""
        is_open = self._flat.operations.quantity > 0
        rows = self._program.rows(len(is_open), is_open, is_open)
        self._program.put(rows[self._step], self._shares, 1)

    def _add_precedences(self) -> None:
        """A sublot starts after its gate opens, and ends before whatever follows it."""
        program, count = self._program, len(self._step)
        gate = self._step + self._flat.operations.job[self._step]
        rows = program.rows(count, high=0)
        program.put(rows, self._gates[gate], 1)
        program.put(rows, self._starts, -1)
        for resources in (self._machine, self._worker):
            earlier, later = _neighbours(resources)
            self._add_ends_before(earlier, self._starts[later])
        self._add_ends_before(np.arange(count), self._gates[gate + 1])

    def _add_ends_before(self, sublots: Indices, times: Indices) -> None:
        program = self._program
        rows = program.rows(len(sublots), high=-self._setup[sublots])
        program.put(rows, self._starts[sublots], 1)
        program.put(rows, self._shares[sublots], self._work[sublots])
        program.put(rows, times, -1)

    def _add_job_ends(self) -> None:
        """A job ends by the makespan."""
        program, jobs = self._program, self._flat.jobs
        ends = self._gates[jobs.first_operation[1:] + np.arange(len(jobs.due))]
        rows = program.rows(len(ends), high=0)
        program.put(rows, ends, 1)
        program.put(rows, self._makespan, -1)

    def _add_loads(self) -> None:
        """Each worker's past load, setups and work are within the largest load."""
        program, past = self._program, self._first.load
        setups = np.bincount(self._worker, self._setup, len(past))
        rows = program.rows(len(past), high=-past / self._scale - setups)
        program.put(rows[self._worker], self._shares, self._work)
        program.put(rows, self._load, -1)


def whole_packs(flat: FlatShop, pairs: Ints, shares: Floats) -> FlatPlan:
    """Sublots with about these shares of their lots that keep every limit on a split."""
    operations = flat.operations
    step = flat.pairs.operation[pairs]
    order = np.lexsort((shares, step))  # each operation's largest sublot comes last
    step, shares = step[order], shares[order]
    pack, lot, least = operations.pack[step], operations.quantity[step], operations.min_sublot[step]
    rank = np.searchsorted(step, step, side="right") - np.arange(len(step)) - 1  # 0 is the largest
    sizes = np.rint(shares * lot / pack).astype(int) * pack
    allowed = (rank < operations.max_sublots[step]) & (sizes >= least)
    sizes *= allowed & (rank > 0)
    # The largest sublot takes the rest, or the whole lot if the rest is too small.
    rest = lot - np.bincount(step, sizes, len(operations.pack)).astype(int)[step]
    stays_split = rest >= least
    largest = np.where(stays_split, rest, lot)
    sizes = np.where(rank == 0, largest, sizes * stays_split)
    placed = np.empty(len(sizes), np.int32)
    placed[order] = sizes
    return FlatPlan(pairs[placed > 0], placed[placed > 0])


def _neighbours(resources: Ints) -> tuple[Indices, Indices]:
    """The sublots that follow each other directly on a resource."""
    order = np.argsort(resources, kind="stable")
    same = resources[order[:-1]] == resources[order[1:]]
    return order[:-1][same], order[1:][same]
