"""From what a work list says about a sublot, to the sublot as it really went."""

import warnings
from collections import defaultdict
from collections.abc import Iterator

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.progress import is_stated, stints_after, stints_before
from lotsim.model.rules import noise
from lotsim.model.schedule import Entry, Schedule, Stint, TimedSublot, entries_of, rounding_of
from lotsim.model.shop import Shop
from lotsim.model.timetable import Timetable
from lotsim.model.under_way import UnitTimes, length_of, pieces_done
from lotsim.optimizer.replanning.started_rows import Row


def require_usable_entries(shop: Shop, running: Schedule, at: float) -> None:
    """Raises `InputError` for those that the shop or the time of the replan rules out."""
    jobs, faults = {job.name: job for job in shop.jobs}, list[str]()
    for entry in entries_of(running):
        sublot = running.sublots[entry.position]
        if sublot.job not in jobs:
            text = f"this is not used, since the shop no longer has the order {quoted(sublot.job)}"
            warnings.warn(f"{entry.place}: {text}", InputWarning, stacklevel=2)
            continue
        operations = jobs[sublot.job].operations[sublot.operation - 1 : sublot.operation]
        if any(map(is_stated, operations)):
            text = f"the shop states the progress of {sublot.job} operation {sublot.operation} too"
            faults.append(f"{entry.place}: {text}; empty this row, or that of its Progress sheet")
        if not sublot.quantity:
            faults.append(f"{entry.place}: its Quantity on the sheet Schedule is 0; mend that")
        faults += _time_faults(entry, at + noise(at), shop.clock.say(at))
    if faults:
        raise InputError(*faults)


def _time_faults(entry: Entry, at: float, said: str) -> Iterator[str]:
    after = f"this is after the time of the replan, {said}; mend it"
    if entry.start is not None and entry.start > at:
        yield f"{entry.places['start']}: {after}"
    if entry.end is not None and entry.end > at and not entry.is_running:
        yield f"{entry.places['end']}: {after}, or write yes under Still running"
    if entry.end is not None and entry.end <= at and entry.is_running:
        yield f"{entry.places['end']}: it cannot have ended and still be running; mend one of them"


