"""The old schedule's past as facts, where things did not go as planned.

Typed times stand. Rows that nobody has touched stand too, as far as the facts leave room for them.
"""

import warnings
from collections import Counter, defaultdict

from lotsim.model.errors import InputWarning
from lotsim.model.plan_order import after_what_they_need
from lotsim.model.progress import Progress, is_stated, stints_before
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import (
    Entry,
    Schedule,
    Stint,
    TimedSublot,
    rounding_of,
)
from lotsim.model.shop import Shop, attendance
from lotsim.model.timetable import Timetable
from lotsim.optimizer.replanning.entered import Entered, require_usable_entries
from lotsim.optimizer.replanning.started_rows import Row, refuse, started_rows

Step = tuple[str, int]


def reported_past(shop: Shop, running: Schedule, at: float) -> dict[int, TimedSublot]:
    """By position, the sublots that have started by `at`. Raises `InputError` for a clash.

    Pieces that a work list splits off a sublot get a position past the schedule's end.
    """
    require_usable_entries(shop, running, at)
    rows = started_rows(shop, running, at)
    past = _Past(shop, running, at)
    needs = Rules(shop).needs
    for index in after_what_they_need([row.sublot for row in rows], needs):
        past.take(rows[index])
    past.report()
    return {row.position: _as_reported(shop, row.sublot) for row in past.kept()}


def done_before(shop: Shop, running: Schedule) -> list[TimedSublot]:
    """Pieces that the old schedule takes further without making them. They were done by then."""
    totals: Counter[Step] = Counter()
    for sublot in running.sublots:
        totals[sublot.job, sublot.operation] += int(sublot.quantity)
    found, time = [], running.frozen_until or 0.0
    for job in shop.jobs:
        taken_further = 0
        for number, operation in reversed(list(enumerate(job.operations, 1))):
            missing = min(taken_further, job.quantity) - totals[job.name, number]
            if missing > 0 and not is_stated(operation):
                made = TimedSublot(
                    job=job.name,
                    operation=number,
                    quantity=missing,
                    machine=next(iter(operation.unit_times)),
                    start=time,
                    end=time,
                    stints=(Stint(start=time, end=time),),
                )
                found.append(_as_reported(shop, made))
            taken_further = max(taken_further, totals[job.name, number])
    return found


def _as_reported(shop: Shop, sublot: TimedSublot) -> TimedSublot:
    dates = {"start_date": shop.clock.date(sublot.start), "end_date": shop.clock.date(sublot.end)}
    return sublot.model_copy(update={"reported": True, "place": None, **dates})


def _both_running(first: Row, second: Row, where: str) -> str:
    a, b = (f"{row.sublot.job} operation {row.sublot.operation}" for row in (first, second))
    places = " and ".join(row.place for row in (first, second) if row.entry)
    return f"{places}: {a} and {b} would both be running {where}; enter how each of them stands"


