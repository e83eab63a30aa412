"""Edits of a plan that leave it valid."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.arrays import ints
from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints
from lotsim.model.splitting import next_size, sublot_range


class Editor:
    def __init__(self, flat: FlatShop) -> None:
        self.flat = flat
        flow, edges, jobs = flat.flow, flat.jobs.first_operation, flat.operations.job
        self.new_steps = range(edges[-2], edges[-1])
        in_order = [step for job in flow.job_order for step in range(edges[job], edges[job + 1])]
        self._depth = np.argsort(in_order)
        self._needs = [
            (slice(step, edges[jobs[step] + 1]), edges[needed + 1] - 1)
            for step in in_order
            for needed in flow.needs[flow.first_need[step] : flow.first_need[step + 1]]
        ]

    def steps(self, plan: FlatPlan) -> Ints:
        return self.flat.pairs.operation[plan.pairs]

    def jobs(self, plan: FlatPlan) -> Ints:
        return self.flat.operations.job[self.steps(plan)]

    def arranged(self, plan: FlatPlan, keys: Floats) -> FlatPlan:
        """Sorted by `keys`, but a sublot is put off until after all that it depends on."""
        order = np.argsort(keys, kind="stable")
        steps, ranks = self.flat.pairs.operation[plan.pairs[order]], np.arange(len(order))
        # Each job counts on from the one before, so that one running maximum serves them all.
        bases = self.flat.operations.job * np.int64(len(order))
        lasts = np.zeros(len(bases), np.int64)
        np.maximum.at(lasts, steps, ranks)
        lasts = np.maximum.accumulate(lasts + bases)
        firsts = np.maximum(np.concatenate([[0], lasts[:-1]]) - bases, 0)
        lasts -= bases
        for waiting, needed in self._needs:
            firsts[waiting] = np.maximum(firsts[waiting], lasts[needed])
            lasts[waiting] = np.maximum(lasts[waiting], lasts[needed])
        order = order[np.lexsort((self._depth[steps], np.maximum(ranks, firsts[steps])))]
        return FlatPlan(plan.pairs[order], plan.sizes[order])

    def replaced(
        self, plan: FlatPlan, gone: np.ndarray, rows: FlatPlan, places: Floats | float
    ) -> FlatPlan:
        """Without the rows that are `gone`, and with others before those at `places`."""
        kept = np.flatnonzero(~gone)
        both = FlatPlan(
            *(np.concatenate([a[kept], b]) for a, b in zip(plan[:2], rows[:2], strict=True))
        )
        return self.arranged(both, np.concatenate([kept, np.zeros(len(rows.pairs)) + places - 0.5]))

    def in_time(self, plan: FlatPlan, starts: Floats) -> FlatPlan:
        """Sorted by start, as far as the order on each machine and of each worker allows."""
        pairs, keys = self.flat.pairs, starts.tolist()
        reached = [0.0] * len(self.flat.names)
        holders = zip(pairs.machine[plan.pairs], pairs.worker[plan.pairs], strict=True)
        for row, (machine, worker) in enumerate(holders):
            keys[row] = max(keys[row], reached[machine], reached[worker])
            reached[machine] = reached[worker] = keys[row]
        return self.arranged(plan, np.array(keys))

    def options(self, step: int) -> Ints:
        """An operation's pairs."""
        first, last = self.flat.operations.first_pair[step : step + 2]
        return np.arange(first, last, dtype=np.int32)

    def counts(self, step: int) -> range:
        """The numbers of sublots that an operation can have."""
        operations = self.flat.operations
        fewest, most = sublot_range(int(operations.quantity[step]), *self._sizing(step))
        return range(fewest, min(most, operations.max_sublots[step]) + 1)

    def split(self, step: int, pairs: Sequence[int], shares: Sequence[float]) -> FlatPlan:
        """A sublot for each of `pairs`, as near to its share as the rules allow."""
        left, whole, sizes = int(self.flat.operations.quantity[step]), sum(shares), []
        for done, share in enumerate(shares):
            wanted = left * share / max(whole, share)
            sizes.append(next_size(wanted, left, len(shares) - done, *self._sizing(step)))
            left, whole = left - sizes[-1], whole - share
        return FlatPlan(ints(pairs), ints(sizes))

    def by_speed(self, step: int, pairs: Sequence[int]) -> FlatPlan:
        times = self.flat.pairs.unit_time[list(pairs)]
        return self.split(step, pairs, (1 / (times + 1e-9)).tolist())

    def _sizing(self, step: int) -> tuple[int, int, int]:
        own = self.flat.operations
        return int(own.pack[step]), int(own.min_sublot[step]), int(own.load_size[step])


def place_at(starts: Floats, time: float) -> int:
    """Where a time falls in a plan that is more or less sorted by start."""
    return int(np.count_nonzero(starts < time))
