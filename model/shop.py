"""A shop: its machines, workers and jobs."""

import re
from collections.abc import Callable, Iterable, Iterator
from graphlib import TopologicalSorter
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple, Self, TypeVar

from pydantic import AfterValidator, Discriminator, Field, StrictBool, Tag, model_validator

from lotsim.model import limits
from lotsim.model.calendar import DAYS, Calendar
from lotsim.model.clock import Clock
from lotsim.model.errors import Fault, quoted, unknown
from lotsim.model.faults.shop import ShopFaults, reference_faults
from lotsim.model.fields import Date, Factor, Moment, Name, Pieces, Record, Time, Whole
from lotsim.model.splitting import sublot_range

T = TypeVar("T")

_MACHINE_RULES = ("changeovers", "set_up_for", "setup_ahead")
_OPERATION_RULES = ("family", "fixed_times", "load_size", "transfer", "wait", "needs", "tools")


def _day(value: str) -> str:
    if value not in DAYS:
        raise ValueError(unknown("day", value, DAYS))
    return value


def _time_of_day(value: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00", value):
        raise ValueError(f"{quoted(value)} is not a time of day; write it like 06:00")
    return value.zfill(5 if len(value) < 6 else 8)


Attend = Literal["all", "setup", "none"]
TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
UnitTime = Annotated[
    Annotated[Time, Tag("<any worker>")] | Annotated[dict[Name, Time], Tag("<by worker>")],
    Discriminator(lambda value: "<by worker>" if isinstance(value, dict) else "<any worker>"),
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


class Tool(Record):
    """A mould, a fixture or the like, of which there are `count`."""

    name: Name
    count: Pieces = 1


class Worker(Resource):
    """A worker. `skills` gives a factor on each machine that they can run; larger is slower."""

    skills: dict[Name, Factor] = Field(default_factory=dict)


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
    tools: tuple[Name, ...] = ()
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
                if operation.pin or dict in map(type, times.values()):
                    yield job, number, crews.pairs(operation, attend)
                    continue
                if (key := (attend, *times.items())) not in known:
                    known[key] = crews.pairs(operation, attend)
                yield job, number, known[key]


class _Crews:
    """Who can run each machine, and is ever there together with it."""

    def __init__(self, shop: Shop) -> None:
        self._machines = {m.name: calendar_of(m, shop.clock) for m in shop.machines}
        self._workers = {w.name: calendar_of(w, shop.clock) for w in shop.workers}
        self._factors: dict[str, list[tuple[str, float]]] = {name: [] for name in self._machines}
        for worker in shop.workers:
            for machine, factor in worker.skills.items():
                if self._meet(machine, worker.name):
                    self._factors[machine].append((worker.name, factor))

    def _meet(self, machine: str, worker: str) -> bool:
        return self._machines[machine].share_with(self._workers[worker]) > 0

    def pairs(self, operation: Operation, attend: Attend) -> list[Pair]:
        found = []
        for machine, time in operation.unit_times.items():
            if isinstance(time, dict):
                found += [Pair(machine, w, t) for w, t in time.items() if self._meet(machine, w)]
            elif attend == "none":
                found.append(Pair(machine, None, time))
            else:
                found += [
                    Pair(machine, worker, time * factor if attend == "all" else time)
                    for worker, factor in self._factors[machine]
                ]
        if pin := operation.pin:
            found = [pair for pair in found if pin.machine in (None, pair.machine)]
            found = [pair for pair in found if pin.worker in (None, pair.worker)]
        return found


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
    """Of those, the ones on setups, pieces, needs and tools."""
    operations = [operation for job in shop.jobs for operation in job.operations]
    return [
        rule
        for parts, rules in ((shop.machines, _MACHINE_RULES), (operations, _OPERATION_RULES))
        for rule in rules
        if any(map(attrgetter(rule), parts))
    ]


def most_sublots(job: Job, operation: Operation, pairs: Iterable[Pair]) -> int:
    """As stated, or else one for each machine that can be used, or as many loads as the lot is."""
    if operation.pin and operation.pin.start is not None:
        return 1
    if operation.max_sublots:
        return operation.max_sublots
    largest = min(operation.load_size or job.quantity, job.quantity)
    in_packs = largest - largest % operation.pack or largest
    loads = 1 + -(-(job.quantity - largest) // in_packs)
    return max(loads, len({pair.machine for pair in pairs}))


def split_limits(
    job: Job, operation: Operation, pairs: Iterable[Pair], left: int
) -> tuple[int, int, int]:
    """The least size, the largest size and the most sublots, for the pieces that are left."""
    lot = max(1, left)
    least, largest = min(operation.min_sublot, lot), min(operation.load_size or lot, lot)
    most = most_sublots(job, operation, pairs)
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
