"""The old schedule's rows that have started, and which of them someone has typed over."""

from dataclasses import dataclass
from math import inf

from lotsim.model.errors import InputError
from lotsim.model.past_stock import is_stock_current, moves_stock
from lotsim.model.progress import is_stated, stints_before
from lotsim.model.rules import Rules, noise
from lotsim.model.rules.flow import run_start
from lotsim.model.schedule import (
    Entry,
    Plan,
    Schedule,
    TimedSublot,
    entries_of,
    is_table,
    own_order,
    rounding_of,
    rows_of,
    with_origin,
)
from lotsim.model.shop import Shop
from lotsim.model.timetable import Timetable, stints_fit
from lotsim.sim.simulate import has_started
from lotsim.sim.stints import with_stints

_OF_ITS_TIMES = {"duration", "stints", "calendar", "attend", "handover"}  # rules
NO_STATE = {"done": None, "scrap": 0, "running": (), "ready_at": None, "pin": None}


@dataclass
class Row:
    position: int
    number: int  # for messages
    sublot: TimedSublot
    is_fact: bool  # typed, or reported before
    is_off_plan: bool  # so that what comes after it may have had to wait
    entry: Entry | None = None
    is_held_up: bool = False  # by an outage that its times do not allow for
    earliest: float = -inf  # as the simulator finds it; infinity if it has not started
    is_moved: bool = False  # by the simulator, to a later start

    @property
    def may_move(self) -> bool:
        """Whether nobody has said when it started."""
        return not self.is_fact and (self.entry is None or self.entry.start is None)

    @property
    def is_denied(self) -> bool:
        """Whether its entry says that it has not started."""
        entry = self.entry
        return bool(entry and entry.done == 0 and not (entry.is_running or entry.scrap))

    def start(self, at: float) -> float:
        if self.entry is None:
            return self.sublot.start
        if self.entry.start is not None:
            return self.entry.start
        return min(max(self.sublot.start, self.earliest), self.latest(at))

    def latest(self, at: float) -> float:
        return min(at, self.entry.end) if self.entry and self.entry.end is not None else at

    @property
    def place(self) -> str:
        return self.entry.place if self.entry else f"row {self.number}"


def refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(
            *(f"the shop contradicts what has started: {fault}" for fault in faults[:10])
        )


def _stateless(shop: Shop) -> Shop:
    jobs = [
        job.model_copy(
            update={"operations": tuple(o.model_copy(update=NO_STATE) for o in job.operations)}
        )
        for job in shop.jobs
    ]
    return shop.model_copy(update={"jobs": tuple(jobs)})


def started_rows(shop: Shop, running: Schedule, at: float) -> list[Row]:
    """Each has stints. Those with an entry are among them."""
    is_counted = is_stock_current(shop)
    entries = {entry.position: entry for entry in entries_of(running)}
    rules, timetable, rounding = Rules(_stateless(shop)), Timetable(shop), rounding_of(running)
    jobs = {job.name: job for job in shop.jobs}

    def is_taken(sublot: TimedSublot) -> bool:
        if shop.progress == "complete":
            return bool(sublot.reported) and sublot.end <= (running.frozen_until or 0.0)
        return bool(sublot.reported) or has_started(sublot, at, rounding)

    positions = [
        k
        for k in own_order(running)
        if (s := running.sublots[k]).job in jobs
        and (s.quantity or s.scrap)
        and (k in entries or is_taken(s))
    ]
    numbers = tuple(rows_of(running)[k] for k in positions)
    sublots = [running.sublots[k] for k in positions]
    bare = [
        s.model_copy(
            update={"reported": None, "stints": s.stints if stints_fit(s, rounding) else None}
        )
        for s in sublots
    ]
    refuse(
        [
            str(v)
            for v in rules.check_plan(with_origin(Plan(sublots=tuple(bare)), numbers))
            if v.rule in ("unknown", "quantity")
        ]
    )
    refuse(
        [
            f"row {n}: it ends before it starts; mend its times"
            for n, s in zip(numbers, sublots, strict=True)
            if s.end < s.start
        ]
    )
    started = with_stints(rules, with_origin(Schedule(sublots=tuple(bare)), numbers, rounding))
    odd = {row for v in rules.check(started) if v.rule in _OF_ITS_TIMES for row in v.rows}
    work, rows = rules.work(started), []
    for index, (position, number) in enumerate(zip(positions, numbers, strict=True)):
        sublot, was_reported = started.sublots[index], bool(sublots[index].reported)
        if is_stated(jobs[sublot.job].operations[sublot.operation - 1]):
            continue
        is_typed = not bare[index].stints and (number in odd or index not in work)
        is_typed = is_typed and (sublot.start >= 0 or is_table(running))
        stated = sublot.model_copy(update={"stints": sublot.stints or timetable.stints(sublot)})
        is_settled = was_reported and sublot.end <= (running.frozen_until or 0.0)
        row = Row(position, number, stated, was_reported, is_typed, entries.get(position))
        if (
            index in work
            and not is_settled
            and (delayed := _held_up(timetable, sublot, stated, work[index].total, at))
        ):
            row.is_held_up = row.is_off_plan = True
            row.sublot = delayed if was_reported or row.entry else stated
        else:
            row.is_fact |= is_typed and is_table(running)
        # One that is only set up ahead has yet to take its material.
        is_ahead = index in work and rules.book.machines[sublot.machine].setup_ahead
        is_ahead = is_ahead and not (row.entry and row.entry.done)
        taken_at = run_start(sublot, work[index]) if is_ahead else row.start(at)
        is_booked = taken_at < 0 or (is_counted and (taken_at < at or not is_ahead))
        if is_booked and moves_stock(jobs[sublot.job], sublot.operation):
            row.sublot = row.sublot.model_copy(update={"booked": True})
        rows.append(row)
    return rows


def _held_up(
    timetable: Timetable, sublot: TimedSublot, stated: TimedSublot, work: float, at: float
) -> TimedSublot | None:
    """With the time added that it has lost to an outage which its times do not allow for."""
    worked = sum(stint.end - stint.start for stint in stated.stints or ())
    if sublot.stints:
        lost = (
            timetable.time_lost(sublot.machine, t.worker, t.start, t.end)
            for t in stints_before(sublot, at)
        )
        return timetable.moved(sublot, sublot.start, worked) if sum(lost) > noise(at) else None
    is_short = worked < work - noise(work) and timetable.is_interrupted(sublot, sublot.end)
    return timetable.moved(sublot, sublot.start, work) if is_short else None
