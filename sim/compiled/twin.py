"""The typed face of the compiled twin. It decodes valid plans, under the undisturbed rules."""

from abc import ABC, abstractmethod
from contextlib import suppress
from functools import cached_property
from threading import local

import numpy as np

from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of
from lotsim.sim.compiled import one_pass
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.following import Follower
from lotsim.sim.compiled.one_pass import State, TwinShop
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.compiled.threads import side_by_side
from lotsim.sim.compiled.time_off import TimeOffArrays, time_off_of
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run


class Twin(ABC):
    sublots_per_thread: int
    """Waking a thread costs about as much as decoding this many."""

    def __init__(self, flat: FlatShop, threads: int) -> None:
        self._flat, self._threads = flat, threads
        self.first = self.earliest = _empty_state(flat)
        """The floor as the past leaves it: if nothing else were planned, and at the very best."""
        self._of_thread = local()

    @cached_property
    def engine_shop(self) -> EngineShop:
        return EngineShop(self._flat, self._flat.calendars)

    @property
    def follower(self) -> Follower:
        """This thread's own."""
        if not hasattr(self._of_thread, "follower"):
            self._of_thread.follower = Follower(self.engine_shop)
        follower: Follower = self._of_thread.follower
        return follower

    def score(self, batch: FlatPlan) -> Floats:
        """A row per plan, with the columns of `scores.py`."""
        count = len(batch.pairs)
        scores = np.empty((count, OBJECTIVE_COUNT))
        parts = max(1, min(self._threads, count, batch.pairs.size // self.sublots_per_thread))

        def work(part: int) -> None:
            rows = slice(count * part // parts, count * (part + 1) // parts)
            self._score(batch.part(rows), scores[rows])

        side_by_side(work, range(parts), self._threads)
        return scores

    @abstractmethod
    def _score(self, batch: FlatPlan, scores: Floats) -> None: ...

    @abstractmethod
    def times(self, plan: FlatPlan) -> Floats:
        """A row per sublot: start, end."""


class OnePassTwin(Twin):
    """Without floor rules, a sublot's times follow from those before it in the plan."""

    sublots_per_thread = 20_000

    def __init__(self, flat: FlatShop, threads: int) -> None:
        super().__init__(flat, threads)
        pairs, past, off = flat.pairs, flat.past, time_off_of(flat.calendars)
        gates = pairs.operation + flat.operations.job[pairs.operation]
        self.shop = TwinShop(
            np.column_stack([gates, pairs.machine, pairs.worker]),
            np.column_stack([pairs.unit_time, pairs.setup]),
            flat.jobs,
            TimeOffArrays(off.calendars.array, off.periods.array),
            bool(pairs.setup.any()),
            any(flat.calendars),
        )
        if flat.progress:
            self.first = self.earliest = _after_past(flat, np.inf)
            return
        scratch = np.empty((len(past.pairs), 2))
        one_pass.decode_times(self.shop, self.first, past.pairs, past.sizes, past.starts, scratch)
        np.maximum(self.first.free, past.until, out=self.first.free)

    def _score(self, batch: FlatPlan, scores: Floats) -> None:
        one_pass.score(self.shop, self.first, batch.pairs, batch.sizes, scores)

    def times(self, plan: FlatPlan) -> Floats:
        state = State._make(part.copy() for part in self.first)
        times = np.zeros((len(plan.pairs), 2))
        one_pass.decode_times(self.shop, state, plan.pairs, plan.sizes, np.zeros(len(times)), times)
        return times


class EventTwin(Twin):
    """With floor rules, who is free at a moment is only known by going through the events."""

    sublots_per_thread = 1_000

    def __init__(self, flat: FlatShop, threads: int) -> None:
        super().__init__(flat, threads)
        self.first = _after_past(flat, np.inf)
        # With handover, the plan decides who is free to finish the past.
        hands_over = flat.shop.handover is not None
        self.earliest = _after_past(flat, flat.past.until) if hands_over else self.first

    def _score(self, batch: FlatPlan, scores: Floats) -> None:
        for own, plan in zip(scores, rows_of(batch), strict=True):
            own[:] = self.follower.run(plan)

    def times(self, plan: FlatPlan) -> Floats:
        if not self.follower.can_run(plan):
            return np.full((len(plan.pairs), 2), np.inf)
        return np.column_stack([self.follower.records["start"], self.follower.records["end"]])


def twin_of(flat: FlatShop, threads: int = 1) -> Twin:
    return (EventTwin if flat.has_floor_rules else OnePassTwin)(flat, threads)


def _empty_state(flat: FlatShop) -> State:
    count, jobs = len(flat.names), flat.jobs
    ends = np.maximum(jobs.release * (flat.progress is None), flat.least_ends)
    gates = np.insert(flat.operations.release, jobs.first_operation[1:], ends)
    steps, set_up_for = flat.flow.last_steps, np.full(count, -1, np.int32)
    set_up_for[: len(steps)] = np.where(steps < 0, -1, steps + flat.operations.job[steps])
    return State(np.zeros(count), flat.loads.copy(), set_up_for, gates, np.zeros(count))


def _after_past(flat: FlatShop, horizon: float) -> State:
    """The floor after a SimPy run of the past alone, leaving out all that is after `horizon`."""
    state = _empty_state(flat)
    state.free[:] = flat.past.until
    if not len(flat.past.pairs):
        return state
    run = Run(Routing(flat), flat.flatten([]))
    with suppress(DeadlockError):  # some may wait for room or parts from the rest of the plan
        run.simulate()
    numbers = {resource: number for number, resource in enumerate(run.floor.resources)}
    for task in run.tasks:
        machine, gate = numbers[task.machine], task.step + flat.operations.job[task.step]
        end = min(task.end, horizon)
        state.free[machine] = max(state.free[machine], end)
        state.set_up_for[machine] = gate
        state.gates[gate + 1] = max(state.gates[gate + 1], end + flat.flow.wait[task.step])
        job = flat.operations.job[task.step]
        last_gate = flat.jobs.first_operation[job + 1] + job
        state.gates[last_gate] = max(state.gates[last_gate], end)
        state.setups[machine] = task.machine.load
        if not flat.has_floor_rules:  # to the last bit, for the one-pass twin to go on from
            own = numbers[task.worker]
            state.free[own], state.load[own] = max(state.free[own], end), task.worker.load
            continue
        for crew, begin, stop in () if task.leader else run.floor.stints[task.row]:
            for worker in crew.members if crew.name and begin < horizon else ():
                number, stop = numbers[worker], min(stop, horizon)
                if crew.share == 1:
                    state.free[number] = max(state.free[number], stop)
                state.load[number] += (stop - begin) * crew.share
    return state
