"""One run of a plan: a SimPy process for each sublot, and the schedule that comes of it."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import simpy

from lotsim.model.flat import FlatPlan
from lotsim.model.objectives.base import Objective, Outcome
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.sim.floor import ShopFloor
from lotsim.sim.outcome import events_of, order_ends, timed_sublot
from lotsim.sim.policies.base import Policy
from lotsim.sim.policies.keep_order import KeepOrder
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.sublot import sublot
from lotsim.sim.task import FloorTask
from lotsim.sim.trace import Simulation

NewPolicy = Callable[[ShopFloor, Routing, Sequence[FloorTask], Flow], Policy]


@contextmanager
def collector_paused() -> Iterator[None]:
    """Nothing is garbage before a run ends, and looking for it costs a third of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class Run:
    def __init__(
        self,
        routing: Routing,
        plan: FlatPlan,
        floor: ShopFloor | None = None,
        not_before: Sequence[float] | None = None,
        policy: NewPolicy | None = None,
    ) -> None:
        """The shop's past comes before `plan`. `not_before` has a time for each of both.

        Without a `policy`, the plan's order is kept.
        """
        self.routing = routing
        self.floor = floor or ShopFloor(routing.flat)
        self.floor.is_steady = not (floor or self.floor.in_detail or routing.has_time_off)
        self._plan = plan.only(plan.sizes > 0) if plan.timing else plan
        self.tasks = self._make_tasks(plan, not_before)
        self.flow = (
            PieceFlow(self.floor.env, routing, self.tasks, self._rows_in_turn())
            if routing.flat.has_flow_rules
            else Flow(self.floor.env, routing, self.tasks)
        )
        self._policy = policy or (SupervisedOrder if routing.flat.has_floor_rules else KeepOrder)

    def _rows_in_turn(self) -> int:
        """How many sublots have their places in the plan from the beginning."""
        return len(self.tasks)

    def _make_tasks(self, plan: FlatPlan, not_before: Sequence[float] | None) -> list[FloorTask]:
        routing, past = self.routing, self.routing.flat.past
        pairs = past.ways.tolist() + plan.pairs.tolist()
        sizes = past.sizes.tolist() + plan.sizes.tolist()
        releases = routing.flat.operations.release[routing.flat.pairs.operation[plan.pairs]]
        if plan.timing:
            releases = releases.clip(plan.timing.not_before)
        times = past.starts.tolist() + releases.clip(past.until).tolist()
        if not_before:
            times = list(map(max, times, not_before))
        tasks: list[FloorTask] = []
        for pair, size, time in zip(pairs, sizes, times, strict=True):
            if size:
                tasks.append(FloorTask(self.floor, routing, len(tasks), pair, size, time))
        for row in past.stints_go_on.nonzero()[0].tolist():
            tasks[row].takeovers = past.stints_of(row)
        if self._plan.timing:
            for row, worker, start, end in self._plan.timing.takeovers.tolist():
                task = tasks[len(past.ways) + int(row)]
                task.takeovers = (*task.takeovers, (int(worker), start, end))
        if routing.flat.has_buffers:
            turns = routing.flat.room_turns(self._plan.only(self._plan.sizes > 0))
            for task, turn in zip(tasks, turns.tolist(), strict=True):
                task.room_turn = turn
        if routing.flat.has_loads:
            self._share_loads(tasks)
        return tasks

    def _share_loads(self, tasks: list[FloorTask]) -> None:
        flat, last_on = self.routing.flat, dict[Resource, tuple[int, FloorTask]]()
        numbers = flat.loads_in(self._plan.only(self._plan.sizes > 0)).tolist()
        for task, number in zip(tasks, numbers, strict=True):
            last_number, leader = last_on.get(task.machine, (0, task))
            if not number or number != last_number:
                last_on[task.machine] = number, task
                continue
            task.leader, leader.load = leader, (*leader.load, task)
            leader.not_before = max(leader.not_before, task.not_before)
            leader.assign(self.routing, leader.pair)
            self.floor.loads[leader.row] = leader.load
            self.floor.stints[task.row] = self.floor.stints[leader.row]

    def simulate(self) -> "Run":
        self._run_until(self.flow.all_done)
        return self

    def stop_at(self, time: float) -> None:
        """In place of `simulate`: run all that happens before `time`."""
        self._run_until(time)

    def _run_until(self, end: simpy.Event | float) -> None:
        env = self.floor.env
        with collector_paused():
            policy = self._policy(self.floor, self.routing, self.tasks, self.flow)
            self._make_processes(policy)
            try:
                env.run(until=end)
            except RuntimeError as error:
                if "No scheduled events left" not in str(error):
                    raise
                raise policy.deadlock() from None

    def _make_processes(self, policy: Policy) -> None:
        for task in self.tasks:
            if not task.leader:
                simpy.Process(self.floor.env, sublot(task, policy, self.flow))

    def outcome(self) -> Outcome:
        # Where work changes hands, a load is the sum of stints, and not of whole sublots.
        flat, workers = self.routing.flat, self.floor.workers.values()
        loads = [worker.load for worker in workers]
        if flat.has_floor_rules:
            reported = flat.loads[flat.machine_count : flat.first_nobody].tolist()
            worked = map(self.floor.load_of, workers)
            loads = [own + load for own, load in zip(worked, reported, strict=True)]
        setups = [machine.load for machine in self.floor.machines.values()]
        return Outcome(self.floor.shop, self.flow.job_ends, loads, lambda: self._sublots, setups)

    @cached_property
    def _in_order(self) -> list[FloorTask]:
        return sorted(self.tasks, key=lambda task: (self._start_of(task), task.end, task.operation))

    def positions(self) -> list[int]:
        """Where the run's schedule has each task."""
        found = {task: k for k, task in enumerate(self._in_order, len(self._finished))}
        return [found[task] for task in self.tasks]

    def _start_of(self, task: FloorTask) -> float:
        reported = self.routing.flat.under_way[task.row].reported if task.way.resumes else None
        return reported.start if reported else task.start

    @cached_property
    def timing(self) -> dict[int, dict[str, Any]]:
        """By a task's row: the `not_before`, `takeovers` and `room_turn` that it came with."""
        flat, first = self.routing.flat, len(self.routing.flat.past.ways)
        timing = {first + row: own for row, own in flat.timing_fields(self._plan).items()}
        return timing | {row: flat.past_fields(row) for row in range(first)}

    @cached_property
    def _sublots(self) -> tuple[TimedSublot, ...]:
        flat, timing = self.routing.flat, self.timing
        timed = (timed_sublot(task, flat, timing.get(task.row, {})) for task in self._in_order)
        return (*self._finished, *timed)

    @property
    def _finished(self) -> list[TimedSublot]:
        progress = self.routing.flat.progress
        return progress.finished if progress else []

    def simulation(self, objectives: Sequence[Objective]) -> Simulation:
        outcome, progress = self.outcome(), self.routing.flat.progress
        schedule = Schedule(
            objectives={objective.name: objective.measure(outcome) for objective in objectives},
            orders=order_ends(outcome),
            sublots=self._sublots,
            history=(progress.history or None) if progress else None,
            frozen_until=self.routing.flat.past.until or None,
        )
        end, first = max(outcome.job_ends), len(self._finished)
        return Simulation(schedule, events_of(self.floor, self._in_order, end, first))
