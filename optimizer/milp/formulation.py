"""The base rules as a mixed-integer program. docs/milp.md gives it in symbols."""

from math import ceil, log2

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.optimizer.linear import Indices, Program

_LONGEST_HORIZON = 2**14


def slots_of(flat: FlatShop) -> Indices:
    """The operation of each slot. No operation needs more slots than it has pieces."""
    counts = np.minimum(flat.operations.max_sublots, flat.operations.quantity)
    return np.repeat(np.arange(len(counts)), counts)


def row_estimate(flat: FlatShop) -> int:
    """Two rows for every two slots, and every resource that they could share."""
    pairs, slots = flat.pairs, np.bincount(slots_of(flat))
    count, total = np.int64(len(flat.names)), 0
    for resource in (pairs.machine, pairs.worker):
        steps, users = np.divmod(np.unique(pairs.operation * count + resource), count)
        total += int((np.bincount(users, slots[steps]) ** 2).sum())
    return total


def horizon_of(flat: FlatShop) -> float:
    """The time for all lots in a row, each on its slowest pair."""
    slowest = np.maximum.reduceat(flat.pairs.unit_time, flat.operations.first_pair[:-1])
    return float(slowest @ flat.operations.quantity)


def fitting_unit(horizon: float) -> float:
    """HiGHS's tolerances are absolute, so it needs moderate times. Powers of 2 divide exactly."""
    if horizon == 0 or 1 <= horizon <= _LONGEST_HORIZON:
        return 1.0
    return 2.0 ** ceil(log2(horizon / _LONGEST_HORIZON))


class Formulation:
    """Its times are multiples of `unit`."""

    def __init__(self, flat: FlatShop, unit: float = 1.0) -> None:
        self.unit = unit
        self._flat, self.program = flat, Program()
        program, pairs, operations = self.program, flat.pairs, flat.operations
        self._steps = steps = slots_of(flat)
        # A choice is one slot on one pair.
        self._slot, self._pair = slot, pair = np.nonzero(steps[:, None] == pairs.operation)
        lot, unit_time = operations.quantity[steps[slot]], pairs.unit_time[pair] / unit
        self._horizon = horizon = horizon_of(flat) / unit

        self._used = used = program.columns(len(slot), 0, 1, whole=True, name="x")
        self._pieces = pieces = program.columns(len(slot), 0, lot, whole=True, name="q")
        self._starts = starts = program.columns(len(steps), 0, horizon, name="s")
        self._ends = ends = program.columns(len(steps), 0, horizon, name="f")
        done = program.columns(len(operations.job), 0, horizon, name="c")
        (self.makespan,) = program.columns(1, 0, horizon, name="makespan")
        (self.load,) = program.columns(1, 0, horizon, name="max_worker_load")

        quantity = operations.quantity
        program.put(program.rows(len(quantity), quantity, quantity)[steps[slot]], pieces, 1)
        program.put(program.rows(len(steps), high=1)[slot], used, 1)
        self._at_most(pieces, used, lot)
        self._at_most(used, pieces)
        rows = program.rows(len(steps), 0, 0)
        program.put(rows, ends, 1)
        program.put(rows, starts, -1)
        program.put(rows[slot], pieces, -unit_time)
        self._at_most(ends, done[steps])
        later = np.flatnonzero(~np.isin(steps, flat.jobs.first_operation))
        self._at_most(done[steps[later] - 1], starts[later])
        self._at_most(done, np.full(len(done), self.makespan))
        for resource, limit in ((pairs.machine, self.makespan), (pairs.worker, self.load)):
            rows = program.rows(len(flat.names), high=0)
            program.put(rows[resource[pair]], pieces, unit_time)
            program.put(rows, limit, -1)
        self._at_most(np.array([self.load]), np.array([self.makespan]))

        # Slots of one operation are interchangeable, so they are used, and start, in their order.
        follows = np.flatnonzero(np.diff(steps, prepend=-1) == 0)
        self._at_most(starts[follows - 1], starts[follows])
        rows = np.full(len(steps) + 1, -1)
        rows[follows] = program.rows(len(follows), high=0)
        for shift, sign in ((0, 1), (1, -1)):
            counted = rows[slot + shift] >= 0
            program.put(rows[slot + shift][counted], used[counted], sign)
        self._forbid_overlaps()

    def plan(self, values: Floats) -> FlatPlan:
        sizes = np.rint(values[self._pieces]).astype(np.int32)
        chosen = np.flatnonzero(sizes)
        slots = self._slot[chosen]
        # Middles order any two sublots on a resource, also if one takes no time.
        keys = np.round((values[self._starts] + values[self._ends])[slots], 5)
        jobs = self._flat.operations.job[self._steps[slots]]
        for k in range(1, len(keys)):  # so that the solver's tolerance cannot turn a route round
            earlier = (jobs[:k] == jobs[k]) & (self._steps[slots[:k]] < self._steps[slots[k]])
            keys[k] = max(keys[k], keys[:k][earlier].max(initial=-np.inf))
        order = chosen[np.argsort(keys, kind="stable")]
        return FlatPlan(self._pair[order].astype(np.int32), sizes[order])

    def _at_most(self, left: Indices, right: Indices, factor: np.ndarray | int = 1) -> None:
        rows = self.program.rows(len(left), high=0)
        self.program.put(rows, left, 1)
        self.program.put(rows, right, -factor)

    def _forbid_overlaps(self) -> None:
        flat, program, steps, big = self._flat, self.program, self._steps, self._horizon
        count = len(flat.names)
        holds = np.full((len(steps), count), -1)
        for resource in (flat.pairs.machine[self._pair], flat.pairs.worker[self._pair]):
            keys, key = np.unique(self._slot * count + resource, return_inverse=True)
            holds.flat[keys] = program.columns(len(keys), 0, 1, name="a")
            rows = program.rows(len(keys), 0, 0)
            program.put(rows, holds.flat[keys], -1)
            program.put(rows[key], self._used, 1)
        jobs, shared = flat.operations.job[steps], []
        for held in range(count):
            users = np.flatnonzero(holds[:, held] >= 0)
            i, j = (users[side] for side in np.triu_indices(len(users), 1))
            apart = (jobs[i] != jobs[j]) | (steps[i] == steps[j])  # a route orders the others
            shared.append([i[apart], j[apart], np.full(apart.sum(), held)])
        first, second, resources = np.hstack(shared)
        couples, couple = np.unique(first * len(steps) + second, return_inverse=True)
        siblings = steps[couples // len(steps)] == steps[couples % len(steps)]
        in_turn = program.columns(len(couples), siblings, 1, whole=True, name="y")[couple]
        for before, after, sign in ((first, second, 1), (second, first, -1)):
            rows = program.rows(len(first), high=big * (3 if sign > 0 else 2))
            program.put(rows, self._ends[before], 1)
            program.put(rows, self._starts[after], -1)
            program.put(rows, in_turn, sign * big)
            program.put(rows, holds[first, resources], big)
            program.put(rows, holds[second, resources], big)
