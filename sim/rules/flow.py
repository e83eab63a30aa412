"""How pieces go from one operation to the next: as a whole lot, when its last sublot ends."""

from collections.abc import Sequence

import numpy as np
import simpy

from lotsim.sim.environment import Environment
from lotsim.sim.routing import Routing
from lotsim.sim.task import FloorTask


class Flow:
    def __init__(self, env: Environment, routing: Routing, tasks: Sequence[FloorTask]) -> None:
        steps = len(routing.flat.steps)
        self._env, self._routing = env, routing
        self._unfinished = [0] * steps
        for task in tasks:
            self._unfinished[task.step] += 1
        self._sublots_left = dict.fromkeys(tasks)
        self._step_ends = [0.0] * steps
        self._ended = [env.event() for _ in range(steps)]
        self.all_done = env.event() if tasks else env.timeout(0)

    @property
    def job_ends(self) -> list[float]:
        flat = self._routing.flat
        ends = [self._step_ends[step] + self._wait(step) for step in self._routing.last_steps]
        if not flat.may_end_out_of_turn:
            return ends
        latest = np.maximum.reduceat(self._step_ends, flat.jobs.first_operation[:-1])
        return list(map(max, ends, latest.tolist(), flat.least_ends.tolist()))

    def unfinished(self) -> list[FloorTask]:
        """The sublots that have not ended, in plan order."""
        return list(self._sublots_left)

    def _wait(self, step: int) -> float:
        return 0.0

    def lot_for(self, task: FloorTask) -> simpy.Event | None:
        """Happens when its whole lot is there. None where the policy need not wait for that."""
        return self._ended[task.step - 1] if task.way.follows else None

    def have_come(self, task: FloorTask, pieces: int) -> bool:
        """Whether so many of its own pieces are there."""
        return not task.way.follows or self._ended[task.step - 1].triggered

    def send_batch(self, task: FloorTask) -> None:
        """A sublot has made some pieces, and is not done."""

    def send_rest(self, task: FloorTask) -> None:
        """A sublot has ended."""
        self._unfinished[task.step] -= 1
        if not self._unfinished[task.step]:
            self._step_ends[task.step] = task.end
            self._ended[task.step].succeed()
        del self._sublots_left[task]
        if not self._sublots_left:
            self.all_done.succeed()
