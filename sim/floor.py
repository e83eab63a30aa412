"""The shop floor of one run: its resources, its luck, and what is noted about the run."""

from collections import Counter, defaultdict
from collections.abc import Callable
from hashlib import blake2b
from math import inf

import numpy as np

from lotsim.model.flat import FlatShop
from lotsim.sim.environment import Environment
from lotsim.sim.interface import Floor, Station, Task
from lotsim.sim.resource import Resource
from lotsim.sim.trace import Event, EventKind


class ShopFloor(Floor):
    """A `Floor`, with all that the simulator keeps about it."""

    machines: dict[str, Resource]
    workers: dict[str, Resource]

    def __init__(self, flat: FlatShop, luck: tuple[object, ...] = (), trace: bool = False) -> None:
        self.shop = flat.shop
        self.env = Environment(0.0)
        self.resources = [
            Resource(self.env, "machine" if index < flat.machine_count else "worker", *named)
            for index, named in enumerate(zip(flat.names, flat.calendars, strict=True))
        ]
        self.machines = {r.name: r for r in self.resources[: flat.machine_count]}
        self.workers = {r.name: r for r in self.resources[flat.machine_count :]}
        self._luck = luck
        self._streams: Counter[tuple[str | int, ...]] = Counter()
        self.scales: list[tuple[str, Callable[[Task], float]]] = []
        self.tracing = trace
        self.events: list[Event] = []
        self.lost: dict[tuple[str, str, str], float] = defaultdict(float)
        """The time lost, by its cause and the kind and name of the resource."""
        self.peaks: dict[tuple[str, str], float] = {}

    @property
    def by_chance(self) -> bool:
        """Whether anything has been drawn."""
        return bool(self._streams)

    def random(self, *key: str | int) -> np.random.Generator:
        self._streams[key] += 1
        digest = blake2b(repr((self._luck, key, self._streams[key])).encode(), digest_size=16)
        return np.random.default_rng(int.from_bytes(digest.digest()))

    def scale_work(self, factor: Callable[[Task], float], cause: str) -> None:
        self.scales.append((cause, factor))

    def record(self, measure: str, station: Station, value: float, at: float | None = None) -> None:
        key = (measure, station.name)
        self.peaks[key] = max(value, self.peaks.get(key, -inf))
        if self.tracing:
            time = self.env.now if at is None else at
            self.events.append(Event(time, "reading", None, *names_of(station), measure, value))

    def log(self, kind: EventKind, task: Task, cause: str | None = None) -> None:
        if self.tracing:
            names = (task.machine.name, task.worker.name)
            self.events.append(Event(self.env.now, kind, task.row, *names, cause))


def names_of(station: Station) -> tuple[str | None, str | None]:
    """As an event's machine and worker."""
    return (station.name, None) if station.kind == "machine" else (None, station.name)
