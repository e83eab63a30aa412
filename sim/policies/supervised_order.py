"""Plan order in a shop with floor rules, where who is free cannot be told at time 0."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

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
        self._machine_queues = [(m, self._queues[m]) for m in floor.machines.values()]

    def start_with_own_workers(self) -> bool:
        started = False
        for task in self.waiting_for_workers():
            is_next = self._queues[task.worker][-1] is task
            if is_next and self.presence.is_free(task.worker) and self.may_have_own_worker(task):
                self.start(task)
                started = True
        return started

    def waiting_for_workers(self) -> Iterator[FloorTask]:
        for machine, queue in self._machine_queues:
            if not queue or machine.users or (task := queue[-1]) not in self.ready:
                continue
            if self.has_pieces_and_tools(task, task.way) and self.presence.is_there(machine):
                yield task

    def start(self, task: FloorTask) -> None:
        super().start(task)
        # One that a colleague starts leaves its own worker's queue from the middle.
        self._started.add(task)
        for resource in (task.machine, task.planned_worker):
            queue = self._queues[resource]
            while queue and queue[-1] in self._started:
                queue.pop()
