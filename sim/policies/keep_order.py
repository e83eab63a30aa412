"""Every machine and worker serves its sublots in plan order, each as early as it can."""

from collections.abc import Iterable, Sequence

import simpy

from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


class KeepOrder(Policy):
    """All queues follow one order, so nothing can deadlock."""

    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        # Queueing at time 0 keeps the plan's order. Queueing when ready would not.
        self._turns = {task: (Turn(task.machine), Turn(task.worker)) for task in tasks}

    def take_resources(self, task: FloorTask) -> Iterable[simpy.Event]:
        return self._not_before(task) if task.not_before else self._turns.pop(task)

    def _not_before(self, task: FloorTask) -> Process:
        yield from self._turns.pop(task)
        if task.not_before > self.floor.env.now:
            yield self.floor.env.at(task.not_before)
