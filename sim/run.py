"""One run of a plan: a SimPy process for each sublot, and a gate after each operation."""

import gc
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import simpy

from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives.base import Objective, Outcome
from lotsim.model.schedule import OrderEnd, Schedule, TimedSublot
from lotsim.sim.floor import Floor, Process
from lotsim.sim.station import Turn
from lotsim.sim.task import Task
from lotsim.sim.trace import Event, Simulation


class Routing:
    """A shop's arrays as lists, which plain Python indexes several times faster."""

    def __init__(self, flat: FlatShop) -> None:
        self.flat = flat
        self.pairs: list[tuple[int, int, int, float, float]] = list(
            zip(*(column.tolist() for column in flat.pairs), strict=True)
        )
        self.releases: list[float] = flat.jobs.release[flat.operations.job].tolist()
        self.last_steps: list[int] = (flat.jobs.first_operation[1:] - 1).tolist()
        self.has_time_off = any(flat.calendars)


class Run:
    """Every machine and worker serves its sublots in plan order, each as early as it can."""

    def __init__(
        self,
        routing: Routing,
        plan: FlatPlan,
        floor: Floor | None = None,
        not_before: Sequence[float] | None = None,
    ) -> None:
        """The shop's past comes before `plan`. `not_before` has a time for each of the plan's."""
        flat, past = routing.flat, routing.flat.past
        self.routing = routing
        self.floor = floor or Floor(flat)
        self._plain = floor is None and not routing.has_time_off
        self.tasks: list[Task] = []
        self._not_before: list[float] = []
        self._unfinished = [0] * len(flat.steps)
        self._step_ends = [0.0] * len(flat.steps)
        self._gates = [self.floor.env.event() for _ in flat.steps]
        self._jobs_left = len(routing.last_steps)
        self._done = self.floor.env.event()
        earliest = [max(past.until, t) for t in not_before] if not_before else None
        for pair, size, time in zip(
            past.pairs.tolist() + plan.pairs.tolist(),
            past.sizes.tolist() + plan.sizes.tolist(),
            past.starts.tolist() + (earliest or [past.until] * len(plan.pairs)),
            strict=True,
        ):
            if size:
                step, machine, worker, _, _ = routing.pairs[pair]
                stations = self.floor._stations[machine], self.floor._stations[worker]
                self.tasks.append(
                    Task(len(self.tasks), pair, step, flat.steps[step], size, *stations)
                )
                self._not_before.append(max(time, routing.releases[step]))
                self._unfinished[step] += 1
        for step in routing.last_steps:
            self._gates[step].callbacks.append(self._job_ended)

    def simulate(self) -> "Run":
        env = self.floor.env
        # Nothing is garbage before the run ends, and looking for it costs a third of the time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            for task in self.tasks:
                simpy.Process(env, self._sublot(task))
            env.run(until=self._done)
        finally:
            if collecting:
                gc.enable()
        return self

    def _sublot(self, task: Task) -> Process:
        # Queueing at time 0 keeps the plan's order. Queueing when ready would not.
        machine_turn, worker_turn = Turn(task.machine), Turn(task.worker)
        if task.operation > 1:
            yield self._gates[task._step - 1]
        yield machine_turn
        yield worker_turn
        env = self.floor.env
        if self._not_before[task.row] > env.now:
            yield env.at(self._not_before[task.row])
        setup, processing = self._work_of(task)
        if self._plain:
            task.start = env.now
            yield env.at(task.start + setup + processing)
            task.worker._load += setup + processing
        else:
            yield from self.floor._work(task, setup, processing)
        self._finish(task)

    def _work_of(self, task: Task) -> tuple[float, float]:
        step, _, _, unit_time, setup = self.routing.pairs[task._pair]
        if task.machine._set_up_for == step:
            setup = 0.0
        task.machine._set_up_for = step
        return setup, task.quantity * unit_time

    def _finish(self, task: Task) -> None:
        step = task._step
        task.end = self._step_ends[step] = self.floor.env.now
        task.machine._pass_on()
        task.worker._pass_on()
        self._unfinished[step] -= 1
        if not self._unfinished[step]:
            self._gates[step].succeed()

    def _job_ended(self, _: simpy.Event) -> None:
        self._jobs_left -= 1
        if not self._jobs_left:
            self._done.succeed()

    def outcome(self) -> Outcome:
        return Outcome(
            self.floor.shop,
            [self._step_ends[step] for step in self.routing.last_steps],
            [worker._load for worker in self.floor.workers.values()],
            lambda: self._sublots,
        )

    @cached_property
    def _in_order(self) -> list[Task]:
        return sorted(self.tasks, key=lambda task: (task.start, task.end, task.operation))

    @cached_property
    def _sublots(self) -> tuple[TimedSublot, ...]:
        clock = self.floor.shop.clock
        return tuple(
            TimedSublot.model_construct(
                job=task.job,
                operation=task.operation,
                quantity=task.quantity,
                machine=task.machine.name,
                worker=task.worker.name,
                start=task.start,
                end=task.end,
                start_date=clock.date(task.start),
                end_date=clock.date(task.end),
            )
            for task in self._in_order
        )

    def simulation(self, objectives: Sequence[Objective]) -> Simulation:
        shop, outcome = self.floor.shop, self.outcome()
        orders = tuple(
            OrderEnd(
                job=job.name,
                end=end,
                end_date=shop.clock.date(end),
                lateness=None if job.due is None else end - shop.clock.time(job.due),
            )
            for job, end in zip(shop.jobs, outcome.job_ends, strict=True)
        )
        schedule = Schedule(
            objectives={objective.name: objective.measure(outcome) for objective in objectives},
            orders=orders,
            sublots=self._sublots,
            frozen_until=self.routing.flat.past.until or None,
        )
        return Simulation(schedule, self._trace(max(outcome.job_ends)))

    def _trace(self, makespan: float) -> tuple[Event, ...]:
        if self.floor._events is None:
            return ()
        position = {task.row: index for index, task in enumerate(self._in_order)}
        events = [
            event if event.sublot is None else replace(event, sublot=position[event.sublot])
            for event in self.floor._events
        ]
        for station in self.floor._stations:
            names = station._names
            for outage in station._history:
                if outage.begin < makespan:
                    events.append(Event(outage.begin, "out", None, *names, outage.cause))
                    events.append(Event(outage.end, "back", None, *names, outage.cause))
        return tuple(sorted(events, key=lambda event: event.time))
