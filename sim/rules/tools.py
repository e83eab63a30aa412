"""Tools: a sublot holds an amount of each that its operation names, from start to end."""

from collections.abc import Iterable

import simpy
from simpy.resources.container import ContainerGet

from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.watch import Watch
from lotsim.sim.task import FloorTask


def tools_of(task: FloorTask, routing: Routing) -> dict[int, float]:
    """The amount of each, by its number. A load holds the largest of its sublots' amounts."""
    wanted: dict[int, float] = {}
    for own in task.load:
        for tool, amount in routing.steps[own.step].tools.items():
            wanted[tool] = max(amount, wanted.get(tool, 0.0))
    return wanted


class Tools:
    def __init__(self, floor: ShopFloor, routing: Routing, watch: Watch) -> None:
        self._watch = watch
        counts = routing.flat.flow.tool_counts.tolist()
        self._stock = [simpy.Container(floor.env, init=count) for count in counts]
        self._routing = routing
        self._requests: dict[FloorTask, list[ContainerGet]] = {}

    def request(self, task: FloorTask) -> None:
        """Queue for them, unless it has. One whose turn has come keeps its tool until it starts."""
        if task not in self._requests:
            wanted = tools_of(task, self._routing).items()
            self._requests[task] = [self._stock[tool].get(amount) for tool, amount in wanted]

    def are_there_for(self, task: FloorTask) -> bool:
        if task in self._requests:
            lacking = [r.resource for r in self._requests[task] if not r.triggered]
        else:
            wanted = ((self._stock[tool], n) for tool, n in tools_of(task, self._routing).items())
            lacking = [tool for tool, amount in wanted if tool.level < amount or tool.get_queue]
        for tool in lacking:
            self._watch.on(tool)
        return not lacking

    def ahead_of(self, task: FloorTask) -> FloorTask | None:
        """A sublot that has, or is kept, a tool for which this one queues."""
        lacking = {r.resource for r in self._requests.get(task, ()) if not r.triggered}
        for other, requests in self._requests.items():
            if other is not task and any(request.resource in lacking for request in requests):
                return other
        return None

    def withdraw(self, tasks: Iterable[FloorTask]) -> None:
        """Take sublots that have not started out of the queues, with any tools kept for them."""
        requests = [r for task in tasks for r in self._requests.pop(task, ())]
        for request in requests:
            request.cancel()
        self._give_back(request for request in requests if request.triggered)

    def release(self, task: FloorTask) -> None:
        self._give_back(self._requests.pop(task))

    def _give_back(self, requests: Iterable[ContainerGet]) -> None:
        for request in requests:
            assert isinstance(request.resource, simpy.Container)
            request.resource.put(request.amount)
            self._watch.signal(request.resource)
