"""Plans, and the schedules that they decode to."""

from pydantic import Field

from lotsim.model.fields import Date, Number, Record, Whole


class Sublot(Record):
    """Some pieces of one operation, with their machine and worker. `operation` counts from 1."""

    job: str
    operation: Whole
    quantity: Whole | Number  # a fraction is the rule check's to report, with the other violations
    machine: str
    worker: str


class TimedSublot(Sublot):
    """A sublot in a schedule. Its setup and its pauses lie between `start` and `end`."""

    start: Number
    end: Number
    start_date: Date | None = None
    end_date: Date | None = None


class Plan(Record):
    """Sublots in the order in which every machine and worker serves them."""

    sublots: tuple[Sublot, ...]
    rows: tuple[int, ...] = Field(default=(), exclude=True, repr=False)
    """The row of each sublot in the table that it was read from, for messages."""


class OrderEnd(Record):
    """When a job ends, and by how much that is after its due date (negative if before)."""

    job: str
    end: Number
    end_date: Date | None = None
    lateness: Number | None = None


class Change(Record):
    """How a replan changed one operation: new, cancelled, quantity, reassigned or retimed."""

    job: str
    operation: Whole
    kind: str
    before: tuple[TimedSublot, ...]
    after: tuple[TimedSublot, ...]


class Schedule(Record):
    """Sublots with their times."""

    objectives: dict[str, Number] = Field(default_factory=dict)
    nominal: dict[str, Number] | None = None
    """The undisturbed values, where `objectives` were taken under a scenario."""
    ci95: dict[str, tuple[Number, Number]] | None = None
    """The 95% intervals of `objectives`, where those are means under a scenario."""
    orders: tuple[OrderEnd, ...] = ()
    sublots: tuple[TimedSublot, ...]
    changes: tuple[Change, ...] | None = None
    frozen_until: Number | None = Field(default=None, exclude=True)
    """After a replan: sublots that start before this time are past, and no other may."""
    rows: tuple[int, ...] = Field(default=(), exclude=True, repr=False)
    """The row of each sublot in the table that it was read from, for messages."""
    rounding: Number = Field(default=0.0, exclude=True, repr=False)
    """How far each time may be off, because the table gave it to the second."""

    def order(self) -> list[int]:
        """The positions of the sublots in the schedule's own order."""
        keys = [(s.start, s.end, s.operation) for s in self.sublots]
        return sorted(range(len(keys)), key=keys.__getitem__)

    def plan(self) -> Plan:
        """The sublots in the schedule's own order: by start, end, operation and row."""
        order = self.order()
        return Plan.model_construct(
            sublots=tuple(self.sublots[index] for index in order),
            rows=tuple(row_of(self, index) for index in order),
        )


def row_of(source: Plan | Schedule, index: int) -> int:
    return source.rows[index] if source.rows else index + 1
