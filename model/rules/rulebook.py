"""What every family of rules looks up, and what it reports."""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from lotsim.model.calendar import Calendar
from lotsim.model.schedule import Plan, Schedule, Sublot
from lotsim.model.shop import (
    Attend,
    Job,
    Operation,
    Pair,
    Shop,
    attendance,
    calendar_of,
    floor_rules,
    most_sublots,
    needs_of,
)

END_OF_CALENDAR = 1e13  # beyond this, a float can no longer tell one shift from the next


@dataclass(frozen=True)
class Violation:
    """One broken rule. `rows` count the sublots from 1, or are the rows of their table."""

    rule: str
    message: str
    rows: tuple[int, ...] = ()
    resource: str | None = None

    def __str__(self) -> str:
        rows = ", ".join(map(str, self.rows))
        return f"row{'s' * (len(self.rows) > 1)} {rows}: {self.message}" if rows else self.message


class Step(NamedTuple):
    job: Job
    operation: Operation
    unit_times: dict[tuple[str, str | None], float]
    most_sublots: int
    attend: Attend

    @classmethod
    def of(cls, shop: Shop, job: Job, number: int, pairs: list[Pair]) -> "Step":
        operation = job.operations[number - 1]
        most = most_sublots(job, operation, pairs)
        return cls(
            job,
            operation,
            {pair[:2]: pair.unit_time for pair in pairs},
            most,
            attendance(shop, operation),
        )


def noise(time: float) -> float:
    """The difference between two times of this size that is put down to rounding."""
    return max(1e-6, 1e-9 * abs(time))


def title_of(sublot: Sublot) -> str:
    return f"{sublot.job} operation {sublot.operation}"


class Rulebook:
    """A shop, by its names."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.has_floor_rules = bool(floor_rules(shop))
        self.clock = shop.clock
        self.jobs = {job.name: job for job in shop.jobs}
        self.machines = {machine.name: machine for machine in shop.machines}
        self.needs = needs_of(shop)
        self.steps = {
            (job.name, number): Step.of(shop, job, number, pairs)
            for job, number, pairs in shop.pairs()
        }
        self.calendars: dict[str, dict[str, Calendar]] = {
            "machine": {
                machine.name: calendar_of(machine, shop.clock) for machine in shop.machines
            },
            "worker": {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers},
        }


def by_operation(source: Plan | Schedule) -> dict[tuple[str, int], list[int]]:
    groups = defaultdict(list)
    for index, sublot in enumerate(source.sublots):
        if sublot.quantity:
            groups[sublot.job, sublot.operation].append(index)
    return dict(groups)
