"""Plan order in a shop with floor rules, where who is free cannot be told at time 0."""

from collections import defaultdict
from collections.abc import Sequence

from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervisor import Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


class SupervisedOrder(Supervisor):
    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self._started: set[FloorTask] = set()
        self._queues: dict[Resource, list[FloorTask]] = defaultdict(list)
        """Last first, so that a queue's head can be popped."""
        for task in reversed(tasks):
            self._queues[task.machine].append(task)
            self._queues[task.worker].append(task)
        if self.tools:
            for task in tasks:
                self.tools.request(task)

    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        watch, started = self.watch, False
        for task in watch.each(sorted(tasks, key=lambda task: task.way.machine)):
            if self._queues[task.worker][-1] is not task or not self.lacks_only_worker(task):
                continue
            if watch.is_free(task.worker) and self.may_have_own_worker(task):
                self.start(task)
                started = True
        return started

    def lacks_only_worker(self, task: FloorTask) -> bool:
        if self._queues[task.machine][-1] is not task or not self.watch.is_free(task.machine):
            return False
        return self.has_pieces_and_tools(task, task.way)

    def start(self, task: FloorTask) -> None:
        super().start(task)
        # One that a colleague starts leaves its own worker's queue from the middle.
        self._started.add(task)
        for resource in (task.machine, task.planned_worker):
            queue = self._queues[resource]
            while queue and queue[-1] in self._started:
                queue.pop()
            if queue:
                self.watch.wake(queue[-1])