class Entered:
    """A time that an entry leaves out is the planned one, as far as the other facts allow."""

    def __init__(self, shop: Shop, running: Schedule, at: float) -> None:
        self._at, self._timetable = at, Timetable(shop)
        self._slack = noise(at) + 2 * rounding_of(running)
        self._routes = {job.name: job.operations for job in shop.jobs}
        self._paces = {
            (job.name, number, *pair[:2]): pair.unit_time
            for job, number, pairs in (shop.pairs() if entries_of(running) else ())
            for pair in pairs
        }
        self._starts: dict[str, list[float]] = defaultdict(list)
        for entry in entries_of(running):
            if entry.start is not None:
                self._starts[running.sublots[entry.position].machine].append(entry.start)

    def confirms(self, sublot: TimedSublot, entry: Entry, unit_times: UnitTimes) -> bool:
        """Whether it says only what the old schedule does."""
        times = (entry.start, sublot.start), (entry.end, sublot.end)
        if entry.scrap or any(a is not None and abs(a - b) > self._slack for a, b in times):
            return False
        if sublot.end <= self._at + self._slack:
            return not entry.is_running and entry.done in (None, sublot.quantity)
        if not (unit_times and sublot.start < self._at):
            return False
        if entry.done is None:
            return entry.is_running is not False
        return bool(entry.is_running) and entry.done == pieces_done(sublot, self._at, unit_times)

    def as_it_went(self, row: Row, start: float, unit_times: UnitTimes) -> list[TimedSublot]:
        sublot, entry = row.sublot, row.entry
        is_on_time = start <= sublot.start + self._slack
        if entry is None or (is_on_time and self.confirms(sublot, entry, unit_times)):
            return [sublot]
        return self.sublots(sublot, entry, start)

    def sublots(self, sublot: TimedSublot, entry: Entry, earliest: float) -> list[TimedSublot]:
        """What is done and what is running. Pieces that are neither are left to plan."""
        if not entry.scrap:
            return self._parts(sublot, entry, earliest)
        good = sublot.model_copy(update={"quantity": sublot.quantity - entry.scrap})
        is_over = not entry.is_running and not (good.quantity and entry.done != 0)
        if entry.is_running is False and entry.done is None:
            entry = entry._replace(done=int(good.quantity))
        if is_over:  # with nothing to show for it
            good, entry = good.model_copy(update={"quantity": 0}), entry._replace(done=None)
            entry = entry._replace(
                end=min(sublot.end, self._at) if entry.end is None else entry.end
            )
        first, *others = self._parts(good, entry, earliest)
        scrap = (sublot.scrap or 0) + (entry.scrap or 0)
        fields = {"scrap": scrap, "deliver_short": entry.make_again is False or None}
        return [first.model_copy(update=fields), *others]

    def _parts(self, sublot: TimedSublot, entry: Entry, earliest: float) -> list[TimedSublot]:
        if entry.done == 0 and not entry.is_running:
            return []
        start = entry.start
        if start is None:
            latest = self._at if entry.end is None else min(self._at, entry.end)
            start = min(max(sublot.start, earliest), latest)
        if abs(start - sublot.start) > self._slack:
            moved = self._timetable.moved(sublot, start, length_of(sublot.stints))
            sublot = moved.model_copy(update={"start": start})
        sublot = sublot.model_copy(update={"planned_worker": None})
        if entry.is_running:
            return self._running(sublot, entry)
        if entry.done is None and entry.end is None:
            return [sublot]
        end = entry.end
        if end is None:
            followers = [t for t in self._starts[sublot.machine] if t > start + self._slack]
            end = min(sublot.end, self._at, *followers)
        return [self._finished(sublot, entry.done or sublot.quantity, end)]

    def cut(self, sublot: TimedSublot, quantity: int) -> TimedSublot:
        """A running sublot with only that many pieces."""
        work = length_of(stints_after(sublot, self._at)) * quantity / sublot.quantity
        stints = (*stints_before(sublot, self._at), *self._from(sublot, self._at, work))
        return _with_stints(sublot, stints, quantity=quantity)

    def without(self, sublot: TimedSublot, pieces: int, unit_times: UnitTimes) -> TimedSublot:
        """If it is running, it ends that much sooner."""
        quantity = sublot.quantity - pieces
        if sublot.end <= self._at + self._slack:
            return sublot.model_copy(update={"quantity": quantity})
        pace = unit_times.get(_holder(sublot, self._at), min(unit_times.values(), default=0.0))
        work = length_of(stints_after(sublot, self._at)) - pieces * pace
        rest = self._from(sublot, self._at, work) if work > self._slack else ()
        stints = (*stints_before(sublot, self._at), *rest)
        return _with_stints(sublot, stints or self._from(sublot, self._at, 0.0), quantity=quantity)

    def _finished(self, sublot: TimedSublot, quantity: float, end: float) -> TimedSublot:
        start = min(sublot.start, end)
        sublot = sublot.model_copy(update={"start": start})
        stints = self._until(sublot, end)
        stints = stints or self._timetable.stints(sublot.model_copy(update={"end": end}))
        if stints[-1].end < end:  # it ended in time off
            stints += (stints[-1].model_copy(update={"start": end, "end": end}),)
        return _with_stints(sublot, stints, quantity=quantity)

    def _running(self, sublot: TimedSublot, entry: Entry) -> list[TimedSublot]:
        at, done = self._at, entry.done or 0
        past = self._until(sublot, at)
        rest = self._rest(sublot, entry)
        steps = self._routes[sublot.job][max(0, sublot.operation - 2) : sublot.operation]
        end = {} if entry.end is None else {"end": entry.end}
        if not (done and any(step.transfer for step in steps)):
            return [_with_stints(sublot, (*past, *rest), **end)]
        # Batches go on piece by piece, so those that are done must be told from the others.
        fresh = {"start": at, "scrap": None, "worker": rest[0].worker or sublot.worker}
        return [
            self._finished(sublot, done, past[-1].end if past else at),
            _with_stints(sublot, rest, quantity=sublot.quantity - done, **fresh, **end),
        ]

    def _rest(self, sublot: TimedSublot, entry: Entry) -> tuple[Stint, ...]:
        at, by_plan = self._at, stints_after(sublot, self._at)
        if entry.end is not None:
            span = {"start": at, "end": entry.end, "worker": _holder(sublot, at)}
            return self._timetable.stints(sublot.model_copy(update=span))
        work = 0.0
        if entry.done is not None:
            step, worker = (sublot.job, sublot.operation), self._from(sublot, at, 0.0)[0].worker
            usual = self._paces.get((*step, sublot.machine, sublot.worker))
            usual = length_of(sublot.stints) / sublot.quantity if usual is None else usual
            pace = self._paces.get((*step, sublot.machine, worker), usual)
            work = (sublot.quantity - entry.done) * pace
        fixed = self._routes[sublot.job][sublot.operation - 1].fixed_times.get(sublot.machine)
        # A count says nothing about a setup or a fixed time, so the clock must.
        if (fixed or not entry.done) and length_of(by_plan) > work + self._slack:
            return by_plan
        if work <= self._slack:
            fix = "its Pieces done, or " * (entry.done is None) + "the end that you expect"
            text = f"going by its start, it would have ended; give {fix} under Actual end"
            raise InputError(f"{entry.places['is_running']}: {text}")
        return self._from(sublot, at, work)

    def _until(self, sublot: TimedSublot, time: float) -> tuple[Stint, ...]:
        """Its stints before then: as planned, and after its planned end by the calendars."""
        stints = stints_before(sublot, time)
        if time <= sublot.end:
            return stints
        overrun = self._from(sublot, sublot.end, time - sublot.end)
        return stints + stints_before(_with_stints(sublot, overrun), time)

    def _from(self, sublot: TimedSublot, time: float, work: float) -> tuple[Stint, ...]:
        held = sublot.model_copy(update={"worker": _holder(sublot, time)})
        return self._timetable.moved(held, time, work).stints or ()


def _holder(sublot: TimedSublot, time: float) -> str | None:
    """Whoever was to have it then, or else had it last."""
    stints = stints_after(sublot, time)[:1] or (sublot.stints or ())[-1:]
    return next((stint.worker for stint in stints if stint.worker), sublot.worker)


def _with_stints(sublot: TimedSublot, stints: tuple[Stint, ...], **more: object) -> TimedSublot:
    return sublot.model_copy(update={"stints": stints, "end": stints[-1].end, **more})
