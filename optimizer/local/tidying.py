"""Undoing what gains nothing, so that people will follow a plan: splits, and changes of station."""

from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np

from lotsim.model.flat import ALL, FlatPlan, FlatShop, Floats
from lotsim.model.flat.plan import TAKEN_ROW, TAKER
from lotsim.sim.compiled.engine.following import Follower


class Tidier:
    """An edit stays if no score in `columns` gets worse, and no pinned start is missed."""

    def __init__(
        self, flat: FlatShop, follower: Follower, columns: list[int], goes_on: Callable[[], bool]
    ) -> None:
        self._flat, self._follower, self._columns, self._goes_on = flat, follower, columns, goes_on

    def tidied(self, plan: FlatPlan) -> FlatPlan:
        scores = self._follower.run(plan)[self._columns]
        self._limits, self._missed = scores + 1e-12 * np.abs(scores), self._follower.missed_starts
        self._plan = plan
        while self._merge_splits() | self._keep_stations():
            pass
        return plan if self._plan is plan else self._follower.plainest(self._plan)

    def _accepts(self, plan: FlatPlan) -> bool:
        scores = self._follower.run(plan)[self._columns]
        if (scores > self._limits).any() or self._follower.missed_starts > self._missed:
            return False
        self._plan, self._limits = plan, np.minimum(self._limits, scores + 1e-12 * np.abs(scores))
        return True

    def _merge_splits(self) -> bool:
        flat, before = self._flat, len(self._plan.pairs)
        for step in np.flatnonzero(np.bincount(flat.pairs.operation[self._plan.pairs]) > 1):
            while self._goes_on() and any(map(self._accepts, self._merged(int(step)))):
                pass
        return len(self._plan.pairs) < before

    def _merged(self, step: int) -> Iterator[FlatPlan]:
        plan = self._plan
        rows = np.flatnonzero(self._flat.pairs.operation[plan.pairs] == step)
        for source, target in permutations(rows[::-1], 2):
            sizes = plan.sizes.copy()
            sizes[source], sizes[target] = 0, sizes[target] + sizes[source]
            if sizes[target] <= self._flat.crews.room[plan.pairs[target]]:
                yield plan._replace(sizes=sizes).only(sizes > 0)

    def _keep_stations(self) -> bool:
        """Whoever ran a machine's last sublot gets its next one too, if they were free for it."""
        pairs, has_changed = self._flat.pairs, False
        self._follower.run(self._plan)
        starts = self._follower.records["start"].tolist()
        ends = self._follower.records["end"].tolist()
        last_workers: dict[int, int] = {}
        busy_until: dict[int, float] = {}
        for row, pair in enumerate(self._plan.pairs.tolist()):
            machine, worker = int(pairs.machine[pair]), int(pairs.worker[pair])
            last = last_workers.get(machine, worker)
            is_free = last != worker and busy_until[last] <= starts[row]
            if is_free and self._flat.calendars[last].next_off(starts[row])[0] > starts[row]:
                if not self._goes_on():
                    return False
                for plan in self._given_to(row, last):
                    if self._accepts(plan):
                        worker, has_changed = last, True
                        break
            last_workers[machine], busy_until[worker] = worker, ends[row]
        return has_changed

    def _given_to(self, row: int, worker: int) -> Iterator[FlatPlan]:
        """That sublot alone, or with the two workers exchanging all that comes after it."""
        plan, pairs = self._plan, self._flat.pairs
        workers = pairs.worker[plan.pairs]
        later = np.arange(len(workers)) >= row
        exchanged = np.where(later & (workers == workers[row]), worker, workers)
        exchanged[later & (workers == worker)] = workers[row]
        alone = np.where(np.arange(len(workers)) == row, worker, workers)
        for wanted in (exchanged, alone):
            rows, changed = wanted != workers, plan.pairs.copy()
            if (found := self._flat.with_workers(plan.pairs[rows], wanted[rows])) is not None:
                changed[rows] = found
                yield plan._replace(pairs=changed)


def with_runs_joined(
    flat: FlatShop, plan: FlatPlan, ends: Floats, may_join: np.ndarray
) -> FlatPlan:
    """Sublots of one operation become one where the second only carries on from the first.

    The plan's timing must state every start and every takeover.
    """
    starts, takeovers = plan.whole_timing()[:2]
    steps, machines = flat.pairs.operation[plan.pairs], flat.pairs.machine[plan.pairs]
    holders = flat.pairs.worker[plan.pairs]
    last_holders = holders.copy()
    last_holders[takeovers[:, TAKEN_ROW].astype(int)] = takeovers[:, TAKER]
    order = np.argsort(machines, kind="stable")
    first, second = order[:-1], order[1:]
    carries_on = (
        (steps[first] == steps[second])
        & (may_join[first] & may_join[second])
        & (machines[first] == machines[second])
        & (ends[first] == starts[second])
        & ((last_holders[first] == holders[second]) | (flat.operations.attend[steps[first]] != ALL))
        & (flat.flow.fixed[plan.pairs[first]] == 0)
    )
    if not carries_on.any() or flat.flow.transfer.any() or flat.has_crews_or_stores:
        return plan
    sizes, takeovers, heads = plan.sizes.copy(), takeovers.copy(), np.arange(len(steps))
    for earlier, row in zip(first[carries_on].tolist(), second[carries_on].tolist(), strict=True):
        head = heads[earlier]
        if sizes[head] + sizes[row] <= flat.operations.load_size[steps[row]]:
            heads[row], sizes[head], sizes[row] = head, sizes[head] + sizes[row], 0
    takeovers[:, TAKEN_ROW] = heads[takeovers[:, TAKEN_ROW].astype(int)]
    return plan._replace(sizes=sizes).with_timing(starts, takeovers).only(sizes > 0)
