"""A shop: its machines, workers and jobs."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, Discriminator, Field, StrictBool, Tag, model_validator

from lotsim.model import limits
from lotsim.model.calendar import DAYS, Calendar, most_together
from lotsim.model.clock import Clock
from lotsim.model.errors import Fault, quoted, unknown
from lotsim.model.faults.shop import ShopFaults, reference_faults
from lotsim.model.fields import (
    Amount,
    Date,
    Factor,
    Moment,
    Name,
    Number,
    Pieces,
    Record,
    Time,
    Whole,
)
from lotsim.model.splitting import sublot_range

T = TypeVar("T")

_MACHINE_RULES = ("changeovers", "set_up_for", "setup_ahead", "capacity")
_WORKER_RULES = ("sets_up",)
_OPERATION_RULES = (
    *("family", "fixed_times", "load_size", "transfer", "wait", "needs", "tools"),
    *("crew", "unbroken"),
)


def _day(value: str) -> str:
    if value not in DAYS:
        raise ValueError(unknown("day", value, DAYS))
    return value


def _time_of_day(value: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00", value):
        raise ValueError(f"{quoted(value)} is not a time of day; write it like 06:00")
    return value.zfill(5 if len(value) < 6 else 8)


def _crew_size(value: float) -> float:
    if value > 1 and value % 1:
        raise ValueError(f"{value:g} workers; give a share of one, up to 1, or a whole number")
    return value


Attend = Literal["all", "setup", "none"]
TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
UnitTime = Annotated[
    Annotated[Time, Tag("<any worker>")] | Annotated[dict[Name, Time], Tag("<by worker>")],
    Discriminator(lambda value: "<by worker>" if isinstance(value, dict) else "<any worker>"),
]
CrewSize = Annotated[Number, Field(ge=0.001, le=limits.RESOURCES), AfterValidator(_crew_size)]
ToolsHeld = Annotated[
    Annotated[tuple[Name, ...], Tag("<one of each>")]
    | Annotated[dict[Name, Amount], Tag("<amounts>")],
    Discriminator(lambda value: "<amounts>" if isinstance(value, dict) else "<one of each>"),
]


class Shift(Record, populate_by_name=True):
    """Weekly working hours. A `to` at or before `from` is on the next day."""

    days: tuple[Annotated[str, AfterValidator(_day)], ...] = Field(min_length=1)
    from_: TimeOfDay = Field(alias="from")
    to: TimeOfDay


class Resource(Record):
    name: Name
    unavailable: tuple[tuple[Moment, Moment], ...] = ()
    shifts: tuple[Shift, ...] = ()


def calendar_of(resource: Resource, clock: Clock) -> Calendar:
    shifts = [(day, s.from_, s.to) for s in resource.shifts for day in s.days]
    periods = [(clock.time(begin), clock.time(end)) for begin, end in resource.unavailable]
    return Calendar.of(shifts, periods, clock)


class Machine(Resource):
    """A machine. Without `shifts` it is there around the clock."""

    changeovers: dict[Name, dict[Name, Time]] = Field(default_factory=dict)
    """From a family to a family. `*` stands for any, and for none."""
    set_up_for: Name | None = None
    setup_ahead: StrictBool = False
    capacity: Amount | None = None
    """The room in one load, which sublots of one family may share."""


class Tool(Record):
    """A mould or a fixture, of which there are `count`. Or a limit, such as on power."""

    name: Name
    count: Amount = 1


class Worker(Resource):
    """A worker. `skills` gives a factor on each machine that they can run; larger is slower."""

    skills: dict[Name, Factor] = Field(default_factory=dict)
    sets_up: tuple[Name, ...] = ()
    """Machines. One that any worker names is set up only by such workers."""


class Crew(Record):
    """The workers that each attended phase takes: a share of one, or a whole number."""

    setup: CrewSize = 1
    run: CrewSize = 1


class Running(Record):
    """A sublot that is set up and under way, with the pieces that it has left."""

    machine: Name
    worker: Name | None = None
    quantity: Pieces
    setup_left: Time = 0.0
    fixed_left: Time | None = None
    """Left out, all of its fixed time is still to come."""


class Pin(Record):
    """What every search must keep. With `start`, the operation is one sublot."""

    machine: Name | None = None
    worker: Name | None = None
    start: Moment | None = None


class Operation(Record):
    """One step of a job. `unit_times` gives the time per piece, by machine."""

    name: Name | None = None
    unit_times: dict[Name, UnitTime]
    setup_times: dict[Name, Time] = Field(default_factory=dict)
    max_sublots: Annotated[Pieces, Field(le=limits.SUBLOTS_PER_OPERATION)] | None = None
    min_sublot: Pieces = 1
    pack: Pieces = 1
    attend: Attend = "all"
    family: Name | None = None
    fixed_times: dict[Name, Time] = Field(default_factory=dict)
    load_size: Pieces | None = None
    transfer: Pieces | None = None
    wait: Time = 0.0
    needs: tuple[Name, ...] = ()
    tools: ToolsHeld = ()
    crew: Crew | None = None
    unbroken: StrictBool = False
    piece_size: Amount = 1
    done: Annotated[Whole, Field(ge=0, le=limits.LOT)] | None = None
    running: tuple[Running, ...] = ()
    ready_at: Moment | None = None
    pin: Pin | None = None


class Job(Record):
    """An order: a lot of identical pieces that passes through its operations in turn."""

    name: Name
    product: Name | None = None
    quantity: Pieces
    release: Moment = 0.0
    due: Moment | None = None
    weight: Time = 1.0
    operations: tuple[Operation, ...] = Field(min_length=1)


class Pair(NamedTuple):
    """A machine and a worker who can run an operation together, and their time per piece.

    The worker is None where the operation needs none.
    """

    machine: str
    worker: str | None
    unit_time: float


class Shop(Record):
    """Everything that a schedule is made from. Construction checks that it can be scheduled."""

    format: Literal["lotsim.shop/1"] = "lotsim.shop/1"
    name: Name = "shop"
    time_unit: Literal["second", "minute", "hour"] | None = None
    start: Date | None = None
    handover: Time | None = None
    machines: tuple[Machine, ...] = Field(min_length=1, max_length=limits.RESOURCES)
    workers: tuple[Worker, ...] = Field(default=(), max_length=limits.RESOURCES)
    tools: tuple[Tool, ...] = Field(default=(), max_length=limits.RESOURCES)
    jobs: tuple[Job, ...] = Field(min_length=1, max_length=limits.OPERATIONS)

    @model_validator(mode="after")
    def _can_be_scheduled(self) -> Self:
        faults = reference_faults(self.model_dump(exclude_defaults=True)) or _calendar_faults(self)
        if faults:
            raise ShopFaults(faults)
        return self

    @property
    def clock(self) -> Clock:
        return Clock(self.time_unit, self.start)

    def to_data(self) -> dict[str, Any]:
        """The content of a shop file."""
        stated = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": self.format, "name": self.name, **stated}

    def pairs(self) -> Iterator[tuple[Job, int, list[Pair]]]:
        """Each operation, as its job and its number from 1, with the pairs that can run it.

        Operations that are alike, as in two orders for one product, share one list.
        """
        crews = _Crews(self)
        known: dict[object, list[Pair]] = {}
        for job in self.jobs:
            for number, operation in enumerate(job.operations, 1):
                attend, times = attendance(self, operation), operation.unit_times
                if crews.depend_on_more_than_times(operation):
                    yield job, number, crews.pairs(operation, attend)
                    continue
                if (key := (attend, *times.items())) not in known:
                    known[key] = crews.pairs(operation, attend)
                yield job, number, known[key]


class _Crews:
    """Who can run each machine, and is ever there together with it and the rest of a crew."""

    def __init__(self, shop: Shop) -> None:
        self._machines = {m.name: calendar_of(m, shop.clock) for m in shop.machines}
        self._workers = {w.name: calendar_of(w, shop.clock) for w in shop.workers}
        self._factors: dict[str, list[tuple[str, float]]] = {name: [] for name in self._machines}
        for worker in shop.workers:
            for machine, factor in worker.skills.items():
                if self._meet(machine, worker.name):
                    self._factors[machine].append((worker.name, factor))
        self._setters, self._capacities = setters_of(shop), capacities(shop)
        self._changes_over = {machine.name for machine in shop.machines if machine.changeovers}

    def _meet(self, machine: str, worker: str) -> bool:
        return self._machines[machine].share_with(self._workers[worker]) > 0

    def depend_on_more_than_times(self, operation: Operation) -> bool:
        by_worker = dict in map(type, operation.unit_times.values())
        return bool(
            by_worker or operation.pin or operation.crew or self._setters or self._capacities
        )

    def pairs(self, operation: Operation, attend: Attend) -> list[Pair]:
        found = []
        for machine in operation.unit_times:
            if machine in self._capacities and not pieces_in(self._capacities[machine], operation):
                continue
            able = self._able(operation, machine, attend)
            found += able if attend == "none" else self._with_crew(operation, attend, able)
        if pin := operation.pin:
            found = [pair for pair in found if pin.machine in (None, pair.machine)]
            found = [pair for pair in found if pin.worker in (None, pair.worker)]
        return found

    def _able(self, operation: Operation, machine: str, attend: Attend) -> list[Pair]:
        time = operation.unit_times[machine]
        if isinstance(time, dict):
            return [Pair(machine, w, t) for w, t in time.items() if self._meet(machine, w)]
        if attend == "none":
            return [Pair(machine, None, time)]
        if attend == "all":
            return [Pair(machine, w, time * factor) for w, factor in self._factors[machine]]
        setters = [w for w in self._setters.get(machine, ()) if self._meet(machine, w)]
        skilled = [worker for worker, _ in self._factors[machine]]
        return [Pair(machine, worker, time) for worker in dict.fromkeys(setters + skilled)]

    def _with_crew(self, operation: Operation, attend: Attend, able: list[Pair]) -> list[Pair]:
        """Of the pairs on one machine, those for whom the other people can ever be found."""
        if not able or not (operation.crew or self._setters):
            return able
        machine, crew = able[0].machine, operation.crew or Crew()
        needed = crew.run if attend == "all" else 1
        if operation.setup_times.get(machine) or machine in self._changes_over:
            if machine not in self._setters:
                needed = max(needed, crew.setup)
            elif self._together(machine, None, self._setters[machine]) < crew.setup:
                return []
        names = [str(pair.worker) for pair in able]
        return [
            p for p in able if needed <= 1 or self._together(machine, p.worker, names) >= needed
        ]

    def _together(self, machine: str, worker: str | None, people: list[str]) -> int:
        required = (self._machines[machine], *([self._workers[worker]] if worker else []))
        return most_together(required, tuple(self._workers[name] for name in people))


def setters_of(shop: Shop) -> dict[str, list[str]]:
    """By machine, for those that have any."""
    setters: dict[str, list[str]] = {}
    for worker in shop.workers:
        for machine in worker.sets_up:
            setters.setdefault(machine, []).append(worker.name)
    return setters


def capacities(shop: Shop) -> dict[str, float]:
    """By machine, for those that have one."""
    return {machine.name: machine.capacity for machine in shop.machines if machine.capacity}


def pieces_in(room: float, operation: Operation) -> int:
    return int(room / operation.piece_size + 1e-9)


def tool_amounts(operation: Operation) -> dict[str, float]:
    tools = operation.tools
    return tools if isinstance(tools, dict) else dict.fromkeys(tools, 1)


def once_for_each(make: Callable[[list[Pair]], T]) -> Callable[[list[Pair]], T]:
    """`make`, but only once for a list of pairs that several operations share."""
    made: dict[int, tuple[list[Pair], T]] = {}  # with the list, so that its id stays its own

    def remembered(pairs: list[Pair]) -> T:
        if id(pairs) not in made:
            made[id(pairs)] = pairs, make(pairs)
        return made[id(pairs)][1]

    return remembered


def attendance(shop: Shop, operation: Operation) -> Attend:
    return operation.attend if shop.workers else "none"


def floor_rules(shop: Shop) -> list[str]:
    """The names of the floor rules that a shop uses."""
    used = {
        "handover": shop.handover is not None,
        "a shop without workers": not shop.workers,
        "attend": any(o.attend != "all" for job in shop.jobs for o in job.operations),
    }
    return [name for name, is_used in used.items() if is_used] + flow_rule_names(shop)


def flow_rule_names(shop: Shop) -> list[str]:
    """Of those, the ones on setups, pieces, needs, tools, crews and loads."""
    operations = [operation for job in shop.jobs for operation in job.operations]
    kinds = (
        (shop.machines, _MACHINE_RULES),
        (shop.workers, _WORKER_RULES),
        (operations, _OPERATION_RULES),
    )
    return [rule for parts, rules in kinds for rule in rules if any(map(attrgetter(rule), parts))]


def most_sublots(
    job: Job, operation: Operation, pairs: Iterable[Pair], rooms: Mapping[str, float]
) -> int:
    """As stated, or else one for each machine that can be used, or as many loads as the lot is.

    `rooms` are the shop's `capacities`. Where loads can be shared, one more sublot may top one up.
    """
    if operation.pin and operation.pin.start is not None:
        return 1
    if operation.max_sublots:
        return operation.max_sublots
    fitting = [max(1, pieces_in(rooms[m], operation)) for m in operation.unit_times if m in rooms]
    largest = min(operation.load_size or job.quantity, job.quantity, *fitting)
    in_packs = largest - largest % operation.pack or largest
    loads = 1 + -(-(job.quantity - largest) // in_packs) + bool(fitting)
    return max(loads, len({pair.machine for pair in pairs}))


def split_limits(
    job: Job, operation: Operation, pairs: Iterable[Pair], left: int, rooms: Mapping[str, float]
) -> tuple[int, int, int]:
    """The least size, the largest size and the most sublots, for the pieces that are left."""
    lot = max(1, left)
    least, largest = min(operation.min_sublot, lot), min(operation.load_size or lot, lot)
    most = most_sublots(job, operation, pairs, rooms)
    if left != job.quantity:  # a rest must be made, even if it fits no split
        fewest, possible = sublot_range(lot, operation.pack, least, largest)
        least = least if fewest <= possible else 1
        most = max(most, sublot_range(lot, operation.pack, least, largest)[0])
    return least, largest, most


def needs_of(shop: Shop) -> dict[tuple[str, int], list[tuple[str, int]]]:
    """For each operation that needs other jobs, their last operations."""
    lengths = {job.name: len(job.operations) for job in shop.jobs}
    return {
        (job.name, number): [(name, lengths[name]) for name in operation.needs]
        for job in shop.jobs
        for number, operation in enumerate(job.operations, 1)
        if operation.needs
    }


def jobs_by_needs(shop: Shop) -> list[str]:
    """The jobs' names, each after those that it needs."""
    needs = {job.name: [name for o in job.operations for name in o.needs] for job in shop.jobs}
    return list(TopologicalSorter(needs).static_order()) if any(needs.values()) else list(needs)


