"""How far each sublot has got, as someone on the floor would count it."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf, prod

from lotsim.sim.interface import Task
from lotsim.sim.resource import Resource
from lotsim.sim.run import Run
from lotsim.sim.speed import SpeedCurve
from lotsim.sim.task import FloorTask


@dataclass
class Headway:
    setup_left: float = 0.0
    fixed_worked: float = 0.0
    pieces: float = 0.0
    """With the part that is made of the piece in hand."""


def headway_at(run: Run, time: float) -> dict[FloorTask, Headway]:
    """Run up to `time`. The result has the sublots that have started; `end` is inf until known."""
    for task in run.tasks:
        task.start = task.end = inf
    watch = _Watch(run)
    run.stop_at(time)
    for task in run.tasks:
        if task.leader:
            task.take_times_of(task.leader)
    started = [task for task in run.tasks if task.start < inf]
    for task in started:
        since = task.machine.working_since
        if task.end == inf and since is not None and not task.leader:
            watch.after(task, time - since)
    return {task: watch.headway[(task.leader or task).row] for task in started}


class _Watch:
    """It works through hooks, so that a run that is never stopped pays nothing for it."""

    def __init__(self, run: Run) -> None:
        self._tasks = run.tasks
        self.headway: dict[int, Headway] = defaultdict(Headway)
        self._setups: dict[Resource, float] = {m: m.load for m in run.floor.machines.values()}
        self._curves: dict[int, SpeedCurve] = {}
        for worker in run.floor.resources[run.routing.flat.machine_count :]:
            worker.before_work(self.before)  # last, so that it sees the speed that others set
            worker.after_work(self.after)

    def before(self, seen: Task) -> None:
        task = self._tasks[seen.row]
        if task.worker is not task.crew.members[0]:  # a crew's work counts once
            return
        machine, worker = task.machine, task.worker
        self.headway[task.row].setup_left += machine.load - self._setups[machine]
        self._setups[machine] = machine.load
        self._curves[task.row] = SpeedCurve(worker.paces.values(), worker.worked)

    def after(self, seen: Task, length: float) -> None:
        task, headway = self._tasks[seen.row], self.headway[seen.row]
        if task.worker is not task.crew.members[0]:
            return
        if task.not_begun < task.quantity:
            piece = task.way.unit_time * prod(factor for _, factor in task.factors)
            headway.pieces += self._curves[task.row].work_in(length) / piece if piece else 0.0
        elif task.fixed_begun:
            headway.fixed_worked += length
        else:
            headway.setup_left -= length
