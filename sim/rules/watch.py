"""What each sublot waits for, so that a review looks only at those for which something changed."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from heapq import heappop, heappush
from math import inf

from lotsim.model.calendar import sliver
from lotsim.sim.environment import Environment
from lotsim.sim.resource import Resource
from lotsim.sim.task import FloorTask

OUTAGE = "outage"
"""With a resource: signalled when its time off or its outages change."""


class Watch:
    """Answers questions about the sublot in hand, and notes when an answer could be another."""

    def __init__(self, env: Environment) -> None:
        self._env = env
        self._task: FloorTask
        self._changed: set[FloorTask] = set()
        self._waiting_on: dict[Hashable, set[FloorTask]] = defaultdict(set)
        self._waiting_until: dict[float, set[FloorTask]] = {}
        self._times: list[float] = []

    def each(self, tasks: Iterable[FloorTask]) -> Iterator[FloorTask]:
        """Take them in hand, one after the other."""
        for self._task in tasks:
            yield self._task

    def on(self, thing: Hashable) -> None:
        """Look at the sublot in hand again when `thing` is signalled."""
        self._waiting_on[thing].add(self._task)

    def until(self, time: float) -> None:
        if time in self._waiting_until:
            self._waiting_until[time].add(self._task)
        elif time < inf:
            self._waiting_until[time] = {self._task}
            heappush(self._times, time)

    def always(self) -> None:
        """Look at it in the next review, whatever brings that about."""
        self._changed.add(self._task)

    def signal(self, thing: Hashable) -> None:
        if thing in self._waiting_on:
            self._changed |= self._waiting_on.pop(thing)

    def freed(self, worker: Resource) -> None:
        self.signal(worker)
        if worker.overtime:  # which was for that sublot alone
            self.signal((OUTAGE, worker))

    def wake(self, task: FloorTask) -> None:
        self._changed.add(task)

    @property
    def next_time(self) -> float:
        return self._times[0] if self._times else inf

    def changed(self) -> set[FloorTask]:
        """The sublots to look at now. Some answers change a rounding error before their time."""
        tasks, now = self._changed, self._env.now
        self._changed = set()
        while self._times and self._times[0] <= now + 2 * sliver(now):
            tasks |= self._waiting_until.pop(heappop(self._times))
        return tasks

    def is_there(self, resource: Resource) -> bool:
        if not resource.may_be_out:
            return True
        now = self._env.now
        outage = resource.next_outage(now)
        if outage.begin > now + sliver(now):
            return True
        self.until(outage.end)
        return False

    def is_free(self, resource: Resource) -> bool:
        if resource.users:
            self._waiting_on[resource].add(self._task)
            return False
        return self.is_there(resource)

    def is_disturbed(self, resource: Resource) -> bool:
        """Whether a breakdown or an absence has put it out."""
        now = self._env.now
        outage = resource.next_disturbance(now)
        is_out = outage.begin <= now + sliver(now)
        self.until(outage.end if is_out else outage.begin)
        self.on((OUTAGE, resource))
        return is_out
