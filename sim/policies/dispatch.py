"""A supervisor starts whatever is ready, and works round outages."""

from math import inf

from lotsim.sim.environment import Process
from lotsim.sim.policies.supervisor import BY_ROW, Supervisor
from lotsim.sim.rules.setups import setup_for
from lotsim.sim.task import FloorTask


class Dispatch(Supervisor):
    def take_resources(self, task: FloorTask) -> Process:
        if self.pieces:
            yield self.floor.env.all_of(self.pieces.starts_before(task))
        yield from super().take_resources(task)

    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        watch, started = self.watch, False
        for task in watch.each(sorted(tasks, key=BY_ROW)):
            if watch.is_disturbed(task.machine) or watch.is_disturbed(task.worker):
                if not self.may_have_own_worker(task):
                    continue
                self._reassign(task)
            may_start = self.lacks_only_worker(task) and watch.is_free(task.worker)
            if may_start and self.may_have_own_worker(task):
                self.start(task)
                started = True
        return started

    def starter_for(self, task: FloorTask) -> int | None:
        if self.watch.is_disturbed(task.machine) or self.watch.is_disturbed(task.worker):
            self._reassign(task)
        return super().starter_for(task)

    def lacks_only_worker(self, task: FloorTask) -> bool:
        return self.watch.is_free(task.machine) and self.has_pieces_and_tools(task, task.way)

    def _reassign(self, task: FloorTask) -> None:
        """Give it the fastest free pair, if there is one. What has started stays where it is."""
        if task.row < len(self.routing.flat.past.pairs):
            return
        resources, fastest = self.floor.resources, inf
        for number in self.routing.pairs_of(task.step):
            pair = self.routing.pairs[number]
            time = task.quantity * pair.unit_time + pair.fixed + setup_for(task, pair)
            if not self.may_move(task, number):
                continue
            are_free = self.watch.is_free(resources[pair.machine]) and self.can_take(task, number)
            if time < fastest and are_free and self.has_pieces_and_tools(task, pair):
                fastest = time
                task.assign(self.routing, number)
