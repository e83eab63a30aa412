"""SimPy runs the past again, to see which untouched rows the facts have held up.

Facts take their machines, people and tools when they say, and send their pieces on when they say.
So does an untouched row that finds what it needs at its start. Any other is simulated.
"""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from math import inf

import simpy

from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.plan_order import loads_together
from lotsim.model.progress import Progress, Step, is_stated
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule, Sublot, TimedSublot, rounding_of
from lotsim.model.shop import Job, Shop
from lotsim.optimizer.replanning.entered import Entered
from lotsim.optimizer.replanning.started_rows import NO_STATE, Row
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.environment import Process
from lotsim.sim.floor import ShopFloor
from lotsim.sim.outcome import timed_sublot
from lotsim.sim.policies.base import Policy
from lotsim.sim.policies.given_times import GivenTimes
from lotsim.sim.routing import Routing
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.rules.setups import set_up
from lotsim.sim.run import Run
from lotsim.sim.simulate import with_its_operator
from lotsim.sim.sublot import sublot as simulated
from lotsim.sim.task import FloorTask


def as_they_went(
    rules: Rules, stated: Progress, running: Schedule, rows: Sequence[Row]
) -> list[Row]:
    """In the order of their starts. One that was held up has its new times."""
    if any(row.may_move for row in rows):
        past = _Past(rules, stated, running, rows)
        while (run := _Rerun(past)).changes_the_next():
            pass
        found = run.rows()
        rows = [found.get(row.position, row) for row in rows]
    return sorted(rows, key=lambda row: row.start(stated.time))


class _Past:
    """What all runs share. Rows that have not begun are there to send their pieces."""

    def __init__(
        self, rules: Rules, stated: Progress, running: Schedule, rows: Sequence[Row]
    ) -> None:
        self._rules, self.stated, self.at = rules, stated, stated.time
        self.entered = Entered(stated.shop, running, self.at)
        self.slack = noise(self.at) + 2 * rounding_of(running)
        self.begun = {row.position: row for row in rows if not row.is_denied}
        self.unlisted = [sublot for sublot in running.history or () if not sublot.quantity]
        """These say no more than what their machines were set up for."""
        listed = []
        for position, sublot in enumerate(running.sublots):
            step = sublot.job, sublot.operation
            if step not in stated.standings or is_stated(stated.operation(step)):
                self.unlisted.append(sublot)
            elif sublot.quantity >= 1:
                is_late = sublot.start < self.at  # for one that has not begun
                listed.append(self.begun.get(position) or Row(position, 0, sublot, True, is_late))
        listed.sort(key=lambda row: (row.sublot.place or 0, row.sublot.start, row.sublot.end))
        self.rows = [listed[k] for k in loads_together([row.sublot for row in listed])]
        # Of a load, either all sublots are simulated or none.
        given = {_load(row) for row in listed if row.entry or not row.may_move} - {None}
        self.untouched = {
            row.position
            for row in listed
            if row.may_move and not row.entry and _load(row) not in given
            if stated.can_run(_planned(self._rules, row.sublot), as_named=True)
        }
        self.simulated = {row.position for row in rows if row.is_held_up} & self.untouched
        """Even if they start on time."""
        self.passed: set[int] = set()
        """Those behind these on their machines do not wait for them."""
        origin = min(0.0, *(row.start(self.at) for row in rows))
        self.routing = Routing(FlatShop(_shop_of(stated, listed), (), origin))
        self.plan = self._plan(self.routing.flat)

    def _plan(self, flat: FlatShop) -> FlatPlan:
        """A fact may have any machine and worker. It then stands in its operation's first pair."""
        firsts = dict(zip(flat.steps, flat.operations.first_pair.tolist(), strict=False))
        sublots = []
        for row in self.rows:
            own = _planned(self._rules, row.sublot)
            if not self.stated.can_run(own, as_named=True):
                machine, worker = flat.describe(firsts[own.job, own.operation])[2:]
                own = own.model_copy(update={"machine": machine, "worker": worker})
            is_untouched = row.position in self.untouched
            sublots.append(own if is_untouched else own.model_copy(update={"load": None}))
        return flat.flatten(sublots)


def _load(row: Row) -> tuple[str, int] | None:
    return None if row.sublot.load is None else (row.sublot.machine, row.sublot.load)


