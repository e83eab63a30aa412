"""A run that records each sublot's waits. No other run pays for that.

After each instant, it looks at the sublots for which something has changed, and notes the first
thing that is in the way of each.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from math import inf

from lotsim.model.calendar import Period, is_longer, sliver
from lotsim.model.crews import RUNS, Need
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Task
from lotsim.sim.policies.base import Policy
from lotsim.sim.policies.supervised_order import SupervisedOrder
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.rules.setups import setup_for
from lotsim.sim.rules.tools import tools_of
from lotsim.sim.rules.watch import Watch
from lotsim.sim.run import Run, collector_paused
from lotsim.sim.task import FloorTask
from lotsim.sim.trace import EventKind
from lotsim.sim.waits import Delivery, History, Span, State

_Thing = Resource | str  # a tool goes by its name

_STAGES = ("start", "setup_end", "end", "blocked", "cleared")
_STARTED = ("start", "setup_end")
_ONE_WORKER = Need.of(RUNS, 1)


class _ReportingFloor(ShopFloor):
    """In place of a trace, it keeps how far each row has come, and which have just changed."""

    def __init__(self, flat: FlatShop) -> None:
        super().__init__(flat, trace=True, in_detail=True)
        self.stages: dict[int, EventKind] = {}
        self.changed: list[int] = []

    def log(
        self, kind: EventKind, task: Task, cause: str | None = None, at: float | None = None
    ) -> None:
        self.changed.append(task.row)
        if kind in _STAGES:
            self.stages[task.row] = kind

    def note_stint(self, task: Task, worker: Resource, start: float) -> None:
        super().note_stint(task, worker, start)
        self.changed.append(task.row)


class RecordedRun(Run):
    """Undisturbed, and in plan order. Its `histories` go by row."""

    floor: _ReportingFloor

    def __init__(
        self, routing: Routing, plan: FlatPlan, starts: Sequence[float] | None, only: str | None
    ) -> None:
        """With `only`, just that job's sublots get their spans."""
        super().__init__(routing, plan, _ReportingFloor(routing.flat), starts)
        self.histories = [History(task.job, task.operation) for task in self.tasks]
        self.only = only

    def simulate(self) -> "RecordedRun":
        env = self.floor.env
        with collector_paused():
            policy = self._policy(self.floor, self.routing, self.tasks, self.flow)
            self._make_processes(policy)
            recorder = _Recorder(self, policy)
            while not self.flow.all_done.triggered:
                if (time := env.peek()) == inf:
                    raise policy.deadlock()
                if time > env.now and (again := recorder.look()) < time:
                    env.at(again)
                env.step()
            recorder.look()
        for task, history in zip(self.tasks, self.histories, strict=True):
            history.start, history.end = task.start, task.end
        return self


