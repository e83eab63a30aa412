"""A shop: its machines, workers and jobs."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from lotsim.model import limits
from lotsim.model.calendar import DAYS, Calendar
from lotsim.model.clock import Clock
from lotsim.model.errors import Fault, quoted, unknown
from lotsim.model.fields import Date, Factor, Moment, Name, Pieces, Record, Time
from lotsim.model.shop_faults import ShopFaults, reference_faults

_OPERATION_RULES = ("attend",)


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


class Worker(Resource):
    """A worker. `skills` gives a factor on each machine that they can run; larger is slower."""

    skills: dict[Name, Factor] = Field(default_factory=dict)


class Operation(Record):
    """One step of a job. `unit_times` gives the time per piece, by machine."""

    name: Name | None = None
    unit_times: dict[Name, UnitTime]
    setup_times: dict[Name, Time] = Field(default_factory=dict)
    max_sublots: Annotated[Pieces, Field(le=limits.SUBLOTS_PER_OPERATION)] | None = None
    min_sublot: Pieces = 1
    pack: Pieces = 1
    attend: Attend = "all"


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
    workers: tuple[Worker, ...] = Field((), max_length=limits.RESOURCES)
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
        """Each operation, as its job and its number from 1, with the pairs that can run it."""
        clock = self.clock
        machines = {machine.name: calendar_of(machine, clock) for machine in self.machines}
        workers = {worker.name: calendar_of(worker, clock) for worker in self.workers}
        factors: dict[str, dict[str, float]] = {name: {} for name in machines}
        for worker in self.workers:
            for machine, factor in worker.skills.items():
                factors[machine][worker.name] = factor
        for job in self.jobs:
            for number, operation in enumerate(job.operations, 1):
                attend, found = attendance(self, operation), []
                for machine, stated in operation.unit_times.items():
                    if not isinstance(stated, dict):
                        if attend == "none":
                            found.append(Pair(machine, None, stated))
                            continue
                        stated = {
                            name: stated * factor if attend == "all" else stated
                            for name, factor in factors[machine].items()
                        }
                    found += [
                        Pair(machine, name, time)
                        for name, time in stated.items()
                        if machines[machine].share_with(workers[name]) > 0
                    ]
                yield job, number, found


def attendance(shop: Shop, operation: Operation) -> Attend:
    return operation.attend if shop.workers else "none"


def floor_rules(shop: Shop) -> list[str]:
    """The names of the floor rules that a shop uses."""
    used = {"handover": shop.handover is not None, "a shop without workers": not shop.workers}
    operations = [operation for job in shop.jobs for operation in job.operations]
    for field in _OPERATION_RULES:
        default = Operation.model_fields[field].get_default(call_default_factory=True)
        used[field] = any(getattr(operation, field) != default for operation in operations)
    return [name for name, is_used in used.items() if is_used]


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
    faults = []
    for job, number, pairs in shop.pairs():
        path = ("jobs", position[job.name], "operations", number - 1)
        if not pairs:
            text = "no machine for it is ever there together with a worker who can run it"
            faults.append(Fault(path, f"{text}; make their shifts overlap"))
            continue
        setups = job.operations[number - 1].setup_times
        weeks = max(
            (job.quantity * time + setups.get(m, 0))
            / machines[m].share_with(workers[w] if w else machines[m])
            / week
            for m, w, time in pairs
        )
        if weeks > limits.WEEKS_PER_OPERATION:
            text = f"it could take {weeks / 52:,.0f} years; check its times, time_unit and shifts"
            faults.append(Fault(path, text))
    return faults
