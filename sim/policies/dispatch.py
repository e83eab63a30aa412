"""A supervisor starts whatever is ready, and works round outages."""

from math import inf

from lotsim.sim.environment import Process, sliver
from lotsim.sim.policies.supervisor import Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.rules.setups import setup_time
from lotsim.sim.task import FloorTask


class Dispatch(Supervisor):
    def take_resources(self, task: FloorTask) -> Process:
        if self.pieces:
            yield self.floor.env.all_of(self.pieces.starts_before(task))
        yield from super().take_resources(task)

    def start_with_own_workers(self) -> bool:
        if not self.ready:
            return False
        free, disturbed = self._survey()
        started = False
        for task in sorted(self.ready, key=lambda task: task.row):
            if not self.may_have_own_worker(task):
                continue
            if task.machine in disturbed or task.worker in disturbed:
                self._reassign(task, free)
            are_free = task.machine in free and task.worker in free
            if are_free and self.has_pieces_and_tools(task, task.way):
                free -= {task.machine, task.worker}
                self.start(task)
                started = True
        return started

    def waiting_for_workers(self) -> list[FloorTask]:
        return [
            task
            for task in self.ready
            if self.presence.is_free(task.machine) and self.has_pieces_and_tools(task, task.way)
        ]

    def _survey(self) -> tuple[set[Resource], set[Resource]]:
        """The free resources, and those that a disturbance has put out."""
        now = self.floor.env.now
        soon = now + sliver(now)
        free, disturbed = set(), set()
        for resource in self.floor.resources:
            off, outage = resource.next_time_off(now), resource.next_disturbance(now)
            if outage.begin <= soon:
                disturbed.add(resource)
            elif off.begin > soon and not resource.users:
                free.add(resource)
            for begin, end, *_ in (off, outage):
                self.presence.changes_at(end if begin <= soon else begin)
        return free, disturbed

    def _reassign(self, task: FloorTask, free: set[Resource]) -> None:
        """Give it the fastest free pair, if there is one. What has started stays where it is."""
        if task.row < len(self.routing.flat.past.pairs):
            return
        resources, fastest = self.floor.resources, inf
        for number in self.routing.pairs_of(task.step):
            pair = self.routing.pairs[number]
            machine, worker = resources[pair.machine], resources[pair.worker]
            time = task.quantity * pair.unit_time + pair.fixed + setup_time(machine, pair)
            are_free = machine in free and worker in free
            if time < fastest and are_free and self.has_pieces_and_tools(task, pair):
                fastest = time
                task.assign(self.routing, number)