def _planned(rules: Rules, sublot: TimedSublot) -> Sublot:
    sublot = with_its_operator(rules, sublot, len(sublot.stints or ()) > 1)
    names = ("job", "operation", "quantity", "machine", "worker", "load")
    return Sublot(**{name: getattr(sublot, name) for name in names})


def _shop_of(stated: Progress, rows: Sequence[Row]) -> Shop:
    """Pieces without a row are there all along, since nobody says when they were made.

    For the same reason, nobody knows how full the buffers were.
    """
    listed: Counter[Step] = Counter()
    for row in rows:
        listed[row.sublot.job, row.sublot.operation] += int(row.sublot.quantity)

    def of_rows(job: Job) -> Job:
        lot, operations = 1, []
        for number, own in reversed(list(enumerate(job.operations, 1))):
            step = job.name, number
            lot = max(lot, stated.lot(step), listed[step])
            fields = {"quantity": lot, "done": lot - listed[step], "buffer": None}
            ready = {} if own.transfer else {"ready_at": own.ready_at}
            operations.append(own.model_copy(update=NO_STATE | fields | ready))
        return job.model_copy(update={"operations": tuple(operations[::-1]), "release": 0})

    return stated.shop.model_copy(update={"jobs": tuple(map(of_rows, stated.shop.jobs))})