class _Recorder:
    def __init__(self, run: RecordedRun, policy: Policy) -> None:
        self._run, self._floor, self._routing = run, run.floor, run.routing
        self._env, self._shop, flat = run.floor.env, run.floor.shop, run.routing.flat
        self._supervisor = policy if isinstance(policy, SupervisedOrder) else None
        self._pieces = run.flow if isinstance(run.flow, PieceFlow) else None
        self._watch = Watch(self._env)  # its own, so that asking changes nothing in the run
        self._operations = [own for job in flat.remaining.jobs for own in job.operations]
        self._ready: list[float] = flat.operations.release.tolist()
        first, time = flat.progress.time if flat.progress else 0.0, self._shop.clock.time
        self._releases = {job.name: max(first, time(job.release)) for job in self._shop.jobs}
        counts = zip(self._shop.tools, flat.flow.tool_counts.tolist(), strict=True)
        self._counts: dict[_Thing, float] = {tool.name: count for tool, count in counts}
        self._holders: dict[_Thing, dict[FloorTask, float]] = defaultdict(dict)
        self._held: dict[FloorTask, dict[_Thing, float]] = {}
        self._last_takers: dict[int, tuple[int, ...]] = {}
        """By material."""
        self._sent: dict[tuple[int, float], tuple[float, int]] = {}
        """By the step that pieces go to, and when they arrive: when they left which row."""
        self._lacking_since: dict[FloorTask, float] = {}
        self._queueing: set[FloorTask] = set()
        """Those that have had all that they need to start but resources, which stays so."""
        self._now = 0.0  # and a sliver
        self._time_off: dict[Resource, Period] = {}
        self._states: dict[FloorTask, tuple[float, State | None]] = {}
        for task in run.tasks:
            if run.only in (None, task.job):
                self._states[task] = 0.0, None
                self._watch.wake(task)
        if self._pieces:
            self._pieces.on_arrival = partial(self._arrived, self._pieces.on_arrival)

    def _arrived(self, tell_policy: Callable[[list[int]], object], steps: list[int]) -> None:
        tell_policy(steps)
        for step in steps:
            self._watch.signal(step)

    def look(self) -> float:
        """Returns when to look again, should nothing happen on the floor before."""
        now = self._env.now
        self._now = now + sliver(now)
        for row in dict.fromkeys(self._floor.changed):
            self._note_change(self._run.tasks[row])
        self._floor.changed.clear()
        for task in self._watch.each(self._watch.changed()):
            since, before = self._states[task]
            if (state := self._state(task)) != before:
                if before and now > since:
                    self._run.histories[task.row].spans.append(Span(since, now, before))
                self._states[task] = now, state
        return self._watch.next_time

    def _note_change(self, task: FloorTask) -> None:
        now, stage, held = self._env.now, self._floor.stages.get(task.row), dict[_Thing, float]()
        if stage in _STARTED or stage == "blocked":
            held[task.machine] = 1.0
        if stage in _STARTED:
            held |= {own: task.crew.share for own in task.crew.members if own.name}
            held |= self._tools(task)
        for own in task.load:
            if own in self._states:
                self._watch.wake(own)
            if own.transfer or stage not in _STARTED:
                arrives = now + self._operations[own.step].wait
                self._sent[own.step + 1, arrives] = now, own.row
            if not self._pieces:
                self._watch.signal(own.step + 1)
            elif self._pieces.materials and task not in self._held:
                for material in self._pieces.materials.times_for(own):
                    self._last_takers[material] = (own.row,)
                    self._watch.signal(("material", material))
        before, self._held[task] = self._held.get(task, {}), held
        if held != before:
            for thing in before:
                del self._holders[thing][task]
            for thing, amount in held.items():
                self._holders[thing][task] = amount
            for thing in before | held:
                self._watch.signal(thing)

    def _tools(self, task: FloorTask) -> dict[_Thing, float]:
        tools = self._shop.tools
        return {tools[k].name: n for k, n in tools_of(task, self._routing).items()} if tools else {}

    def _state(self, task: FloorTask) -> State | None:
        """Of a load, the first sublot holds all that they share."""
        first = task.leader or task
        stage, machine = self._floor.stages.get(first.row), first.machine
        if stage or task not in self._queueing:
            is_at_work = stage in _STARTED and machine.working_since is not None
            lacks_pieces = self._lacks_pieces(task, is_at_work or first.paused is not None)
            if is_at_work:
                return State("setup" if stage == "start" and first.setup else "run", machine.name)
            has_ended = stage and stage not in _STARTED
            if lacks_pieces or has_ended or self._is_before(self._releases[task.job]):
                return None
            if state := self._missing(task) or (None if stage else self._hold(task)):
                return state
            self._queueing.add(task)
        if state := (None if stage else self._equipment(first)) or self._people(first, bool(stage)):
            return state
        if self._is_before(self._floor.calm_until):
            return State("held", held_by="past")
        return State("held", machine.name, held_by="plan")

    def _lacks_pieces(self, task: FloorTask, has_work_in_hand: bool) -> bool:
        """Notes the delivery that ends a lack."""
        now, begun = self._env.now, task.quantity - task.not_begun
        needed = task.quantity if task.way.runs_as_one_load else begun + 1
        has_enough = not task.not_begun or (begun and has_work_in_hand)
        if not (has_enough or self._run.flow.have_come(task, needed)):
            self._lacking_since.setdefault(task, now)
            self._watch.on(task.step)
            return True
        if (since := self._lacking_since.pop(task, None)) is not None:
            sent, sender = self._sent.get((task.step, now), (since, None))
            self._run.histories[task.row].deliveries.append(Delivery(since, now, sent, sender))
        return False

    def _missing(self, task: FloorTask) -> State | None:
        """Which of the orders that it needs ends last is not known yet, so none is named."""
        if not self._pieces or task.way.has_pieces:
            return None
        if self._pieces.awaits_others(task):
            self._watch.on(task.step)
            return State("needs" if self._operations[task.step].needs else "wait")
        times = self._pieces.materials.times_for(task) if self._pieces.materials else {}
        if not (missing := [own for own in times if times[own] > self._env.now]):
            return None
        # A receipt is named first, since parts may be made late only because it comes late.
        bought = [own for own in missing if times[own] < inf and self._is_before(times[own])]
        last = max(bought or missing, key=times.__getitem__)
        self._watch.on(task.step)
        self._watch.on(("material", last))
        return State("material", self._shop.materials[last].name, self._last_takers.get(last, ()))

    def _hold(self, task: FloorTask) -> State | None:
        pin, machine = self._operations[task.step].pin, task.machine.name
        if pin and pin.start is not None and self._is_before(self._shop.clock.time(pin.start)):
            return State("held", machine, held_by="pin")
        if self._is_before(self._ready[task.step]):  # after work that was done before the run
            return State("wait")
        timing = {} if self._shop.just_in_time is None else self._run.timing.get(task.row, {})
        is_held = self._is_before(timing.get("not_before") or 0.0)
        return State("held", machine, held_by="just_in_time") if is_held else None

    def _equipment(self, task: FloorTask) -> State | None:
        if behind := self._behind(task.machine, 1.0):
            if self._floor.stages[behind[0]] == "blocked":
                return self._full_buffer(self._run.tasks[behind[0]])
            return State("machine", task.machine.name, behind)
        for tool, amount in self._tools(task).items():
            if behind := self._behind(tool, amount):
                return State("tool", str(tool), behind)
        return None

    def _full_buffer(self, blocking: FloorTask) -> State:
        assert self._supervisor
        assert self._supervisor.buffers
        stuck, space = self._supervisor.buffers.lacking_room(blocking), self._routing.flat.space
        buffer = self._shop.buffers[space.buffer[space.feeds[stuck[0].step]]]
        return State("buffer", buffer.name, tuple(own.row for own in stuck))

    def _people(self, task: FloorTask, has_started: bool) -> State | None:
        """Their other work, and their time off or that of the machine."""
        people = task.crew.members
        if task.needs_worker or (not has_started and task.worker.name):
            crews, named = self._supervisor and self._supervisor.crews, self._named_worker(task)
            need = crews.phases(task, task.pair).first if crews else _ONE_WORKER
            if named and (behind := self._behind(named, need.share)):
                return State("worker", named.name, behind)
            if not self._is_off(task.machine) and (state := self._colleagues(task, named, need)):
                return state
            people = (named,) if named else ()
        lead = 0.0 if has_started else self._time_unbroken(task)
        for resource in (task.machine, *people):
            if self._is_off(resource, lead):
                return State("time_off", resource.name)
        return None

    def _named_worker(self, task: FloorTask) -> Resource | None:
        """The one whom it is to have next, unless that is left to the floor."""
        supervisor, pair = self._supervisor, None if task.needs_worker else task.pair
        if supervisor and task.needs_worker:
            stated = [own for own, _, end in task.takeovers if self._is_before(end)]
            if stated:
                return self._floor.resources[stated[0]]
            pair = supervisor.operators.get(task)
        elif supervisor and supervisor.crews and not supervisor.crews.may_lead(task, task.pair):
            pair = None
        return None if pair is None else self._floor.resources[self._routing.pairs[pair].worker]

    def _colleagues(self, task: FloorTask, named: Resource | None, need: Need) -> State | None:
        """If too few are free, of those who could join the `named` worker or step in for them."""
        if named and (need.size == 1 or self._is_off(named)) and not self._is_away_for_long(named):
            return None
        routing = self._routing
        pairs = (pair for pair in routing.colleagues(task.pair) if routing.roles[pair] & need.role)
        free, busy, off = 0, [], []
        for worker in (self._floor.resources[routing.pairs[pair].worker] for pair in pairs):
            if self._is_off(worker):
                off.append(worker)
            elif behind := self._behind(worker, need.share):
                busy.append(State("worker", worker.name, behind))
            elif (free := free + 1) == need.size:
                return None
        if free + len(busy) >= need.size:
            return busy[0]
        return State("time_off", (named if named in off else off[0]).name) if off else None

    def _is_away_for_long(self, worker: Resource) -> bool:
        limit = self._shop.handover
        if limit is None or not self._is_off(worker):
            return False
        return is_longer(worker.absence_at(self._now), limit)

    def _time_unbroken(self, task: FloorTask) -> float:
        """For how long it must be able to go on before it may start."""
        if not (
            self._floor.has_crews and any(self._routing.unbroken[own.step] for own in task.load)
        ):
            return 0.0
        return setup_for(task, task.way) + task.way.fixed + task.quantity * task.way.unit_time

    def _behind(self, thing: _Thing, amount: float) -> tuple[int, ...]:
        """The rows that have it, if they leave less than that amount."""
        self._watch.on(thing)
        holders = self._holders[thing]
        if not holders or sum(holders.values()) + amount <= self._counts.get(thing, 1.0) + 1e-7:
            return ()
        return tuple(own.row for task in holders for own in task.load)

    def _is_off(self, resource: Resource, within: float = 0.0) -> bool:
        if not resource.may_be_out:
            return False
        begin, end = self._time_off.get(resource, (0.0, 0.0))
        if end <= self._now:
            begin, end = self._time_off[resource] = resource.calendar.next_off(self._now)
        is_off = begin - within <= self._now
        self._watch.until(end if is_off else begin - within)
        return is_off

    def _is_before(self, time: float) -> bool:
        if is_before := self._now < time:
            self._watch.until(time)
        return is_before