def has_time_off(shop: Shop) -> bool:
    return any(r.shifts or r.unavailable for r in (*shop.machines, *shop.workers))


def _calendar_faults(shop: Shop) -> list[Fault]:
    """Operations that the shifts leave no pair for, or all but none."""
    if not any(resource.shifts for resource in (*shop.machines, *shop.workers)):
        return []
    machines = {machine.name: calendar_of(machine, shop.clock) for machine in shop.machines}
    workers = {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers}
    week = 604_800 * shop.clock.second
    position = {job.name: index for index, job in enumerate(shop.jobs)}

    @once_for_each
    def paces(pairs: list[Pair]) -> set[tuple[str, float, float]]:
        return {
            (m, t, machines[m].share_with(workers[w] if w else machines[m])) for m, w, t in pairs
        }

    faults = []
    for job, number, pairs in shop.pairs():
        path = ("jobs", position[job.name], "operations", number - 1)
        if not pairs:
            text = "no machine for it is ever there together with a worker who can run it"
            faults.append(Fault(path, f"{text}; make their shifts overlap"))
            continue
        operation = job.operations[number - 1]
        for index, sublot in enumerate(operation.running):
            if not any(m == sublot.machine and sublot.worker in (None, w) for m, w, _ in pairs):
                text = "this machine is never there together with its worker"
                faults.append(
                    Fault((*path, "running", index), f"{text}; make their shifts overlap")
                )
        setups, fixed = operation.setup_times, operation.fixed_times
        weeks = max(
            (job.quantity * time + setups.get(m, 0) + fixed.get(m, 0)) / share / week
            for m, time, share in paces(pairs)
        )
        if weeks > limits.WEEKS_PER_OPERATION:
            text = f"it could take {weeks / 52:,.0f} years; check its times, time_unit and shifts"
            faults.append(Fault(path, text))
    return faults
