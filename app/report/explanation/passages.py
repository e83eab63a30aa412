"""What one order waits for, operation by operation."""

from collections.abc import Iterator
from typing import Literal

from lotsim.model.fields import Number, Record, Whole
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Job, Shop
from lotsim.report.analysis.spans import length, without
from lotsim.report.explanation.causes import Tracer, summed
from lotsim.sim.waits import History, Span

Cause = Literal[
    "machine", "worker", "tool", "material", "buffer", "time off", "pieces", "release", "turn"
]
_CAUSES: dict[str, Cause] = {
    "machine": "machine",
    "worker": "worker",
    "tool": "tool",
    "material": "material",
    "buffer": "buffer",
    "time_off": "time off",
    "needs": "turn",
    "held": "turn",
}


class Wait(Record):
    """`resource` is a machine, worker, tool, material or buffer. `orders` have it or make it."""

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
    tracer, now = Tracer(Rules(shop), schedule, order.name), schedule.frozen_until or 0.0
    passages = []
    for number, operation in enumerate(order.operations, 1):
        own = [s for s in schedule.sublots if (s.job, s.operation) == (order.name, number)]
        histories = (h for h in tracer.by_job[order.name] if h.operation == number)
        waits = list(_waits(tracer, order, max(histories, key=lambda h: h.end), now))
        if number == 1:
            waits.append(Wait(cause="release", time=shop.clock.time(order.release) - now))
        waits = [wait for wait in waits if wait.time > tracer.rounding]
        passages.append(
            Passage(
                operation=number,
                name=operation.name,
                machines=tuple(dict.fromkeys(sublot.machine for sublot in own)),
                start=min(sublot.start for sublot in own),
                end=max(sublot.end for sublot in own),
                waits=tuple(sorted(waits, key=lambda wait: -wait.time)),
            )
        )
    return tuple(passages)


def _waits(tracer: Tracer, order: Job, history: History, now: float) -> Iterator[Wait]:
    spans = [Span(max(now, begin), end, state) for begin, end, state in history.spans if end > now]
    for part in tracer.parts_of(order, ((history.operation, span) for span in spans)):
        for cause in summed([part], "", 0.0) if part.kind in _CAUSES else ():
            kind, maker = _CAUSES[cause.kind], tracer.maker(part)
            on, orders = None if kind == "turn" else cause.on, (maker,) if maker else cause.behind
            yield Wait(cause=kind, time=cause.time, resource=on, orders=orders)
    short = without((history.start, history.end), (span[:2] for span in spans))
    yield Wait(cause="pieces", time=length(short))
