"""An order's time from its release to its end, split into causes.

It is read backwards, along the sublots that set the order's end. Each moment in which the sublot
in hand does not work counts for the first cause that holds then.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from typing import Literal, NamedTuple

from lotsim.model.calendar import Period, merged
from lotsim.model.rules import Turn, noise
from lotsim.model.rules.flow import run_start
from lotsim.model.schedule import rounding_of
from lotsim.model.shop import Job
from lotsim.report.analysis.supplies import supplies_of
from lotsim.report.explanation.claims import Claim, Claims, Usage, length, parted

Kind = Literal[
    "setup",
    "run",
    "wait",
    "time_off",
    "machine",
    "worker",
    "tool",
    "material",
    "needs",
    "buffer",
    "held",
]
HeldBy = Literal["pin", "just_in_time", "plan", "past"]


@dataclass(frozen=True)
class Cause:
    """Some of an order's time. `behind` are the orders that had `on`, the longest first."""

    kind: Kind
    on: str | None
    time: float
    behind: tuple[str, ...] = ()
    held_by: HeldBy | None = None


class Part(NamedTuple):
    """When one cause holds at one operation."""

    operation: int
    kind: Kind
    on: str | None
    periods: Sequence[Period]
    holders: Claims | None = None
    held_by: HeldBy | None = None


class _Obstacle(NamedTuple):
    kind: Kind
    on: str | None
    periods: Sequence[Period]  # merged
    holders: Claims | None = None
    held_by: HeldBy | None = None


def summed(parts: Iterable[Part], order: str, least: float) -> tuple[Cause, ...]:
    """The longest first. What is shorter than `least` is rounding, and joins the longest."""
    times: dict[tuple[Kind, str | None, HeldBy | None], float] = defaultdict(float)
    behind: dict[object, dict[str, float]] = defaultdict(dict)
    for part in parts:
        key = part.kind, part.on, part.held_by
        times[key] += length(part.periods)
        if part.holders:
            part.holders.add_holders(part.periods, behind[key])
    keys = sorted((key for key in times if times[key] > least), key=lambda key: -times[key])
    if keys:
        times[keys[0]] += sum(time for time in times.values() if time <= least)
    causes = []
    for key in keys:
        others = behind[key]
        others.pop(order, None)
        longest_first = tuple(sorted(others, key=others.__getitem__, reverse=True))
        causes.append(Cause(key[0], key[1], times[key], longest_first, key[2]))
    return tuple(causes)


