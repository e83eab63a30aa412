"""Plan order in a shop with floor rules, where who is free cannot be told at time 0."""

from collections import OrderedDict, defaultdict
from collections.abc import Sequence

from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervisor import Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask

Queues = dict[Resource, OrderedDict[FloorTask, None]]


class SupervisedOrder(Supervisor):
    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self.queues: Queues = defaultdict(OrderedDict)
        """What each machine and worker has yet to start."""
        for task in tasks:
            if task.leader:
                continue
            self.queues[task.machine][task] = self.queues[task.worker][task] = None
            if self.tools:
                self.tools.request(task)

    def is_next(self, task: FloorTask, resource: Resource) -> bool:
        return next(iter(self.queues[resource])) is task

    def has_turn(self, task: FloorTask) -> bool:
        return self.is_next(task, task.worker)

    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        watch, started = self.watch, False
        for task in watch.each(sorted(tasks, key=lambda task: task.way.machine)):
            if not (self.is_next(task, task.worker) and self.lacks_only_worker(task)):
                continue
            if watch.is_free(task.worker) and self.may_have_own_worker(task):
                self.start(task)
                started = True
        return started

    def lacks_only_worker(self, task: FloorTask) -> bool:
        has_machine = self.is_next(task, task.machine) and self.watch.is_free(task.machine)
        return has_machine and self.has_pieces_and_tools(task, task.way)

    def start(self, task: FloorTask) -> None:
        super().start(task)
        # One that a colleague starts leaves its own worker's queue from the middle.
        for resource in (task.planned_machine, task.planned_worker):
            queue = self.queues[resource]
            del queue[task]
            if queue:
                self.watch.wake(next(iter(queue)))
