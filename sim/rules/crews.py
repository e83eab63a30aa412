"""Crews, shares of a worker, setters and unbroken work: who a sublot holds, and when."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from lotsim.model.calendar import sliver
from lotsim.model.crews import (
    LEADS_RUN,
    WHOLE,
    Need,
    Phases,
    Unbroken,
    phases_of,
    team_around,
)
from lotsim.model.flat import ALL
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.setups import setup_for
from lotsim.sim.rules.watch import Watch
from lotsim.sim.task import FloorTask
from lotsim.sim.team import Team


class Leg(NamedTuple):
    """The people who have a sublot for a while, as pairs. The first leads."""

    pairs: list[int]
    need: Need


class Crews:
    """A sublot takes all the people of a phase at once, so that no two wait for each other's."""

    def __init__(
        self,
        floor: ShopFloor,
        routing: Routing,
        watch: Watch,
        has_all_pieces: Callable[[FloorTask], bool],
    ) -> None:
        self._floor, self._routing, self._watch = floor, routing, watch
        self._has_all_pieces = has_all_pieces
        self._legs: dict[FloorTask, list[Leg]] = {}
        """Who has it now, and then whoever an unbroken sublot has booked."""
        self._phases: dict[FloorTask, Phases] = {}
        """Of the started sublots. `first` is the phase that each is in."""

    def _worker(self, pair: int) -> Resource:
        return self._floor.resources[self._routing.pairs[pair].worker]

    def phases(self, task: FloorTask, pair: int) -> Phases:
        if task in self._phases:
            return self._phases[task]
        way, steps = self._routing.pairs[pair], [own.step for own in task.load]
        return phases_of(
            setup_for(task, way),
            max(self._routing.setup_crews[step] for step in steps),
            max(self._routing.run_crews[step] for step in steps),
            task.attend == ALL,
            bool(self._routing.flat.crews.has_setters[way.machine]),
        )

    def may_lead(self, task: FloorTask, pair: int) -> bool:
        """Whether its worker is one to lead the coming phase, once they are free."""
        return bool(self._routing.roles[pair] & self.phases(task, pair).first.leading_role)

    def has_choices(self, task: FloorTask) -> bool:
        """Whether the floor chooses more for a sublot that starts than who takes it over."""
        first, run, _ = self.phases(task, task.pair)
        is_unbroken = any(self._routing.unbroken[own.step] for own in task.load)
        return is_unbroken or first.size > 1 or bool(run and run.size > 1)

    def can_take(self, task: FloorTask, pair: int) -> bool:
        return self._legs_for(task, pair) is not None

    def _has_room(self, pair: int, need: Need) -> bool:
        worker = self._worker(pair)
        if worker.claimed + need.units > WHOLE:
            self._watch.on(worker)
            return False
        return True

    def _is_free(self, pair: int, need: Need) -> bool:
        can = self._routing.roles[pair] & need.role and self._has_room(pair, need)
        return bool(can) and self._watch.is_there(self._worker(pair))

    def _legs_for(self, task: FloorTask, lead: int) -> list[Leg] | None:
        phases = self.phases(task, lead)
        team: list[int] | None = None
        need, colleagues = phases.first, self._routing.colleagues(lead)
        if not self._worker(lead).name:
            team = []
        elif self.may_lead(task, lead) and self._is_free(lead, need):
            others = [*self.stated_at(task, colleagues, self._floor.env.now), *colleagues]
            team = team_around(lead, need, others, lambda pair: self._is_free(pair, need))
        if team is None:
            return None
        if self._must_book(task):
            return self._booked(task, lead, phases, team)
        return [Leg(team, need)]

    def stated_at(self, task: FloorTask, pairs: Sequence[int], time: float) -> list[int]:
        """Those of these pairs whom the plan or the past has on it then."""
        now, past = self._floor.env.now, self._routing.flat.past
        is_past = now < past.until and task.row < len(past.pairs)
        stints = past.stints_of(task.row) if is_past else task.takeovers
        live = [s for s in stints if s[1] <= time and (s[2] > time + sliver(time) or s[1] >= time)]
        by_worker = {self._routing.pairs[pair].worker: pair for pair in pairs} if live else {}
        return [by_worker[s[0]] for s in live if s[1:] == live[0][1:] and s[0] in by_worker]

    def _must_book(self, task: FloorTask) -> bool:
        """What has started is not decided again."""
        if task in self._phases or not any(self._routing.unbroken[own.step] for own in task.load):
            return False
        return not (task.way.resumes or self._floor.env.now < self._routing.flat.past.until)

    def _booked(
        self, task: FloorTask, lead: int, phases: Phases, team: list[int]
    ) -> list[Leg] | None:
        now, routing, way = self._floor.env.now, self._routing, self._routing.pairs[lead]
        colleagues, machine = routing.colleagues(lead), self._floor.resources[way.machine]
        people = routing.people(lead) if team else []
        sublot = Unbroken(
            now,
            machine.calendar,
            people,
            phases,
            setup_for(task, way),
            task.fixed_on(way),
            task.quantity,
            way.unit_time,
            lambda place, need: self._has_room(colleagues[place], need),
            colleagues.index(task.planned_pair) if task.planned_pair in colleagues else None,
            lambda time: [*map(colleagues.index, self.stated_at(task, colleagues, time))],
        )
        if self._has_all_pieces(task) and (legs := sublot.legs([*map(colleagues.index, team)])):
            needs = [phases.first] + [phases.run or phases.first] * (len(legs) - 1)
            teams = ([colleagues[place] for place in leg] for leg in legs)
            return list(map(Leg, teams, needs))
        # Anyone's coming, going or starting changes who would be chosen.
        self._watch.always()
        for calendar in (machine.calendar, *(person.calendar for person in people)):
            begin, end = calendar.next_off(now)
            self._watch.until(begin if begin > now + sliver(now) else end)
        return None

    def take(self, task: FloorTask) -> None:
        """With the pair that it has just been given as the lead, or those whom it has booked."""
        if task not in self._legs:
            legs = self._legs_for(task, task.pair)
            assert legs
            self._phases[task] = self.phases(task, task.pair)
            self._hold(task, legs)
        pairs, need = self._legs[task][0]
        if pairs:
            times = [self._routing.pairs[pair].unit_time for pair in pairs]
            task.crew = Team([*map(self._worker, pairs)], times, need.share, task.way.machine)
            task.way = task.way._replace(unit_time=max(times))

    @contextmanager
    def set_aside(self, task: FloorTask, pair: int) -> Iterator[None]:
        """Those whom it would take, while the crews of others are tried."""
        claims = self._claims(self._legs_for(task, pair) or [])
        for worker, units in claims.items():
            worker.claimed += units
        yield
        for worker, units in claims.items():
            worker.claimed -= units

    def end_setup(self, task: FloorTask) -> int | None:
        """Returns the pair of the operator whom it is to wait for, if any."""
        phases = self._phases[task]
        assert phases.run
        self._phases[task] = Phases(phases.run, phases.run, False)
        has_setters = self._routing.flat.crews.has_setters[task.way.machine]
        pair = task.planned_pair if has_setters else task.pair
        is_here = pair in self._routing.colleagues(task.pair)
        return pair if is_here and self._routing.roles[pair] & LEADS_RUN else None

    def pass_on(self, task: FloorTask) -> int | None:
        """Let its present people go. Returns who leads those booked to go on, if they all can."""
        legs = self._legs[task][1:]
        people = [self._worker(pair) for leg in legs[:1] for pair in leg.pairs]
        if not all(own.is_there() for own in (task.machine, *people)):
            legs = []
        self._hold(task, legs)
        return legs[0].pairs[0] if legs else None

    def let_go(self, task: FloorTask) -> None:
        self._hold(task, [])

    def _hold(self, task: FloorTask, legs: list[Leg]) -> None:
        old, new = self._claims(self._legs.pop(task, [])), self._claims(legs)
        for worker in old | new:
            worker.claimed += new.get(worker, 0) - old.get(worker, 0)
        for worker in old:
            if not worker.claimed:
                worker.end_overtime()
            self._watch.freed(worker)
        if legs:
            self._legs[task] = legs

    def _claims(self, legs: list[Leg]) -> dict[Resource, int]:
        claims: dict[Resource, int] = {}
        for pairs, need in legs:
            for worker in map(self._worker, pairs):
                claims[worker] = max(need.units, claims.get(worker, 0))
        return claims
