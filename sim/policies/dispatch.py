"""A supervisor starts whatever is ready, and works round outages."""

from bisect import insort
from collections.abc import Sequence
from math import inf

import simpy

from lotsim.sim.environment import Process, Turn, sliver
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.setups import setup_time
from lotsim.sim.task import FloorTask


class Dispatch(Policy):
    """A sublot takes its machine and worker together or not at all, so nothing can deadlock."""

    def __init__(self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask]) -> None:
        super().__init__(floor, routing, tasks)
        self._ready: list[tuple[int, simpy.Event]] = []
        self._reviews: set[float] = set()
        for resource in floor.resources:
            resource.on_outage = self._review_at

    def take_resources(self, task: FloorTask) -> Process:
        env = self.floor.env
        if task.not_before > env.now:
            yield env.at(task.not_before)
        go = env.event()
        insort(self._ready, (task.row, go))
        self._review_at(env.now)
        yield go

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        self._review_at(self.floor.env.now)

    def _review_at(self, time: float) -> None:
        if time < inf and time not in self._reviews:
            self._reviews.add(time)
            self.floor.env.at(time, last=True).callbacks.append(self._review)

    def _review(self, _: simpy.Event) -> None:
        now = self.floor.env.now
        self._reviews.discard(now)
        free, disturbed, next_change = self._survey(now)
        waiting = []
        for row, go in self._ready:
            task = self.tasks[row]
            if task.machine in disturbed or task.worker in disturbed:
                self._reassign(task, free)
            if task.machine in free and task.worker in free:
                free -= {task.machine, task.worker}
                Turn(task.machine), Turn(task.worker)
                go.succeed()
            else:
                waiting.append((row, go))
        self._ready = waiting
        if waiting:
            self._review_at(next_change)

    def _survey(self, now: float) -> tuple[set[Resource], set[Resource], float]:
        """The free resources, those that a disturbance has put out, and when that next changes."""
        soon, next_change = now + sliver(now), inf
        free, disturbed = set(), set()
        for resource in self.floor.resources:
            off, outage = resource.next_time_off(now), resource.next_disturbance(now)
            if outage.begin <= soon:
                disturbed.add(resource)
            elif off.begin > soon and not resource.users:
                free.add(resource)
            for begin, end, *_ in (off, outage):
                next_change = min(next_change, end if begin <= soon else begin)
        return free, disturbed, next_change

    def _reassign(self, task: FloorTask, free: set[Resource]) -> None:
        """Give it the fastest free pair, if there is one. What has started stays where it is."""
        if task.row < len(self.routing.flat.past.pairs):
            return
        resources, fastest = self.floor.resources, inf
        for number in self.routing.pairs_of(task.step):
            pair = self.routing.pairs[number]
            machine, worker = resources[pair.machine], resources[pair.worker]
            time = task.quantity * pair.unit_time + setup_time(machine, pair)
            if time < fastest and machine in free and worker in free:
                fastest = time
                task.pair, task.machine, task.worker = number, machine, worker
