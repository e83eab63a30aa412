"""A machine or a worker on the floor."""

from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Literal, NamedTuple

import simpy
from simpy.resources.resource import Request

from lotsim.model.calendar import Calendar
from lotsim.sim.environment import Environment, sliver
from lotsim.sim.speed import Pace
from lotsim.sim.task import Task

TIME_OFF = "time off"


class Outage(NamedTuple):
    begin: float
    end: float
    cause: str
    kind: str
    resource: str


_NONE = Outage(inf, inf, "", "", "")


class Turn(Request):
    """A request that costs no event if it is granted before its sublot waits for it.

    That is the usual case, and it halves the time of a run.
    """

    def __init__(self, station: "Station") -> None:
        self.env = station._env
        self.resource = station
        if station.users:
            self.callbacks = []
            station.put_queue.append(self)
        else:
            self._ok, self._value, self.callbacks = True, None, None  # type: ignore[assignment]
            station.users.append(self)


class Station(simpy.Resource):
    """A SimPy resource that serves one sublot at a time, and that disturbances can act on."""

    def __init__(
        self, env: Environment, kind: Literal["machine", "worker"], name: str, calendar: Calendar
    ) -> None:
        super().__init__(env, capacity=1)
        self.kind = kind
        self.name = name
        self._names: tuple[str | None, str | None] = (
            (name, None) if kind == "machine" else (None, name)
        )
        self._calendar = calendar
        self._off = _NONE._replace(end=-inf) if calendar else _NONE
        self._may_be_out = self._has_calendar = bool(calendar)
        self._booked: list[Outage] = []
        self._history: list[Outage] = []
        self._paces: dict[str, Pace] = {}
        self._alarms: list[tuple[float, int, simpy.Event]] = []
        self._before: list[Callable[[Task], object]] = []
        self._after: list[Callable[[Task, float], object]] = []
        self._on_change: Callable[[float], object] | None = None
        self._working: simpy.Process | None = None
        self._working_since: float | None = None
        self._worked = 0.0
        self._load = 0.0
        self._set_up_for = -1

    @property
    def worked(self) -> float:
        """The time that it has worked so far, setups included."""
        since = self._working_since
        return self._worked if since is None else self._worked + self._env.now - since

    def take_out(self, duration: float, cause: str, at: float | None = None) -> None:
        """Put it out of service, now or from `at`. A running sublot pauses, and loses nothing."""
        begin = self._env.now if at is None else at
        if not (self._env.now <= begin < inf and 0 <= duration < inf):
            raise ValueError(f"{cause} of {self.name}: needs a finite time that is not in the past")
        if duration:
            outage = Outage(begin, begin + duration, cause, self.kind, self.name)
            heappush(self._booked, outage)
            self._history.append(outage)
            self._may_be_out = True
            self._wake()
            if self._on_change:
                self._on_change(begin)

    def set_speed(
        self, speed: float, cause: str, towards: float | None = None, rate: float = 0.0
    ) -> None:
        """Set a worker's speed, where 1 is as planned. Speeds of different causes multiply.

        With `towards`, the speed closes in on that value by exp(−rate × time worked from now).
        """
        towards = speed if towards is None else towards
        if self.kind != "worker":
            raise ValueError(f"{cause}: {self.name} is a machine; use scale_work for it")
        if not (0 < speed < inf and 0 < towards < inf and 0 <= rate < inf):
            raise ValueError(f"{cause} of {self.name}: needs speeds above 0 and a rate from 0")
        self._paces[cause] = Pace(speed, towards, rate, self.worked)
        self._wake()

    def after_working(self, time: float) -> simpy.Event:
        """An event that happens once it has worked for `time` more."""
        event = self._env.event()
        heappush(self._alarms, (self.worked + time, id(event), event))
        self._wake()
        return event

    def before_work(self, call: Callable[[Task], object]) -> None:
        """Call `call(task)` whenever a stretch of work begins: a start, or after a pause."""
        self._before.append(call)

    def after_work(self, call: Callable[[Task, float], object]) -> None:
        """Call `call(task, length)` whenever a stretch of work ends."""
        self._after.append(call)

    def _wake(self) -> None:
        """Have the running sublot work out its end again."""
        process = self._working
        if process is not None and process is not self._env.active_process:
            self._working = None
            process.interrupt()

    def _next_time_off(self, now: float) -> Outage:
        if self._off.end <= now:
            self._off = Outage(*self._calendar.next_off(now), TIME_OFF, self.kind, self.name)
        return self._off

    def _next_disturbance(self, now: float) -> Outage:
        booked = self._booked
        while booked and booked[0].end <= now:
            heappop(booked)
            self._may_be_out = self._has_calendar or bool(booked)
        return booked[0] if booked else _NONE

    def _next_outage(self, now: float) -> Outage:
        off = self._next_time_off(now) if self._has_calendar else _NONE
        return min(off, self._next_disturbance(now)) if self._booked else off

    def _until_alarm(self) -> float:
        return self._alarms[0][0] - self._worked if self._alarms else inf

    def _ring_alarms(self) -> bool:
        rang = False
        while self._alarms and self._alarms[0][0] <= self._worked + 2 * sliver(self._env.now):
            heappop(self._alarms)[2].succeed()
            rang = True
        return rang

    def _pass_on(self) -> None:
        """Serve the next in the queue. `release` would spend an event of its own on that."""
        if not self.put_queue:
            self.users.clear()
            return
        turn = self.users[0] = self.put_queue.pop(0)
        if turn.callbacks:
            turn.succeed()
        else:
            turn._ok, turn._value, turn.callbacks = True, None, None
