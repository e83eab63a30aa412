"""What policies share that decide after every event, and not once at time 0."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from math import inf

import simpy

from lotsim.model.flat import ALL, NOTHING
from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.routing import PairRow, Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.handover import Handover
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.rules.presence import Presence
from lotsim.sim.rules.tools import Tools
from lotsim.sim.task import FloorTask


class Supervisor(Policy):
    """Reviews the floor when all else of an instant has happened.

    A sublot gets all that it needs to start together or not at all. One that may have to wait
    for pieces gets no worker whom their makers could need. So nothing can deadlock.
    """

    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self.presence = Presence(floor.env)
        self.ready: dict[FloorTask, simpy.Event] = {}
        """The sublots that wait to start, each with the event that lets it."""
        self.pieces = flow if isinstance(flow, PieceFlow) else None
        self.tools = Tools(floor, routing) if floor.shop.tools else None
        self._running: dict[FloorTask, None] = {}
        self._short_of_pieces: dict[FloorTask, simpy.Event] = {}
        self._reviews: set[float] = set()
        hands_over = floor.shop.handover is not None
        self._handover = Handover(floor, routing, self.presence) if hands_over else None
        for resource in floor.resources:
            resource.on_outage = self._outage_booked
        if self.pieces:
            self.pieces.on_arrival = self._review_now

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
        self._review_now()
        yield go

    def has_pieces_and_tools(self, task: FloorTask, pair: PairRow) -> bool:
        if self.pieces and not self.pieces.may_start(task, pair):
            return False
        return not self.tools or self.tools.are_there_for(task)

    def may_have_own_worker(self, task: FloorTask) -> bool:
        """Not while a sublot that it may have to wait for has lost its worker."""
        if not (self.pieces and self._handover) or task.attend == NOTHING:
            return True
        left = [other for other in self._running if other.needs_worker]
        upstream = set(self.pieces.upstream(task)) if left else set()
        if any(other.step in upstream for other in left):
            return False
        # What has not started may stand behind any earlier sublot, on its machine or for a tool.
        is_early = task.attend == ALL and not all(map(self.pieces.has_started, upstream))
        return not (is_early and any(other.row < task.row for other in left))

    def _may_have_colleague(self, task: FloorTask) -> bool:
        if not self.pieces:
            return True
        upstream = set(self.pieces.upstream(task))
        left = any(other.needs_worker and other.step in upstream for other in self._running)
        return not left and all(map(self.pieces.has_started, upstream))

    def start(self, task: FloorTask) -> None:
        Turn(task.machine), Turn(task.worker)
        if self.tools:
            self.tools.request(task)
        if self.pieces:
            self.pieces.started(task)
        self._running[task] = None
        self.ready.pop(task).succeed()

    def paused(self, task: FloorTask) -> None:
        if self._handover:
            self._review_now()

    def wait_for_pieces(self, task: FloorTask) -> Process:
        env, since, worker = self.floor.env, self.floor.env.now, task.worker
        supplied = self._short_of_pieces[task] = env.event()
        self._review_now()
        yield supplied
        if env.now > since:
            self.floor.log("pause", task, "waiting for pieces", at=since)
            self.floor.log("resume", task)
        if task.worker is not worker:
            task.ask_factors()

    def has_all_pieces(self, task: FloorTask) -> bool:
        return not self.pieces or self.pieces.pieces_there(task) == task.quantity

    def release_worker(self, task: FloorTask) -> None:
        super().release_worker(task)
        self._review_now()

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        if self.tools:
            self.tools.release(task)
        del self._running[task]
        self._review_now()

    def _outage_booked(self, begin: float) -> None:
        self._review_at(begin)
        if self._handover:  # it may make a present absence a long one
            self._review_now()

    def _review_now(self) -> None:
        self._review_at(self.floor.env.now)

    def _review_at(self, time: float) -> None:
        if time < inf and time not in self._reviews:
            self._reviews.add(time)
            self.floor.env.at(time, last=True).callbacks.append(self._review)

    def _review(self, _: simpy.Event) -> None:
        handover = self._handover
        self._reviews.discard(self.floor.env.now)
        self.presence.next_change = inf
        if handover:
            self._let_absent_workers_go(handover)
        # Own work comes first, also that which only follows from a start in this instant.
        changed = self._supply_pieces() | self.start_with_own_workers()
        if handover and (changed or self._hand_over(handover)):
            self._review_now()
        self._review_at(self.presence.next_change)

    def _supply_pieces(self) -> bool:
        is_there, supplied = self.presence.is_there, False
        for task in list(self._short_of_pieces):
            assert self.pieces
            self.pieces.supply(task)
            may_run = not task.needs_worker and task.can_run()
            if may_run and is_there(task.machine) and is_there(task.worker):
                self._short_of_pieces.pop(task).succeed()
                supplied = True
        return supplied

    def _let_absent_workers_go(self, handover: Handover) -> None:
        for task in self._running:
            stands_still = task.paused or task in self._short_of_pieces
            if stands_still and not task.needs_worker and handover.is_away_for_long(task.worker):
                self.floor.log("leave", task)
                super().release_worker(task)
                task.needs_worker = self.floor.env.event()
                if task.paused:
                    task.paused.interrupt()

    def _hand_over(self, handover: Handover) -> bool:
        left = [task for task in self._running if task.needs_worker]
        waiting = [t for t in self.waiting_for_workers() if handover.is_away_for_long(t.worker)]
        any_taken = False
        for task in sorted(left + waiting, key=lambda task: task.row):
            pair = handover.colleague_for(task, left)
            if pair is None or not self._may_have_colleague(task):
                continue
            any_taken = True
            if task.needs_worker:
                self._take_over(task, pair, task.needs_worker)
            # Under `dispatch`, two may have waited for one machine or tool.
            elif not task.machine.users and self.has_pieces_and_tools(task, task.way):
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
