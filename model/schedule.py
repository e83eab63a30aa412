"""Plans, and the schedules that they decode to."""

from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple, TypeVar

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer

from lotsim.model.fields import Date, Number, Record, Whole
from lotsim.model.plan_order import Needs, after_what_they_need, loads_together


class _Staffed(Record):
    """Files leave out what is None, but a worker who is None says that there is none."""

    @model_serializer(mode="wrap")
    def _with_worker(self, handler: SerializerFunctionWrapHandler) -> Any:
        data = handler(self)
        data.setdefault("worker", None)
        return data


class Stint(_Staffed):
    """A stretch in which a sublot is set up or runs. The worker is None where it runs alone."""

    worker: str | None = None
    start: Number
    end: Number
    helpers: tuple[str, ...] | None = None
    """The rest of a crew."""

    @property
    def people(self) -> tuple[str, ...]:
        return (self.worker, *(self.helpers or ())) if self.worker else ()


class Sublot(_Staffed):
    """Some pieces of one operation, with their machine and worker. `operation` counts from 1."""

    job: str
    operation: Whole
    # A fraction is the rule check's to report, with the other violations. 12.0 becomes 12.
    quantity: Whole | Number = Field(union_mode="left_to_right")
    machine: str
    worker: str | None = None
    not_before: Number | None = None
    """The plan holds it back until then."""
    takeovers: tuple[Stint, ...] | None = None
    """Who is to work on it and when, wherever the floor would otherwise choose them."""
    load: Whole | None = None
    """Sublots with the same number on one machine share a load."""
    room_turn: Whole | None = None
    """Its place in the queue for room in the next buffer, where that is not the plan's order."""


class TimedSublot(Sublot):
    """A sublot in a schedule. Its setup and its pauses lie between `start` and `end`.

    `worker` is whoever starts it. `stints`, `planned_worker` and `place` come with floor rules.
    """

    start: Number
    end: Number
    start_date: Date | None = None
    end_date: Date | None = None
    stints: tuple[Stint, ...] | None = None
    planned_worker: str | None = None
    """Whom the plan gave it to, if a colleague or a setter started it."""
    place: Whole | None = None
    """In the plan, from 1. It decides who is served first when workers are short."""
    cleared: Number | None = None
    """When its pieces have left its machine, if that is after its end."""
    reported: bool | None = None
    """True where a replan has taken its times as facts. It then has stints in any shop."""
    scrap: Whole | None = None
    """Pieces that a reported sublot has spoilt. `quantity` is the good ones."""
    deliver_short: bool | None = None
    """True if its scrap is not made again."""
    booked: bool | None = None
    """True if the shop's stock already allows for what it has taken and made."""
    family: str | None = None
    """Its operation's, which its machine stays set up for when the order has left the shop."""


class Entry(NamedTuple):
    """What the work lists say about the sublot at `position`. None is an empty cell."""

    position: int
    places: dict[str, str]  # of the cells, by the fields below
    done: int | None = None
    is_running: bool | None = None
    start: float | None = None
    end: float | None = None
    scrap: int | None = None
    make_again: bool | None = None

    @property
    def place(self) -> str:
        return next(iter(self.places.values()))


class Origin(NamedTuple):
    """The table that sublots were read from."""

    rows: tuple[int, ...] = ()  # of each sublot, for messages
    rounding: float = 0.0  # how far a time may be off, because it was given to the second
    entries: tuple[Entry, ...] = ()  # which only the time of a replan turns into sublots
    frozen_until: float = inf  # these two are of the schedule that a plan was taken from
    history: tuple[TimedSublot, ...] = ()


class _Listing(Record):
    _origin: Origin = Origin()  # private, so that no file can state it


L = TypeVar("L", bound=_Listing)


class Plan(_Listing):
    """Sublots in the order in which every machine and worker serves them."""

    sublots: tuple[Sublot, ...]


class OrderEnd(Record):
    """When a job ends, and by how much that is after its due date (negative if before)."""

    job: str
    end: Number
    end_date: Date | None = None
    lateness: Number | None = None
    on_time: Number | None = None
    """Of a schedule that is held back under a scenario: the share of runs that end it on time."""


class Change(Record):
    """How one operation differs after a replan.

    The objective counts reassigned and resequenced, and not new, cancelled, quantity or retimed.
    Nor does it count rearranged, which is reassigned after the time that was to stay steady.
    """

    job: str
    operation: Whole
    kind: str
    before: tuple[TimedSublot, ...]
    after: tuple[TimedSublot, ...]


