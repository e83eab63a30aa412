"""Which machines and workers can run an operation, in which roles, and how much of it at once."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from lotsim.model.calendar import Calendar, most_together
from lotsim.model.clock import Clock
from lotsim.model.crews import (
    ANY_ROLE,
    LEADS_RUN,
    LEADS_SETUP,
    RUNS,
    SETS_UP,
    Person,
    Phases,
    Unbroken,
    most_unbroken,
    phases_of,
)
from lotsim.model.parts import Crew, Machine, Operation, Pair, Worker, calendar_of, pieces_in

_ONE_WORKER = Crew()


def setters_among(workers: Iterable[Worker]) -> dict[str, list[str]]:
    setters: dict[str, list[str]] = {}
    for worker in workers:
        for machine in worker.sets_up:
            setters.setdefault(machine, []).append(worker.name)
    return setters


class Pairing:
    """A worker counts only if they are ever there together with the machine and a whole crew."""

    def __init__(
        self,
        machines: Sequence[Machine],
        workers: Sequence[Worker],
        clock: Clock,
        handover: float | None,
    ) -> None:
        self._machines, self._handover = {machine.name: machine for machine in machines}, handover
        self._machine_hours = {m.name: calendar_of(m, clock) for m in machines}
        self._hours = {w.name: calendar_of(w, clock) for w in workers}
        self._order = {name: place for place, name in enumerate(self._hours)}
        self._factors: dict[str, list[tuple[str, float]]] = {name: [] for name in self._machines}
        for worker in workers:
            for machine, factor in worker.skills.items():
                if self._meet(machine, worker.name):
                    self._factors[machine].append((worker.name, factor))
        self._setters = setters_among(workers)

    def _meet(self, machine: str, worker: str) -> bool:
        return self._machine_hours[machine].share_with(self._hours[worker]) > 0

    def pairs(self, operation: Operation) -> list[Pair]:
        """Those that a plan may name. A setter who cannot run it has the fastest one's time."""
        pinned = operation.pin.worker if operation.pin else None
        return [pair for pair in self.roles(operation) if pinned in (None, pair.worker)]

    def roles(self, operation: Operation) -> dict[Pair, int]:
        """Of those pairs, and of all whom a pinned worker needs beside them."""
        found: dict[Pair, int] = {}
        pin = operation.pin
        for machine in operation.unit_times:
            capacity = self._machines[machine].capacity
            if capacity and not pieces_in(capacity, operation):
                continue
            if not pin or pin.machine in (None, machine):
                roles = self._roles_on(operation, machine)
                found |= _under_pin(roles, pin.worker, operation) if pin and pin.worker else roles
        return found

    def _roles_on(self, operation: Operation, machine: str) -> dict[Pair, int]:
        time, attend = operation.unit_times[machine], operation.attend
        if isinstance(time, dict):
            able = [Pair(machine, w, t) for w, t in time.items() if self._meet(machine, w)]
        elif attend == "none" or not self._hours:
            return {Pair(machine, None, time): ANY_ROLE}
        elif attend == "all":
            able = [Pair(machine, w, time * factor) for w, factor in self._factors[machine]]
        else:
            able = [Pair(machine, worker, time) for worker, _ in self._factors[machine]]
        crew, has_setup = operation.crew or _ONE_WORKER, self._longest_setup(operation, machine) > 0
        size = crew.run if attend == "all" else 1
        if machine not in self._setters:
            return dict.fromkeys(self._in_crews(able, max(size, crew.setup * has_setup)), ANY_ROLE)
        roles = dict.fromkeys(self._in_crews(able, size), RUNS | LEADS_RUN)
        if not roles and (attend == "all" or isinstance(time, dict)):
            return {}
        fastest = time if attend != "all" and not isinstance(time, dict) else _fastest(roles)
        by_name = {pair.worker: pair for pair in roles}
        setters = [
            by_name.get(name, Pair(machine, name, fastest))
            for name in self._setters[machine]
            if self._meet(machine, name)
        ]
        setters = self._in_crews(setters, crew.setup)
        if has_setup and not setters:
            return {}
        for pair in setters:
            also = roles.get(pair, 0) if attend == "all" else RUNS | LEADS_RUN
            roles[pair] = SETS_UP | LEADS_SETUP | also
        return roles

    def _in_crews(self, pairs: list[Pair], size: float) -> list[Pair]:
        if size <= 1:
            return pairs
        hours = tuple(self._hours[str(pair.worker)] for pair in pairs)
        return [
            pair
            for pair, own in zip(pairs, hours, strict=True)
            if most_together((self._machine_hours[pair.machine], own), hours) >= size
        ]

    def _longest_setup(self, operation: Operation, machine: str) -> float:
        rows = self._machines[machine].changeovers.values()
        times = [row.get(to, 0.0) for row in rows for to in (operation.family or "*", "*")]
        return max([operation.setup_times.get(machine, 0.0), *times])

    def room(self, operation: Operation, pair: Pair, lot: int) -> int:
        """The most pieces of the lot that a sublot can have if a plan gives it this pair."""
        machine = pair.machine
        if operation.pin and operation.pin.worker not in (None, pair.worker):
            return 0
        if capacity := self._machines[machine].capacity:
            lot = min(lot, pieces_in(capacity, operation))
        if not operation.unbroken:
            return lot
        own = [(p, roles) for p, roles in self.roles(operation).items() if p.machine == machine]
        own.sort(key=lambda entry: (entry[0].unit_time, self._order.get(str(entry[0].worker))))
        people = tuple(self._person(p, roles) for p, roles in own if p.worker)
        named = [p for p, _ in own].index(pair) if pair.worker else None
        crew, attends_run = operation.crew or _ONE_WORKER, operation.attend == "all" and people
        fixed, hours = operation.fixed_times.get(machine, 0.0), self._machine_hours[machine]
        for setup in {0.0, self._longest_setup(operation, machine)}:
            phases = phases_of(
                setup, crew.setup, crew.run, bool(attends_run), machine in self._setters
            )
            times = (setup, fixed, lot, pair.unit_time)
            lot = _most_unbroken(_weekly(hours), people, phases, times, named)
        return lot

    def _person(self, pair: Pair, roles: int) -> Person:
        hours = _weekly(self._hours[str(pair.worker)])
        return Person(hours, _long_absences(hours, self._handover), pair.unit_time, roles)


