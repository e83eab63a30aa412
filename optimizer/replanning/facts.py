"""The old schedule's past as facts, where things did not go as planned.

Typed times stand. Rows that nobody has touched stand too, as far as the facts leave room for them.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from math import inf

from lotsim.model.errors import InputWarning
from lotsim.model.moved_start import is_before_the_start, since_the_start
from lotsim.model.past_stock import moves_stock
from lotsim.model.plan_order import after_what_they_need
from lotsim.model.progress import Progress, is_stated, stints_before
from lotsim.model.rules import noise
from lotsim.model.schedule import (
    Entry,
    Schedule,
    Stint,
    TimedSublot,
    entries_of,
    rounding_of,
)
from lotsim.model.shop import Shop, attendance, lot_of, needs_of, setters_of
from lotsim.optimizer.replanning.entered import Entered
from lotsim.optimizer.replanning.started_rows import Row, refuse

Step = tuple[str, int]


def finished_orders(shop: Shop, running: Schedule, at: float) -> list[str]:
    """Of those that have left the shop. The others were cancelled."""
    jobs, ends = {job.name for job in shop.jobs}, dict[str, float]()
    for sublot in running.sublots:
        ends[sublot.job] = max(sublot.end, ends.get(sublot.job, sublot.end))
    ends = {order.job: order.end for order in running.orders} | ends
    until = at + noise(at) + rounding_of(running)
    gone = {name: end for name, end in ends.items() if name not in jobs}
    return [name for name, end in gone.items() if end <= until or name in shop.finished]


def before_the_start(running: Schedule) -> list[TimedSublot]:
    return [sublot for sublot in running.history or () if is_before_the_start(sublot)]


def done_before(shop: Shop, running: Schedule) -> list[TimedSublot]:
    """Pieces that the old schedule takes further without making them. They were done by then."""
    totals: Counter[Step] = Counter()
    for sublot in (*before_the_start(running), *running.sublots):
        totals[sublot.job, sublot.operation] += int(sublot.quantity) + (sublot.scrap or 0)
    found, time = [], max(0.0, running.frozen_until or 0.0)
    for job in shop.jobs:
        taken_further = 0
        for number, operation in reversed(list(enumerate(job.operations, 1))):
            lot = lot_of(job, operation)
            missing = min(taken_further, lot) - totals[job.name, number]
            if missing > 0 and not is_stated(operation):
                made = TimedSublot(
                    job=job.name,
                    operation=number,
                    quantity=missing,
                    machine=next(iter(operation.unit_times)),
                    start=time,
                    end=time,
                    stints=(Stint(start=time, end=time),),
                    booked=moves_stock(job, number) or None,
                )
                found.append(as_reported(shop, made))
            taken_further = max(taken_further, totals[job.name, number])
            if taken_further >= lot:  # so that an earlier step's scrap is not missing
                taken_further = max(taken_further, lot_of(job, job.operations[max(0, number - 2)]))
    return found


def as_reported(shop: Shop, sublot: TimedSublot) -> TimedSublot:
    sublot = since_the_start(sublot)
    dates = {"start_date": shop.clock.date(sublot.start), "end_date": shop.clock.date(sublot.end)}
    return sublot.model_copy(update={"reported": True, "place": None, "room_turn": None, **dates})


def _share_a_load(first: TimedSublot, second: TimedSublot) -> bool:
    return first.load is not None and (first.machine, first.load) == (second.machine, second.load)


def _both_running(first: Row, second: Row, where: str) -> str:
    a, b = (f"{row.sublot.job} operation {row.sublot.operation}" for row in (first, second))
    places = " and ".join(row.place for row in (first, second) if row.entry)
    return f"{places}: {a} and {b} would both be running {where}; enter how each of them stands"


class Facts:
    """Takes the rows one by one, each after those of the steps before it."""

    def __init__(
        self, stated: Progress, running: Schedule, rows: Sequence[Row], doubted: Collection[int]
    ) -> None:
        """A row that is in hand as planned is left to the simulator, unless it is `doubted`."""
        shop, at = stated.shop, stated.time
        self._shop, self._at = shop, at
        self._slack = noise(at) + 2 * rounding_of(running)
        self._stated, self._doubted = stated, doubted
        self.carried: dict[int, TimedSublot] = {}
        self._ovens = {machine.name for machine in shop.machines if machine.capacity}
        self._setters = setters_of(shop)
        self._scrap = Counter({step: stated.operation(step).scrap for step in stated.standings})
        self._old_lots: Counter[Step] = Counter()
        for sublot in running.sublots:
            self._old_lots[sublot.job, sublot.operation] += int(sublot.quantity)
        self._earlier: Counter[Step] = Counter()
        for sublot in (*stated.history, *stated.reported):
            self._earlier[sublot.job, sublot.operation] += int(sublot.quantity)
        self._rows: dict[Step, list[Row]] = defaultdict(list)
        self._last: dict[tuple[str, str], Row] = {}
        self._moved: list[int] = []
        self._not_started: list[int] = []
        self.faults: list[str] = []
        self._running, self._entered = running, Entered(shop, running, at)
        self._short: dict[Step, Row] = {}  # where an entry leaves pieces to be planned anew
        for index in after_what_they_need([row.sublot for row in rows], needs_of(shop)):
            self._take(replace(rows[index]))
        for row in self.kept():
            if row.sublot.end > self._at + self._slack:
                self._check_in_hand(row)
        for step, row in self._short.items():
            self._check_later_steps(step, row)

    def kept(self) -> list[Row]:
        """Pieces that a work list splits off a sublot get a position past the schedule's end."""
        rows = [row for own in self._rows.values() for row in own]
        return sorted(rows, key=lambda row: row.position)

    def assumed(self) -> list[TimedSublot]:
        """The rows that stand with no report, if anything has one."""
        rows, stated = self.kept(), self._stated
        has_reports = entries_of(self._running) or any(
            is_stated(stated.operation(step)) for step in stated.standings
        )
        untold = [r.sublot for r in rows if not (r.entry or (r.is_fact and r.is_off_plan))]
        # A later step's report may speak for it.
        return [s for s in untold if has_reports and stated.standings[s.job, s.operation].left]

    def _take(self, row: Row) -> None:
        step = row.sublot.job, row.sublot.operation
        is_new = not row.is_fact or row.sublot.end > (self._running.frozen_until or 0.0)
        if is_new and (row.entry is None or row.entry.done is None):
            self._leave_out_scrap(row, step)
        sublot = row.sublot
        is_in_hand = sublot.end > self._at + self._slack
        is_as_planned = ((row.is_held_up and not row.entry) or not row.is_off_plan) and (
            not row.entry
            or self._entered.confirms(sublot, row.entry, self._stated.unit_times(sublot))
        )
        is_as_planned &= row.earliest <= sublot.start + self._slack
        is_overtaken = self._stated.standings[step].done >= self._stated.lot(step)
        if is_in_hand and is_overtaken and not row.entry:
            return  # later steps hold all its pieces, so it has ended early
        is_on_machine = is_in_hand or (sublot.cleared or 0) > self._at + self._slack
        if is_as_planned and is_on_machine and self._may_be_carried(row, step):
            self.carried[row.position] = sublot
        elif row.entry and (is_in_hand or not is_as_planned):
            self._take_entered(row, row.entry, step)
            return
        elif not (row.is_fact or row.entry) and (
            row.earliest == inf or not self._fit_to_supply(row, step)
        ):
            self._not_started.append(row.number)
            return
        self._moved += [row.number] * row.is_moved
        self._keep(row, step)

    def _may_be_carried(self, row: Row, step: Step) -> bool:
        pin = self._stated.operation(step).pin
        is_free = not (row.is_fact or row.position in self._doubted or self._lost_before(step))
        if row.sublot.booked and self._stated.operation(step).transfer:
            job = self._stated.jobs[step[0]]  # whose parts would join the stock a second time
            is_free = is_free and not (job.makes and step[1] == len(job.operations))
        return is_free and row.sublot.start >= 0 and not (pin and pin.start is not None)

    def _lost_before(self, step: Step) -> int:
        """The scrap that has been reported since the old schedule was made."""
        return sum(self._scrap[step[0], number] for number in range(1, step[1]))

    def _leave_out_scrap(self, row: Row, step: Step) -> None:
        """Unless someone has counted its pieces, it has only the good ones of the steps before."""
        if lost := self._lost_before(step):
            room = sum(self._supply((step[0], step[1] - 1))) - sum(self._supply(step))
            if 0 < (missing := int(row.sublot.quantity - room)) < row.sublot.quantity:
                times = self._stated.unit_times(row.sublot)
                row.sublot = self._entered.without(row.sublot, min(lost, missing), times)

    def _take_entered(self, row: Row, entry: Entry, step: Step) -> None:
        parts, taken = self._entered.sublots(row.sublot, entry, row.earliest), 0.0
        self._scrap[step] += entry.scrap or 0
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
        is_whole = supply >= self._stated.lot(step)
        return None if is_whole else supply - sum(self._supply(step))

    def _keep(self, row: Row, step: Step) -> None:
        for resource in self._resources(row):
            other = self._last.get(resource)
            if other and _share_a_load(other.sublot, row.sublot):
                continue
            if other and resource[0] == "machine":
                self._check_clash(other, row)
            elif other and row.entry:
                self._check_worker(other, row)
            if other is None or row.sublot.end >= other.sublot.end:
                self._last[resource] = row
        self._rows[step].append(row)

    def report(self) -> None:
        """Raises `InputError` for a clash, and warns of the rows that had to give way."""
        refuse(self.faults)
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
        operation = self._stated.operation((sublot.job, sublot.operation))
        may_let_go = self._shop.handover is not None or sublot.machine in self._setters
        is_alone = attendance(self._shop, operation) == "all" and not operation.crew
        keeps_worker = is_alone and not may_let_go and sublot.worker
        return [("machine", sublot.machine)] + [("worker", str(sublot.worker))] * bool(keeps_worker)

    def _supply(self, step: Step) -> tuple[int, int]:
        """An operation's pieces that are done, and those that are under way."""
        own, rows = self._stated.standings[step], [row.sublot for row in self._rows[step]]
        in_hand = sum(int(s.quantity) for s in rows if s.end > self._at + self._slack)
        finished = sum(int(s.quantity) for s in rows) - in_hand + self._earlier[step]
        return max(finished, own.done - in_hand), in_hand + own.in_work

    def _fit_to_supply(self, row: Row, step: Step) -> bool:
        """False if its pieces cannot have come. With transfer batches, it keeps those that can."""
        job, number = self._stated.jobs[step[0]], step[1]
        for needed in map(self._stated.jobs.__getitem__, job.operations[number - 1].needs):
            done, in_hand = self._supply(last := (needed.name, len(needed.operations)))
            if in_hand or done < min(needed.quantity, self._stated.lot(last)):
                return False
        if number == 1:
            return True
        before = (job.name, number - 1)
        done, in_hand = self._supply(before)
        sublot, used, lot = row.sublot, sum(self._supply(step)), self._stated.lot(step)
        if not self._stated.operation(before).transfer:
            lost = self._lost_before(step)
            if in_hand or done + lost < min(self._old_lots[step], lot):
                return False
            return not lost or used < done
        may_count = self._rows[before] or sublot.end > self._at  # rows have been simulated
        room = done + in_hand * bool(may_count) - used
        if sublot.quantity <= room or done >= lot:
            return True
        stints = stints_before(sublot, self._at)
        worked, whole = (sum(t.end - t.start for t in own) for own in (stints, sublot.stints or ()))
        made = min(room, int(sublot.quantity * worked / whole + 1e-6)) if whole else 0
        if made > 0:
            row.sublot = sublot.model_copy(
                update={"quantity": made, "stints": stints, "end": stints[-1].end}
            )
        return made > 0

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
            self.faults.append(_both_running(first, second, f"on {a.machine}"))
        else:
            self.faults.append(
                f"rows {first.number}, {second.number}: {a.machine} has both from "
                f"{say(max(a.start, b.start))} to {say(end)}; type the true times of both"
            )

    def _check_worker(self, first: Row, second: Row) -> None:
        if min(first.sublot.end, second.sublot.end) <= self._at + self._slack:
            return
        if first.sublot.machine != second.sublot.machine:  # which has its own message
            text = _both_running(first, second, f"with {first.sublot.worker}")
            self.faults.append(f"{text}, or change the worker on the sheet Schedule")

    def _check_later_steps(self, step: Step, row: Row) -> None:
        """Pieces at a later step count as made, which would overrule the entry."""
        job, number = self._stated.jobs[step[0]], step[1]
        made = sum(int(own.sublot.quantity) for own in self._rows[step])
        made += self._earlier[step]
        for later in range(number + 1, len(job.operations) + 1):
            if (held := min(self._stated.lot(step), sum(self._supply((job.name, later))))) > made:
                self.faults.append(
                    f"{row.place}: {job.name} operation {number} then has {made} pieces, but "
                    f"operation {later} has {held} done or running; mend one of them, or for "
                    "spoilt pieces enter them under Scrap"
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
            own, theirs = (
                self._stated.operation(s) for s in ((sublot.job, sublot.operation), other[:2])
            )
            if other.machine == sublot.machine in self._ovens and own.family == theirs.family:
                continue
            has_its_worker = has_its_worker and not (own.crew and theirs.crew)  # who may be shared
            if other.machine == sublot.machine or has_its_worker:
                place = other.machine + f" with {holder}" * bool(has_its_worker)
                text = f"{other.job} operation {other.operation} is running on {place}"
                self.faults.append(f"{until}, but {text}; state the progress of both")
        job = self._stated.jobs[sublot.job]
        for later in range(sublot.operation + 1, len(job.operations) + 1):
            entered = [own for own in (row, *self._rows[job.name, later]) if own.entry]
            if entered and self._supply((job.name, later))[0] >= self._stated.lot(
                (job.name, later)
            ):
                text = f"operation {later} is done; say on the work list how both stand"
                self.faults.append(
                    f"{entered[0].place}: {job.name} operation {sublot.operation} is still on "
                    f"{sublot.machine}, but {text}"
                )
                break
        if not self._stated.can_run(sublot):
            text = f"where {sublot.worker or 'it'} cannot run it"
            self.faults.append(f"{until}, {text}; mend the row, the routing or its pin")
        elif stints[-1].end < sublot.end - self._slack:
            text = f"nobody is there for it after {say(stints[-1].end)}"
            self.faults.append(f"{until}, but {text}; mend its end, or add the shift")