class Schedule(_Listing):
    """Sublots with their times."""

    objectives: dict[str, Number] = Field(default_factory=dict)
    nominal: dict[str, Number] | None = None
    """The undisturbed values, where `objectives` were taken under a scenario."""
    ci95: dict[str, tuple[Number, Number]] | None = None
    """The 95% intervals of `objectives`, where those are means under a scenario."""
    orders: tuple[OrderEnd, ...] = ()
    sublots: tuple[TimedSublot, ...]
    history: tuple[TimedSublot, ...] | None = None
    """After a replan: earlier work that has no sublots here, but still has a bearing.

    An entry with pieces says when those began their wait. One without was its machine's last.
    """
    changes: tuple[Change, ...] | None = None
    frozen_until: Number | None = Field(default=None, exclude=True)
    """After a replan: sublots that start before this time are past, and no other may."""

    @property
    def end(self) -> float:
        """When its last order ends. Unlike the objective, this is never a mean over runs."""
        ends = [sublot.end for sublot in self.sublots] + [order.end for order in self.orders]
        return max(ends, default=0.0)

    def rows(self) -> list[dict[str, Any]]:
        """A plain row for each sublot, as for a spreadsheet or a data frame."""
        names = ["job", "operation", "quantity", "machine", "worker", "start", "end"]
        names += ["start_date", "end_date"] * any(sublot.start_date for sublot in self.sublots)
        return [{name: getattr(sublot, name) for name in names} for sublot in self.sublots]

    def plan(self) -> Plan:
        """The plan that it was decoded from, or else its sublots by start, end and operation."""
        needs: Needs | None = {} if any(sublot.stints for sublot in self.sublots) else None
        # Without the shop, only an edit in a table is taken to have overturned a worker's queue.
        return plan_of(self, needs, None if is_table(self) else [s.worker for s in self.sublots])


def plan_of(
    schedule: Schedule, needs: Needs | None, named: Sequence[str | None] | None = None
) -> Plan:
    """`needs` is for floor rules, under which a sublot may start before one that it follows.

    `named` is for crews and setters, where a worker need not start their sublots in plan order.
    """
    placed, rows = _by_place(schedule, workers_queue=named is None), rows_of(schedule)
    order, sublots = placed or own_order(schedule), schedule.sublots
    workers = named or [sublot.worker for sublot in sublots]
    sublots = tuple(
        _given_to((sublot.planned_worker if placed else None) or worker, sublot)
        for sublot, worker in zip(sublots, workers, strict=True)
    )
    order = [order[k] for k in loads_together([sublots[k] for k in order])]
    sublots = tuple(map(_held_no_longer, sublots))
    if needs is not None:
        order = [order[k] for k in after_what_they_need([sublots[k] for k in order], needs)]
    plan = Plan.model_construct(sublots=tuple(sublots[k] for k in order))
    return with_origin(plan, tuple(rows[k] for k in order))


def own_order(schedule: Schedule) -> list[int]:
    """The positions of the sublots by start, end, operation and row."""
    keys = [(s.start, s.end, s.operation) for s in schedule.sublots]
    return sorted(range(len(keys)), key=keys.__getitem__)


def machine_order(schedule: Schedule) -> list[int]:
    """The same, but sublots that take no time in one instant go by their places in the plan."""
    keys = [(s.start, s.end, s.place or 0, s.operation) for s in schedule.sublots]
    return sorted(range(len(keys)), key=keys.__getitem__)


def _by_place(schedule: Schedule, workers_queue: bool) -> list[int] | None:
    """The positions in plan order, unless a place is missing or an edit has overturned them."""
    sublots = schedule.sublots
    if any(sublot.place is None and sublot.quantity for sublot in sublots):
        return None
    order = sorted(range(len(sublots)), key=lambda index: sublots[index].place or 0)
    reached: dict[tuple[str, str], float] = {}
    for sublot in (sublots[index] for index in order if sublots[index].quantity):
        queues = {("machine", sublot.machine): sublot.start, ("job", sublot.job): sublot.operation}
        if workers_queue and sublot.worker and not sublot.planned_worker:
            queues["worker", sublot.worker] = sublot.start
        if any(value < reached.get(queue, value) for queue, value in queues.items()):
            return None
        reached |= queues
    return order


def _given_to(worker: str | None, sublot: TimedSublot) -> TimedSublot:
    return sublot if worker == sublot.worker else sublot.model_copy(update={"worker": worker})


def _held_no_longer(sublot: TimedSublot) -> TimedSublot:
    """A start that someone has moved to before `not_before` wins."""
    if sublot.not_before and sublot.not_before > sublot.start >= 0:
        return sublot.model_copy(update={"not_before": sublot.start or None})
    return sublot


def with_origin(listing: L, rows: tuple[int, ...], rounding: float = 0.0) -> L:
    """Note in `listing` where it was read from, and return it."""
    listing._origin = Origin(rows, rounding)  # noqa: SLF001
    return listing


def with_entries(schedule: Schedule, entries: Sequence[Entry]) -> Schedule:
    schedule._origin = schedule._origin._replace(entries=tuple(entries))  # noqa: SLF001
    return schedule


def taken_from(schedule: Schedule, plan: Plan) -> Plan:
    until, history = past_of(schedule)
    plan._origin = plan._origin._replace(frozen_until=until, history=history)  # noqa: SLF001
    return plan


def past_of(source: Plan | Schedule) -> tuple[float, tuple[TimedSublot, ...]]:
    """Its `frozen_until` and its `history`."""
    own = source if isinstance(source, Schedule) else source._origin  # noqa: SLF001
    return own.frozen_until or 0.0, own.history or ()


def entries_of(schedule: Schedule) -> tuple[Entry, ...]:
    return schedule._origin.entries  # noqa: SLF001


def rows_of(source: Plan | Schedule) -> Sequence[int]:
    """The row of each sublot, for messages."""
    return source._origin.rows or range(1, len(source.sublots) + 1)  # noqa: SLF001


def rounding_of(schedule: Schedule) -> float:
    return schedule._origin.rounding  # noqa: SLF001


def is_table(schedule: Schedule) -> bool:
    """Whether it was read from a table, which people edit."""
    return bool(schedule._origin.rows)  # noqa: SLF001
