"""What one order waits for, operation by operation."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import Literal

from lotsim.model.bills import Feed, feeds
from lotsim.model.calendar import Period
from lotsim.model.fields import Number, Record, Whole
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Job, Shop, tool_amounts
from lotsim.report.analysis.spans import calendars_of, without
from lotsim.report.analysis.timeline import Timeline, timelines_of

Cause = Literal["machine", "worker", "tool", "material", "time off", "pieces", "release", "turn"]
_Busy = list[tuple[Period, str | None]]  # with the order that it is busy with


class Wait(Record):
    """`resource` is the machine, worker, tool or material, and `orders` have it or make it."""

    cause: Cause
    time: Number
    resource: str | None = None
    orders: tuple[str, ...] = ()


class Passage(Record):
    """One operation. `waits` are those of the sublot that ends last, the longest first."""

    operation: Whole
    name: str | None = None
    machines: tuple[str, ...]
    start: Number
    end: Number
    waits: tuple[Wait, ...]


def passages_of(shop: Shop, schedule: Schedule, order: Job) -> tuple[Passage, ...]:
    lines = list(timelines_of(Rules(shop), schedule).values())
    fed = [feed for feed in feeds(shop, schedule) if feed.job == order.name]
    ready, passages = schedule.frozen_until or 0.0, []
    for number, operation in enumerate(order.operations, 1):
        own = [t for t in lines if (t.sublot.job, t.sublot.operation) == (order.name, number)]
        last = max(own, key=lambda line: line.sublot.end)
        supplied = last.supply.at_start.arrives if last.supply.at_start else ready
        waits = _waits(
            shop, order, lines, last, supplied, [f for f in fed if f.operation == number]
        )
        passages.append(
            Passage(
                operation=number,
                name=operation.name,
                machines=tuple(dict.fromkeys(line.sublot.machine for line in own)),
                start=min(line.sublot.start for line in own),
                end=last.sublot.end,
                waits=tuple(sorted(waits, key=lambda wait: -wait.time)),
            )
        )
        ready = last.ready
    return tuple(passages)


def _waits(
    shop: Shop, order: Job, lines: Sequence[Timeline], line: Timeline, ready: float, fed: list[Feed]
) -> Iterator[Wait]:
    """Each moment before its start and in its pauses counts for the first cause that fits."""
    idle = [(min(ready, line.sublot.start), line.sublot.start), *line.pauses]
    others = [other for other in lines if other is not line and not _share_a_load(line, other)]
    for cause, resource, busy in chain(_missing(fed, line), _causes(shop, order, others, line)):
        met = [job for span, job in busy if job and any(_overlap(span, own) for own in idle)]
        rest = [part for own in idle for part in without(own, (span for span, _ in busy))]
        time = sum(b - a for a, b in idle) - sum(b - a for a, b in rest)
        if time > noise(line.sublot.end):
            yield Wait(cause=cause, time=time, resource=resource, orders=tuple(dict.fromkeys(met)))
        idle = rest


def _missing(fed: list[Feed], line: Timeline) -> Iterator[tuple[Cause, str | None, _Busy]]:
    """The material that came last."""
    if in_time := [feed for feed in fed if feed.ready <= line.sublot.start + noise(feed.ready)]:
        last = max(in_time, key=lambda feed: feed.ready)
        yield "material", last.material, [((0.0, last.ready), last.source)]


def _causes(
    shop: Shop, order: Job, others: Sequence[Timeline], line: Timeline
) -> Iterator[tuple[Cause, str | None, _Busy]]:
    sublot = line.sublot
    spans: _Busy = [((t.sublot.start, t.sublot.end), t.sublot.job) for t in others]
    held = list(zip(others, spans, strict=True))
    yield "release", None, [((0.0, shop.clock.time(order.release)), None)]
    yield (
        "machine",
        sublot.machine,
        [span for t, span in held if t.sublot.machine == sublot.machine],
    )
    yield "pieces", None, [(period, None) for period in line.starved]
    machine = calendars_of(shop.machines, shop.clock)[sublot.machine]
    yield "time off", sublot.machine, [(off, None) for off in machine.off_between(0, sublot.end)]
    for tool in shop.tools:
        if needed := tool_amounts(line.operation).get(tool.name):
            users = [
                (*span, tool_amounts(t.operation)[tool.name])
                for t, span in held
                if t.counts and tool.name in t.operation.tools
            ]
            yield "tool", tool.name, _more_in_use(users, tool.count - needed)
    workers = calendars_of(shop.workers, shop.clock)
    for worker in line.workers:
        needed = max(spell.share for spell in line.spells if worker in spell.people)
        users = [
            ((s.start, s.end), t.sublot.job, s.share)
            for t in others
            for s in t.spells
            if t.counts and worker in s.people
        ]
        yield "worker", worker, _more_in_use(users, 1 - needed)
        yield (
            "time off",
            worker,
            [(off, None) for off in workers[worker].off_between(0, sublot.end)],
        )
    yield "turn", None, [((0.0, sublot.end), None)]


def _share_a_load(line: Timeline, other: Timeline) -> bool:
    return line.load is not None and line.load is other.load


def _more_in_use(users: list[tuple[Period, str | None, float]], spare: float) -> _Busy:
    """The times in which more than `spare` is held, for each who holds some."""
    full: _Busy = []
    holding: list[tuple[Period, str | None, float]] = []
    coming = sorted(users, key=lambda user: user[0], reverse=True)
    for begin, end in pairwise(sorted({time for span, _, _ in users for time in span})):
        while coming and coming[-1][0][0] <= begin:
            holding.append(coming.pop())
        holding = [user for user in holding if user[0][1] > begin]
        if sum(amount for _, _, amount in holding) > spare + noise(spare):
            full += [((begin, end), job) for _, job, _ in holding]
    return full


def _overlap(first: Period, second: Period) -> bool:
    return min(first[1], second[1]) - max(first[0], second[0]) > noise(second[1])
