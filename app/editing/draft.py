"""A schedule's rows while they are being edited, and their run."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any

import numpy as np
from simpy.core import EmptySchedule

from lotsim.editing.closing_up import ClosingUp
from lotsim.editing.slots import Slot
from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.model.plan_order import after_what_they_need, loads_together
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run, collector_paused

_ON_TOP = 0.25  # of a load's length, between its start and that of a bar which is to join it


class DraftRun(Run):
    """It can stop early and go on later, so a landing, a drop and its answer share one run."""

    def __init__(self, routing: Routing, plan: FlatPlan, slots: Sequence[Slot]) -> None:
        super().__init__(routing, plan)
        self.policy = ClosingUp(slots, self.floor, routing, self.tasks, self.flow)
        self._make_processes(self.policy)

    def go_past(self, row: int, time: float) -> "DraftRun":
        """Until the sublot in that row of the plan has ended, and that time is over."""
        env, all_done = self.floor.env, self.flow.all_done
        number, has_ended = len(self.routing.flat.past.ways) + row, self.policy.has_ended
        try:
            while not (all_done.processed or (env.peek() > time and has_ended(self.tasks[number]))):
                env.step()
        except EmptySchedule:
            raise self.policy.deadlock() from None
        return self


@dataclass(frozen=True)
class Draft:
    """The sublots that have not started, by their starts. Each row of `plan` has a slot."""

    routing: Routing
    plan: FlatPlan
    slots: Sequence[Slot]
    positions: Sequence[int]
    """Where the schedule has each row."""

    @classmethod
    def of(
        cls, rules: Rules, routing: Routing, schedule: Schedule, positions: Sequence[int]
    ) -> "Draft":
        """`positions` are those of the rows, in plan order."""
        named = {k: _as_started(rules, schedule.sublots[k]) for k in positions}
        order = sorted(positions, key=lambda k: (named[k].start, _keeps_worker(named[k])))
        order = [order[k] for k in loads_together([named[k] for k in order])]
        if routing.flat.has_flow_rules:
            order = [order[k] for k in after_what_they_need([named[k] for k in order], rules.needs)]
        sublots = [named[k] for k in order]
        slots = [Slot(s.start, s.end, s.stints or (), s.cleared or s.end) for s in sublots]
        return cls(routing, routing.flat.flatten(sublots), slots, order)

    @cached_property
    def steps(self) -> Ints:
        return np.asarray(self.routing.flat.pairs.operation[self.plan.pairs])

    @cached_property
    def times(self) -> Floats:
        """By row: its start, its end, and the end of its first stint."""
        return np.array([(slot.start, slot.end, slot.first_stint_end) for slot in self.slots])

    @cached_property
    def _loads(self) -> dict[int, list[int]]:
        numbers, rows = self.plan.whole_timing().loads.tolist(), defaultdict(list)
        for row, number in enumerate(numbers):
            rows[number].append(row)
        return {row: rows[number] for row, number in enumerate(numbers) if number}

    def load_of(self, row: int) -> list[int]:
        return self._loads.get(row, [row])

    def only(self, rows: Sequence[int]) -> "Draft":
        slots, positions = [self.slots[k] for k in rows], [self.positions[k] for k in rows]
        return Draft(self.routing, self.plan.only(np.array(rows)), slots, positions)

    def with_slots(self, rows: Iterable[int], **fields: Any) -> "Draft":
        slots = list(self.slots)
        for row in rows:
            slots[row] = slots[row]._replace(**fields)
        return replace(self, slots=slots)

    def loosened_since(self, old: "Draft") -> "Draft":
        """One that is behind another than before may move up."""
        was, now = old.predecessors, self.predecessors
        rows = (row for row, k in enumerate(self.positions) if now[k] != was.get(k))
        return self.with_slots(rows, is_loose=True)

    @cached_property
    def predecessors(self) -> dict[int, tuple[int | None, int | None]]:
        """By position: the ones ahead of it on its machine and with its worker."""
        pairs, last, found = self.routing.flat.pairs, dict[int, int](), {}
        resources = (own[self.plan.pairs].tolist() for own in (pairs.machine, pairs.worker))
        for position, machine, worker in zip(self.positions, *resources, strict=True):
            found[position] = last.get(machine), last.get(worker)
            last[machine] = last[worker] = position
        return found

    def edited(
        self, row: int, pair: int, size: int, start: float, load: int, keeps_worker: bool = False
    ) -> "Draft":
        """It loses its hold, which was meant for it as it was."""
        plan, slots = self.plan.only(np.arange(len(self.slots))), list(self.slots)
        old, timing = slots[row], plan.whole_timing()
        end = start + (old.end - old.start) * size / plan.sizes[row]
        plan.pairs[row], plan.sizes[row] = pair, size
        timing.not_before[row], timing.loads[row] = 0, load
        slots[row] = Slot(start, end, old.stints, end, True, True, keeps_worker)
        return replace(self, plan=plan.with_timing(*timing), slots=slots)

    def resized(self, row: int, size: int) -> "Draft":
        load = int(self.plan.whole_timing().loads[row])
        return self.edited(row, int(self.plan.pairs[row]), size, self.slots[row].start, load)

    def with_copy_of(self, row: int, position: int) -> "Draft":
        """As the last row."""
        longer = self.only([*range(len(self.slots)), row])
        return replace(longer, positions=[*self.positions, position])

    def placed(self, rows: list[int], time: float, done: float, with_worker: bool) -> "Draft":
        """With `rows` behind those on their machine of which that share is `done` by `time`.

        `with_worker` does the same in their worker's queue. What they pass takes its later steps
        along, and so do they.
        """
        pairs, (starts, ends, first_ends) = self.routing.flat.pairs, self.times.T
        machines, workers = pairs.machine[self.plan.pairs], pairs.worker[self.plan.pairs]
        passed = (machines == machines[rows[0]]) & (starts + done * (ends - starts) > time)
        if with_worker:
            passed |= (workers == workers[rows[0]]) & (starts + done * (first_ends - starts) > time)
        before = self._reached(rows, self._links[0]) - set(rows)
        others = [row for row in range(len(self.slots)) if row not in rows]
        last = max([-1, *before, *(row for row in others if starts[row] <= time)])
        seeds = [row for row in np.flatnonzero(passed[: last + 1]).tolist() if row not in before]
        behind = self._reached([*rows, *seeds], self._links[1])
        ahead = {row for row in others if row <= last and row not in behind}
        return self.only([*sorted(ahead), *rows, *(row for row in others if row not in ahead)])

    def load_under(self, rows: list[int], machine: int, time: float) -> list[int]:
        """The rows of a load there that starts at about that time, and is not on their routes."""
        flat, (starts, ends, _) = self.routing.flat, self.times.T
        if not flat.crews.capacity[machine]:
            return []
        is_near = abs(starts - time) <= _ON_TOP * (ends - starts)
        near = np.flatnonzero(is_near & (flat.pairs.machine[self.plan.pairs] == machine)).tolist()
        related = {row for links in self._links for row in self._reached(rows, links)}
        load = self.load_of(min(near, key=lambda row: abs(starts[row] - time))) if near else []
        return load if related.isdisjoint(load) else []

    def is_one_load(self, positions: Iterable[int]) -> bool:
        """By the floor's rule on families and room."""
        numbers = self.routing.flat.loads_in(self.plan)[-len(self.slots) :]
        return len({numbers[self.positions.index(position)] for position in positions}) == 1

    @cached_property
    def _links(self) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
        """By operation: the operations that it waits for, and those that wait for it."""
        before: dict[int, list[int]] = defaultdict(list)
        after: dict[int, list[int]] = defaultdict(list)
        for step, own in enumerate(self.routing.steps):
            for other in [step - 1] * own.follows + [self.routing.last_steps[j] for j in own.needs]:
                before[step].append(other)
                after[other].append(step)
        return before, after

    def _reached(self, rows: list[int], links: dict[int, list[int]]) -> set[int]:
        """These rows, and all on that side of them along the routes, in whole loads."""
        found, waiting = set(rows), list(rows)
        while waiting:
            row = waiting.pop()
            linked = np.flatnonzero(np.isin(self.steps, links[int(self.steps[row])])).tolist()
            new = {*linked, *self.load_of(row)} - found
            found |= new
            waiting += new
        return found

    def run(self, row: int = 0, time: float = inf) -> DraftRun:
        """Room in buffers is given in the old order, or if that deadlocks, in the plan's."""
        with collector_paused():
            try:
                return self._run.go_past(row, time)
            except DeadlockError:
                del vars(self)["_run"]
                if not self.routing.flat.has_buffers:
                    raise
            plan = self.plan.with_timing(room_turns=np.zeros(len(self.slots), np.int32))
            return DraftRun(self.routing, plan, self.slots).go_past(row, time)

    @cached_property
    def _run(self) -> DraftRun:
        plan, flat = self.plan, self.routing.flat
        if flat.has_buffers:
            ranks = np.argsort([slot.cleared for slot in self.slots], kind="stable").argsort()
            first = 1 + flat.past.room_turns.max(initial=0)
            plan = plan.with_timing(room_turns=(first + ranks).astype(np.int32))
        return DraftRun(self.routing, plan, self.slots)


def _as_started(rules: Rules, sublot: TimedSublot) -> TimedSublot:
    """It names whoever starts it, or their operator. Its slot has the rest of its people."""
    worker = rules.book.named_for(sublot)
    if worker == sublot.worker and not sublot.takeovers:
        return sublot
    return sublot.model_copy(update={"worker": worker, "takeovers": None})


def _keeps_worker(sublot: TimedSublot) -> bool:
    """A worker may start a machine that runs alone, and in the same instant turn to other work."""
    stints = sublot.stints or ()
    return any(stint.worker and stint.end > sublot.start for stint in stints[:1]) or (
        not stints and sublot.end > sublot.start
    )