class _Past:
    """Takes the rows one by one, each after those of the steps before it."""

    def __init__(self, shop: Shop, running: Schedule, at: float) -> None:
        self._shop, self._at, self._timetable = shop, at, Timetable(shop)
        self._slack = noise(at) + 2 * rounding_of(running)
        self._stated = Progress(shop, done_before(shop, running), at)
        self._old_lots: Counter[Step] = Counter()
        for sublot in running.sublots:
            self._old_lots[sublot.job, sublot.operation] += int(sublot.quantity)
        self._earlier = {(s.job, s.operation): int(s.quantity) for s in self._stated.reported}
        self._rows: dict[Step, list[Row]] = defaultdict(list)
        self._last: dict[tuple[str, str], Row] = {}
        self._moved: list[int] = []
        self._not_started: list[int] = []
        self._faults: list[str] = []
        self._running, self._entered = running, Entered(shop, running, at)
        self._short: dict[Step, Row] = {}  # where an entry leaves pieces to be planned anew

    def kept(self) -> list[Row]:
        rows = [row for own in self._rows.values() for row in own]
        return sorted(rows, key=lambda row: row.position)

    def take(self, row: Row) -> None:
        step = (row.sublot.job, row.sublot.operation)
        if row.entry:
            self._take_entered(row, row.entry, step)
            return
        is_in_hand = row.sublot.end > self._at + self._slack
        if is_in_hand and self._stated.standings[step].done >= self._stated.jobs[step[0]].quantity:
            return  # later steps hold all its pieces, so it has ended early
        if not row.is_fact and not (
            self._fit_to_supply(row, step) and self._fit_in_time(row, step)
        ):
            self._not_started.append(row.number)
            return
        self._keep(row, step)

    def _take_entered(self, row: Row, entry: Entry, step: Step) -> None:
        was_reported = self._running.sublots[row.position].reported
        earliest = 0.0 if was_reported else self._earliest(row, step)
        parts, taken = self._entered.sublots(row.sublot, entry, earliest), 0.0
        for part in parts:
            is_in_hand = part.end > self._at + self._slack
            room = self._room(step) if is_in_hand else None
            if room is not None and room < part.quantity and (room > 0 or parts[1:]):
                if room <= 0:
                    continue
                part = self._entered.cut(part, room)
            # The old row goes on standing for the pieces that are left to plan.
            is_split_off = not is_in_hand and part.quantity < row.sublot.quantity
            position = row.position + len(self._running.sublots) * is_split_off
            self._keep(Row(position, row.number, part, True, True, entry), step)
            taken += part.quantity
        if taken < row.sublot.quantity:
            self._short[step] = row

    def _room(self, step: Step) -> int | None:
        """Under transfer batches: the pieces that have come or are coming, and are not taken."""
        before = (step[0], step[1] - 1)
        if step[1] == 1 or not self._stated.operation(before).transfer:
            return None
        supply = sum(self._supply(before))
        is_whole = supply >= self._stated.jobs[step[0]].quantity
        return None if is_whole else supply - sum(self._supply(step))

    def _keep(self, row: Row, step: Step) -> None:
        for resource in self._resources(row):
            other = self._last.get(resource)
            if other and resource[0] == "machine":
                self._check_clash(other, row)
            elif other and row.entry:
                self._check_worker(other, row)
            if other is None or row.sublot.end >= other.sublot.end:
                self._last[resource] = row
        self._rows[step].append(row)

    def report(self) -> None:
        for row in self.kept():
            if row.sublot.end > self._at + self._slack:
                self._check_in_hand(row)
        for step, row in self._short.items():
            self._check_later_steps(step, row)
        refuse(self._faults)
        for numbers, fate in ((self._moved, "later"), (self._not_started, "not at all")):
            if numbers:
                listed = ", ".join(map(str, sorted(numbers)[:10])) + ", ..." * (len(numbers) > 10)
                text = (
                    f"row{'s' * (len(numbers) > 1)} {listed} of the old schedule could not "
                    f"start as planned, and so started {fate}; if that is wrong, state the progress"
                )
                warnings.warn(text, InputWarning, stacklevel=2)

    def _resources(self, row: Row) -> list[tuple[str, str]]:
        sublot = row.sublot
        attend = attendance(self._shop, self._stated.operation((sublot.job, sublot.operation)))
        keeps_worker = attend == "all" and self._shop.handover is None and sublot.worker
        return [("machine", sublot.machine)] + [("worker", str(sublot.worker))] * bool(keeps_worker)

    def _supply(self, step: Step) -> tuple[int, int]:
        """An operation's pieces that are done, and those that are under way."""
        own, rows = self._stated.standings[step], [row.sublot for row in self._rows[step]]
        in_hand = sum(int(s.quantity) for s in rows if s.end > self._at + self._slack)
        finished = sum(int(s.quantity) for s in rows) - in_hand + self._earlier.get(step, 0)
        return max(finished, own.done - in_hand), in_hand + own.in_work

    def _fit_to_supply(self, row: Row, step: Step) -> bool:
        """False if its pieces cannot have come. With transfer batches, it keeps those that can."""
        job, number = self._stated.jobs[step[0]], step[1]
        for needed in map(self._stated.jobs.__getitem__, job.operations[number - 1].needs):
            done, in_hand = self._supply((needed.name, len(needed.operations)))
            if in_hand or done < needed.quantity:
                return False
        if number == 1:
            return True
        before = (job.name, number - 1)
        done, in_hand = self._supply(before)
        if not self._stated.operation(before).transfer:
            return not in_hand and done >= min(self._old_lots[step], job.quantity)
        sublot, used = row.sublot, sum(self._supply(step))
        is_on_plan = self._rows[before] and not any(
            other.is_off_plan for other in self._rows[before]
        )
        may_count = is_on_plan or sublot.end > self._at
        room = done + in_hand * bool(may_count) - used
        if sublot.quantity <= room or done >= job.quantity:
            return True
        stints = stints_before(sublot, self._at)
        worked, whole = (sum(t.end - t.start for t in own) for own in (stints, sublot.stints or ()))
        made = min(room, int(sublot.quantity * worked / whole + 1e-6)) if whole else 0
        if made > 0:
            row.sublot = sublot.model_copy(
                update={"quantity": made, "stints": stints, "end": stints[-1].end}
            )
        return made > 0

    def _fit_in_time(self, row: Row, step: Step) -> bool:
        """Move it behind whatever has run late. False if it has then not started."""
        sublot, earliest = row.sublot, self._earliest(row, step)
        if earliest <= sublot.start + self._slack:
            return True
        work = sum(stint.end - stint.start for stint in sublot.stints or ())
        row.sublot, row.is_off_plan = self._timetable.moved(sublot, earliest, work), True
        self._moved += [row.number] * (row.sublot.start < self._at)
        return row.sublot.start < self._at

    def _earliest(self, row: Row, step: Step) -> float:
        holders = [self._last.get(resource) for resource in self._resources(row)]
        ends = [other.sublot.end for other in holders if other and other.is_off_plan]
        operation, sublot = self._stated.operation(step), row.sublot
        earlier = [(name, len(self._stated.jobs[name].operations)) for name in operation.needs]
        earlier += [(step[0], step[1] - 1)] * (step[1] > 1)
        is_ahead = any(m.setup_ahead for m in self._shop.machines if m.name == sublot.machine)
        for own in () if is_ahead else earlier:
            supplier = self._stated.operation(own)
            if not supplier.transfer or own[0] != step[0]:
                ends += [other.sublot.end + supplier.wait for other in self._rows[own]]
                ends.append(self._stated.standings[own].ready_at * (supplier.ready_at is not None))
        return max(ends, default=0.0)

    def _check_clash(self, first: Row, second: Row) -> None:
        """Two typed rows that are both over may overlap: nothing now depends on it."""
        a, b, say = first.sublot, second.sublot, self._shop.clock.say
        end = min(a.end, b.end)
        is_entered = bool(first.entry or second.entry)
        are_facts = is_entered or (first.is_fact and second.is_fact)
        is_over = are_facts and end <= self._at + self._slack
        if max(a.start, b.start) + self._slack >= end or is_over:
            return
        if is_entered:
            self._faults.append(_both_running(first, second, f"on {a.machine}"))
        else:
            self._faults.append(
                f"rows {first.number}, {second.number}: {a.machine} has both from "
                f"{say(max(a.start, b.start))} to {say(end)}; type the true times of both"
            )

    def _check_worker(self, first: Row, second: Row) -> None:
        if min(first.sublot.end, second.sublot.end) <= self._at + self._slack:
            return
        if first.sublot.machine != second.sublot.machine:  # which has its own message
            text = _both_running(first, second, f"with {first.sublot.worker}")
            self._faults.append(f"{text}, or change the worker on the sheet Schedule")

    def _check_later_steps(self, step: Step, row: Row) -> None:
        """Pieces at a later step count as made, which would overrule the entry."""
        job, number = self._stated.jobs[step[0]], step[1]
        made = sum(int(own.sublot.quantity) for own in self._rows[step])
        made += self._earlier.get(step, 0)
        for later in range(number + 1, len(job.operations) + 1):
            if (held := min(job.quantity, sum(self._supply((job.name, later))))) > made:
                self._faults.append(
                    f"{row.place}: {job.name} operation {number} then has {made} pieces, but "
                    f"operation {later} has {held} done or running; mend one of them, or for "
                    "scrap lower the order's quantity"
                )
                return

    def _check_in_hand(self, row: Row) -> None:
        sublot, say = row.sublot, self._shop.clock.say
        title = f"{row.place}: {sublot.job} operation {sublot.operation}"
        until = f"{title} is on {sublot.machine} until {say(sublot.end)}"
        stints = sublot.stints or ()
        holder = next((t.worker for t in stints if t.start <= self._at < t.end), None)
        for other in self._stated.under_way:
            named = [running.worker for running in self._stated.operation(other[:2]).running]
            has_its_worker = holder and holder == other.worker and holder in named
            if other.machine == sublot.machine or has_its_worker:
                place = other.machine + f" with {holder}" * bool(has_its_worker)
                text = f"{other.job} operation {other.operation} is running on {place}"
                self._faults.append(f"{until}, but {text}; state the progress of both")
        job = self._stated.jobs[sublot.job]
        for later in range(sublot.operation + 1, len(job.operations) + 1):
            entered = [own for own in (row, *self._rows[job.name, later]) if own.entry]
            if entered and self._supply((job.name, later))[0] >= job.quantity:
                text = f"operation {later} is done; say on the work list how both stand"
                self._faults.append(
                    f"{entered[0].place}: {job.name} operation {sublot.operation} is still on "
                    f"{sublot.machine}, but {text}"
                )
                break
        if not self._stated.can_run(sublot):
            text = f"where {sublot.worker or 'it'} cannot run it"
            self._faults.append(f"{until}, {text}; mend the row, the routing or its pin")
        elif stints[-1].end < sublot.end - self._slack:
            text = f"nobody is there for it after {say(stints[-1].end)}"
            self._faults.append(f"{until}, but {text}; mend its end, or add the shift")
