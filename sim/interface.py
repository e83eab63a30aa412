"""What a disturbance sees of a run. The simulator's own classes implement these."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Literal

import numpy as np
import simpy

from lotsim.model.shop import Shop
from lotsim.sim.environment import Environment


class Task:
    """A sublot on the floor. `operation` counts from 1, and `row` is its place in the plan."""

    __slots__ = ("end", "job", "machine", "operation", "quantity", "row", "start", "worker")

    row: int
    job: str
    operation: int
    quantity: int
    machine: "Station"
    worker: "Station"
    start: float
    end: float


class Station(simpy.Resource, ABC):
    """A machine or a worker: a SimPy resource that serves one sublot at a time."""

    kind: Literal["machine", "worker"]
    name: str

    @property
    @abstractmethod
    def worked(self) -> float:
        """The time that it has worked so far, setups included."""

    @abstractmethod
    def take_out(self, duration: float, cause: str, at: float | None = None) -> None:
        """Put it out of service, now or from `at`. A running sublot pauses, and loses nothing."""

    @abstractmethod
    def set_speed(
        self, speed: float, cause: str, towards: float | None = None, rate: float = 0.0
    ) -> None:
        """Set a worker's speed, where 1 is as planned. Speeds of different causes multiply.

        With `towards`, the speed closes in on that value by exp(−rate × time worked from now).
        """

    @abstractmethod
    def after_working(self, time: float) -> simpy.Event:
        """An event that happens once it has worked for `time` more."""

    @abstractmethod
    def before_work(self, call: Callable[[Task], object]) -> None:
        """Call `call(task)` whenever a stretch of work begins: a start, or after a pause."""

    @abstractmethod
    def after_work(self, call: Callable[[Task, float], object]) -> None:
        """Call `call(task, length)` whenever a stretch of work ends."""


class Floor(ABC):
    """What a disturbance acts on. `env` is the SimPy environment, for processes of its own."""

    shop: Shop
    env: Environment
    machines: Mapping[str, Station]
    workers: Mapping[str, Station]
    calm_until: float
    """A replanned schedule's `frozen_until`. No outage, factor or speed has any effect before."""

    @abstractmethod
    def random(self, *key: str | int) -> np.random.Generator:
        """A stream of this replication's luck, which depends on `key` and never on the plan.

        Key it by the kind of disturbance and the resource. Asking again gives a new stream.
        """

    @abstractmethod
    def scale_work(self, factor: Callable[[Task], float], cause: str) -> None:
        """Multiply each sublot's processing time by `factor(task)`, asked of each who has it."""

    @abstractmethod
    def record(self, measure: str, station: Station, value: float, at: float | None = None) -> None:
        """Note a reading, such as of fatigue, for now or for `at`. Replays report its peak."""
