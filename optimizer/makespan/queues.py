"""Seeds in n log n time, for shops of any size. Lots stay whole, and pairs are chosen first."""

from collections import defaultdict
from heapq import heapify, heappop, heappush

import numpy as np

from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import SEEDS

_Crew = tuple[int, int]  # a machine and a worker


def rounded_pairs(surrogate: Surrogate, shares: Floats) -> Ints:
    """By operation: a pair, so that each resource gets about the work that `shares` give it."""
    flat = surrogate.flat
    steps = flat.pairs.operation
    chosen = np.lexsort((-shares, steps))[flat.operations.first_pair[:-1]]
    used = np.flatnonzero(shares > SEEDS.least_rounded_share)
    used = used[np.bincount(steps[used], minlength=len(chosen))[steps[used]] > 1]
    options = defaultdict(list)
    columns = (used, flat.pairs.machine[used], flat.pairs.worker[used], surrogate.lot_times[used])
    kept_shares = shares[used] / np.bincount(steps[used], shares[used])[steps[used]]
    for step, *option in zip(
        *(c.tolist() for c in (steps[used], *columns, kept_shares)), strict=True
    ):
        options[step].append(option)
    owed = [0.0] * len(flat.names)
    for step, own in options.items():
        for _, machine, worker, time, share in own:
            owed[machine] += share * time
            owed[worker] += share * time
        # This pair leaves the least sum of squares of what is owed.
        best = max(own, key=lambda o: o[3] * (owed[o[1]] + owed[o[2]] - o[3]))
        chosen[step], machine, worker, time, _ = best
        owed[machine] -= time
        owed[worker] -= time
    return chosen.astype(np.int32)


def _left_after(surrogate: Surrogate, times: Floats) -> Floats:
    """By operation: the time of those that follow it in its job."""
    flat = surrogate.flat
    so_far = np.cumsum(times)
    return np.asarray(so_far[flat.jobs.first_operation[1:] - 1][flat.operations.job] - so_far)


def _times(surrogate: Surrogate, pairs: Ints) -> Floats:
    return np.asarray(surrogate.lot_times[pairs] * (surrogate.flat.operations.quantity > 0))


def _plan(surrogate: Surrogate, pairs: Ints, order: Ints) -> FlatPlan:
    return FlatPlan(pairs[order], surrogate.flat.operations.quantity[order])


def stretched(surrogate: Surrogate, pairs: Ints) -> FlatPlan:
    """Every job is spread over the whole plan. That suits few long jobs, which all matter."""
    flat, times = surrogate.flat, _times(surrogate, pairs)
    lengths = np.bincount(flat.operations.job, times)[flat.operations.job]
    to_go = (_left_after(surrogate, times) + times / 2) / np.maximum(lengths, 1e-300)
    # Rounding must not put an operation before the one that it follows.
    to_go = np.minimum.accumulate(to_go - 2.0 * flat.operations.job) + 2.0 * flat.operations.job
    steps = surrogate.steps.astype(np.int32)
    return _plan(surrogate, pairs, steps[np.argsort(-to_go[steps], kind="stable")])


def queued(surrogate: Surrogate, pairs: Ints) -> FlatPlan:
    """No resource stands idle while work waits for it. That suits many jobs.

    The busiest machines and workers are served first, and in a queue the job with most work left.
    """
    return _plan(surrogate, pairs, np.array(_Queues(surrogate, pairs).run(), np.int32))


class _Queues:
    def __init__(self, surrogate: Surrogate, pairs: Ints) -> None:
        flat, data, times = surrogate.flat, surrogate.sweep_data, _times(surrogate, pairs)
        crews, count = data.pairs[pairs], len(flat.names)
        self._crews: list[_Crew] = list(map(tuple, crews.tolist()))
        self._times, self._waits = times.tolist(), flat.flow.wait.tolist()
        self._keys = (-_left_after(surrogate, times)).tolist()
        self._has_next = np.append(np.diff(flat.operations.job) == 0, False).tolist()
        self._work_left = np.bincount(crews.ravel(), times.repeat(2), count).tolist()
        self._free_at = data.heads[:count].tolist()
        self._queues: dict[_Crew, list[tuple[float, int]]] = defaultdict(list)
        self._crews_waiting: list[set[_Crew]] = [set() for _ in range(count)]  # by resource
        # An event is a time, and an operation that gets ready or, below 0, a resource set free.
        is_open = surrogate.next_steps < flat.jobs.first_operation[1:]
        releases = data.heads[count : count + len(is_open)][is_open].tolist()
        self._events = list(zip(releases, surrogate.next_steps[is_open].tolist(), strict=True))
        self._events += [(time, ~resource) for resource, time in enumerate(self._free_at)]
        heapify(self._events)

    def run(self) -> list[int]:
        """The operations in the order in which they start."""
        order: list[int] = []
        while self._events:
            now = self._events[0][0]
            for crew in sorted(self._woken_at(now), key=self._urgency):
                if self._is_free(crew, now):
                    order.append(self._start(crew, now))
        return order

    def _woken_at(self, now: float) -> list[_Crew]:
        woken: set[_Crew] = set()
        while self._events and self._events[0][0] <= now:
            step = heappop(self._events)[1]
            if step < 0:
                woken |= self._crews_waiting[~step]
                continue
            crew = self._crews[step]
            heappush(self._queues[crew], (self._keys[step], step))
            woken.add(crew)
            for resource in crew:
                self._crews_waiting[resource].add(crew)
        return [crew for crew in woken if self._is_free(crew, now)]

    def _is_free(self, crew: _Crew, now: float) -> bool:
        return bool(self._free_at[crew[0]] <= now and self._free_at[crew[1]] <= now)

    def _urgency(self, crew: _Crew) -> tuple[float, _Crew]:
        return -self._work_left[crew[0]] - self._work_left[crew[1]], crew

    def _start(self, crew: _Crew, now: float) -> int:
        step = heappop(self._queues[crew])[1]
        end = now + self._times[step]
        for resource in crew:
            self._free_at[resource] = end
            self._work_left[resource] -= self._times[step]
            heappush(self._events, (end, ~resource))
            if not self._queues[crew]:
                self._crews_waiting[resource].discard(crew)
        if self._has_next[step]:
            heappush(self._events, (end + self._waits[step], step + 1))
        return step
