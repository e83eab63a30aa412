"""The shop floor of one run: its resources, its luck, and what is noted about the run."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache
from hashlib import blake2b
from math import inf

import numpy as np

from lotsim.model.calendar import Calendar, sliver
from lotsim.model.flat import FlatShop
from lotsim.sim.environment import Environment
from lotsim.sim.interface import Floor, Station, Task
from lotsim.sim.resource import Resource
from lotsim.sim.trace import Event, EventKind


class ShopFloor(Floor):
    """A `Floor`, with all that the simulator keeps about it."""

    machines: dict[str, Resource]
    workers: dict[str, Resource]

    def __init__(
        self,
        flat: FlatShop,
        luck: tuple[object, ...] = (),
        trace: bool = False,
        in_detail: bool = False,
    ) -> None:
        self.shop = flat.shop
        self.env = Environment(min(0.0, flat.past.until))  # a past may lie before the start
        self.calm_until = flat.past.until
        self.resources = [
            Resource(self.env, "machine" if index < flat.machine_count else "worker", *named)
            for index, named in enumerate(zip(flat.names, flat.calendars, strict=True))
        ]
        self.machines = {r.name: r for r in self.resources[: flat.machine_count]}
        self.workers = {r.name: r for r in self.resources[flat.machine_count : flat.first_nobody]}
        if flat.shop.handover is not None:  # a whole shift asks the same, at the same time
            shared = {calendar: cache(calendar.absence_at) for calendar in set(flat.calendars)}
            for worker in self.workers.values():
                worker.absence_at = shared[worker.calendar]
        if flat.has_floor_rules and len(self.resources) == flat.first_nobody:
            self.resources += [Resource(self.env, "worker", "", Calendar()) for _ in self.machines]
        self.nobody = dict(zip(self.resources, self.resources[flat.first_nobody :], strict=False))
        """By machine: who stands in for a worker while it has none, so that hooks need no test."""
        for machine, stated in zip(self.machines.values(), flat.remaining.machines, strict=True):
            machine.family, machine.changeovers = stated.set_up_for, stated.changeovers
            machine.setup_ahead = stated.setup_ahead
        for machine, step in zip(self.resources, flat.flow.last_steps.tolist(), strict=False):
            machine.set_up_for = step
        for resource in self.resources if self.calm_until else ():
            resource.calm_until = self.calm_until
        self.is_steady = False
        """Whether nothing can pause, slow or watch any work."""
        for resource, load in zip(self.resources, flat.loads.tolist(), strict=False):
            resource.load = load
        self.has_setups = flat.has_flow_rules or bool(flat.under_way or flat.pairs.setup.any())
        self.has_crews = flat.has_crews
        self._luck = luck
        self._streams: Counter[tuple[str | int, ...]] = Counter()
        self.scales: list[tuple[str, Callable[[Task], float]]] = []
        self.tracing = trace
        self.loads: dict[int, Sequence[Task]] = {}
        """The sublots that share an oven load, by the row of the first."""
        self.events: list[Event] = []
        self.lost: dict[tuple[str, str, str], float] = defaultdict(float)
        """The time lost, by its cause and the kind and name of the resource."""
        self.peaks: dict[tuple[str, str], float] = {}
        self.in_detail = in_detail or flat.has_floor_rules or bool(flat.under_way)
        """Whether the next two are kept. Both go by a sublot's place in the plan."""
        self.stints: dict[int, list[tuple[Resource, float, float]]] = defaultdict(list)
        self.extra_work: dict[int, dict[str, float]] = defaultdict(lambda: defaultdict(float))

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

    def lose(self, task: Task, cause: str, resource: Resource, time: float) -> None:
        """Note that a cause has made a sublot's work longer."""
        self.lost[cause, resource.kind, resource.name] += time
        if self.in_detail:
            self.extra_work[task.row][cause] += time

    def load_of(self, worker: Resource) -> float:
        """So far in this run, in a shop with floor rules."""
        if not self.has_crews:
            return worker.worked
        load = 0.0
        for machine in sorted(worker.tended):
            load += worker.tended[machine]
        return load

    def note_stint(self, task: Task, worker: Resource, start: float) -> None:
        """Note a stretch of work that ends now. One that follows on the last makes it longer."""
        stints = self.stints[task.row]
        if stints and start <= stints[-1][2] + sliver(start):
            last = stints[-1][0]
            if last is worker or (last.members, last.share) == (worker.members, worker.share):
                start = stints.pop()[1]
        stints.append((worker, start, self.env.now))

    def log(
        self, kind: EventKind, task: Task, cause: str | None = None, at: float | None = None
    ) -> None:
        if self.tracing:
            names = (task.machine.name, task.worker.name or None)
            time = self.env.now if at is None else at
            self.events += [
                Event(time, kind, own.row, *names, cause)
                for own in self.loads.get(task.row, [task])
            ]


def names_of(station: Station) -> tuple[str | None, str | None]:
    """As an event's machine and worker."""
    return (station.name, None) if station.kind == "machine" else (None, station.name)
