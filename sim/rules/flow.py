"""How pieces go from one operation to the next: as a whole lot, when its last sublot ends."""

import simpy

from lotsim.sim.environment import Environment
from lotsim.sim.routing import Routing


class Flow:
    def __init__(self, env: Environment, routing: Routing) -> None:
        steps = len(routing.flat.steps)
        self._env = env
        self._unfinished = [0] * steps
        self._step_ends = [0.0] * steps
        self._ended = [env.event() for _ in range(steps)]
        self._last_steps = routing.last_steps
        self._sublots_left = 0
        self.all_done = env.event()

    @property
    def job_ends(self) -> list[float]:
        return [self._step_ends[step] for step in self._last_steps]

    def expect(self, step: int) -> None:
        """The plan has one more sublot of this operation."""
        self._unfinished[step] += 1
        self._sublots_left += 1

    def pieces_for(self, step: int) -> simpy.Event:
        """Happens when the pieces reach an operation that is not its job's first."""
        return self._ended[step - 1]

    def send_on(self, step: int) -> None:
        """A sublot of this operation has ended."""
        self._unfinished[step] -= 1
        if not self._unfinished[step]:
            self._step_ends[step] = self._env.now
            self._ended[step].succeed()
        self._sublots_left -= 1
        if not self._sublots_left:
            self.all_done.succeed()
