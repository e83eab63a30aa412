"""Who may make up a crew, and when an unbroken sublot can start. It needs only calendars."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from math import ceil, inf
from typing import NamedTuple

from lotsim.model.calendar import Calendar, sliver

# What a worker may do for an operation on a machine, as bits. A pin lets only one lead.
SETS_UP, RUNS, LEADS_SETUP, LEADS_RUN = 1, 2, 4, 8
ANY_ROLE = SETS_UP | RUNS | LEADS_SETUP | LEADS_RUN
WHOLE = 1_000_000_000
"""One worker, in the whole units in which shares are counted, so that thirds add up."""
MOST_LEGS = 32


class Need(NamedTuple):
    """The people that a phase takes."""

    role: int
    size: int
    share: float  # of each

    @classmethod
    def of(cls, role: int, crew: float) -> "Need":
        return cls(role, ceil(crew), min(1.0, crew))

    @property
    def leading_role(self) -> int:
        return self.role << 2

    @property
    def units(self) -> int:
        return int(self.share * WHOLE + 1e-3)


class Phases(NamedTuple):
    """`run` is None where the machine runs alone."""

    first: Need
    run: Need | None
    changes_crew: bool  # after its setup


def phases_of(
    setup: float, setup_crew: float, run_crew: float, attends_run: bool, has_setters: bool
) -> Phases:
    run = Need.of(RUNS, run_crew) if attends_run else None
    if not setup:  # starting a machine that runs alone takes one worker
        return Phases(run or Need.of(RUNS, min(1.0, setup_crew)), run, False)
    changes = attends_run and (has_setters or setup_crew != run_crew)
    return Phases(Need.of(SETS_UP, setup_crew), run, changes)


class Person(NamedTuple):
    """A worker at one operation on one machine. Lists of them have the fastest first."""

    calendar: Calendar
    long_absences: Calendar
    unit_time: float
    roles: int


Team = list[int]
"""Places in a list of persons. The first leads."""


def team_around(
    lead: int, need: Need, others: Iterable[int], can_help: Callable[[int], bool]
) -> Team | None:
    helpers = (other for other in dict.fromkeys(others) if other != lead and can_help(other))
    team = [lead, *islice(helpers, need.size - 1)]
    return team if len(team) == need.size else None


class Unbroken(NamedTuple):
    """A sublot that must not pause, at the moment at which it would start."""

    now: float
    machine: Calendar
    people: Sequence[Person]
    phases: Phases
    setup: float
    fixed: float
    pieces: float
    unit_time: float  # where it runs alone
    has_room: Callable[[int, Need], bool]
    operator: int | None  # the first choice for the run
    stated_at: Callable[[float], list[int]] = lambda _: []  # who go before that

    def legs(self, first: Team) -> list[Team] | None:
        """The teams that see it through one after the other, or None if it would pause."""
        legs, time, fixed, pieces = [first], self.now + self.setup, self.fixed, self.pieces
        if not _lasts(self._stay(first, self.now), time):
            return None
        unit_time, run = self.unit_time, self.phases.run
        if run and self.phases.changes_crew:
            team = self.team_at(run, self.now, self.stated_at(time), self.operator)
            if not (team and _lasts(self._stay(team, self.now), time)):
                return None
            legs.append(team)
        since = self.now
        while run:
            unit_time = max(self.people[k].unit_time for k in legs[-1])
            until = self._stay(legs[-1], since)
            if _lasts(until, time + fixed + pieces * unit_time):
                break
            leaves = min(self.people[k].long_absences.next_off(since)[0] for k in legs[-1])
            team = (
                self.team_at(run, until, self.stated_at(until), None) if leaves <= until else None
            )
            if not team or len(legs) == MOST_LEGS:
                return None
            legs.append(team)
            if until - time > fixed:
                pieces -= (until - time - fixed) / unit_time
            fixed = max(0.0, fixed - (until - time))
            since = time = until
        end = time + fixed + pieces * unit_time
        return legs if _lasts(self.machine.next_off(self.now)[0], end) else None

    def _stay(self, team: Team, time: float) -> float:
        return min((self.people[k].calendar.next_off(time)[0] for k in team), default=inf)

    def team_at(self, need: Need, time: float, stated: Team, named: int | None) -> Team | None:
        def can(place: int, role: int = need.role) -> bool:
            person = self.people[place]
            is_there = person.calendar.next_off(time)[0] > time + sliver(time)
            return bool(person.roles & role) and is_there and self.has_room(place, need)

        places = range(len(self.people))
        leads = (*stated[:1], *([] if named is None else [named]), *places)
        lead = next((place for place in leads if can(place, need.leading_role)), None)
        return None if lead is None else team_around(lead, need, (*stated, *places), can)


def _lasts(until: float, end: float) -> bool:
    return end <= until + sliver(until)


def most_unbroken(sublot: Unbroken, named: int | None) -> int:
    """How many of its pieces fit in one sublot, on an empty floor in an ordinary week."""
    calendars = (sublot.machine, *(person.calendar for person in sublot.people))
    edges = {edge % own.week for own in calendars for period in own.weekly for edge in period}
    times = [time for time in sorted({0.0, *edges}) if sublot.machine.next_off(time)[0] > time]
    need, starts = sublot.phases.first, []
    for time in times:
        team = [] if named is None else sublot.team_at(need, time, [], named)
        must_lead = named is not None and sublot.people[named].roles & need.leading_role
        if team is not None and not (must_lead and team[0] != named):
            starts.append((sublot._replace(now=time, operator=named), team))

    def fits(pieces: int) -> bool:
        return any(own._replace(pieces=pieces).legs(team) for own, team in starts)

    low, high = 0, int(sublot.pieces)
    if fits(high):
        return high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low
