"""Pinned starts. Decoding starts no sublot before its pin, so only lateness needs mending."""

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.rules import noise
from lotsim.sim.evaluation.scorer import Scorer


class PinnedStarts:
    def __init__(self, scorer: Scorer) -> None:
        self._scorer, flat = scorer, scorer.flat
        operations = [operation for job in flat.remaining.jobs for operation in job.operations]
        self._pins = sorted(
            (flat.shop.clock.time(operation.pin.start), step)
            for step, operation in enumerate(operations)
            if operation.pin and operation.pin.start is not None and flat.operations.quantity[step]
        )

    def __bool__(self) -> bool:
        return bool(self._pins)

    def lateness(self, plan: FlatPlan, pins: int | None = None) -> float:
        """Summed over the first `pins`, or over all."""
        if not self._pins:
            return 0.0
        steps = self._scorer.flat.pairs.operation[plan.pairs]
        starts = dict(
            zip(steps.tolist(), self._scorer.twin.times(plan)[:, 0].tolist(), strict=True)
        )
        delays = ((starts[step] - time, time) for time, step in self._pins[:pins])
        return sum(delay for delay, time in delays if delay > noise(time))

    def mended(self, plan: FlatPlan) -> FlatPlan:
        """Each pinned sublot moved forward, with what it depends on, as far as it takes."""
        flat = self._scorer.flat
        urgent = np.zeros(len(flat.steps), bool)
        for count, (_, step) in enumerate(self._pins, 1):
            mark_with_all_before(flat, step, urgent)
            if not self.lateness(plan, count):
                continue
            rows = urgent[flat.pairs.operation[plan.pairs]]
            in_time, late = 0, len(rows)
            while late - in_time > 1:
                middle = (in_time + late) // 2
                if self.lateness(_brought_forward(plan, rows, middle), count):
                    late = middle
                else:
                    in_time = middle
            plan = _brought_forward(plan, rows, in_time)
        return plan


def mark_with_all_before(flat: FlatShop, step: int, marked: np.ndarray) -> None:
    """Mark an operation, and all that it depends on."""
    flow, edges, waiting = flat.flow, flat.jobs.first_operation, [step]
    while waiting:
        last = waiting.pop()
        for own in range(edges[flat.operations.job[last]], last + 1):
            if not marked[own]:
                marked[own] = True
                needed = flow.needs[flow.first_need[own] : flow.first_need[own + 1]]
                waiting += (edges[needed + 1] - 1).tolist()


def _brought_forward(plan: FlatPlan, rows: np.ndarray, position: int) -> FlatPlan:
    goes_first = rows | (np.arange(len(rows)) < position)
    # Holds and takeovers were made for the old order.
    moved = plan.only(np.argsort(~goes_first, kind="stable"))
    not_before, takeovers, *_ = moved.whole_timing()
    return moved.with_timing(0 * not_before, takeovers[:0])
