"""What policies share that decide after every event, and not once at time 0."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from itertools import count
from math import inf
from operator import attrgetter

import simpy

from lotsim.model.flat import ALL, FULL, NOTHING
from lotsim.sim.deadlock import has_stalled
from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.base import Policy
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow, Routing
from lotsim.sim.rules.crews import Crews
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.handover import Handover
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.rules.tools import Tools
from lotsim.sim.rules.watch import OUTAGE, Watch
from lotsim.sim.task import FloorTask

BY_ROW = attrgetter("row")
# Shifts come and go for ever, so a deadlock need not leave SimPy without events.
_MOST_IDLE_REVIEWS = 200_000
_IDLE_REVIEWS_TO_CHECK = 200


class Supervisor(Policy):
    """Reviews the floor when all else of an instant has happened.

    A sublot gets all that it needs to start together or not at all. One that may have to wait
    for pieces gets no worker whom their makers could need. So nothing can deadlock.

    Whatever says no to a sublot must tell `watch` what could turn that into a yes.
    """

    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self.watch = Watch(floor.env)
        self.ready: dict[FloorTask, simpy.Event] = {}
        """The sublots that wait to start, each with the event that lets it."""
        self.pieces = flow if isinstance(flow, PieceFlow) else None
        self.tools = Tools(floor, routing, self.watch) if floor.shop.tools else None
        self.crews = (
            Crews(floor, routing, self.watch, self.has_all_pieces) if floor.has_crews else None
        )
        hands_over = floor.shop.handover is not None or floor.has_crews
        self.handover = Handover(floor, routing, self.watch, self.can_take) if hands_over else None
        self.operators: dict[FloorTask, int | None] = {}
        """The sublots that are set up, each with the operator whom it waits for, if any."""
        self._numbers = count()  # sets have no order, and runs must repeat
        self.running: dict[FloorTask, int] = {}
        self._short_of_pieces: dict[FloorTask, tuple[int, simpy.Event]] = {}
        self._may_change_hands: set[FloorTask] = set()
        self._reviews: set[float] = set()
        self._idle_reviews, self._idle_since = 0, 0.0
        for resource in floor.resources:
            resource.on_outage = partial(self._outage_booked, resource)
        if self.pieces:
            self.pieces.on_arrival = self._pieces_arrived

    @abstractmethod
    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        """`start` each of these ready sublots whose turn has come. Say whether there was one."""

    @abstractmethod
    def lacks_only_worker(self, task: FloorTask) -> bool:
        """Whether a ready sublot has all else that it needs to start."""

    def is_safe(self, task: FloorTask) -> bool:
        """Whether it is sure to leave its machine, so that it may start out of turn."""
        return True

    def has_turn(self, task: FloorTask) -> bool:
        """With its own worker."""
        return True

    def can_take(self, task: FloorTask, pair: int) -> bool:
        """Whether that pair's worker is free for it, and all whom it needs beside them."""
        if self.crews:
            return self.crews.can_take(task, pair)
        return self.watch.is_free(self.floor.resources[self.routing.pairs[pair].worker])

    def may_move(self, task: FloorTask, pair: int) -> bool:
        """To that pair's machine. A shared load stays where it is, and an oven must have room."""
        machine, rules = self.routing.pairs[pair].machine, self.routing.flat.crews
        if machine == task.way.machine:
            return True
        room = rules.capacity[machine] * FULL or inf
        return len(task.load) == 1 and task.quantity * rules.piece_size[task.step] <= room

    def take_resources(self, task: FloorTask) -> Process:
        env = self.floor.env
        if task.not_before > env.now:
            yield env.at(task.not_before)
        go = self.ready[task] = env.event()
        self.look_at(task)
        yield go

    def has_pieces_and_tools(self, task: FloorTask, pair: PairRow) -> bool:
        if self.pieces and not self.pieces.may_start(task, pair):
            for own in task.load:
                self.watch.on(own.step)
            self.watch.on(self.floor.resources[pair.machine])  # which may come to need a setup
            return False
        return not self.tools or self.tools.are_there_for(task)

    def may_have_own_worker(self, task: FloorTask) -> bool:
        """Not while a sublot that it may have to wait for has lost its worker."""
        pieces, handover = self.pieces, self.handover
        if not (pieces and handover and handover.left) or task.attend == NOTHING:
            return True
        upstream = list(pieces.upstream(task))
        # What has not started may stand behind any earlier sublot, on its machine or for a tool.
        is_early = task.attend == ALL and (
            not all(map(pieces.has_started, upstream)) or pieces.await_makers(task.load)
        )
        if any(map(handover.has_left, upstream)) or (
            is_early and any(other.row < task.row for other in handover.left)
        ):
            self.watch.always()
            return False
        return True

    def may_have_colleague(self, task: FloorTask) -> bool:
        """Only once all that it may have to wait for has started, and has a worker."""
        pieces, handover = self.pieces, self.handover
        if pieces and (
            pieces.await_makers(task.load)
            or any(
                not pieces.has_started(step) or (handover and handover.has_left(step))
                for step in pieces.upstream(task)
            )
        ):
            self.watch.always()
            return False
        return True

    def start(self, task: FloorTask) -> None:
        Turn(task.machine)
        self._take_people(task)
        if self.crews and self.handover and self.crews.phases(task, task.pair).changes_crew:
            self.handover.count_unstaffed(task, 1)
        if self.tools:
            self.tools.request(task)
        if self.pieces:
            self.pieces.started(task)
        self.running[task] = next(self._numbers)
        self.ready.pop(task).succeed()

    def _take_people(self, task: FloorTask) -> None:
        if self.crews:
            self.crews.take(task)
        else:
            Turn(task.worker)

    def change_crew(self, task: FloorTask) -> Process:
        assert self.crews
        assert self.handover
        if not self.crews.phases(task, task.pair).changes_crew:
            return
        since = self.floor.env.now
        self.operators[task] = self.crews.end_setup(task)
        self.handover.count_unstaffed(task, -1)
        self._leave(task)
        self.look_at(task)
        while task.needs_worker:
            yield task.needs_worker
        if self.floor.env.now > since:
            self.floor.log("pause", task, "waiting for an operator", at=since)
            self.floor.log("resume", task)
        task.ask_factors()

    def _leave(self, task: FloorTask) -> None:
        """Its people let go. Those whom an unbroken sublot has booked go on with it at once."""
        assert self.handover
        self.floor.log("leave", task)
        booked = None
        if self.crews:
            booked = self.crews.pass_on(task)
            task.worker = task.crew = self.floor.nobody[task.machine]
        else:
            self.watch.freed(task.worker)
            Policy.release_worker(self, task)
        self.handover.leave(task)
        if booked is not None:
            self.take_over(task, booked)

    def paused(self, task: FloorTask) -> None:
        self._idle_reviews = 0
        if self.handover:
            self.look_at(task)

    def wait_for_pieces(self, task: FloorTask) -> Process:
        env, since, worker = self.floor.env, self.floor.env.now, task.crew
        supplied = env.event()
        self._short_of_pieces[task] = next(self._numbers), supplied
        self.look_at(task)
        yield supplied
        if env.now > since:
            self.floor.log("pause", task, "waiting for pieces", at=since)
            self.floor.log("resume", task)
        if task.crew is not worker:
            task.ask_factors()

    def has_all_pieces(self, task: FloorTask) -> bool:
        return not self.pieces or self.pieces.pieces_there(task) == task.quantity

    def release_worker(self, task: FloorTask) -> None:
        if self.crews:
            self.crews.let_go(task)
            task.worker = task.crew = self.floor.nobody[task.machine]
        else:
            self.watch.freed(task.worker)
            super().release_worker(task)
        self.review_now()

    def let_go(self, task: FloorTask) -> None:
        if self.crews:
            self.crews.let_go(task)
            task.machine.pass_on()
        else:
            super().let_go(task)
            self.watch.freed(task.worker)
        self.watch.signal(task.machine)
        if self.tools:
            self.tools.release(task)
        del self.running[task]
        self.review_now()

    def _pieces_arrived(self, steps: list[int]) -> None:
        for step in steps:
            self.watch.signal(step)
        self.review_now()

    def _outage_booked(self, resource: Resource, begin: float) -> None:
        self.watch.signal((OUTAGE, resource))
        self.review_at(begin)
        if self.handover:  # it may make a present absence a long one
            self.review_now()

    def look_at(self, task: FloorTask) -> None:
        self.watch.wake(task)
        self.review_now()

    def review_now(self) -> None:
        self._idle_reviews = 0
        self.review_at(self.floor.env.now)

    def review_at(self, time: float) -> None:
        if time < inf and time not in self._reviews:
            self._reviews.add(time)
            self.floor.env.at(time, last=True).callbacks.append(self._review)

    def _review(self, _: simpy.Event) -> None:
        self._reviews.discard(self.floor.env.now)
        self._idle_reviews += 1
        if self._idle_reviews == 1:
            self._idle_since = self.floor.env.now
        is_due = not self._idle_reviews % _IDLE_REVIEWS_TO_CHECK
        if is_due and (self._idle_reviews >= _MOST_IDLE_REVIEWS or self._is_stuck()):
            raise self.deadlock()
        tasks = self.watch.changed()
        if self.handover and self._let_absent_workers_go(self.handover, tasks):
            tasks |= self.watch.changed()
        self.decide(tasks)
        self.review_at(self.watch.next_time)

    def _is_stuck(self) -> bool:
        """Whether nothing is at work or on its way, and weeks have passed since the last date."""
        short = self._short_of_pieces
        if any(not (task in short or task.needs_worker) for task in self.running):
            return False
        if self.pieces and self.pieces.has_any_in_transit:
            return False
        return has_stalled(self.floor, self.routing, self.tasks, self._idle_since)

    def decide(self, tasks: set[FloorTask]) -> bool:
        """For those for which something has changed. Say whether anything was done."""
        # Own work comes first, also that which only follows from a start in this instant.
        changed = self.supply_pieces(tasks)
        if self.crews:
            changed = changed or self._staff_the_first(tasks)
            for task in tasks if changed else ():
                self.watch.wake(task)
        elif ready := [task for task in tasks if task in self.ready]:
            changed |= self.start_with_own_workers(ready)
        if self.handover:
            self._may_change_hands |= tasks
            if changed := changed or self._hand_over(self.handover):
                self.review_now()
        return changed

    def _staff_the_first(self, tasks: set[FloorTask]) -> bool:
        """Crews compete for people, so they go in plan order, and one at a time."""
        wanting = (task for task in tasks if task in self.ready or task in self.operators)
        for task in self.watch.each(sorted(wanting, key=BY_ROW)):
            if task.needs_worker:
                pair = self.colleague_for(task, self.operators[task])
                if pair is not None and self.may_have_colleague(task):
                    self.take_over(task, pair)
                    return True
            elif (pair := self.starter_for(task)) is not None:
                task.assign(self.routing, pair)
                self.start(task)
                return True
        return False

    def starter_for(self, task: FloorTask) -> int | None:
        """Its own worker, or if they are not one to start it, the first who is free."""
        crews = self.crews
        assert crews
        if not self.lacks_only_worker(task):
            return None
        if crews.may_lead(task, task.pair):
            pairs = [task.pair] * self.has_turn(task)
        else:
            pairs = self.routing.colleagues(task.pair)
            pairs = [*crews.stated_at(task, pairs, self.floor.env.now)[:1], *pairs]
        pair = next((pair for pair in pairs if crews.can_take(task, pair)), None)
        if pair is None or task.attend != ALL or crews.phases(task, pair).changes_crew:
            return pair
        return pair if self.may_have_colleague(task) else None

    def supply_pieces(self, tasks: set[FloorTask]) -> bool:
        short, watch, supplied = self._short_of_pieces, self.watch, False
        if not short:
            return False
        assert self.pieces
        for task in watch.each(sorted(filter(short.__contains__, tasks), key=short.__getitem__)):
            self.pieces.supply(task)
            for own in task.load:
                watch.on(own.step)
            may_run = not task.needs_worker and task.can_run()
            if may_run and watch.is_there(task.machine) and watch.is_there(task.crew):
                short.pop(task)[1].succeed()
                supplied = True
        return supplied

    def _let_absent_workers_go(self, handover: Handover, tasks: set[FloorTask]) -> bool:
        short, any_left = self._short_of_pieces, False
        still = [task for task in tasks if (task.paused or task in short) and not task.needs_worker]
        for task in self.watch.each(sorted(still, key=self.running.__getitem__)):
            if any(map(handover.is_away_for_long, task.crew.members)):
                any_left = True
                self._leave(task)
                if task.paused:
                    task.paused.interrupt()
        return any_left

    def _hand_over(self, handover: Handover) -> bool:
        tasks, self._may_change_hands = self._may_change_hands, set()
        unstaffed = [task for task in self.watch.each(tasks) if self.wants_anyone(handover, task)]
        any_taken = False
        for task in self.watch.each(sorted(unstaffed, key=BY_ROW)):
            pair = self.colleague_for(task)
            if pair is None or not self.may_have_colleague(task):
                continue
            any_taken = True
            if task.needs_worker:
                self.take_over(task, pair)
            # Under `dispatch`, two may have waited for one machine or tool.
            elif self.lacks_only_worker(task):
                task.assign(self.routing, pair)
                self.start(task)
        return any_taken

    def wants_anyone(self, handover: Handover, task: FloorTask) -> bool:
        if not task.needs_worker:
            is_due = task in self.ready and self.lacks_only_worker(task)
            return is_due and handover.is_away_for_long(task.worker)
        operator = self.operators.get(task)
        if operator is None:
            return True
        return handover.is_away_for_long(self.floor.resources[self.routing.pairs[operator].worker])

    def colleague_for(self, task: FloorTask, usual: int | None = None) -> int | None:
        assert self.handover
        return self.handover.colleague_for(task, usual)

    def take_over(self, task: FloorTask, pair: int) -> None:
        assert self.handover
        taken = self.handover.take_over(task, pair)
        self._take_people(task)
        self.operators.pop(task, None)
        self.floor.log("take_over", task)
        self.watch.wake(task)
        taken.succeed()
