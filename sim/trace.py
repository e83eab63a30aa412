"""The record of a simulated run."""

from dataclasses import dataclass
from typing import Literal

from lotsim.model.schedule import Schedule

EventKind = Literal[
    "start",
    "setup_end",
    "pause",
    "resume",
    "leave",
    "take_over",
    "end",
    "blocked",
    "cleared",
    "out",
    "back",
    "reading",
]


@dataclass(frozen=True, slots=True)
class Event:
    """Something that happened to a sublot, or to a machine or a worker alone.

    `sublot` is the position in the run's schedule, from 0. `cause` says why a sublot paused or a
    resource went out, or what a reading measures.
    """

    time: float
    kind: EventKind
    sublot: int | None = None
    machine: str | None = None
    worker: str | None = None
    cause: str | None = None
    value: float | None = None


@dataclass(frozen=True)
class Simulation:
    """A run's schedule with its objectives, and its events in order if they were asked for."""

    schedule: Schedule
    events: tuple[Event, ...] = ()
