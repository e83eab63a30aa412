"""The shop floor of one run: its resources, and what a sublot does once it holds them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Generator
from hashlib import blake2b
from math import inf

import numpy as np
import simpy

from lotsim.model.flat import FlatShop
from lotsim.sim.environment import Environment, sliver
from lotsim.sim.speed import SpeedCurve
from lotsim.sim.station import TIME_OFF, Outage, Station
from lotsim.sim.task import Task
from lotsim.sim.trace import Event, EventKind

Process = Generator[simpy.Event, object, None]


class Floor:
    """What a disturbance acts on. `env` is the SimPy environment, for processes of its own."""

    def __init__(self, flat: FlatShop, luck: tuple[object, ...] = (), trace: bool = False) -> None:
        self.shop = flat.shop
        self.env = Environment(0.0)
        self._stations = [
            Station(self.env, "machine" if index < flat.machine_count else "worker", name, calendar)
            for index, (name, calendar) in enumerate(zip(flat.names, flat.calendars, strict=True))
        ]
        self.machines = {s.name: s for s in self._stations[: flat.machine_count]}
        self.workers = {s.name: s for s in self._stations[flat.machine_count :]}
        self._luck = luck
        self._streams: Counter[tuple[str | int, ...]] = Counter()
        self._scales: list[tuple[str, Callable[[Task], float]]] = []
        self._events: list[Event] | None = [] if trace else None
        self._lost: dict[tuple[str, str, str], float] = defaultdict(float)
        self._peaks: dict[tuple[str, str], float] = {}

    def random(self, *key: str | int) -> np.random.Generator:
        """A stream of this replication's luck, which depends on `key` and never on the plan.

        Key it by the kind of disturbance and the resource. Asking again gives a new stream.
        """
        self._streams[key] += 1
        digest = blake2b(repr((self._luck, key, self._streams[key])).encode(), digest_size=16)
        return np.random.default_rng(int.from_bytes(digest.digest()))

    def scale_work(self, factor: Callable[[Task], float], cause: str) -> None:
        """Multiply each sublot's processing time by `factor(task)`, asked when it starts."""
        self._scales.append((cause, factor))

    def record(self, measure: str, station: Station, value: float, at: float | None = None) -> None:
        """Note a reading, such as of fatigue, for now or for `at`. Replays report its peak."""
        key = (measure, station.name)
        self._peaks[key] = max(value, self._peaks.get(key, -inf))
        if self._events is not None:
            self._events.append(
                Event(
                    self.env.now if at is None else at,
                    "reading",
                    None,
                    *station._names,
                    measure,
                    value,
                )
            )

    def _work(self, task: Task, setup: float, processing: float) -> Process:
        """Start when both resources are there, and burn off the setup and then the processing.

        Every scenario's time goes here, so nothing is called that a quick test can rule out.
        """
        env, machine, worker = self.env, task.machine, task.worker
        if machine._may_be_out or worker._may_be_out:
            now = env._now
            if _next_outage(task, now).begin <= now + sliver(now):
                yield from self._wait_out(task, paused=False)
        task.start = env._now
        tracing = self._events is not None
        if tracing:
            self._log("start", task)
        for cause, factor in self._scales:
            scaled = processing * factor(task)
            if not 0 <= scaled < inf:
                raise ValueError(f"{cause}: the factor for {task.job} must be finite, from 0")
            self._lost[cause, "machine", machine.name] += scaled - processing
            task._extra_work += scaled - processing
            processing = scaled
        if setup:
            yield from self._burn(task, setup, False)
            self._log("setup_end", task)
        slowed = yield from self._burn(task, processing, True)
        task._extra_work += slowed
        worker._load += setup + processing + slowed
        if tracing:
            self._log("end", task)

    def _burn(self, task: Task, left: float, paced: bool) -> Generator[simpy.Event, object, float]:
        """Do `left` of work through pauses and changes of speed. Returns the time lost to speed."""
        env, machine, worker = self.env, task.machine, task.worker
        process, slowed = env.active_process, 0.0
        while left > 0:
            now, off = env._now, inf
            if machine._may_be_out or worker._may_be_out:
                off = _next_outage(task, now).begin
                if off <= now + sliver(now):
                    yield from self._wait_out(task, paused=True)
                    continue
            if machine._before or worker._before:
                for before in machine._before + worker._before:
                    before(task)
                off = _next_outage(task, now).begin
            paces = worker._paces
            curve = SpeedCurve(paces.values(), worker._worked) if paces and paced else None
            needed = curve.time_for(left) if curve else left
            stop = finish = now + needed
            if finish > off and finish > off + sliver(off):
                stop = off
            if watched := machine._alarms or worker._alarms:
                alarm = now + min(machine._until_alarm(), worker._until_alarm())
                if alarm < stop and alarm + sliver(alarm) < stop:
                    stop = alarm
            machine._working = worker._working = process
            machine._working_since = worker._working_since = now
            try:
                yield env.at(stop)
                unsettled = False
            except simpy.Interrupt:
                unsettled = True
            spent, work = needed, left
            if finish > env._now and finish > env._now + sliver(env._now):
                spent = env._now - now
                work = curve.work_in(spent) if curve else spent
            left -= work
            if curve:
                slowed += spent - work
                self._lost[" and ".join(paces), "worker", worker.name] += spent - work
            machine._working = worker._working = None
            machine._working_since = worker._working_since = None
            machine._worked += spent
            worker._worked += spent
            if machine._after or worker._after:
                for after in machine._after + worker._after:
                    after(task, spent)
            if watched or unsettled:
                unsettled |= machine._ring_alarms() | worker._ring_alarms()
            if unsettled:
                # Whoever waited acts first, so that a failure at the very end delays the next one.
                yield from _settle(env)
        return slowed

    def _wait_out(self, task: Task, paused: bool) -> Process:
        env, machine, worker = self.env, task.machine, task.worker
        logged = None
        while (outage := _next_outage(task, now := env.now)).begin <= now + sliver(now):
            # A breakdown costs nothing during time off, so that part is not put down to it.
            off = min(machine._next_time_off(now), worker._next_time_off(now))
            outage = off if off.begin <= now + sliver(now) else outage
            until = outage.end if outage is off else min(outage.end, off.begin)
            if outage.cause != TIME_OFF:
                self._lost[outage.cause, outage.kind, outage.resource] += until - now
                task._held_up += until - now
            if paused and outage.cause != logged:
                self._log("pause", task, logged := outage.cause)
            yield env.at(until)
        if paused:
            self._log("resume", task)

    def _log(self, kind: EventKind, task: Task, cause: str | None = None) -> None:
        if self._events is not None:
            names = (task.machine.name, task.worker.name)
            self._events.append(Event(self.env.now, kind, task.row, *names, cause))


def _next_outage(task: Task, now: float) -> Outage:
    first, second = task.machine._next_outage(now), task.worker._next_outage(now)
    return first if first.begin <= second.begin else second


def _settle(env: Environment) -> Process:
    """Let the rest of this instant happen, and take the second of two interrupts with it."""
    try:
        yield env.timeout(0)
    except simpy.Interrupt:
        yield env.timeout(0)
