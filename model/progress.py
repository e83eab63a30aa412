"""How the floor stands: what is done, what is under way, and what is left to plan.

It comes from two places. A shop's operations may state `done` and `running`. And a replanned
schedule may hold *reported* sublots, whose times are facts and are not worked out again.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf
from typing import NamedTuple

from lotsim.model.schedule import Stint, Sublot, TimedSublot
from lotsim.model.shop import (
    Job,
    Operation,
    Pair,
    Running,
    Shop,
    attendance,
    lot_of,
    pairs_with_helpers,
)

Step = tuple[str, int]

_NO_TIME = 1e-7


class UnderWay(NamedTuple):
    """A sublot that goes on first, with the work that it has left."""

    job: str
    operation: int
    quantity: int
    machine: str
    worker: str | None
    setup: float
    fixed: float
    unit_times: dict[str | None, float]  # by whoever may have it
    waits_for_pieces: bool = False
    reported: TimedSublot | None = None

    @property
    def sublot(self) -> Sublot:
        return Sublot(
            **{name: getattr(self, name) for name in self._fields if name in Sublot.model_fields}
        )


@dataclass
class Standing:
    """Of one operation."""

    done: int = 0
    under_way: list[UnderWay] = field(default_factory=list)
    left: int = 0
    ready_at: float = 0.0
    """When the pieces that are done can go on."""
    release: float = 0.0
    """Nothing that waits for its pieces runs sooner."""
    coming: list[tuple[float, int]] = field(default_factory=list)
    """Transfer batches that the step before has sent, with the times at which they come."""

    @property
    def has_begun(self) -> bool:
        """Whether a sublot that waits for further pieces has had its first."""
        return any(sublot.waits_for_pieces for sublot in self.under_way)

    @property
    def in_work(self) -> int:
        return sum(sublot.quantity for sublot in self.under_way)

    @property
    def to_make(self) -> int:
        return self.left + self.in_work

    @property
    def awaited(self) -> int:
        """The pieces that it has yet to get from the step before."""
        return self.left + sum(s.quantity for s in self.under_way if s.waits_for_pieces)


def is_stated(operation: Operation) -> bool:
    return operation.done is not None or bool(operation.running)


def states_progress(shop: Shop) -> bool:
    return any(is_stated(o) or o.ready_at is not None for j in shop.jobs for o in j.operations)


def is_reported(sublot: Sublot) -> bool:
    return isinstance(sublot, TimedSublot) and bool(sublot.reported)


def stints_after(sublot: TimedSublot, time: float) -> tuple[Stint, ...]:
    return tuple(
        stint.model_copy(update={"start": max(stint.start, time)})
        for stint in sublot.stints or ()
        if stint.end > max(stint.start, time) + _NO_TIME
    )


def stints_before(sublot: TimedSublot, time: float) -> tuple[Stint, ...]:
    return tuple(
        stint.model_copy(update={"end": min(stint.end, time)})
        for stint in sublot.stints or ()
        if stint.start < time
    )


def progress_of(shop: Shop, sublots: Sequence[Sublot], time: float) -> "Progress | None":
    """None where nothing is stated or reported."""
    reported = [s for s in sublots if isinstance(s, TimedSublot) and s.reported]
    return Progress(shop, reported, time) if reported or states_progress(shop) else None


class Progress:
    """The floor at `time`. Reported sublots that the shop does not know are left out."""

    def __init__(self, shop: Shop, reported: Sequence[TimedSublot], time: float) -> None:
        self.shop, self.time = shop, time
        self.jobs = {job.name: job for job in shop.jobs}
        self._pairs = {(job.name, number): pairs for job, number, pairs in pairs_with_helpers(shop)}
        self._rows: dict[Step, list[TimedSublot]] = defaultdict(list)
        self.reported = [s for s in reported if (s.job, s.operation) in self._pairs]
        for sublot in self.reported:
            self._rows[sublot.job, sublot.operation].append(sublot)
        self._busy = {r.worker for j in shop.jobs for o in j.operations for r in o.running}
        self.standings: dict[Step, Standing] = {}
        self.routes: dict[str, list[int]] = {}
        """By job: its unfinished operations. Those that are wholly under way come first."""
        for job in shop.jobs:
            self._take_stock(job)
        self.least_ends = {job.name: self._least_end(job) for job in shop.jobs}
        for job in shop.jobs:
            self._set_releases(job)
        sublots = [sublot for own in self.standings.values() for sublot in own.under_way]
        self.under_way = sorted(sublots, key=lambda sublot: sublot.operation)
        going_on = {id(sublot.reported) for sublot in sublots}
        self.finished = [sublot for sublot in self.reported if id(sublot) not in going_on]

    def operation(self, step: Step) -> Operation:
        return self.jobs[step[0]].operations[step[1] - 1]

    def lot(self, step: Step) -> int:
        return lot_of(self.jobs[step[0]], self.operation(step))

    def needs(self, step: Step) -> list[str]:
        """Those that still hold it up. Work that is under way has what it needs."""
        own = self.standings[step]
        if not own.left or any(sublot.waits_for_pieces for sublot in own.under_way):
            return []
        return [name for name in self.operation(step).needs if self.routes[name]]

    def pieces_there(self, step: Step) -> int:
        """Of those that it awaits in transfer batches. A surplus makes it negative."""
        before, awaited = (step[0], step[1] - 1), self.standings[step].awaited
        dropped = self.lot(before) - self.lot(step)  # as scrap, and so never awaited
        return awaited - max(0, self.standings[before].to_make - dropped)

    def can_run(self, sublot: Sublot) -> bool:
        pairs = self._pairs_on((sublot.job, sublot.operation), sublot.machine)
        return any(sublot.worker in (None, pair.worker) for pair in pairs)

    def last_families(self) -> dict[str, str | None]:
        by_end = sorted(
            (s for s in self.finished if s.end > s.start), key=lambda sublot: sublot.end
        )
        return {s.machine: self.operation((s.job, s.operation)).family for s in by_end}

    def families(self) -> dict[str, str | None]:
        """What each machine is set up for: as stated, or else as its last sublot left it."""
        last = self.last_families()
        return {m.name: m.set_up_for or last.get(m.name) for m in self.shop.machines}

    def still_set_up(self) -> dict[str, Step]:
        return {}

    def loads(self) -> dict[str, float]:
        """Each worker's reported work so far."""
        loads = dict.fromkeys((worker.name for worker in self.shop.workers), 0.0)
        stints = [stint for sublot in self.finished for stint in sublot.stints or ()]
        stints += [
            t for s in self.under_way if s.reported for t in stints_before(s.reported, self.time)
        ]
        for stint in stints:
            if stint.worker in loads:
                loads[stint.worker] += stint.end - stint.start
        return loads

    def positions(self, sublots: Sequence[Sublot]) -> list[int | None]:
        """Where each of `under_way` is among these sublots. A plan may leave running ones out."""
        by_step: dict[Step, list[int]] = defaultdict(list)
        of_reported = {id(sublot): k for k, sublot in enumerate(sublots)}
        for position, sublot in enumerate(sublots):
            if not is_reported(sublot):
                by_step[sublot.job, sublot.operation].append(position)
        found: list[int | None] = []
        for own in self.under_way:
            group = by_step[own.job, own.operation]
            is_listed = sum(sublots[k].quantity for k in group) != self.standings[own[:2]].left
            alike = [
                k
                for k in group
                if is_listed
                and (sublots[k].machine, sublots[k].quantity) == (own.machine, own.quantity)
            ]
            first = min(alike, key=lambda k: getattr(sublots[k], "start", 0), default=None)
            found.append(of_reported.get(id(own.reported)) if own.reported else first)
        return found

    def to_plan(self, sublots: Sequence[Sublot]) -> list[int]:
        """The positions of those that are neither reported nor running."""
        running = set(self.positions(sublots))
        return [k for k, s in enumerate(sublots) if k not in running and not is_reported(s)]

    def _take_stock(self, job: Job) -> None:
        numbers, held = range(1, len(job.operations) + 1), 0
        for number in reversed(numbers):
            own = self.standings[job.name, number] = self._standing(job, number)
            if job.operations[number - 1].done is None:
                own.done = max(own.done, held - own.in_work)
            held = max(held, own.done + own.in_work)
            if number > 1 and held >= self.lot((job.name, number)):
                held = max(held, self.lot((job.name, number - 1)))  # its scrap is not missing
        for number in numbers:
            own = self.standings[job.name, number]
            if number > 1 and job.operations[number - 2].transfer:
                _cut_to_supply(own, self.standings[job.name, number - 1])
            own.left = max(0, self.lot((job.name, number)) - own.done - own.in_work)
        unfinished = [n for n in numbers if self.standings[job.name, n].to_make]
        route = sorted(unfinished, key=lambda number: self.standings[job.name, number].left > 0)
        self.routes[job.name] = route
        for earlier, later in pairwise(route):
            supplier, own = self.standings[job.name, earlier], self.standings[job.name, later]
            in_batches = later == earlier + 1 and job.operations[earlier - 1].transfer
            if in_batches and not supplier.left:
                own.under_way = [s._replace(waits_for_pieces=True) for s in own.under_way]

    def _standing(self, job: Job, number: int) -> Standing:
        operation, step = job.operations[number - 1], (job.name, number)
        own = Standing(done=operation.done or 0)
        own.under_way = [self._running(step, stated) for stated in operation.running]
        for sublot in () if is_stated(operation) else self._rows[step]:
            if going_on := self._rest_of(sublot):
                own.under_way.append(going_on)
            else:
                own.done += int(sublot.quantity)
                own.ready_at = max(own.ready_at, sublot.end + operation.wait)
        if operation.ready_at is not None:
            own.ready_at = max(0.0, self.shop.clock.time(operation.ready_at))
        return own

    def _pairs_on(self, step: Step, machine: str) -> list[Pair]:
        return [pair for pair in self._pairs[step] if pair.machine == machine]

    def _running(self, step: Step, stated: Running) -> UnderWay:
        operation = self.operation(step)
        unit_times = {pair.worker: pair.unit_time for pair in self._pairs_on(step, stated.machine)}
        if attendance(self.shop, operation) != "all" and not stated.setup_left:
            unit_times = {None: min(unit_times.values())}
        worker = stated.worker
        if worker not in unit_times:
            worker = min(unit_times, key=lambda name: (name in self._busy, unit_times[name]))
            self._busy.add(worker)
        fixed = stated.fixed_left
        if fixed is None:
            fixed = operation.fixed_times.get(stated.machine, 0.0)
        return UnderWay(
            *step, stated.quantity, stated.machine, worker, stated.setup_left, fixed, unit_times
        )

    def _rest_of(self, sublot: TimedSublot) -> UnderWay | None:
        """It takes as long as its stints say, whoever does it."""
        step, stints = (sublot.job, sublot.operation), stints_after(sublot, self.time)
        able = [pair.worker for pair in self._pairs_on(step, sublot.machine)]
        if not (stints and able and sublot.quantity >= 1):
            return None
        operation, worker = self.operation(step), stints[0].worker
        attend = attendance(self.shop, operation)
        if attend != "all" and not (worker and attend == "setup"):
            able = [None]
        in_setup = [bool(stint.worker) and attend == "setup" for stint in stints]
        setup = sum(t.end - t.start for t, flag in zip(stints, in_setup, strict=True) if flag)
        run = sum(t.end - t.start for t, flag in zip(stints, in_setup, strict=True) if not flag)
        is_one_load = bool(operation.fixed_times.get(sublot.machine))
        return UnderWay(
            *step,
            quantity=int(sublot.quantity),
            machine=sublot.machine,
            worker=worker if worker in able else able[0],
            setup=setup,
            fixed=run * is_one_load,
            unit_times=dict.fromkeys(able, 0.0 if is_one_load else run / sublot.quantity),
            reported=sublot,
        )

    def _least_end(self, job: Job) -> float:
        """An order that is done at no known time is taken to have been on time."""
        standings = [self.standings[job.name, n + 1] for n in range(len(job.operations))]
        ready = max(standing.ready_at for standing in standings)
        if self.routes[job.name] or standings[-1].ready_at:
            return ready
        due = inf if job.due is None else self.shop.clock.time(job.due)
        return max(ready, min(self.time, due))

    def _set_releases(self, job: Job) -> None:
        release = 0.0
        for number, operation in enumerate(job.operations, 1):
            own = self.standings[job.name, number]
            own.release = max([release, *(self.least_ends[name] for name in operation.needs)])
            release = max(release, own.ready_at)
        # Where later work does not wait for earlier work, what is left to plan still does.
        for end in self._overtaken_ends(job):
            for number in self.routes[job.name]:
                own = self.standings[job.name, number]
                own.release = max(own.release, end)

    def _overtaken_ends(self, job: Job) -> Iterator[float]:
        for earlier, later in pairwise(self.routes[job.name]):
            if not self.standings[job.name, later].awaited:
                for sublot in self.standings[job.name, earlier].under_way:
                    run = sublot.quantity * min(sublot.unit_times.values())
                    yield self.time + sublot.setup + sublot.fixed + run


def _cut_to_supply(own: Standing, supplier: Standing) -> None:
    """Pieces that the step before has not even begun cannot be under way. They are planned anew."""
    supply, kept = supplier.done + supplier.in_work - own.done, []
    for sublot in own.under_way:
        quantity = sublot.quantity if sublot.reported else min(sublot.quantity, supply)
        supply -= max(0, quantity)
        kept += [sublot._replace(quantity=quantity)] * (quantity > 0)
    own.under_way = kept
