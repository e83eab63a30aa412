"""A run in which a supervisor starts whatever is ready, and works round outages."""

from bisect import insort
from math import inf

import simpy

from lotsim.model.flat import FlatPlan
from lotsim.sim.environment import sliver
from lotsim.sim.floor import Floor, Process
from lotsim.sim.run import Routing, Run
from lotsim.sim.station import Station, Turn
from lotsim.sim.task import Task


class DispatchedRun(Run):
    """A sublot takes its machine and worker together or not at all, so nothing can deadlock."""

    def __init__(self, routing: Routing, plan: FlatPlan, floor: Floor) -> None:
        super().__init__(routing, plan, floor)
        self._ready: list[tuple[int, simpy.Event]] = []
        self._looks: set[float] = set()
        for station in floor._stations:
            station._on_change = self._look_at

    def _sublot(self, task: Task) -> Process:
        env = self.floor.env
        if task.operation > 1:
            yield self._gates[task._step - 1]
        if self._not_before[task.row] > env.now:
            yield env.at(self._not_before[task.row])
        go = env.event()
        insort(self._ready, (task.row, go))
        self._look_at(env.now)
        yield go
        yield from self.floor._work(task, *self._work_of(task))
        self._finish(task)
        self._look_at(env.now)

    def _look_at(self, time: float) -> None:
        if time < inf and time not in self._looks:
            self._looks.add(time)
            self.floor.env.at(time, last=True).callbacks.append(self._look)

    def _look(self, _: simpy.Event) -> None:
        now = self.floor.env.now
        self._looks.discard(now)
        soon, next_change = now + sliver(now), inf
        free: set[Station] = set()
        disturbed: set[Station] = set()
        for station in self.floor._stations:
            off, outage = station._next_time_off(now), station._next_disturbance(now)
            if outage.begin <= soon:
                disturbed.add(station)
            elif off.begin > soon and not station.users:
                free.add(station)
            for begin, end, *_rest in (off, outage):
                next_change = min(next_change, end if begin <= soon else begin)
        waiting = []
        for row, go in self._ready:
            task = self.tasks[row]
            if task.machine in disturbed or task.worker in disturbed:
                self._reassign(task, free)
            if task.machine in free and task.worker in free:
                free -= {task.machine, task.worker}
                Turn(task.machine), Turn(task.worker)
                go.succeed()
            else:
                waiting.append((row, go))
        self._ready = waiting
        if waiting:
            self._look_at(next_change)

    def _reassign(self, task: Task, free: set[Station]) -> None:
        """Give it the fastest free pair, if there is one. What has started stays where it is."""
        flat, stations = self.routing.flat, self.floor._stations
        if task.row < len(flat.past.pairs):
            return
        fastest = inf
        for pair in range(*flat.operations.first_pair[task._step : task._step + 2]):
            step, m, w, unit_time, setup = self.routing.pairs[pair]
            time = task.quantity * unit_time + setup * (stations[m]._set_up_for != step)
            if time < fastest and stations[m] in free and stations[w] in free:
                fastest = time
                task._pair, task.machine, task.worker = pair, stations[m], stations[w]
