"""Who has each machine, worker and tool when, by a schedule's stints."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import NamedTuple

from lotsim.model.calendar import Period, merged
from lotsim.model.rules import Rules, Turn, Work
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Operation, tool_amounts
from lotsim.report.analysis.timeline import timelines_of

_END = itemgetter(1)


def parted(periods: Iterable[Period], cover: Sequence[Period]) -> tuple[list[Period], list[Period]]:
    """The parts that lie in `cover`, which is merged, and those that do not."""
    inside, outside = [], []
    for time, end in periods:
        for index in range(bisect_right(cover, time, key=_END), len(cover)):
            begin, back = cover[index]
            if begin >= end:
                break
            if begin > time:
                outside.append((time, begin))
            inside.append((max(time, begin), min(end, back)))
            time = back
        if time < end:
            outside.append((time, end))
    return inside, outside


def length(periods: Iterable[Period]) -> float:
    return sum(end - begin for begin, end in periods)


class Claim(NamedTuple):
    """The sublots of a load have one claim together, and so it may be for several orders."""

    start: float
    end: float
    orders: tuple[str, ...]
    amount: float = 1.0


class Claims:
    """On one resource, of which there is `count`."""

    def __init__(self, claims: Iterable[Claim] = (), count: float = 1.0) -> None:
        self._claims = sorted(claim for claim in claims if claim.end > claim.start)
        self._starts = [claim.start for claim in self._claims]
        self._reached = list(accumulate((claim.end for claim in self._claims), max))
        self._count = count
        self._short: dict[float, Sequence[Period]] = {}

    def short_of(self, amount: float = 1.0) -> Sequence[Period]:
        """When less than that is free."""
        if amount not in self._short:
            changes = [(c.start, c.amount) for c in self._claims]
            changes = sorted(changes + [(c.end, -c.amount) for c in self._claims])
            levels = zip(pairwise(changes), accumulate(map(_END, changes)), strict=False)
            room = self._count - amount + 1e-7
            self._short[amount] = merged((a[0], b[0]) for (a, b), held in levels if held > room)
        return self._short[amount]

    def add_holders(self, periods: Iterable[Period], times: dict[str, float]) -> None:
        """Add for how long each order has it within these periods."""
        for begin, end in periods:
            first, last = bisect_right(self._reached, begin), bisect_left(self._starts, end)
            for start, stop, orders, _ in self._claims[first:last]:
                if (time := min(stop, end) - max(start, begin)) > 1e-6:
                    for order in orders:
                        times[order] = times.get(order, 0.0) + time


class Usage:
    """A feasible schedule's work, by the position of each sublot, and the claims that it makes."""

    def __init__(self, rules: Rules, schedule: Schedule) -> None:
        self.rules, self.shop, self.schedule = rules, rules.shop, schedule
        self.sublots = schedule.sublots
        self.work: Mapping[int, Work] = rules.work(schedule)
        self.turns: Mapping[int, list[Turn]] = rules.turns(schedule)
        self.stretches = {index: work.stretches for index, work in self.work.items()}
        if not rules.has_floor_rules:
            lines = timelines_of(rules, schedule)
            self.stretches = {index: tuple(line.stretches) for index, line in lines.items()}
        self.by_step: dict[tuple[str, int], list[int]] = defaultdict(list)
        self.by_job: dict[str, list[int]] = defaultdict(list)
        for index in self.work:
            sublot = self.sublots[index]
            self.by_step[sublot.job, sublot.operation].append(index)
            self.by_job[sublot.job].append(index)
        self.leaders = [k for k, work in self.work.items() if not work.load or k == work.load[0]]
        """The sublots that count: of a load, only the first."""
        self._note_claims()

    def operation(self, index: int) -> Operation:
        sublot = self.sublots[index]
        return self.rules.book.jobs[sublot.job].operations[sublot.operation - 1]

    def load(self, index: int) -> Sequence[int]:
        return self.work[index].load or (index,)

    def tools(self, index: int) -> dict[str, float]:
        amounts: dict[str, float] = {}
        for own in self.load(index) if self.shop.tools else ():
            for name, amount in tool_amounts(self.operation(own)).items():
                amounts[name] = max(amount, amounts.get(name, 0.0))
        return amounts

    def _note_claims(self) -> None:
        shop, found = self.shop, defaultdict[tuple[str, str], list[Claim]](list)
        for index in self.leaders:
            sublot = self.sublots[index]
            orders = tuple(dict.fromkeys(self.sublots[own].job for own in self.load(index)))
            found["machine", sublot.machine].append(Claim(sublot.start, sublot.end, orders))
            for turn in self.turns[index]:
                for name in turn.people:
                    held = Claim(turn.start, turn.held_until, orders, turn.share)
                    found["worker", name].append(held)
            for name, amount in self.tools(index).items():
                found["tool", name].append(Claim(sublot.start, sublot.end, orders, amount))
        self.machines = {m.name: Claims(found["machine", m.name]) for m in shop.machines}
        self.workers = {w.name: Claims(found["worker", w.name]) for w in shop.workers}
        self.tool_claims = {t.name: Claims(found["tool", t.name], t.count) for t in shop.tools}
        self.blocked: dict[str, dict[str, Claims]] = defaultdict(dict)
        """By machine and by buffer: the pieces that stay on the one while the other is full."""
        blocks = defaultdict[tuple[str, str], list[Claim]](list)
        for index, cleared in enumerate(self.rules.cleared(self.schedule) if shop.buffers else ()):
            sublot = self.sublots[index]
            following = self.rules.book.jobs[sublot.job].operations[sublot.operation :]
            if cleared > sublot.end and following and following[0].buffer:
                claim = Claim(sublot.end, cleared, (sublot.job,))
                blocks[sublot.machine, following[0].buffer].append(claim)
        for (machine, buffer), claims in blocks.items():
            self.blocked[machine][buffer] = Claims(claims)
