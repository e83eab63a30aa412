"""Plan order in a shop with floor rules, where who is free cannot be told at time 0."""

from collections import OrderedDict, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from itertools import chain

from lotsim.sim.deadlock import Wait, wait_for_room, wait_for_supply
from lotsim.sim.environment import Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervisor import BY_ROW, Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.buffers import Buffers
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
        self.buffers = (
            Buffers(floor, routing, tasks, self.watch) if routing.flat.has_buffers else None
        )
        self._swapping: list[FloorTask] = []
        """Those of a swap that have found their people, and so count as started."""

    def is_next(self, task: FloorTask, resource: Resource) -> bool:
        return next(iter(self.queues[resource])) is task

    def has_turn(self, task: FloorTask) -> bool:
        return next(own for own in self.queues[task.worker] if own not in self._swapping) is task

    def is_safe(self, task: FloorTask) -> bool:
        if self.buffers and self.buffers.lacking_room(task):
            self.watch.always()
            return False
        return True

    def holds_back(self, task: FloorTask) -> bool:
        """Asked just as it could start."""
        return False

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
        if self.holds_back(task):
            return
        super().start(task)
        if self.buffers:
            self.buffers.started(task)
        # One that a colleague starts leaves its own worker's queue from the middle.
        for resource in (task.planned_machine, task.planned_worker):
            queue = self.queues[resource]
            del queue[task]
            if queue:
                self.watch.wake(next(iter(queue)))

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        if self.buffers:
            self.buffers.ended(task)

    def decide(self, tasks: set[FloorTask]) -> bool:
        changed = super().decide(tasks)
        if self.buffers and (changed := changed or self._swap(self.buffers)):
            self.review_now()
        return changed

    def _swap(self, buffers: Buffers) -> bool:
        """Blocked machines trade their pieces: the sublots that are next on them start at once."""
        queues = (self.queues[machine] for machine in buffers.blocked)
        heads = sorted((next(iter(queue)) for queue in queues if queue), key=BY_ROW)
        with buffers.as_if_cleared():
            ready = self.watch.each(task for task in heads if task in self.ready)
            heads = [task for task in ready if self.lacks_only_worker(task)]
            while swap := buffers.smallest_swap(heads):
                pairs = self._pairs_for(swap)
                if len(pairs) == len(swap):
                    break
                heads.remove(swap[len(pairs)])
        if swap and not any([self.holds_back(task) for task in swap]):  # noqa: C419
            buffers.clear_for(swap)
            for task, pair in zip(self.watch.each(swap), pairs, strict=True):
                task.assign(self.routing, pair)
                self.start(task)
        return bool(swap)

    def _pairs_for(self, swap: list[FloorTask]) -> list[int]:
        """Up to the first sublot for which nobody is left."""
        pairs = []
        with ExitStack() as people:
            for task in self.watch.each(swap):
                if (pair := self._pair_to_start(task)) is None:
                    break
                pairs.append(pair)
                self._swapping.append(task)
                if self.crews:
                    people.enter_context(self.crews.set_aside(task, pair))
                else:
                    worker = self.floor.resources[self.routing.pairs[pair].worker]
                    Turn(worker)
                    people.callback(worker.pass_on)
        self._swapping.clear()
        return pairs

    def _pair_to_start(self, task: FloorTask) -> int | None:
        if self.crews:
            if (pair := self.starter_for(task)) is not None:
                return pair
        elif self.has_turn(task) and self.watch.is_free(task.worker):
            return task.pair if self.may_have_own_worker(task) else None
        if self.handover and self.wants_anyone(self.handover, task):
            return self.colleague_for(task) if self.may_have_colleague(task) else None
        return None

    def awaited_by(self, task: FloorTask) -> Wait | None:
        blocked = self.buffers.blocked if self.buffers else {}
        if task.machine in blocked and task not in self.running:
            assert self.buffers
            stuck = self.buffers.lacking_room(blocked[task.machine])[0]
            return wait_for_room(stuck, self.routing, self._waiting())
        if self.pieces and (wait := wait_for_supply(task, self.pieces, self.routing)):
            may_start = task not in self.running and self.pieces.may_start(task, task.way)
            if not may_start:
                return wait
        for resource in (task.machine, task.worker) if task not in self.running else ():
            holders = (own for own in self.running if resource in (own.machine, *own.crew.members))
            if (ahead := next(chain(holders, self.queues[resource]), task)) is not task:
                return Wait(f"{resource.name}, behind", ahead)
        if self.tools and (holder := self.tools.ahead_of(task)):
            return Wait("a tool, behind", holder)
        return None

    def _waiting(self) -> list[FloorTask]:
        return [own for own in self.flow.unfinished() if (own.leader or own) not in self.running]
