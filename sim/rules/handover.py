"""Handover: when a sublot's worker is away for long, a colleague takes it over."""

from bisect import bisect_right
from collections import defaultdict
from math import inf

from lotsim.model.calendar import is_longer
from lotsim.model.flat import ALL
from lotsim.sim.environment import sliver
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.presence import Presence
from lotsim.sim.task import FloorTask


class Handover:
    def __init__(self, floor: ShopFloor, routing: Routing, presence: Presence) -> None:
        self._floor, self._routing, self._presence = floor, routing, presence
        self._limit = floor.shop.handover or 0.0
        self._past = routing.flat.past
        self._stated_starts: dict[Resource, list[float]] = defaultdict(list)
        """By worker: when the past has them begin a stint."""
        past = self._past
        workers = [routing.pairs[way].worker for way in past.ways] + past.stint_workers.tolist()
        starts = past.starts.tolist() + past.stint_times[:, 0].tolist()
        for start, worker in sorted(zip(starts, workers, strict=True)):
            self._stated_starts[floor.resources[worker]].append(start)

    def is_away_for_long(self, worker: Resource) -> bool:
        now = self._floor.env.now
        outage = worker.next_outage(now)
        if outage.begin > now:
            self._presence.changes_at(outage.begin)
            return False
        self._presence.changes_at(outage.end)
        return bool(worker.name) and is_longer(worker.absence(self._limit), self._limit)

    def colleague_for(self, task: FloorTask, started: bool) -> int | None:
        """The pair of the fastest free worker, or None if there is none or it is not the time."""
        now, workers = self._floor.env.now, self._floor.resources
        if not self._presence.is_there(task.machine):
            return None
        pairs = self._routing.colleagues(task.pair)
        if now < self._past.until:
            self._presence.changes_at(self._past.until)
            pairs = self._as_stated(task, pairs) if started else []
        for pair in pairs:
            if self._presence.is_free(workers[self._routing.pairs[pair].worker]):
                return pair
        return None

    def _as_stated(self, task: FloorTask, pairs: list[int]) -> list[int]:
        """The past is not decided again: a sublot goes to whoever its next stint names."""
        past, now = self._past, self._floor.env.now
        stints = range(*past.first_stint[task.row : task.row + 2])
        if not stints:
            return [pair for pair in pairs if self._has_time(task, pair)]
        for stint in stints:
            start, end = past.stint_times[stint].tolist()
            if end > now + sliver(now) or start >= now:
                if start > now:
                    self._presence.changes_at(start)
                    break
                worker = past.stint_workers[stint]
                return [pair for pair in pairs if self._routing.pairs[pair].worker == worker]
        return []

    def _has_time(self, task: FloorTask, pair: int) -> bool:
        """For a sublot whose stints are being worked out: whether no other needs that worker."""
        worker, now = self._floor.resources[self._routing.pairs[pair].worker], self._floor.env.now
        starts = self._stated_starts[worker]
        upcoming = bisect_right(starts, now)
        needed = starts[upcoming] if upcoming < len(starts) else inf
        if task.attend != ALL or needed >= self._past.ends[task.row] - self._past.rounding:
            return True
        leaves = worker.calendar.off_between(now, needed)
        return any(is_longer(worker.calendar.absence_at(a), self._limit) for a, _ in leaves)
