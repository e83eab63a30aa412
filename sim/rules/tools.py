"""Tools: a sublot holds one of each that its operation names, from start to end."""

from collections.abc import Iterable

import simpy
from simpy.resources.resource import Request

from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.watch import Watch
from lotsim.sim.task import FloorTask


class Tools:
    def __init__(self, floor: ShopFloor, routing: Routing, watch: Watch) -> None:
        self._watch = watch
        self._stock = [simpy.Resource(floor.env, int(tool.count)) for tool in floor.shop.tools]
        self._steps = routing.steps
        self._requests: dict[FloorTask, list[Request]] = {}

    def request(self, task: FloorTask) -> None:
        """Queue for them, unless it has. One whose turn has come keeps its tool until it starts."""
        if task not in self._requests:
            self._requests[task] = [self._stock[t].request() for t in self._steps[task.step].tools]

    def are_there_for(self, task: FloorTask) -> bool:
        if task in self._requests:
            lacking = [r.resource for r in self._requests[task] if not r.triggered]
        else:
            wanted = (self._stock[tool] for tool in self._steps[task.step].tools)
            lacking = [tool for tool in wanted if tool.count >= tool.capacity]
        for tool in lacking:
            self._watch.on(tool)
        return not lacking

    def withdraw(self, tasks: Iterable[FloorTask]) -> None:
        """Take sublots that have not started out of the queues, with any tools kept for them."""
        requests = [r for task in tasks for r in self._requests.pop(task, ())]
        for request in requests:
            request.cancel()
        for request in requests:
            if request.triggered:
                request.resource.release(request)

    def release(self, task: FloorTask) -> None:
        for request in self._requests.pop(task):
            request.resource.release(request)
            self._watch.signal(request.resource)
