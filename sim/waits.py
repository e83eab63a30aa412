"""The record of what a sublot does or waits for, from when to when, and behind whom."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Kind = Literal[
    "setup",
    "run",
    "wait",
    "time_off",
    "machine",
    "worker",
    "tool",
    "material",
    "needs",
    "buffer",
    "held",
]
HeldBy = Literal["pin", "just_in_time", "plan", "past"]


class State(NamedTuple):
    """`behind` are the rows of the sublots that have `on`."""

    kind: Kind
    on: str | None = None
    behind: tuple[int, ...] = ()
    held_by: HeldBy | None = None


class Span(NamedTuple):
    begin: float
    end: float
    state: State


class Delivery(NamedTuple):
    """Pieces that were lacking `since`. Any that were sent before the run have no `sender` row."""

    since: float
    arrives: float
    sent: float
    sender: int | None


@dataclass
class History:
    """Of one sublot. It has no span before its order's release, or while it waits for pieces."""

    job: str
    operation: int
    start: float = 0.0
    end: float = 0.0
    spans: list[Span] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)
