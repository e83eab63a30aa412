"""Sublots by what they are. Their positions change with every edit."""

from lotsim.model.errors import InputError
from lotsim.model.fields import Name, Number, Record, Whole
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, TimedSublot


class SublotName(Record):
    """As the planner last saw it."""

    job: Name
    operation: Whole
    machine: Name
    quantity: Whole
    start: Number

    @classmethod
    def of(cls, sublot: TimedSublot) -> "SublotName":
        return cls(**{field: getattr(sublot, field) for field in cls.model_fields})

    @property
    def title(self) -> str:
        return f"{self.job} operation {self.operation}"

    def find(self, schedule: Schedule) -> int | None:
        """Its position. It may have moved since, as long as no other could be meant."""
        sublots = schedule.sublots
        found = [
            position
            for position, own in enumerate(sublots)
            if own.job == self.job
            and (own.operation, own.quantity) == (self.operation, self.quantity)
        ]
        if len(found) > 1:
            found = [k for k in found if sublots[k].machine == self.machine]
        if len(found) > 1:
            found = [k for k in found if abs(sublots[k].start - self.start) <= noise(self.start)]
        return found[0] if found else None

    def position(self, schedule: Schedule) -> int:
        found = self.find(schedule)
        if found is None:
            raise InputError(f"{self.title} has been split or merged since; choose it again")
        return found
