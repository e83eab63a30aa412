"""What a shop is made of: machines, workers, tools, and jobs with their operations."""

import datetime
import re
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    model_validator,
)

from lotsim.model import limits
from lotsim.model.calendar import DAYS, Calendar
from lotsim.model.clock import Clock
from lotsim.model.errors import quoted, unknown
from lotsim.model.fields import (
    Amount,
    AmountFromZero,
    Factor,
    Moment,
    Name,
    Number,
    Pieces,
    Record,
    Time,
    Whole,
    parse_date,
)


def _day(value: str) -> str:
    if value not in DAYS:
        raise ValueError(unknown("day", value, DAYS))
    return value


def _time_of_day(value: str) -> str:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00", value):
        raise ValueError(f"{quoted(value)} is not a time of day; write it like 06:00")
    return value.zfill(5 if len(value) < 6 else 8)


def _date(value: object) -> datetime.date:
    moment = parse_date(value)
    if moment.time() != datetime.time():
        raise ValueError("give the day alone, like 2027-03-06; the hours go under from and to")
    return moment.date()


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
    """Working hours, each week or on one `date`. A `to` at or before `from` is on the next day."""

    days: tuple[Annotated[str, AfterValidator(_day)], ...] = ()
    date: Annotated[datetime.date, BeforeValidator(_date)] | None = None
    from_: TimeOfDay = Field(alias="from")
    to: TimeOfDay

    @model_validator(mode="after")
    def _has_days_or_date(self) -> Self:
        if self.days and self.date:
            raise ValueError("the shift has both days and a date; keep one")
        if not self.days and not self.date:
            raise ValueError("the shift is on no day; give its days, or a date")
        return self


class Resource(Record):
    name: Name
    unavailable: tuple[tuple[Moment, Moment], ...] = ()
    shifts: tuple[Shift, ...] = ()


def calendar_of(resource: Resource, clock: Clock) -> Calendar:
    shifts = [
        (day, s.from_, s.to) for s in resource.shifts for day in ([s.date] if s.date else s.days)
    ]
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


class Buffer(Record):
    """Room in which pieces lie before an operation. With none, they stay on their machine."""

    name: Name
    capacity: AmountFromZero


class Receipt(Record):
    at: Moment
    quantity: Amount


class Material(Record):
    """Something that operations use up: bought in, or made by other orders."""

    name: Name
    stock: AmountFromZero = 0
    receipts: tuple[Receipt, ...] = ()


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
    buffer: Name | None = None
    uses: dict[Name, Amount] = Field(default_factory=dict)
    """Materials, for each piece."""
    quantity: Pieces | None = None
    """In place of the job's, to allow for scrap."""
    done: Annotated[Whole, Field(ge=0, le=limits.LOT)] | None = None
    scrap: Annotated[Whole, Field(ge=0, le=limits.LOT)] = 0
    """Pieces that were spoilt at this step. Earlier steps have them among their `done`."""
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
    makes: Name | None = None
    deliver_short: StrictBool = False
    """If true, scrap is not made again."""
    operations: tuple[Operation, ...] = Field(min_length=1)


class Product(Record):
    """A routing that no order need follow, for promises and new orders."""

    name: Name
    quantity: Pieces | None = None
    """The good pieces that the steps' own quantities are for. Left out, the least of those."""
    makes: Name | None = None
    operations: tuple[Operation, ...] = Field(min_length=1)


def lot_of(job: Job, operation: Operation) -> int:
    """The pieces that a step works on."""
    return operation.quantity or job.quantity


class Pair(NamedTuple):
    """A machine and a worker who can run an operation together, and their time per piece.

    The worker is None where the operation needs none.
    """

    machine: str
    worker: str | None
    unit_time: float


def works_at(worker: Worker) -> set[str]:
    """The machines on which they do anything, but for times that are stated for them alone."""
    return {*worker.skills, *worker.sets_up}


def pieces_in(room: float, operation: Operation) -> int:
    return int(room / operation.piece_size + 1e-9)


def tool_amounts(operation: Operation) -> dict[str, float]:
    tools = operation.tools
    return tools if isinstance(tools, dict) else dict.fromkeys(tools, 1)
