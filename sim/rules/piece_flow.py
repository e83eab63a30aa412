"""Pieces that go on in transfer batches or after a wait, and operations that need other jobs."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from math import inf

import simpy

from lotsim.model.flat import SETUP_ONLY
from lotsim.sim.environment import Environment
from lotsim.sim.routing import PairRow, Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.materials import Materials
from lotsim.sim.rules.setups import setup_for
from lotsim.sim.task import FloorTask


class PieceFlow(Flow):
    """Counts the pieces that reach each operation. A supervisor hands them to its sublots."""

    def __init__(
        self, env: Environment, routing: Routing, tasks: Sequence[FloorTask], in_turn: int
    ) -> None:
        """The first `in_turn` sublots claim in plan order. The others must `claim` to start."""
        super().__init__(env, routing, tasks)
        self.on_arrival: Callable[[list[int]], object] = lambda _: None
        """Hears of the operations that may have got something."""
        self._steps = routing.steps
        self._arrived = [step.there for step in self._steps]
        self._needs_left = [len(step.needs) for step in self._steps]
        self._unstarted = list(self._unfinished)
        self._all_started = [env.event() for _ in self._steps]
        self._sent = dict.fromkeys(tasks, 0)
        self._claimed_before: dict[FloorTask, int] = {}
        self._claimed = [0] * len(self._steps)
        for step, time, pieces in routing.coming:
            self._needs_left[step] += not pieces
            env.at(time).callbacks.append(partial(self._come, step, pieces))
        self._in_transit = [0] * len(self._steps)
        self._in_transit_in_all = 0
        self.materials = Materials(routing) if routing.flat.has_materials else None
        self._of_step: dict[int, list[FloorTask]] = defaultdict(list)
        if self.materials:
            for task in tasks:
                self._of_step[task.step].append(task)
            for time, users in self.materials.receipts():
                env.at(time).callbacks.append(partial(self._received, users))
        for task in tasks[:in_turn]:
            self.claim(task)

    def claim(self, task: FloorTask) -> None:
        """Its pieces and its material, after all that have claimed so far."""
        self._claimed_before[task] = self._claimed[task.step]
        self._claimed[task.step] += 0 if task.way.has_pieces else task.quantity
        if self.materials:
            self.materials.claim(task)

    def withdraw(self, task: FloorTask) -> None:
        """Take back the last claim."""
        self._claimed[task.step] = self._claimed_before.pop(task)
        if self.materials:
            self.materials.withdraw(task)

    def _come(self, step: int, pieces: int, _: simpy.Event) -> None:
        """Pieces that were on their way when the run began. None stand for the end of a wait."""
        self._arrived[step] += pieces
        self._needs_left[step] -= not pieces
        self.on_arrival([step])

    def _received(self, users: list[int], _: simpy.Event) -> None:
        self.on_arrival(users)

    @property
    def has_pieces_in_transit(self) -> bool:
        return self._in_transit_in_all > 0

    @property
    def has_any_in_transit(self) -> bool:
        return any(self._in_transit)

    def _wait(self, step: int) -> float:
        return self._steps[step].wait

    def lot_for(self, task: FloorTask) -> None:
        return None

    def pieces_there(self, task: FloorTask) -> int:
        """Of its own, and none without its material. Sublots claim both in plan order."""
        if len(task.load) > 1 and any(self.pieces_there(t) < t.quantity for t in task.load[1:]):
            return 0
        if task.way.has_pieces:
            return task.quantity
        if self._needs_left[task.step]:
            return 0
        if self.materials and self.materials.time_for(task) > self._env.now:
            return 0
        claimed = self._claimed_before.get(task, self._claimed[task.step])
        return max(0, min(task.quantity, self._arrived[task.step] - claimed))

    def have_come(self, task: FloorTask, pieces: int) -> bool:
        there = self._arrived[task.step] - self._claimed_before[task]
        return task.way.has_pieces or there >= pieces

    def awaits_others(self, task: FloorTask) -> bool:
        """Whether a job that it needs, or a wait from before the run, has yet to end."""
        return self._needs_left[task.step] > 0 and not task.way.has_pieces

    def may_start(self, task: FloorTask, pair: PairRow) -> bool:
        there, machine = self.pieces_there(task), task.floor.resources[pair.machine]
        if there == task.quantity:
            return True
        if task.attend == SETUP_ONLY or setup_for(task, pair):
            return there > 0 or machine.setup_ahead
        return there > 0 and not pair.runs_as_one_load

    def supply(self, task: FloorTask) -> None:
        task.missing = task.quantity - self.pieces_there(task)

    def started(self, task: FloorTask) -> None:
        self.supply(task)
        for own in task.load:
            self._unstarted[own.step] -= 1
            if not self._unstarted[own.step]:
                self._all_started[own.step].succeed()

    def starts_before(self, task: FloorTask) -> list[simpy.Event]:
        """They happen when all that it directly depends on have started."""
        steps = (own.step for own in task.load if not own.way.has_pieces)
        return [self._all_started[step] for own in steps for step in self.steps_before(own)]

    def upstream(self, task: FloorTask) -> Iterator[int]:
        """The unfinished operations that it depends on, however indirectly."""
        waiting, seen = [own.step for own in task.load if not own.way.has_pieces], set()
        while waiting:
            for step in self.steps_before(waiting.pop()):
                if self._unfinished[step] and step not in seen:
                    seen.add(step)
                    waiting.append(step)
                    yield step

    def has_started(self, step: int) -> bool:
        """And waits for no parts that have yet to be made."""
        return not (self._unstarted[step] or self.await_makers(self._of_step.get(step, ())))

    def await_makers(self, tasks: Iterable[FloorTask]) -> bool:
        """Whether any needs parts that have yet to be made."""
        materials = self.materials
        return materials is not None and any(materials.time_for(task) == inf for task in tasks)

    def send_batch(self, task: FloorTask) -> None:
        made = task.quantity - task.not_begun
        if task.transfer and not made % task.transfer:
            self._send(task.step, made - self._sent[task])
            self._sent[task] = made

    def send_rest(self, task: FloorTask) -> None:
        super().send_rest(task)
        if task.transfer:
            self._send(task.step, task.quantity - self._sent[task])
        elif not self._unfinished[task.step]:
            self._send(task.step, self._steps[task.step].lot)

    def steps_before(self, step: int) -> list[int]:
        own = self._steps[step]
        return [step - 1] * own.follows + [self._routing.last_steps[job] for job in own.needs]

    def _send(self, step: int, pieces: int) -> None:
        self._in_transit[step] += 1
        self._in_transit_in_all += 1
        if wait := self._steps[step].wait:
            arrival = self._env.at(self._env.now + wait)
            arrival.callbacks.append(lambda _: self._arrive(step, pieces))
        else:
            self._arrive(step, pieces)

    def _arrive(self, step: int, pieces: int) -> None:
        """`step` is the operation that they come from."""
        if step + 1 < len(self._steps) and self._steps[step + 1].follows:
            in_batches = self._routing.transfers[step]
            self._arrived[step + 1] += pieces if in_batches else self._steps[step + 1].awaited
        self._in_transit[step] -= 1
        self._in_transit_in_all -= 1
        is_whole = not (self._unfinished[step] or self._in_transit[step])
        dependents = self._steps[step].dependents * is_whole
        for dependent in dependents:
            self._needs_left[dependent] -= 1
        users = self.materials.give(step, pieces) if self.materials else []
        self.on_arrival([step + 1, *dependents, *users])
