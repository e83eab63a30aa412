"""How the floor stands: what is done, what is under way, and what is left to plan.

It comes from two places. A shop's operations may state `done` and `running`. And a replanned
schedule may hold *reported* sublots, whose times are facts and are not worked out again.
Its other sublots that have begun count as left, since the simulator runs them from their starts.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf

from lotsim.model.moved_start import is_before_the_start
from lotsim.model.schedule import Plan, Schedule, Sublot, TimedSublot, past_of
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
from lotsim.model.standing import Standing as Standing
from lotsim.model.standing import cut_to_supply, lots_after_scrap
from lotsim.model.under_way import UnderWay as UnderWay
from lotsim.model.under_way import batches_of, past_share, pieces_done, rest_of
from lotsim.model.under_way import stints_after as stints_after
from lotsim.model.under_way import stints_before as stints_before

Step = tuple[str, int]


def is_stated(operation: Operation) -> bool:
    return operation.done is not None or bool(operation.running)


def states_progress(shop: Shop) -> bool:
    return any(
        is_stated(o) or o.scrap or o.ready_at is not None for j in shop.jobs for o in j.operations
    )


def is_reported(sublot: Sublot) -> bool:
    return isinstance(sublot, TimedSublot) and bool(sublot.reported)


def progress_of(
    shop: Shop, sublots: Sequence[Sublot], time: float, history: Sequence[TimedSublot] = ()
) -> "Progress | None":
    """None where nothing is stated or reported."""
    if not (history or any(map(is_reported, sublots)) or states_progress(shop)):
        return None
    return Progress(shop, [s for s in sublots if isinstance(s, TimedSublot)], time, history)


def progress_in(shop: Shop, source: Plan | Schedule) -> "Progress | None":
    """In a plan that was taken from no schedule, all that is reported counts as over."""
    time, history = past_of(source)
    sublots = source.sublots if time < inf else [*filter(is_reported, source.sublots)]
    return progress_of(shop, sublots, time, history)


class Progress:
    """The floor at `time`. Reported sublots that the shop does not know are left out."""

    def __init__(
        self,
        shop: Shop,
        sublots: Sequence[TimedSublot],
        time: float,
        history: Sequence[TimedSublot] = (),
    ) -> None:
        self.shop, self.time, self.history = shop, time, tuple(history)
        self.jobs = {job.name: job for job in shop.jobs}
        self._pairs = {(job.name, number): pairs for job, number, pairs in pairs_with_helpers(shop)}
        known = [s for s in sublots if (s.job, s.operation) in self._pairs and s.start <= time]
        self.reported = [s for s in sublots if s.reported and (s.job, s.operation) in self._pairs]
        self._rows = _by_step([*filter(is_before_the_start, history), *self.reported])
        self._history = _by_step(history)
        self._begun = _by_step([s for s in known if not s.reported and s.start < time])
        self.booked = [s for own in self._begun.values() for s in own if s.booked]
        """Those that are run from their starts, though the stock is without their material."""
        self._machines = {machine.name: machine for machine in shop.machines}
        self._in_ovens: dict[str, list[Operation]] = defaultdict(list)
        for sublot in self.reported:
            if sublot.end > time and getattr(self._machines.get(sublot.machine), "capacity", None):
                self._in_ovens[sublot.machine].append(self.operation(_step_of(sublot)))
        self._lots: dict[Step, int] = {}
        self._busy = {r.worker for j in shop.jobs for o in j.operations for r in o.running}
        self.standings: dict[Step, Standing] = {}
        self.routes: dict[str, list[int]] = {}
        """By job: its unfinished operations. Those that are wholly under way come first."""
        for job in shop.jobs:
            self._take_stock(job)
        self.least_ends = {job.name: self._least_end(job) for job in shop.jobs}
        for job in shop.jobs:
            self._set_releases(job)
        first = [sublot for own in self.standings.values() for sublot in own.under_way]
        self.under_way = sorted(first, key=lambda sublot: sublot.operation)
        going_on = {id(sublot.reported) for sublot in first}
        self.finished = [sublot for sublot in self.reported if id(sublot) not in going_on]

    def operation(self, step: Step) -> Operation:
        return self.jobs[step[0]].operations[step[1] - 1]

    def lot(self, step: Step) -> int:
        """Less any scrap that is not made again."""
        return self._lots[step]

    def needs(self, step: Step) -> list[str]:
        """Those that still hold it up. Work that is under way has what it needs."""
        own = self.standings[step]
        if not own.awaited or own.has_begun:
            return []
        return [name for name in self.operation(step).needs if self.routes[name]]

    def pieces_there(self, step: Step) -> int:
        """Of those that it awaits in transfer batches. A surplus makes it negative."""
        before, awaited = (step[0], step[1] - 1), self.standings[step].awaited
        whole = (lot_of(self.jobs[step[0]], self.operation(own)) for own in (before, step))
        dropped = next(whole) - next(whole)  # as scrap, and so never awaited
        return awaited - max(0, self.standings[before].to_make - dropped)

    def can_run(self, sublot: Sublot, as_named: bool = False) -> bool:
        """Unless `as_named`, anyone will do for a sublot that names nobody."""
        workers = [pair.worker for pair in self._pairs_on(_step_of(sublot), sublot.machine)]
        return sublot.worker in workers or bool(workers and not (sublot.worker or as_named))

    def family_of(self, sublot: TimedSublot) -> str | None:
        step = _step_of(sublot)
        return self.operation(step).family if step in self._pairs else sublot.family

    def last_sublots(self) -> dict[str, TimedSublot]:
        """By machine: what it ran last, before all that is still on it."""
        timed = sorted((s for s in self.finished if s.end > s.start), key=by_end)
        last = [*timed, *(s for s in self.history if not s.quantity)]
        last += [s for s in timed if s.end > self.time]  # in hand when the history was written
        return {s.machine: s for s in last}

    def last_families(self) -> dict[str, str | None]:
        return {machine: self.family_of(last) for machine, last in self.last_sublots().items()}

    def families(self) -> dict[str, str | None]:
        """What each machine is set up for: as stated, or else as its last sublot left it.

        What is stated holds at `time`, and so not before a sublot that is run from its start.
        """
        last = self.last_families()
        busy = {s.machine for own in self._begun.values() for s in own} & last.keys()
        stated = {m.name: m.set_up_for for m in self.shop.machines if m.name not in busy}
        return {name: stated.get(name) or last.get(name) for name in self._machines}

    def busy_machines(self) -> set[str]:
        begun = {sublot.machine for own in self._begun.values() for sublot in own}
        return begun | {sublot.machine for sublot in self.under_way}

    def pieces_done(self, step: Step) -> int:
        """With those that its sublots in hand have made."""
        own = self.standings[step]
        rows = [(sublot, 0) for sublot in self._begun[step]]
        rows += [
            (s.reported, int(s.reported.quantity) - s.quantity) for s in own.under_way if s.reported
        ]
        made = (pieces_done(s, self.time, self.unit_times(s)) - gone for s, gone in rows)
        return own.done + sum(made)

    def still_set_up(self) -> dict[str, Step]:
        """By machine: the operation that can go on there without a setup."""
        families = self.families()
        return {
            machine: step
            for machine, last in self.last_sublots().items()
            if (step := _step_of(last)) in self._pairs
            if self.family_of(last) == families.get(machine)
        }

    def loads(self) -> dict[str, float]:
        """Each worker's reported work so far. An oven load counts once."""
        loads = dict.fromkeys((worker.name for worker in self.shop.workers), 0.0)
        together: dict[object, list[TimedSublot]] = defaultdict(list)
        for sublot in (sublot for sublot in self.finished if sublot.quantity):
            key = id(sublot) if sublot.load is None else (sublot.machine, sublot.load)
            together[key].append(sublot)
        in_hand = filter(None, (own.reported for own in self.under_way))
        for sublot in sorted(in_hand, key=lambda sublot: sublot.start):
            together[sublot.machine if self._in_ovens[sublot.machine] else id(sublot)] += [sublot]
        for sublots in together.values():
            share = past_share([self.operation(_step_of(s)) for s in sublots], self.shop)
            for stint in stints_before(sublots[0], self.time):
                for worker in filter(loads.__contains__, stint.people):
                    loads[worker] += (stint.end - stint.start) * share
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
                and k not in found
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
        steps = [(job.name, number) for number in range(1, len(job.operations) + 1)]
        self.standings |= {step: self._standing(step) for step in steps}
        rows = [() if is_stated(self.operation(step)) else self._rows[step] for step in steps]
        lots = lots_after_scrap(job, [self.standings[step] for step in steps], rows)
        self._lots |= dict(zip(steps, lots, strict=True))
        held = 0
        for step in reversed(steps):
            own, begun = self.standings[step], _pieces(self._begun[step])
            if self.operation(step).done is None:
                own.done = max(own.done, held - own.in_work - begun)
            had = sum(s.quantity for s in own.under_way if not s.is_set_up_ahead)
            held = max(held, own.done + had)
            if step[1] > 1 and held >= self.lot(step):
                held = max(held, self.lot((job.name, step[1] - 1)))  # its scrap is not missing
        for before, step in zip([None, *steps], steps, strict=False):
            own = self.standings[step]
            if before and self.operation(before).transfer:
                cut_to_supply(own, self.standings[before])
                own.coming = self._batches_to_come(before, step)
            own.left = max(0, self.lot(step) - own.done - own.in_work)
        unfinished = [n for _, n in steps if self.standings[job.name, n].to_make]
        route = sorted(unfinished, key=lambda number: self.standings[job.name, number].awaited > 0)
        self.routes[job.name] = route
        for earlier, later in pairwise([0, *route]):
            own = self.standings[job.name, later]
            if not earlier:
                waits = any(time > self.time for time, _ in own.coming)
            else:
                in_batches = later == earlier + 1 and job.operations[earlier - 1].transfer
                waits = bool(in_batches) and not self.standings[job.name, earlier].left
            if waits:
                own.under_way = [s._replace(waits_for_pieces=True) for s in own.under_way]

    def _standing(self, step: Step) -> Standing:
        operation = self.operation(step)
        own = Standing(done=operation.done or 0)
        own.under_way = [self._running(step, stated) for stated in operation.running]
        for sublot in () if is_stated(operation) else self._rows[step]:
            going_on = self._rest_of(sublot)
            own.under_way += [going_on] if going_on else []
            own.done += int(sublot.quantity) - (going_on.quantity if going_on else 0)
        own.ready_at = max([0.0, *(s.end + operation.wait for s in self._senders(step, own))])
        if operation.ready_at is not None:
            own.ready_at = max(0.0, self.shop.clock.time(operation.ready_at))
        return own

    def _senders(self, step: Step, own: Standing) -> list[TimedSublot]:
        """The finished sublots whose times say when an operation's pieces can go on."""
        going_on = {id(sublot.reported) for sublot in own.under_way}
        remembered = [sublot for sublot in self._history[step] if sublot.quantity]
        rows = () if is_stated(self.operation(step)) else self._rows[step]
        over = (s for s in rows if s.reported and id(s) not in going_on)
        # One of no time may only stand for pieces that were stated as done.
        return remembered + [s for s in over if s.end > s.start or not remembered]

    def _batches_to_come(self, before: Step, step: Step) -> list[tuple[float, int]]:
        """Also those that a sublot which is run from its start has had to wait for."""
        operation, supplier = self.operation(before), self.standings[before]
        since = min((sublot.start for sublot in self._begun[step]), default=self.time)
        if operation.ready_at is not None or not operation.transfer:
            return []
        rows = self._senders(before, supplier)
        sent = [b for s in rows if s.end + operation.wait > since for b in self.batches(s)]
        for own in supplier.under_way:
            if own.reported and (gone := int(own.reported.quantity) - own.quantity):
                early = [b for b in self.batches(own.reported) if b[0] <= self.time]
                sent += [*early, (self.time, gone - sum(pieces for _, pieces in early))]
        coming = sorted((t + operation.wait, n) for t, n in sent if t + operation.wait > since)
        wanted = self.lot(step) - max(0, supplier.done - sum(pieces for _, pieces in coming))
        found, wanted = [], min(wanted, supplier.done)
        for time, pieces in coming:
            found += [(time, min(pieces, wanted))] * (min(pieces, wanted) > 0)
            wanted -= pieces
        return found

    def batches(self, sublot: TimedSublot) -> list[tuple[float, int]]:
        """When it sends its pieces on, and how many."""
        operation, times = self.operation(_step_of(sublot)), self.unit_times(sublot)
        if not (times and operation.transfer) or operation.fixed_times.get(sublot.machine):
            return [(sublot.end, int(sublot.quantity))]
        return batches_of(sublot, times, operation.transfer)

    def unit_times(self, sublot: TimedSublot) -> dict[str | None, float]:
        pairs = self._pairs_on(_step_of(sublot), sublot.machine)
        return {pair.worker: pair.unit_time for pair in pairs}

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
        if sublot.end <= self.time or not (unit_times := self.unit_times(sublot)):
            return None
        job = self.jobs[sublot.job]
        route = job.operations[: sublot.operation]
        if job.makes and route == job.operations and not sublot.booked:  # none are in stock yet
            route = (route[-1].model_copy(update={"transfer": None}),)
        machine = self._machines[sublot.machine]
        load = self._in_ovens[machine.name] or route[-1:]
        attend = attendance(self.shop, route[-1])
        return rest_of(sublot, self.time, unit_times, attend, route, machine, load)

    def _least_end(self, job: Job) -> float:
        """An order that is done at no known time is taken to have been on time."""
        ready = self._ready_at(job.name)
        if self.routes[job.name] or self.standings[job.name, len(job.operations)].ready_at:
            return ready
        due = inf if job.due is None else self.shop.clock.time(job.due)
        return max(ready, min(self.time, due))

    def _ready_at(self, job: str) -> float:
        numbers = range(1, len(self.jobs[job].operations) + 1)
        return max(self.standings[job, number].ready_at for number in numbers)

    def _set_releases(self, job: Job) -> None:
        release = 0.0
        for number, operation in enumerate(job.operations, 1):
            own = self.standings[job.name, number]
            own.release = max([release, *map(self._ready_at, operation.needs)])
            if operation.ready_at is not None or not operation.transfer:  # or they are `coming`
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


def by_end(sublot: TimedSublot) -> tuple[float, int]:
    """Of one oven load, the furthest step counts as the last."""
    return sublot.end, sublot.operation


def _step_of(sublot: Sublot) -> Step:
    return sublot.job, sublot.operation


def _by_step(sublots: Sequence[TimedSublot]) -> dict[Step, list[TimedSublot]]:
    groups = defaultdict(list)
    for sublot in sublots:
        groups[_step_of(sublot)].append(sublot)
    return groups


def _pieces(sublots: Sequence[Sublot]) -> int:
    return int(sum(sublot.quantity for sublot in sublots))
