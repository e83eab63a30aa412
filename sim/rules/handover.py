"""Handover: when a sublot's worker is away for long, a colleague takes it over."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from math import inf, nextafter

import simpy

from lotsim.model.calendar import is_longer, sliver
from lotsim.model.flat import ALL
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing
from lotsim.sim.rules.watch import OUTAGE, Watch
from lotsim.sim.task import FloorTask, StatedStint


class Handover:
    """Where the shop has crews, a sublot also changes hands after its setup."""

    def __init__(
        self,
        floor: ShopFloor,
        routing: Routing,
        watch: Watch,
        can_take: Callable[[FloorTask, int], bool],
    ) -> None:
        self._floor, self._routing, self._watch, self._can_take = floor, routing, watch, can_take
        self._limit = floor.shop.handover or 0.0
        self.left: dict[FloorTask, None] = {}
        """The started sublots that have no worker."""
        self._left_by: dict[int, list[FloorTask]] = defaultdict(list)
        self._left_of_step = [0] * len(routing.flat.steps)
        self._past = routing.flat.past
        self._stated_starts: dict[Resource, list[float]] = defaultdict(list)
        """By worker: when the past has them begin a stint."""
        past = self._past
        workers = [routing.pairs[way].worker for way in past.ways] + past.stint_workers.tolist()
        starts = past.starts.tolist() + past.stint_times[:, 0].tolist()
        for start, worker in sorted(zip(starts, workers, strict=True)):
            self._stated_starts[floor.resources[worker]].append(start)

    def leave(self, task: FloorTask) -> None:
        """Its worker has let go. Its `way` still names them."""
        task.needs_worker = self._floor.env.event()
        self.left[task] = None
        self._left_by[task.way.worker].append(task)
        self.count_unstaffed(task, 1)

    def count_unstaffed(self, task: FloorTask, change: int) -> None:
        for own in task.load:
            self._left_of_step[own.step] += change

    def take_over(self, task: FloorTask, pair: int) -> simpy.Event:
        """Returns the event that the sublot waits for."""
        taken, task.needs_worker = task.needs_worker, None
        assert taken
        del self.left[task]
        self._left_by[task.way.worker].remove(task)
        self.count_unstaffed(task, -1)
        task.worker.dismiss()
        task.assign(self._routing, pair)
        return taken

    def has_left(self, step: int) -> bool:
        """Whether a sublot of that operation is started and has no worker."""
        return self._left_of_step[step] > 0

    def is_away_for_long(self, worker: Resource) -> bool:
        if self._floor.shop.handover is None:
            return False
        now = self._floor.env.now
        self._watch.on((OUTAGE, worker))
        outage = worker.next_outage(now)
        if outage.begin > now:
            self._watch.until(outage.begin)
            return False
        self._watch.until(outage.end)
        return bool(worker.name) and is_longer(worker.absence(self._limit), self._limit)

    def colleague_for(self, task: FloorTask, usual: int | None = None) -> int | None:
        """The pair of whoever is to take it now: as stated, or else `usual`, or the fastest."""
        now = self._floor.env.now
        if not self._watch.is_there(task.machine):
            return None
        pairs = self._routing.colleagues(task.pair)
        if now < self._past.until:
            self._watch.until(self._past.until)
            if not task.needs_worker:
                return None
            # The past is not decided again.
            if stints := self._past.stints_of(task.row):
                stint = self._next_stint(stints)
                if stint and stint[1] <= now:
                    self._watch.always()
                return self._as_stated(task, stint, pairs) if stint else None
            self._watch.always()
            pairs = [pair for pair in pairs if self._has_time(task, pair)]
        elif task.needs_worker and (stint := self._next_stint(task.takeovers)):
            if stint[1] <= now:
                self._watch.until(max(stint[2], nextafter(now, inf)))
            return self._as_stated(task, stint, pairs)
        elif not task.needs_worker and (stint := self._next_stint(task.takeovers)):
            named = self._as_stated(task, stint, pairs) if stint[1] <= now else None
            usual = usual if named is None else named
        return self.fastest(task, pairs if usual is None else [usual])

    def fastest(self, task: FloorTask, pairs: list[int]) -> int | None:
        """Ties go to whoever had it last, who never trades it for a colleague's sublot."""
        free = (pair for pair in pairs if self._can_take(task, pair))
        if not (task.needs_worker and task.pair in pairs and self._can_take(task, task.pair)):
            return next(free, None)
        ways, own = self._routing.pairs, self._routing.pairs[task.pair]
        for pair in free:
            if ways[pair].unit_time == own.unit_time:
                break
            theirs = self._left_by[ways[pair].worker]
            colleagues = (c for other in theirs for c in self._routing.colleagues(other.pair))
            if not any(ways[colleague].worker == own.worker for colleague in colleagues):
                return pair
        return task.pair

    def _next_stint(self, stints: Iterable[StatedStint]) -> StatedStint | None:
        now = self._floor.env.now
        return next((s for s in stints if s[2] > now + sliver(now) or s[1] >= now), None)

    def _as_stated(self, task: FloorTask, stint: StatedStint, pairs: list[int]) -> int | None:
        worker, start, _ = stint
        if start > self._floor.env.now:
            self._watch.until(start)
            return None
        named = (pair for pair in pairs if self._routing.pairs[pair].worker == worker)
        return next((pair for pair in named if self._can_take(task, pair)), None)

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
