"""What a supervisor expects, from standard times and from what has happened so far."""

from collections import defaultdict
from itertools import islice, takewhile

from lotsim.sim.policies.planned_run import PlannedRun
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow
from lotsim.sim.rules.setups import setup_time
from lotsim.sim.task import FloorTask

_LOOK_BACK = 3  # steps of a route, and sublots of a queue
_LEAST_LEFT = 0.05  # of its standard time, for a sublot that has overrun it


def run_time(task: FloorTask, way: PairRow) -> float:
    return task.quantity * way.unit_time + way.fixed


class Expectations:
    """Every answer is a wait from now, in the time for which the shop is open."""

    def __init__(self, policy: SupervisedOrder, planned: PlannedRun) -> None:
        self._env, self._queues, self._routing = policy.floor.env, policy.queues, policy.routing
        self._planned = planned
        self._unfinished: dict[int, list[FloorTask]] = defaultdict(list)
        for task in policy.tasks:
            self._unfinished[task.step].append(task)
        self._step_ends: dict[int, float] = {}
        self._in_hand: dict[Resource, tuple[FloorTask, float, float]] = {}
        """By machine: its sublot, its working time before that, and the setup."""
        self._for_pieces: dict[FloorTask, float] = {}

    def look_up(self) -> None:
        """Forget what was expected before."""
        self._for_pieces.clear()

    def started(self, task: FloorTask) -> None:
        machine = task.machine
        self._in_hand[machine] = task, machine.worked, setup_time(machine, task.way)
        self.look_up()

    def ended(self, task: FloorTask) -> None:
        del self._in_hand[task.machine]
        for own in task.load:
            self._unfinished[own.step].remove(own)
            self._step_ends[own.step] = task.end

    def until(self, time: float) -> float:
        now, hours = self._env.now, self._planned.open
        return hours.time_there(time) - hours.time_there(now) if time > now else 0.0

    def for_repair(self, resource: Resource) -> float:
        """An outage is taken to last as long again, and no less than a usual sublot."""
        now = self._env.now
        begin = resource.next_disturbance(now).begin
        return max(now - begin, self._planned.usual_length) if begin <= now else 0.0

    def for_machine(self, machine: Resource) -> float:
        wait = self.for_repair(machine)
        if machine in self._in_hand:
            task, worked_before, setup = self._in_hand[machine]
            whole = setup + run_time(task, task.way)
            wait += max(whole - (machine.worked - worked_before), _LEAST_LEFT * whole)
            wait += self.for_repair(task.crew)
        return wait

    def for_turn(self, task: FloorTask) -> float:
        """Until its planned machine has done what is ahead of it."""
        queue = islice(self._queues[task.machine], _LOOK_BACK + 1)
        ahead = takewhile(lambda other: other is not task, queue)
        return self.for_machine(task.machine) + sum(t.way.setup + run_time(t, t.way) for t in ahead)

    def for_pieces(self, task: FloorTask, depth: int = _LOOK_BACK) -> float:
        """Until its hold is over, and its pieces and needed orders are there."""
        if depth == _LOOK_BACK and task in self._for_pieces:
            return self._for_pieces[task]
        routing, wait = self._routing, self.until(task.not_before)
        needed = [routing.last_steps[job] for job in routing.steps[task.step].needs]
        for step in [task.step - 1] * task.way.follows + needed:
            rest = routing.steps[step].wait
            if rest and step in self._step_ends:
                wait = max(wait, self.until(self._step_ends[step] + rest))
            for other in self._unfinished[step]:
                wait = max(wait, self._for_end(other, depth) + rest)
        if depth == _LOOK_BACK:
            self._for_pieces[task] = wait
        return wait

    def _for_end(self, task: FloorTask, depth: int) -> float:
        task = task.leader or task
        if task not in self._queues[task.planned_machine]:
            return self.for_machine(task.machine)
        start = max(self.for_turn(task), self.for_pieces(task, depth - 1) if depth else 0.0)
        return start + task.way.setup + run_time(task, task.way)
