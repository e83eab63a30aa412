"""Who supplied each sublot of a finished run, and the setup that it had."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from lotsim.model.rules import noise
from lotsim.scenarios.replay.slip_causes import NEEDED_ORDER, OTHER_WORK, PIECES
from lotsim.sim.run import Run
from lotsim.sim.task import FloorTask


class Delivery(NamedTuple):
    """`cause` is that of a wait for it which the sender's own slip does not explain."""

    arrives: float
    sent: float
    sender: FloorTask
    cause: str


class Deliveries:
    def __init__(self, run: Run) -> None:
        self._run, self._steps = run, run.routing.steps
        self._first: dict[FloorTask, list[Delivery]] = {}
        self._last: dict[FloorTask, list[Delivery]] = {}
        self._tasks: dict[int, list[FloorTask]] = defaultdict(list)
        for task in run.tasks:
            self._tasks[task.step].append(task)
        for step in list(self._tasks):
            self._claim(step)

    def at_start(self, task: FloorTask) -> Delivery | None:
        """The last one that it needed to start. One that is set up ahead needed none."""
        latest = task.start + noise(task.start)
        whole = [delivery for own in task.load for delivery in self._last[own]]
        first = [whole] * task.way.runs_as_one_load + [self._first[task]]
        needed = (_latest(deliveries) for deliveries in first)
        return next((d for d in needed if d and d.arrives <= latest), None)

    def last(self, task: FloorTask) -> Delivery | None:
        """The one with which it had everything."""
        return _latest(self._last[task])

    def _claim(self, step: int) -> None:
        own, last_steps = self._steps[step], self._run.routing.last_steps
        needed = [d for job in own.needs for d, _ in self._whole(last_steps[job], NEEDED_ORDER)]
        batches = self._batches(step - 1) if own.follows else []
        totals, claimed = list(accumulate(pieces for _, pieces in batches)), 0
        for task in self._tasks[step]:
            for found, piece in ((self._first, 1), (self._last, task.quantity)):
                index = min(bisect_left(totals, claimed + piece), len(batches) - 1)
                found[task] = [*(d for d, _ in batches[index : index + 1]), *needed]
            claimed += task.quantity

    def _whole(self, step: int, cause: str) -> list[tuple[Delivery, int]]:
        last = max(self._tasks[step], key=lambda task: task.end, default=None)
        wait, lot = self._steps[step].wait, self._steps[step].lot
        return [(Delivery(last.end + wait, last.end, last, cause), lot)] if last else []

    def _batches(self, step: int) -> list[tuple[Delivery, int]]:
        if not self._run.routing.transfers[step]:
            return self._whole(step, OTHER_WORK)
        wait = self._steps[step].wait
        batches = [
            (Delivery(time + wait, time, task, PIECES), pieces)
            for task in self._tasks[step]
            for time, pieces in self._sent(task)
        ]
        return sorted(batches, key=lambda batch: batch[0].arrives)

    def _sent(self, task: FloorTask) -> Iterator[tuple[float, int]]:
        """A run keeps no times of batches, so its pieces are taken to come at an even pace."""
        stints, setup = self._run.floor.stints[task.row], task.setup
        pace = (sum(end - start for _, start, end in stints) - setup) / task.quantity
        sent, worked = 0, -setup
        for _, start, end in () if task.way.runs_as_one_load else stints:
            worked += end - start
            while (made := sent + task.transfer) < task.quantity:
                if made * pace > worked + noise(end):
                    break
                sent = made
                yield end - max(0.0, worked - made * pace), task.transfer
        yield task.end, task.quantity - sent


def _latest(deliveries: list[Delivery]) -> Delivery | None:
    return max(deliveries, key=lambda delivery: delivery.arrives, default=None)
