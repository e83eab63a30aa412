"""What the page may ask for. Times are in the shop's unit, and sublots count from 0."""

from typing import Annotated, Literal

from pydantic import Field

from lotsim.model import limits
from lotsim.model.fields import Name, Pieces, Record, Time

Seconds = Annotated[float | None, Field(gt=0, le=86_400)]
"""For a search. Without them, it goes on until it stalls."""


class Edit(Record):
    kind: Literal["move", "split", "merge", "pin", "unpin"]
    sublot: int
    start: float | None = Field(default=None, ge=-limits.TIME, le=limits.TIME)
    machine: Name | None = None
    worker: Name | None = None
    quantity: Pieces | None = None
    keeps_start: bool = True
    keeps_worker: bool = False


class Search(Record):
    seconds: Seconds = None
    afresh: bool = False


class Pick(Record):
    number: int = Field(ge=1)


class Outage(Record):
    kind: Literal["machine", "worker"]
    name: Name
    start: Time
    end: Time


class ExtraShift(Record):
    workers: tuple[Name, ...]
    start: Time
    end: Time


class NewOrder(Record):
    product: Name
    quantity: Pieces
    name: Name | None = None
    at: Time = 0.0
    due: Time | None = None


class Disturbances(Record):
    """A scenario in a few numbers, or else the one that was `uploaded`."""

    spread: float = Field(default=0, ge=0, le=100)  # percent
    between_failures: Time = 0.0
    repair: Time = 0.0
    uploaded: bool = False


class ProgressEntry(Record):
    sublot: int = Field(ge=0)
    done: int | None = Field(default=None, ge=0, le=limits.LOT)
    is_running: bool | None = None
    start: Time | None = None
    end: Time | None = None


class ProgressEntries(Record):
    at: Time
    entries: tuple[ProgressEntry, ...] = ()