class Tracer:
    """Follows any order of one schedule back from its end."""

    def __init__(self, usage: Usage) -> None:
        rules, schedule = usage.rules, usage.schedule
        self.usage, self._sublots, self._shop = usage, schedule.sublots, usage.shop
        self._book = book = copy(rules.book.at(schedule))
        book.needs = {}  # which are a cause here, and no supply of pieces
        self.ends = dict(zip(book.jobs, rules.outcome(schedule).job_ends, strict=True))
        self.rounding = rounding_of(schedule) + noise(max(self.ends.values()))
        self._past = schedule.frozen_until or 0.0
        self._supplies = {}
        if any(operation.transfer for job in self._shop.jobs for operation in job.operations):
            self._supplies = supplies_of(book, schedule, usage.work, None, book.progress)
        self._stocks = rules.levels(schedule).materials if self._shop.materials else {}
        self._takers = self._claims_on_stocks()
        self._off: dict[object, Sequence[Period]] = {}

    def parts(self, job: Job) -> list[Part]:
        release, time = self._book.clock.time(job.release), self.ends[job.name]
        parts: list[Part] = []
        own = self.usage.by_job[job.name]
        index = max(own, key=self._goes_on, default=None)
        sent, seen = time if index is None else self._sublots[index].end, set()
        while index is not None and (index, time) not in seen:  # work of no time can form a ring
            seen.add((index, time))
            number = self._sublots[index].operation
            parts.append(Part(number, "wait", None, [(max(release, min(sent, time)), time)]))
            time = max(release, min(sent, time))
            before, sent, arrives = self._awaited(index, time, release)
            arrives = max(release, min(time, arrives))
            parts += self._of_sublot(index, arrives, time)
            index, time = before, arrives
        parts.append(Part(0, "held", None, [(release, time)], None, "past"))
        return [part for part in reversed(parts) if length(part.periods) > 0]

    def _goes_on(self, index: int) -> tuple[float, int]:
        sublot = self._sublots[index]
        return sublot.end + self.usage.operation(index).wait, sublot.operation

    def _awaited(self, index: int, time: float, release: float) -> tuple[int | None, float, float]:
        """The order's own sublot that this one last waited for, with when it sent and that came."""
        sublot, usage = self._sublots[index], self.usage
        supply = self._supplies.get(index)
        for since, _, delivery in reversed(supply.shortages if supply else ()):
            if since < time:
                return delivery.sender, delivery.sent, delivery.arrives
        found: tuple[int | None, float, float] = (None, 0.0, max(0.0, release))
        if supply and supply.at_start:
            found = supply.at_start.sender, supply.at_start.sent, supply.at_start.arrives
        elif earlier := [
            k for k in usage.by_job[sublot.job] if self._sublots[k].operation < sublot.operation
        ]:
            last = max(earlier, key=self._goes_on)
            # After a setup ahead they come before it runs. Work that is under way had them already.
            if self._goes_on(last)[0] <= run_start(sublot, usage.work[index]) + self.rounding:
                found = last, self._sublots[last].end, self._goes_on(last)[0]
        for own in usage.by_job[sublot.job]:
            other = self._sublots[own]
            if max(found[2], other.start) < other.end <= min(time, sublot.start) + self.rounding:
                has_worker = sublot.worker in usage.turns[own][-1].people
                is_just_before = other.end >= sublot.start - self.rounding
                if other.machine == sublot.machine or (has_worker and is_just_before):
                    found = own, other.end, other.end
        return found

    def _of_sublot(self, index: int, begin: float, end: float) -> Iterator[Part]:
        """From `begin` to `end`, the latest first."""
        sublot, stretches = self._sublots[index], self.usage.stretches[index]
        phases: dict[Kind, Sequence[Period]] = {
            "run": merged((s.start + s.setup, s.end) for s in stretches),
            "setup": merged((s.start, s.start + s.setup) for s in stretches),
        }
        idle = [(begin, end)] if begin < end else []
        for kind, periods in phases.items():
            worked, idle = parted(idle, periods)
            yield Part(sublot.operation, kind, sublot.machine, worked)
        found, since = [], -inf
        for turn in self.usage.turns[index] if idle else ():
            until = inf if turn is self.usage.turns[index][-1] else turn.held_until
            for span, is_kept in ((since, turn.start), False), ((turn.start, until), True):
                if rest := parted(idle, merged([span]))[0]:
                    found += self._put_down(index, turn, rest, is_kept)
            since = until
        yield from reversed(found)

    def _put_down(self, index: int, turn: Turn, idle: list[Period], is_kept: bool) -> list[Part]:
        number, parts = self._sublots[index].operation, []
        for obstacle in self._obstacles(index, turn, (idle[0][0], idle[-1][1]), is_kept):
            met, idle = parted(idle, obstacle.periods)
            if met:
                parts.append(Part(number, obstacle.kind, obstacle.on, met, *obstacle[3:]))
            if not idle:
                break
        return parts

    def _obstacles(
        self, index: int, turn: Turn, span: Period, is_kept: bool
    ) -> Iterator[_Obstacle]:
        """By precedence. `turn` has the sublot during `span` if `is_kept`, and otherwise next."""
        usage, sublot, operation = self.usage, self._sublots[index], self.usage.operation(index)
        machine, is_waiting = sublot.machine, span[0] < sublot.start
        progress = self._book.progress
        if progress and is_waiting and not sublot.reported:
            yield _Obstacle("held", None, [(-inf, progress.time)], None, "past")
            before = progress.standings.get((sublot.job, sublot.operation - 1))
            yield _Obstacle("wait", None, [(-inf, before.ready_at)] if before else [])
        for name in sorted(operation.needs, key=self.ends.__getitem__, reverse=True):
            until = min(self.ends[name], run_start(sublot, usage.work[index]))
            yield _Obstacle("needs", name, [(-inf, until)])
        shortages = {name: self._short(index, name, span) for name in operation.uses}
        for name in sorted(shortages, key=lambda name: [*shortages[name][-1:]], reverse=True):
            yield _Obstacle("material", name, shortages[name], self._takers[name])
        if is_waiting:
            yield from self._holds(index)
            yield _Obstacle("machine", machine, *_in_use(usage.machines[machine]))
            for name, claims in usage.blocked[machine].items():
                yield _Obstacle("buffer", name, *_in_use(claims))
            for name, amount in usage.tools(index).items():
                yield _Obstacle("tool", name, *_in_use(usage.tool_claims[name], amount))
        for name in () if is_kept else turn.people:
            yield _Obstacle("worker", name, *_in_use(usage.workers[name], turn.share))
        yield _Obstacle("time_off", machine, self._time_off("machine", machine))
        if not is_kept and self._shop.handover is not None and turn.worker:
            yield from self._busy_colleagues(index, turn, span)
        for name in turn.people:
            yield _Obstacle("time_off", name, self._time_off("worker", name))
        if (planned := sublot.planned_worker) and is_waiting:  # until a colleague may step in
            yield _Obstacle("worker", planned, *_in_use(usage.workers[planned], turn.share))
            yield _Obstacle("time_off", planned, self._time_off("worker", planned))
        for name, periods in shortages.items():  # what was there had to be kept for earlier work
            kept = [(-inf, end) for _, end in periods[-1:]]
            yield _Obstacle("material", name, kept, self._takers[name])
        if is_waiting and operation.unbroken:
            yield from self._too_late_to_begin(index, turn, span)
        yield _Obstacle("held", None, [(-inf, self._past)], None, "past")
        yield _Obstacle("held", machine, [(-inf, inf)], None, "plan")

    def _holds(self, index: int) -> Iterator[_Obstacle]:
        sublot, pin = self._sublots[index], self.usage.operation(index).pin
        if pin and pin.start is not None:
            until = self._book.clock.time(pin.start)
            yield _Obstacle("held", sublot.machine, [(-inf, until)], None, "pin")
        if self._shop.just_in_time is not None and sublot.not_before:
            held = [(-inf, sublot.not_before)]
            yield _Obstacle("held", sublot.machine, held, None, "just_in_time")

    def _busy_colleagues(self, index: int, turn: Turn, span: Period) -> Iterator[_Obstacle]:
        """Its next worker is off, and all who are there and could step in are at other work."""
        sublot, book = self._sublots[index], self._book
        pairs = book.steps[sublot.job, sublot.operation].unit_times
        able = [name for machine, name in pairs if name and machine == sublot.machine]
        is_setup = turn.setup > turn.run
        able = book.setters.get(sublot.machine, able) if is_setup else able
        nobody_free, busy = parted([span], self._time_off("worker", str(turn.worker)))[0], {}
        for name in able:
            away, there = parted(nobody_free, self._time_off("worker", name))
            busy[name] = parted(there, self.usage.workers[name].short_of(turn.share))[0]
            nobody_free = list(merged(away + busy[name]))
        for name, periods in busy.items():
            own = parted(periods, nobody_free)[0]
            yield _Obstacle("worker", name, own, self.usage.workers[name])

    def _too_late_to_begin(self, index: int, turn: Turn, span: Period) -> Iterator[_Obstacle]:
        """An unbroken sublot would run into time off."""
        work = self.usage.work[index]
        lead = {("machine", self._sublots[index].machine): work.total}
        lead |= {("worker", name): turn.end - turn.start for name in turn.people}
        for (kind, name), time in lead.items():
            off = self._book.calendars[kind][name].off_between(span[0], span[1] + time)
            yield _Obstacle("time_off", name, merged((begin - time, begin) for begin, _ in off))

    def _time_off(self, kind: str, name: str) -> Sequence[Period]:
        if (kind, name) not in self._off:
            calendar = self._book.calendars[kind][name]
            if calendar not in self._off:
                self._off[calendar] = merged(calendar.off_between(0, max(self.ends.values())))
            self._off[kind, name] = self._off[calendar]
        return self._off[kind, name]

    def _takes_material(self, index: int) -> float:
        sublot = self._sublots[index]
        is_ahead = self._book.machines[sublot.machine].setup_ahead
        return run_start(sublot, self.usage.work[index]) if is_ahead else sublot.start

    def _claims_on_stocks(self) -> dict[str, Claims]:
        """An order is to blame for what it has taken until more comes."""
        rises = {
            name: [time for (_, old), (time, new) in pairwise(steps) if new > old] + [inf]
            for name, steps in self._stocks.items()
        }
        claims: dict[str, list[Claim]] = {name: [] for name in rises}
        for index in self.usage.work if rises else ():
            for name in self.usage.operation(index).uses:
                time = self._takes_material(index)
                until = rises[name][bisect_right(rises[name], time + self.rounding)]
                claims[name].append(Claim(time, until, (self._sublots[index].job,)))
        return {name: Claims(own) for name, own in claims.items()}

    def _short(self, index: int, name: str, span: Period) -> Sequence[Period]:
        """When there is too little of a material for a sublot that has not taken it yet."""
        sublot, steps = self._sublots[index], self._stocks[name]
        taken = self._takes_material(index)
        wanted = self.usage.operation(index).uses[name] * sublot.quantity
        first = max(0, bisect_left(steps, (span[0],)) - 1)
        known = [*steps[first : bisect_left(steps, (taken - self.rounding,))], (taken, 0.0)]
        return merged((a, b) for (a, level), (b, _) in pairwise(known) if level < wanted - 1e-7)


def _in_use(claims: Claims, amount: float = 1.0) -> tuple[Sequence[Period], Claims]:
    return claims.short_of(amount), claims
