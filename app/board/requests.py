"""What the page may ask for. Times are in the unit of the plan's shop."""

from typing import Annotated, Literal

from pydantic import Field

from lotsim.board.naming import SublotName
from lotsim.model import limits
from lotsim.model.fields import Name, Number, Pieces, Record, Time

Seconds = Annotated[float | None, Field(gt=0, le=86_400)]
"""For a search. Without them, it goes on until it stalls."""
Count = Annotated[int | None, Field(ge=0, le=limits.LOT)]


class Edit(Record):
    kind: Literal["move", "split", "merge", "pin", "unpin"]
    sublot: SublotName
    start: float | None = Field(default=None, ge=-limits.TIME, le=limits.TIME)
    machine: Name | None = None
    worker: Name | None = None
    alone: bool = False
    quantity: Pieces | None = None
    keeps_start: bool = True
    keeps_worker: bool = False


class EarlyLook(Edit):
    until: Time


class Search(Record):
    seconds: Seconds = None
    afresh: bool = False


class Replan(Search):
    steady_for: Time = 0


class Pick(Record):
    number: int = Field(ge=1)


class Answers(Record):
    answers: dict[str, str | None]
    """None forgets one."""


class _Period(Record):
    start: Time
    end: Time
    known: Time = 0.0
    """What starts before this stays as it is."""


class Outage(_Period):
    kind: Literal["machine", "worker"]
    name: Name


class ExtraShift(_Period):
    workers: tuple[Name, ...]


class Disturbances(Record):
    """A scenario in a few numbers, or else the one that is `loaded` from a file."""

    spread: float = Field(default=0, ge=0, le=100)  # percent
    between_failures: Time = 0.0
    repair: Time = 0.0
    loaded: bool = False


class NewOrder(Record):
    product: Name
    quantity: Pieces
    name: Name | None = None
    at: Time = 0.0
    due: Time | None = None
    margin: Time = 0.0
    scenario: Disturbances | None = None


class Order(Record):
    name: Name


class Periods(Record):
    by: Literal["day", "week"] | None = None


class ProgressEntry(Record):
    sublot: SublotName
    done: Count = None
    is_running: bool | None = None
    start: Number | None = None
    end: Number | None = None
    machine: Name | None = None
    worker: Name | None = None
    scrap: Count = None
    make_again: bool | None = None


class ProgressEntries(Record):
    at: Time
    entries: tuple[ProgressEntry, ...] = ()