def _fastest(pairs: Iterable[Pair]) -> float:
    return min(pair.unit_time for pair in pairs)


def _under_pin(roles: dict[Pair, int], worker: str, operation: Operation) -> dict[Pair, int]:
    """The pinned worker leads each phase that they can do. Others stay only if they are needed."""
    pinned = next((own for pair, own in roles.items() if pair.worker == worker), 0)
    crew = operation.crew or _ONE_WORKER
    needed = ANY_ROLE & ~pinned | SETS_UP * (crew.setup > 1) | RUNS * (crew.run > 1)
    kept = {pair: own if pair.worker == worker else own & needed for pair, own in roles.items()}
    return {pair: own for pair, own in kept.items() if own and pinned}


def _weekly(calendar: Calendar) -> Calendar:
    return Calendar(calendar.week, calendar.weekly)


@cache
def _long_absences(hours: Calendar, handover: float | None) -> Calendar:
    return Calendar() if handover is None else hours.longer_than(handover)


@lru_cache(maxsize=65_536)
def _most_unbroken(
    machine: Calendar,
    people: tuple[Person, ...],
    phases: Phases,
    times: tuple[float, float, int, float],
    named: int | None,
) -> int:
    sublot = Unbroken(0.0, machine, people, phases, *times, lambda *_: True, named)
    return most_unbroken(sublot, named)
