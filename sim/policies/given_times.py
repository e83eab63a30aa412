"""A floor on which some sublots' times are facts, and the others fit in around them."""

from collections.abc import Callable, Sequence
from functools import partial

import simpy

from lotsim.model.crews import WHOLE
from lotsim.model.schedule import Stint, TimedSublot
from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervisor import BY_ROW, Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


class GivenTimes(Supervisor):
    """A sublot without given times starts as soon as it can, with its own machine and worker."""

    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        super().__init__(floor, routing, tasks, flow)
        self.on_turn: Callable[[FloorTask], bool] = lambda _: True
        """Hears that a sublot could start, and says whether it is to be simulated from there."""

    def start_with_own_workers(self, tasks: list[FloorTask]) -> bool:
        started = False
        for task in self.watch.each(sorted(tasks, key=BY_ROW)):
            has_worker = self.watch.is_free(task.worker) and self.may_have_own_worker(task)
            if has_worker and self.lacks_only_worker(task):
                self.start(task)
                started = True
        return started

    def lacks_only_worker(self, task: FloorTask) -> bool:
        return self.watch.is_free(task.machine) and self.has_pieces_and_tools(task, task.way)

    def start(self, task: FloorTask) -> None:
        if self.on_turn(task):
            super().start(task)
        else:
            self.ready.pop(task).succeed()

    def finds_all(self, task: FloorTask, given: TimedSublot) -> bool:
        """Whether nothing that it needs to start is taken or missing. Time off does not count."""
        assert self.pieces
        first = (s for s in given.stints or () if s.start <= given.start < s.end)
        people = (worker for stint in first for worker in self._people(stint))
        room = WHOLE - self._share(task)
        if task.machine.users or any(own.users or own.claimed > room for own in people):
            return False
        next(self.watch.each([task]))
        has_tools = not self.tools or self.tools.are_there_for(task)
        return has_tools and bool(self.pieces.pieces_there(task) or task.machine.setup_ahead)

    def hold(self, task: FloorTask, given: TimedSublot) -> None:
        """From now on it has what its stints say. What is taken, it gets as soon as it is free."""
        env, stints = self.floor.env, given.stints or ()
        if machine := self.floor.machines.get(given.machine):
            self._hold(machine, given.end)
        if self.tools:
            self.tools.request(task)
            env.at(given.end).callbacks.append(partial(self._give_back_tools, task))
        for stint, following in zip(stints, (*stints[1:], None), strict=False):
            stays = self.handover is None and following and following.people == stint.people
            end = following.start if following and stays else stint.end
            take = partial(self._hold_people, task, stint, end)
            if stint.start <= env.now:
                take(None)
            else:
                env.at(stint.start).callbacks.append(take)

    def _people(self, stint: Stint) -> list[Resource]:
        return [self.floor.workers[name] for name in stint.people if name in self.floor.workers]

    def _share(self, task: FloorTask) -> int:
        """Stints are not told apart into setup and run, so it is the smaller."""
        crews = self.routing.setup_crews[task.step], self.routing.run_crews[task.step]
        return int(WHOLE * min(1.0, *crews))

    def _hold_people(self, task: FloorTask, stint: Stint, end: float, _: object) -> None:
        for worker in self._people(stint) if end > self.floor.env.now else ():
            if self.crews:
                worker.claimed += self._share(task)
                self.floor.env.at(end).callbacks.append(partial(self._unclaim, task, worker))
            else:
                self._hold(worker, end)

    def _unclaim(self, task: FloorTask, worker: Resource, _: simpy.Event) -> None:
        worker.claimed -= self._share(task)
        self._freed(worker)

    def _hold(self, resource: Resource, end: float) -> None:
        def until_then(turn: Turn) -> Process:
            yield turn
            yield self.floor.env.at(end)
            resource.pass_on()
            self._freed(resource)

        self.floor.env.process(until_then(Turn(resource)))

    def _give_back_tools(self, task: FloorTask, _: simpy.Event) -> None:
        assert self.tools
        self.tools.withdraw([task])
        self.review_now()

    def _freed(self, resource: Resource) -> None:
        self.watch.signal(resource)
        self.review_now()