class _Rerun(Run):
    def __init__(self, past: _Past) -> None:
        self._past, flat = past, past.routing.flat
        floor = ShopFloor(flat, in_detail=True)
        super().__init__(past.routing, past.plan, floor, policy=GivenTimes)
        if not isinstance(self.flow, PieceFlow):
            self.flow = PieceFlow(floor.env, past.routing, self.tasks, len(self.tasks))
        self._pieces = self.flow
        self._rows = dict(zip(self.tasks, past.rows, strict=True))
        self._turns = {task: floor.env.event() for task in self.tasks}
        """Each happens when its sublot starts."""
        self._ahead: dict[FloorTask, FloorTask] = {}
        self._starts: dict[FloorTask, float] = {}
        self._simulated: set[FloorTask] = set()
        self._entered: set[FloorTask] = set()  # and otherwise than planned
        self._starved: set[FloorTask] = set()
        self._suppliers: dict[FloorTask, set[int]] = {}
        """Of the rows that went as planned, and began before they had all their pieces."""
        with suppress(DeadlockError):  # what is stuck has not started
            self.simulate()

    def _make_tasks(self, plan: FlatPlan, not_before: Sequence[float] | None) -> list[FloorTask]:
        past, tasks = self._past, super()._make_tasks(plan, not_before)
        for task, row in zip(tasks, past.rows, strict=True):
            release = past.routing.flat.operations.release[task.step]
            task.not_before = max(row.start(past.at), float(release) or -inf)
            task.end = inf
            if row.position not in past.begun or row.sublot.booked:
                task.way = task.way._replace(resumes=True)  # so that it claims no material
        return tasks

    def _make_processes(self, policy: Policy) -> None:
        assert isinstance(policy, GivenTimes)
        past, env, last = self._past, self.floor.env, dict[str, FloorTask]()
        policy.on_turn = self._has_turn
        for sublot in past.unlisted:
            env.at(sublot.end).callbacks.append(partial(self._leave_set_up, sublot))
        leaders = [task for task in self.tasks if not task.leader]
        for task in sorted(leaders, key=lambda task: self._rows[task].sublot.start):
            row = self._rows[task]
            if row.may_move and row.position in past.begun:
                if row.sublot.machine in last:
                    self._ahead[task] = last[row.sublot.machine]
                if row.position not in past.passed:
                    last[row.sublot.machine] = task
        for task in leaders:
            task.assign(self.routing, task.pair)
            env.process(self._life(task, policy))

    def _leave_set_up(self, sublot: TimedSublot, _: simpy.Event) -> None:
        if machine := self.floor.machines.get(sublot.machine):
            machine.set_up_for, machine.family = -1, self._past.stated.family_of(sublot)

    def _has_turn(self, task: FloorTask) -> bool:
        if task not in self._starts:
            self._starts[task] = self.floor.env.now
            self._turns[task].succeed()
        return task in self._simulated

    def _life(self, task: FloorTask, policy: GivenTimes) -> Process:
        past, env, row = self._past, self.floor.env, self._rows[task]
        if row.position not in past.begun:
            yield env.at(max(row.sublot.start, past.at), last=True)
            yield from self._send(task, [row.sublot], past.at)
            return
        start, ahead = row.start(past.at), self._ahead.get(task)
        is_on_time = False
        if row.position not in past.simulated:
            yield env.at(start + past.slack, last=True)
            is_due = task.not_before <= env.now and (ahead is None or ahead in self._starts)
            is_on_time = is_due and policy.finds_all(task, row.sublot)
        if row.position in past.untouched and not is_on_time:
            self._simulated.update(task.load)
            yield self._turns[ahead] if ahead else env.timeout(0)
            yield from simulated(task, policy, self.flow)
            return
        if row.entry and row.may_move and not is_on_time:
            yield env.process(self._wait_for_turn(task, policy)) | env.at(row.latest(past.at))
            policy.ready.pop(task, None)
            start = env.now
        self._has_turn(task)
        self._starts[task] = start
        parts = past.entered.as_it_went(row, start, past.stated.unit_times(row.sublot))
        if parts != [row.sublot]:
            self._entered.add(task)
        if not policy.has_all_pieces(task):
            self._suppliers[task] = set(self._pieces.upstream(task))
        if task.machine.name == row.sublot.machine:
            set_up(task)
        stints = tuple(stint for part in parts for stint in part.stints or ())
        policy.hold(task, parts[-1].model_copy(update={"stints": stints}))
        made = sum(part.quantity for part in parts) + ((row.entry and row.entry.scrap) or 0)
        yield from self._send(task, parts, past.at if made < task.quantity else -inf)
        if not policy.has_all_pieces(task):
            self._starved.add(task)

    def _wait_for_turn(self, task: FloorTask, policy: GivenTimes) -> Process:
        if ahead := self._ahead.get(task):
            yield self._turns[ahead]
        yield self.floor.env.at(task.not_before)
        if task not in self._starts:
            yield from policy.take_resources(task)

    def _send(self, task: FloorTask, parts: Sequence[TimedSublot], rest_at: float) -> Process:
        """Its pieces go on as those parts have made them, and the last no sooner than `rest_at`."""
        env, pieces = self.floor.env, self._pieces
        pieces.started(task)
        for time, count in (batch for part in parts for batch in self._past.stated.batches(part)):
            yield env.at(time)
            task.not_begun = max(0, task.not_begun - count)
            if task.not_begun and len(task.load) == 1:
                pieces.send_batch(task)
        yield env.at(rest_at)
        for own in task.load:
            own.end = env.now
            pieces.send_rest(own)

    def changes_the_next(self) -> bool:
        """Whether it has shown more rows that must be simulated, or that hold up nothing."""
        past, rows = self._past, self._rows
        told = (task for task, row in rows.items() if row.is_off_plan)
        off_plan = {task.step for task in (*told, *self._entered, *self._simulated)}
        short = self._starved | {task for task, own in self._suppliers.items() if own & off_plan}
        simulated = {rows[task].position for task in short} & past.untouched
        stuck = {
            rows[ahead].position
            for ahead in self._ahead.values()
            if self._start(ahead) >= past.at
            if ahead not in self._ahead or self._start(self._ahead[ahead]) < past.at
        }
        is_new = not (simulated <= past.simulated and stuck <= past.passed)
        past.simulated |= simulated
        past.passed |= stuck
        return is_new

    def _start(self, task: FloorTask) -> float:
        return self._starts.get(task.leader or task, inf)

    def rows(self) -> dict[int, Row]:
        past = self._past
        begun = ((task, row) for task, row in self._rows.items() if row.position in past.begun)
        return {row.position: self._as_it_went(task, row) for task, row in begun if row.may_move}

    def _as_it_went(self, task: FloorTask, row: Row) -> Row:
        old, start, slack = row.sublot, self._start(task), 2 * self._past.slack
        if task not in self._simulated:
            return replace(row, earliest=start)
        if start >= self._past.at or task.end == inf:
            return replace(row, earliest=inf)
        if max(abs(start - old.start), abs(task.end - old.end)) <= slack + noise(task.end):
            return row
        new = timed_sublot(task, self.routing.flat, {})
        names = ("start", "end", "stints", "worker", "planned_worker", "takeovers", "cleared")
        sublot = old.model_copy(update={name: getattr(new, name) for name in names})
        return replace(row, sublot=sublot, is_moved=start > old.start + slack)
