"""A supervisor keeps to the plan until something slips, and then makes the best of it."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.expectations import Expectations
from lotsim.sim.policies.offers import Offers
from lotsim.sim.policies.planned_run import ENDED, STAFFED, PlannedRun
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


class Follow(SupervisedOrder):
    """After a slip, a sublot starts only once all that it depends on has started and is staffed.

    So whatever it takes, it will give back, and nothing can deadlock. What is frozen or under way
    keeps its turn. With buffers, all keep their turns, and only those that have room may go ahead.
    """

    def __init__(
        self,
        planned: PlannedRun,
        floor: ShopFloor,
        routing: Routing,
        tasks: Sequence[FloorTask],
        flow: Flow,
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self._planned, self._milestones_met, self._has_slipped = planned, 0, False
        self._frozen_rows = len(routing.flat.past.pairs)
        self._expected = Expectations(self, planned)
        self._offers = Offers(self, planned, self._expected)

    def decide(self, tasks: set[FloorTask]) -> bool:
        if self._has_slipped and self.buffers:
            if changed := super().decide(tasks):
                for task in tasks:
                    self.watch.wake(task)
            changed = changed or self._take_best_offers(tasks)
        elif self._has_slipped:
            frozen = {task for task in tasks if task.row < self._frozen_rows and task in self.ready}
            # Any start may give a frozen sublot its turn, so the others wait for the next review.
            changed = self.supply_pieces(tasks) | super().decide(frozen)
            for task in tasks if changed else ():
                self.watch.wake(task)
            changed = changed or self._take_best_offers(tasks - frozen)
        elif not (changed := super().decide(tasks)) and self._has_missed_a_milestone():
            self._slip()
        if changed:
            self.review_now()
        return changed

    def lacks_only_worker(self, task: FloorTask) -> bool:
        start = self._planned.starts[task.row]
        if self.floor.env.now < start and not self._has_slipped:
            self.watch.until(start)
            return False
        return super().lacks_only_worker(task)

    def start(self, task: FloorTask) -> None:
        self._expected.started(task)
        super().start(task)
        self.watch.signal(task.planned_machine)  # which may have been kept free for it
        self.watch.signal(task.planned_worker)

    def let_go(self, task: FloorTask) -> None:
        super().let_go(task)
        self._expected.ended(task)
        if task.end != self._planned.ends[task.row] and not self._has_slipped:
            self._slip()

    def _has_missed_a_milestone(self) -> bool:
        milestones, now = self._planned.milestones, self.floor.env.now
        while self._milestones_met < len(milestones):
            time, kind, row = milestones[self._milestones_met]
            if time > now:
                self.review_at(time)
                break
            task = self.tasks[row]
            if task in self.queues[task.planned_machine]:
                return True
            if (kind == STAFFED and task.needs_worker) or (kind == ENDED and task in self.running):
                return True
            self._milestones_met += 1
        return False

    def _slip(self) -> None:
        self._has_slipped = True
        for task in self.tasks:
            self.watch.wake(task)
        if self.tools and not self.buffers:
            self.tools.withdraw(t for t in self.tasks[self._frozen_rows :] if t not in self.running)
        self.review_now()

    def _take_best_offers(self, tasks: set[FloorTask]) -> bool:
        self._expected.look_up()
        wanting = (task for task in tasks if task.needs_worker or task in self.ready)
        offers = list(filter(None, map(self._offers.best_for, self.watch.each(wanting))))
        heapify(offers)
        any_taken = False
        while offers:
            old = heappop(offers)
            (task,) = self.watch.each([self.tasks[old.row]])
            offer = self._offers.best_for(task) if any_taken else old
            if offer is None:
                continue
            if offers and offer > offers[0]:
                heappush(offers, offer)
                continue
            any_taken = True
            if task.needs_worker:
                self.take_over(task, offer.pair)
            else:
                task.assign(self.routing, offer.pair)
                self.start(task)
        return any_taken
