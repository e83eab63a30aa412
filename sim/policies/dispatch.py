"""A supervisor starts whatever is ready, and works round outages."""

from collections.abc import Sequence
from math import inf

from lotsim.sim.environment import Process
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.policies.supervisor import BY_ROW, Supervisor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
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
            if _is_disturbed(self, task):
                if not self.may_have_own_worker(task):
                    continue
                self._reassign(task)
            may_start = self.lacks_only_worker(task) and watch.is_free(task.worker)
            if may_start and self.may_have_own_worker(task):
                self.start(task)
                started = True
        return started

    def starter_for(self, task: FloorTask) -> int | None:
        if _is_disturbed(self, task):
            self._reassign(task)
        return super().starter_for(task)

    def lacks_only_worker(self, task: FloorTask) -> bool:
        # Set up ahead, it could hold what the makers of its parts need.
        if self.routing.flat.has_made_parts and not self.may_have_colleague(task):
            return False
        return self.watch.is_free(task.machine) and self.has_pieces_and_tools(task, task.way)

    def _reassign(self, task: FloorTask) -> None:
        if (pair := _fastest_free_pair(self, task)) is not None:
            task.assign(self.routing, pair)


class DispatchWithinRoom(SupervisedOrder):
    """With buffers, a sublot goes out of turn only if it is sure to end and leave its machine."""

    def decide(self, tasks: set[FloorTask]) -> bool:
        changed = super().decide(tasks) or self._start_one_out_of_turn(tasks)
        if changed:
            for task in tasks:
                self.watch.wake(task)
            self.review_now()
        return changed

    def _start_one_out_of_turn(self, tasks: set[FloorTask]) -> bool:
        waiting = (task for task in tasks if task in self.ready)
        for task in self.watch.each(sorted(waiting, key=BY_ROW)):
            if _is_disturbed(self, task):
                pair = _fastest_free_pair(self, task)
            else:
                pair = task.pair if _is_free(self, task, task.pair) else None
            if pair is not None and self.is_safe(task) and self.may_have_colleague(task):
                task.assign(self.routing, pair)
                self.start(task)
                return True
        return False


def dispatch(floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow) -> Policy:
    policy = DispatchWithinRoom if routing.flat.has_buffers else Dispatch
    return policy(floor, routing, tasks, flow)


def _is_disturbed(policy: Supervisor, task: FloorTask) -> bool:
    return policy.watch.is_disturbed(task.machine) or policy.watch.is_disturbed(task.worker)


def _is_free(policy: Supervisor, task: FloorTask, number: int) -> bool:
    pair = policy.routing.pairs[number]
    has_machine = policy.watch.is_free(policy.floor.resources[pair.machine])
    return has_machine and policy.can_take(task, number) and policy.has_pieces_and_tools(task, pair)


def _fastest_free_pair(policy: Supervisor, task: FloorTask) -> int | None:
    """What has started stays where it is."""
    if task.row < len(policy.routing.flat.past.pairs):
        return None
    best, fastest = None, inf
    for number in policy.routing.pairs_of(task.step):
        pair = policy.routing.pairs[number]
        time = task.quantity * pair.unit_time + pair.fixed + setup_for(task, pair)
        if time < fastest and policy.may_move(task, number) and _is_free(policy, task, number):
            best, fastest = number, time
    return best
