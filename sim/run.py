"""One run of a plan: a SimPy process for each sublot, and the schedule that comes of it."""

import gc
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import simpy

from lotsim.model.flat import FlatPlan
from lotsim.model.objectives.base import Objective, Outcome
from lotsim.model.schedule import OrderEnd, Schedule, TimedSublot
from lotsim.sim.floor import ShopFloor, names_of
from lotsim.sim.policies.base import Policy
from lotsim.sim.policies.keep_order import KeepOrder
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.sublot import sublot
from lotsim.sim.task import FloorTask
from lotsim.sim.trace import Event, Simulation


class Run:
    def __init__(
        self,
        routing: Routing,
        plan: FlatPlan,
        floor: ShopFloor | None = None,
        not_before: Sequence[float] | None = None,
        policy: type[Policy] = KeepOrder,
    ) -> None:
        """The shop's past comes before `plan`. `not_before` has a time for each of the plan's."""
        self.routing = routing
        self.floor = floor or ShopFloor(routing.flat)
        self._flow = Flow(self.floor.env, routing)
        self.tasks = self._make_tasks(plan, not_before)
        self._policy = policy

    def _make_tasks(self, plan: FlatPlan, not_before: Sequence[float] | None) -> list[FloorTask]:
        routing, past = self.routing, self.routing.flat.past
        pairs = past.pairs.tolist() + plan.pairs.tolist()
        sizes = past.sizes.tolist() + plan.sizes.tolist()
        wanted = not_before or [0.0] * len(plan.pairs)
        times = past.starts.tolist() + [max(past.until, time) for time in wanted]
        tasks: list[FloorTask] = []
        for pair, size, time in zip(pairs, sizes, times, strict=True):
            if size:
                step = routing.pairs[pair].step
                earliest = max(time, routing.releases[step])
                tasks.append(FloorTask(self.floor, routing, len(tasks), pair, size, earliest))
                self._flow.expect(step)
        return tasks

    def simulate(self) -> "Run":
        env = self.floor.env
        # Nothing is garbage before the run ends, and looking for it costs a third of the time.
        collecting = gc.isenabled()
        gc.disable()
        try:
            policy = self._policy(self.floor, self.routing, self.tasks)
            for task in self.tasks:
                simpy.Process(env, sublot(task, self.routing, policy, self._flow))
            env.run(until=self._flow.all_done)
        finally:
            if collecting:
                gc.enable()
        return self

    def outcome(self) -> Outcome:
        loads = [worker.load for worker in self.floor.workers.values()]
        return Outcome(self.floor.shop, self._flow.job_ends, loads, lambda: self._sublots)

    @cached_property
    def _in_order(self) -> list[FloorTask]:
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
        if not self.floor.tracing:
            return ()
        position = {task.row: index for index, task in enumerate(self._in_order)}
        events = [
            event if event.sublot is None else replace(event, sublot=position[event.sublot])
            for event in self.floor.events
        ]
        for resource in self.floor.resources:
            names = names_of(resource)
            for outage in resource.outages:
                if outage.begin < makespan:
                    events.append(Event(outage.begin, "out", None, *names, outage.cause))
                    events.append(Event(outage.end, "back", None, *names, outage.cause))
        return tuple(sorted(events, key=lambda event: event.time))
