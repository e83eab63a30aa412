"""The policy that starts nothing by itself, and lists what could start."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from math import inf

import simpy

from lotsim.model.flat import FULL
from lotsim.sim.deadlock import DeadlockError, Wait, deadlock, wait_for_room, wait_for_supply
from lotsim.sim.environment import Process
from lotsim.sim.floor import ShopFloor
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.policies.supervisor import Supervisor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.setups import setup_time
from lotsim.sim.stepping.choice import Choice, work_after
from lotsim.sim.stepping.company import Start, fill_load, set_aside
from lotsim.sim.stepping.room import FirstComeBuffers
from lotsim.sim.task import FloorTask

_ANYONE = -1  # as a planned pair, for the run after a setter
_FIX = "choose otherwise, split the lots in another way, or give the buffers more room"


class Chooser(SupervisedOrder):
    """The order of the starts is the plan: a sublot claims pieces and material as it starts.

    What is under way or frozen keeps its turn, and started sublots get workers first.
    """

    buffers: FirstComeBuffers | None

    def __init__(
        self,
        floor: ShopFloor,
        routing: Routing,
        tasks: Sequence[FloorTask],
        flow: Flow,
        by_due_date: bool = False,
    ) -> None:
        """`by_due_date` lists only the choices that are due first, which is much quicker."""
        flat = routing.flat
        self._in_turn = tasks[: len(flat.past.pairs)]
        super().__init__(floor, routing, self._in_turn, flow)
        self.tasks = tasks
        if flat.has_buffers:
            self.buffers = FirstComeBuffers(floor, routing, self._in_turn, self.watch)
        self.waiting: dict[FloorTask, simpy.Event] = {}
        """As `ready`, for the sublots that are to be chosen."""
        self.started = list(self._in_turn)
        self.choices: list[Choice] = []
        self._pairs: list[int] = []
        self._to_look_at: set[FloorTask] = set()
        self._asked: dict[tuple[int, ...], tuple[FloorTask, list[bool]]] = {}
        self._woken_with: dict[FloorTask, set[FloorTask]] = defaultdict(set)
        self._own = tasks[len(self._in_turn) :]
        self._alike: dict[tuple[int, int], list[FloorTask]] = defaultdict(list)
        """The unstarted sublots of one operation and size. Only the first is offered."""
        for task in self._own:
            self._alike[task.step, task.quantity].append(task)
        self._behind_a_twin = {task for own in self._alike.values() for task in own[1:]}
        self._capacities: list[float] = flat.crews.capacity.tolist()
        self._for_oven: dict[int, dict[FloorTask, None]] = defaultdict(dict)
        jobs, after = flat.operations.job, work_after(routing, self._own)
        dues, weights = flat.jobs.due[jobs].tolist(), flat.jobs.weight[jobs].tolist()
        self._urgency = list(zip(dues, weights, after, strict=True))
        self._dues = [dues[task.step] if by_due_date else 0.0 for task in tasks]
        receipts = self.pieces.materials.receipts() if self.pieces and self.pieces.materials else ()
        dates = [task.not_before for task in self._in_turn] + [
            time for _, time, _ in routing.coming
        ]
        self._last_date = max([0.0, *dates, *(time for time, _ in receipts)])

    def take_resources(self, task: FloorTask) -> Process:
        env = self.floor.env
        if task.row < len(self._in_turn):
            yield from super().take_resources(task)
            return
        if self.pieces and (starts := self.pieces.starts_before(task)):
            yield env.all_of(starts)
        if task.not_before > env.now:
            self._last_date = max(self._last_date, task.not_before)
            yield env.at(task.not_before)
        go = self.waiting[task] = env.event()
        for oven in self._ovens_of(task):
            oven[task] = None
        self.look_at(task)
        yield go

    def _ovens_of(self, task: FloorTask) -> list[dict[FloorTask, None]]:
        machines = self.routing.by_machine(task.step) if self.routing.flat.has_loads else ()
        return [self._for_oven[machine] for machine, _ in machines if self._capacities[machine]]

    @property
    def expects_more(self) -> bool:
        """Whether anything is under way or known to come, without a new start."""
        if self.running or self.floor.env.now < self._last_date or self.watch.next_time < inf:
            return True
        return bool(self.pieces and self.pieces.has_pieces_in_transit)

    def decide(self, tasks: set[FloorTask]) -> bool:
        self._to_look_at |= tasks
        for task in tasks if self._woken_with else ():
            self._to_look_at.update(self._woken_with.pop(task, ()))
        has_own_duties = self._in_turn or self.handover or self.pieces
        if has_own_duties and super().decide({task for task in tasks if task not in self.waiting}):
            self.review_now()
            return True
        self._list_choices()
        if not (self.choices or self.expects_more or self.flow.all_done.triggered):
            raise self.deadlock()
        return False

    def _list_choices(self) -> None:
        """Of those that had one last time, or for which something has changed."""
        resources, ways, watch = self.floor.resources, self.routing.pairs, self.watch
        tasks = [t for t in self._to_look_at - self._behind_a_twin if t in self.waiting]
        self._to_look_at = offered = set()
        self._asked.clear()
        self.choices, self._pairs = choices, pairs = list[Choice](), list[int]()
        dues, first_due = self._dues, inf
        for task in watch.each(sorted(tasks, key=lambda task: (dues[task.row], task.row))):
            if dues[task.row] > first_due:
                offered.add(task)
                continue
            for number, colleagues in self.routing.by_machine(task.step):
                machine = resources[number]
                if watch.is_free(machine):
                    free = self._free_pairs(task, machine, colleagues)
                elif self.buffers and machine in self.buffers.blocked:
                    free = self._pairs_in_swaps(self.buffers, task, machine, colleagues)
                else:
                    continue
                if not free:
                    continue
                offered.add(task)
                first_due = dues[task.row]
                pairs += free
                setup = setup_time(machine, ways[free[0]]) if self.floor.has_setups else 0.0
                what = task.job, task.operation, task.quantity, machine.name
                rest = setup, *self._urgency[task.step], task.row
                for pair in free:
                    way = ways[pair]
                    time = setup + way.fixed + task.quantity * way.unit_time
                    who = resources[way.worker].name or None, time
                    choices.append(tuple.__new__(Choice, what + who + rest))  # twice as fast

    def _free_pairs(self, task: FloorTask, machine: Resource, colleagues: list[int]) -> list[int]:
        """With which it could start, if that machine is free."""
        way = self.routing.pairs[colleagues[0]]
        room = self._capacities[way.machine] * FULL
        if room and task.quantity * self.routing.flat.crews.piece_size[task.step] > room:
            return []
        if (self.pieces or self.tools) and not (
            self.has_pieces_and_tools(task, way) and self.may_have_colleague(task)
        ):
            return []
        if self._in_turn:
            colleagues = [pair for pair in colleagues if not self._is_promised(machine, pair)]
        if self.crews:
            return [pair for pair in colleagues if self._can_staff(task, pair)]
        if len(colleagues) == 1 or machine.users:
            return [pair for pair in colleagues if self.can_take(task, pair)]
        return self._with_free_workers(task, colleagues)

    def _with_free_workers(self, task: FloorTask, colleagues: list[int]) -> list[int]:
        """A queue needs the same people, so one of it asks for them, and wakes the rest."""
        workers = tuple([self.routing.pairs[pair].worker for pair in colleagues])
        if workers not in self._asked:
            self._asked[workers] = task, [self.can_take(task, pair) for pair in colleagues]
        first, are_free = self._asked[workers]
        self._woken_with[first].add(task)
        return list(compress(colleagues, are_free))

    def _is_promised(self, machine: Resource, pair: int) -> bool:
        """To a frozen sublot."""
        worker = self.floor.resources[self.routing.pairs[pair].worker]
        if self.queues[machine] or self.queues[worker]:
            self.watch.always()
            return True
        return False

    def _can_staff(self, task: FloorTask, pair: int) -> bool:
        """After a setter anyone may run it, but only some may stay to an unbroken sublot's end."""
        has_setters = self.routing.flat.crews.has_setters[self.routing.pairs[pair].machine]
        must_name = has_setters and self.routing.unbroken[task.step]
        for task.planned_pair in (_ANYONE, *(self.routing.colleagues(pair) if must_name else ())):
            if self.can_take(task, pair):
                return True
        return False

    def _pairs_in_swaps(
        self, buffers: FirstComeBuffers, task: FloorTask, machine: Resource, colleagues: list[int]
    ) -> list[int]:
        """On a blocked machine, which clears once it and perhaps others take their pieces."""
        if not (buffers.buffer_before(task.step) and self.watch.is_there(machine)):
            return []
        self.watch.always()
        free = self._free_pairs(task, machine, colleagues)
        return [pair for pair in free if self._swap_with(buffers, [(task, pair)], {machine})]

    def _swap_with(
        self, buffers: FirstComeBuffers, swap: list[Start], tried: set[Resource]
    ) -> list[Start]:
        """These and enough others to clear all their machines, or nothing."""
        if self.crews:
            self._can_staff(*swap[-1])
        with set_aside(self, buffers, swap[-1]):
            machines = (self._machine_of(pair) for _, pair in swap)
            steps = [
                step for own in machines for step in buffers.awaited_steps(buffers.blocked[own])
            ]
            if not steps:
                return swap
            buffer, taken = buffers.buffer_before(steps[0]), dict(swap)
            takers = [own for own in self.waiting if buffers.buffer_before(own.step) is buffer]
            for other in sorted(takers, key=lambda own: own.step != steps[0]):
                for number, colleagues in self.routing.by_machine(other.step):
                    machine = self.floor.resources[number]
                    if other in taken or machine in tried or machine not in buffers.blocked:
                        continue
                    if self.watch.is_there(machine) and (
                        free := self._free_pairs(other, machine, colleagues)
                    ):
                        tried.add(machine)
                        if found := self._swap_with(buffers, [*swap, (other, free[0])], tried):
                            return found
        return []

    def _machine_of(self, pair: int) -> Resource:
        return self.floor.resources[self.routing.pairs[pair].machine]

    def choose(self, index: int) -> None:
        """Start one of `choices`."""
        task, pair = self.tasks[self.choices[index].sublot], self._pairs[index]
        starts, machine = [(task, pair)], self._machine_of(pair)
        for _ in self.watch.each([task]):
            if self.buffers and machine in self.buffers.blocked:
                starts = self._swap_with(self.buffers, starts, {machine})
                self.buffers.clear_for([own for own, _ in starts])
            for own, its_pair in starts:
                self._start_chosen(own, its_pair, may_fill=len(starts) == 1)
        self.pass_over()
        self.review_now()

    def pass_over(self) -> None:
        """The choices stand until the next review, which lists them anew."""
        self.choices = []

    def _start_chosen(self, task: FloorTask, pair: int, may_fill: bool) -> None:
        task.assign(self.routing, pair)
        if self.crews:
            self._can_staff(task, pair)
        if self.pieces:
            self.pieces.claim(task)
        self.ready[task] = self._take_off(task)
        if may_fill and self._capacities[task.way.machine]:
            fill_load(self, task, self._for_oven[task.way.machine])
            task.assign(self.routing, pair)  # for the longest of their fixed times
            self.floor.loads[task.row] = task.load
            for other in task.load[1:]:
                self._take_off(other)
                self.floor.stints[other.row] = self.floor.stints[task.row]
        Supervisor.start(self, task)
        if self.buffers:
            self.buffers.started(task)

    def _take_off(self, task: FloorTask) -> simpy.Event:
        """The lists of what waits. Returns the event that lets it start."""
        task.planned_machine, task.planned_worker = task.machine, task.worker
        self.started.append(task)
        for oven in self._ovens_of(task):
            del oven[task]
        alike = self._alike[task.step, task.quantity]
        alike.remove(task)
        if alike:
            self._behind_a_twin.discard(alike[0])
            self.watch.wake(alike[0])
        return self.waiting.pop(task)

    def deadlock(self) -> DeadlockError:
        return deadlock(self.flow.unfinished(), self.floor, self.awaited_by, "the run", _FIX)

    def awaited_by(self, task: FloorTask) -> Wait | None:
        if task.row < len(self._in_turn):
            return super().awaited_by(task)
        if self.pieces and not (
            task in self.waiting
            and self.pieces.may_start(task, task.way)
            and not self.pieces.await_makers([task])
        ):
            return wait_for_supply(task, self.pieces, self.routing)
        if task not in self.waiting:
            before = (own for own in self.flow.unfinished() if own.step == task.step - 1)
            return next((Wait("pieces from", own) for own in before), None)
        for _, colleagues in self.routing.by_machine(task.step):
            if self.buffers and (
                blocking := self.buffers.blocked.get(self._machine_of(colleagues[0]))
            ):
                task.assign(self.routing, colleagues[0])
                stuck = self.buffers.lacking_room(blocking)[0]
                return wait_for_room(stuck, self.routing, self._waiting())
        return None
