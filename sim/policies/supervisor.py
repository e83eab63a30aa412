"""What policies share that decide after every event, and not once at time 0."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from math import inf

import simpy

from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.routing import Routing
from lotsim.sim.rules.handover import Handover
from lotsim.sim.rules.presence import Presence
from lotsim.sim.task import FloorTask


class Supervisor(Policy):
    """Reviews the floor when all else of an instant has happened.

    A sublot gets all that it needs to start together or not at all, so nothing can deadlock.
    """

    def __init__(self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask]) -> None:
        super().__init__(floor, routing, tasks)
        self.presence = Presence(floor.env)
        self.ready: dict[FloorTask, simpy.Event] = {}
        """The sublots that wait to start, each with the event that lets it."""
        self._running: dict[FloorTask, None] = {}
        self._reviews: set[float] = set()
        hands_over = floor.shop.handover is not None
        self._handover = Handover(floor, routing, self.presence) if hands_over else None
        for resource in floor.resources:
            resource.on_outage = self._outage_booked

    @abstractmethod
    def start_with_own_workers(self) -> bool:
        """`start` every sublot whose turn has come, and say whether there was one."""

    @abstractmethod
    def waiting_for_workers(self) -> Iterable[FloorTask]:
        """The sublots that lack nothing to start but their worker."""

    def take_resources(self, task: FloorTask) -> Process:
        env = self.floor.env
        if task.not_before > env.now:
            yield env.at(task.not_before)
        go = self.ready[task] = env.event()
        self._review_at(env.now)
        yield go

    def start(self, task: FloorTask) -> None:
        Turn(task.machine), Turn(task.worker)
        self._running[task] = None
        self.ready.pop(task).succeed()

    def paused(self, task: FloorTask) -> None:
        if self._handover:
            self._review_at(self.floor.env.now)

    def release_worker(self, task: FloorTask) -> None:
        super().release_worker(task)
        self._review_at(self.floor.env.now)

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        del self._running[task]
        self._review_at(self.floor.env.now)

    def _outage_booked(self, begin: float) -> None:
        self._review_at(begin)
        if self._handover:  # it may make a present absence a long one
            self._review_at(self.floor.env.now)

    def _review_at(self, time: float) -> None:
        if time < inf and time not in self._reviews:
            self._reviews.add(time)
            self.floor.env.at(time, last=True).callbacks.append(self._review)

    def _review(self, _: simpy.Event) -> None:
        now, handover = self.floor.env.now, self._handover
        self._reviews.discard(now)
        self.presence.next_change = inf
        if handover:
            self._let_absent_workers_go(handover)
        # Own work comes first, also that which only follows from a start in this instant.
        started = self.start_with_own_workers()
        if handover and (started or self._hand_over(handover)):
            self._review_at(now)
        self._review_at(self.presence.next_change)

    def _let_absent_workers_go(self, handover: Handover) -> None:
        for task in self._running:
            if task.paused and not task.needs_worker and handover.is_away_for_long(task.worker):
                self.floor.log("leave", task)
                super().release_worker(task)
                task.needs_worker = self.floor.env.event()
                task.paused.interrupt()

    def _hand_over(self, handover: Handover) -> bool:
        left = [task for task in self._running if task.needs_worker]
        waiting = [t for t in self.waiting_for_workers() if handover.is_away_for_long(t.worker)]
        any_taken = False
        for task in sorted(left + waiting, key=lambda task: task.row):
            pair = handover.colleague_for(task, started=bool(task.needs_worker))
            if pair is None:
                continue
            any_taken = True
            if task.needs_worker:
                self._take_over(task, pair, task.needs_worker)
            elif not task.machine.users:  # under `dispatch`, two may wait for one machine
                task.assign(self.routing, pair)
                self.start(task)
        return any_taken

    def _take_over(self, task: FloorTask, pair: int, taken: simpy.Event) -> None:
        task.worker.dismiss()
        task.assign(self.routing, pair)
        Turn(task.worker)
        self.floor.log("take_over", task)
        task.needs_worker = None
        taken.succeed()
