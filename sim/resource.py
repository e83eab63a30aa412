"""A machine or a worker on the floor."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Literal, NamedTuple

import simpy

from lotsim.model.calendar import NEVER, Calendar, Period, sliver
from lotsim.sim.environment import Environment, OneAtATime
from lotsim.sim.interface import Station, Task
from lotsim.sim.speed import Pace

TIME_OFF = "time off"


class Outage(NamedTuple):
    """Time off, a breakdown or an absence. `kind` and `resource` say whose."""

    begin: float
    end: float
    cause: str
    kind: str
    resource: str


NO_OUTAGE = Outage(inf, inf, "", "", "")
_UNKNOWN = NO_OUTAGE._replace(end=-inf)  # over already, so that the next is looked up


class Resource(OneAtATime, Station):
    """A `Station`, with all that the simulator keeps about it."""

    def __init__(
        self, env: Environment, kind: Literal["machine", "worker"], name: str, calendar: Calendar
    ) -> None:
        super().__init__(env)
        self.kind = kind
        self.name = name
        self.calendar = calendar
        self.absence_at: Callable[[float], Period] = calendar.absence_at
        self._has_calendar = bool(calendar)
        self._time_off = _UNKNOWN if self._has_calendar else NO_OUTAGE
        self._booked: list[Outage] = []
        self.may_be_out = self._has_calendar
        """False spares a sublot the search for the next outage."""
        self.outages: list[Outage] = []
        """All that disturbances have booked, past ones too."""
        self.calm_until = 0.0
        self.on_outage: Callable[[float], object] | None = None
        """Hears when each newly booked outage begins."""
        self.paces: dict[str, Pace] = {}
        self.alarms: list[tuple[float, int, simpy.Event]] = []
        """A heap of the events of `after_working`, by the working time at which they are due."""
        self._alarms_set = 0
        self.before_hooks: list[Callable[[Task], object]] = []
        self.after_hooks: list[Callable[[Task, float], object]] = []
        self.process: simpy.Process | None = None
        """Whose stretch of work a change must interrupt."""
        self.working_since: float | None = None
        self.worked_before = 0.0
        """Its working time up to the stretch in hand."""
        self.load = 0.0
        """A worker's whole sublots, or a machine's setups."""
        self.members: tuple[Resource, ...] = (self,)
        self.share = 1.0
        """These two are for a `Team`, which stands for a worker where the shop has crews."""
        self.claimed = 0
        """There, by how many units of `WHOLE` a worker is held."""
        self.tended: dict[int, float] = defaultdict(float)
        """And their load, by machine, so that its sum does not depend on the order of events."""
        self._teams: list[Resource] = []
        self.is_in_hook = False
        self.overtime = 0.0
        """For how long a worker will stay on after a shift."""
        self.stays_until = -inf
        self._lately: list[Outage] = []
        self._absence = NEVER
        self.set_up_for = -1
        """A machine's last operation."""
        self.family: str | None = None
        self.changeovers: dict[str, dict[str, float]] = {}
        self.setup_ahead = False

    @property
    def worked(self) -> float:
        since = self.working_since
        return self.worked_before if since is None else self.worked_before + self.env.now - since

    def take_out(self, duration: float, cause: str, at: float | None = None) -> None:
        begin = self.env.now if at is None else at
        if not (self.env.now <= begin < inf and 0 <= duration < inf):
            raise ValueError(f"{cause} of {self.name}: needs a finite time that is not in the past")
        begin, end = max(begin, self.calm_until), begin + duration
        if end > begin:
            outage = Outage(begin, end, cause, self.kind, self.name)
            heappush(self._booked, outage)
            self.outages.append(outage)
            self._lately.append(outage)
            self._absence = NEVER
            self.may_be_out = True
            self._interrupt()
            if self.on_outage:
                self.on_outage(begin)

    def set_speed(
        self, speed: float, cause: str, towards: float | None = None, rate: float = 0.0
    ) -> None:
        towards = speed if towards is None else towards
        if self.kind != "worker":
            raise ValueError(f"{cause}: {self.name} is a machine; use scale_work for it")
        if not (0 < speed < inf and 0 < towards < inf and 0 <= rate < inf):
            raise ValueError(f"{cause} of {self.name}: needs speeds above 0 and a rate from 0")
        self.paces[cause] = Pace(speed, towards, rate, self.worked)
        self._interrupt(self.is_in_hook)

    def after_working(self, time: float) -> simpy.Event:
        event = self.env.event()
        self._alarms_set += 1
        heappush(self.alarms, (self.worked + time, self._alarms_set, event))
        self._interrupt(self.is_in_hook)
        return event

    def before_work(self, call: Callable[[Task], object]) -> None:
        self.before_hooks.append(call)

    def after_work(self, call: Callable[[Task, float], object]) -> None:
        self.after_hooks.append(call)

    def join(self, team: "Resource") -> None:
        """A stretch of a team's work begins. Time in several at once is worked only once."""
        self.worked_before, self.working_since = self.worked, self.env.now
        self._teams.append(team)

    def leave(self, team: "Resource") -> None:
        self._teams.remove(team)
        self.worked_before = self.worked
        self.working_since = self.env.now if self._teams else None

    def _interrupt(self, spares_the_new: bool = False) -> None:
        """Have the running sublots work out their ends again.

        The hooks of two that one worker tends would go on interrupting each other for ever.
        """
        for team in self._teams:
            if not (spares_the_new and team.working_since == self.env.now):
                team._interrupt()  # noqa: SLF001
        process = self.process
        if process is not None and process is not self.env.active_process:
            self.process = None
            process.interrupt()

    @property
    def shifts(self) -> Calendar:
        return self.calendar.shifts

    @property
    def unavailable(self) -> Calendar:
        return Calendar(once=self.calendar.once)

    def stay_until(self, time: float) -> None:
        """Put off the time off by the shifts."""
        self.stays_until = time
        begin, end = self.shifts.next_off(time)
        period = min((max(begin, time), end), self.unavailable.next_off(self.env.now))
        self._time_off = Outage(*period, TIME_OFF, self.kind, self.name)

    def dismiss(self) -> None:
        """A worker lets go of a sublot."""
        if self.overtime:
            self.end_overtime()
        self.pass_on()

    def end_overtime(self) -> None:
        """It was only for the work in hand."""
        if self.stays_until > -inf:
            self.stays_until, self._time_off = -inf, _UNKNOWN

    def is_there(self) -> bool:
        return self.next_outage(self.env.now).begin > self.env.now + sliver(self.env.now)

    def absence(self, limit: float) -> Period:
        """The present one in all, of any causes, as far as it takes to compare it with `limit`."""
        now = self.env.now
        if self._absence[0] <= now < self._absence[1]:
            return self._absence
        self._lately = [outage for outage in self._lately if outage.end >= now - limit - 1]
        begin, end, before = now, now, NEVER
        while (begin, end) != before:
            before = begin, end
            begin, end = self.absence_at(begin)[0], self.absence_at(end)[1]
            for outage in self._lately:
                if outage.begin <= end and outage.end >= begin:
                    begin, end = min(begin, outage.begin), max(end, outage.end)
        self._absence = begin, end
        return begin, end

    def next_time_off(self, now: float) -> Outage:
        if self._time_off.end <= now:
            self._time_off = Outage(*self.calendar.next_off(now), TIME_OFF, self.kind, self.name)
        return self._time_off

    def next_disturbance(self, now: float) -> Outage:
        booked = self._booked
        while booked and booked[0].end <= now:
            heappop(booked)
            self.may_be_out = self._has_calendar or bool(booked)
        return booked[0] if booked else NO_OUTAGE

    def next_outage(self, now: float) -> Outage:
        off = self.next_time_off(now) if self._has_calendar else NO_OUTAGE
        return min(off, self.next_disturbance(now)) if self._booked else off

    def until_alarm(self) -> float:
        return self.alarms[0][0] - self.worked_before if self.alarms else inf

    def ring_alarms(self) -> bool:
        """Whether any was due."""
        due, rang = self.worked_before + 2 * sliver(self.env.now), False
        while self.alarms and self.alarms[0][0] <= due:
            heappop(self.alarms)[2].succeed()
            rang = True
        return rang
