"""What `explain` returns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from statistics import fmean, median
from typing import Any

from lotsim.model.errors import InputError, unknown
from lotsim.model.objectives.late_orders import is_late
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.explanation.alone import earliest_ends, end_alone
from lotsim.report.explanation.causes import Cause, Part, Tracer, summed
from lotsim.report.explanation.loads import By, Load, Periods, loads_of
from lotsim.report.explanation.usage import Usage
from lotsim.report.explanation.wording import Story, cause_text, story_lines

_MOST_FOLLOWED = 6  # orders in one story


@dataclass(frozen=True)
class OrderCauses:
    """`causes` add up to `end - release`, and the longest is first."""

    job: str
    release: float
    start: float
    end: float
    due: float | None
    causes: tuple[Cause, ...]

    @property
    def late_by(self) -> float:
        return self.end - self.due if self.due is not None and is_late(self.end, self.due) else 0.0


@dataclass(frozen=True)
class Explanation:
    """Where each order's time goes, and how the shop is loaded."""

    shop: Shop = field(repr=False)
    orders: tuple[OrderCauses, ...]
    period: str
    """`day`, `week`, or `period` for any other length."""
    edges: tuple[float, ...]
    """When each period begins, and then when the last one ends."""
    loads: tuple[Load, ...]
    work_in_progress: tuple[float, ...]
    """For each period: the mean number of orders that have started and not ended."""
    _usage: Usage = field(repr=False, compare=False)
    _tracer: Tracer = field(repr=False, compare=False)
    _parts: Mapping[str, Sequence[Part]] = field(repr=False, compare=False)

    @property
    def late(self) -> list[OrderCauses]:
        """The latest first."""
        return sorted((own for own in self.orders if own.late_by), key=lambda own: -own.late_by)

    @property
    def late_causes(self) -> tuple[Cause, ...]:
        """Summed over the late orders, the longest first."""
        return causes_over(self.late)

    @property
    def lead_times(self) -> dict[str, float]:
        """From an order's first start to its end: the `mean`, the `median` and the `longest`."""
        times = [order.end - order.start for order in self.orders]
        return {"mean": fmean(times), "median": median(times), "longest": max(times)}

    def order(self, name: str) -> OrderCauses:
        if name not in self._by_name:
            raise InputError(f"order: {unknown('order', name, self._by_name)}")
        return self._by_name[name]

    def story(self, order: str) -> str:
        """One order's story in a planner's words, with those of the orders that it waited for."""
        return "\n".join(story_lines(self.shop.clock, stories_of(self, order)))

    def rows(self) -> list[dict[str, Any]]:
        """A plain row for each cause of each order, as for a spreadsheet or a data frame."""
        return [
            {"order": order.job, "end": order.end, "due": order.due, "late_by": order.late_by}
            | {"kind": cause.kind, "on": cause.on, "time": cause.time}
            | {"behind": ", ".join(cause.behind), "text": cause_text(self.shop.clock, cause)}
            for order in self.orders
            for cause in order.causes
        ]

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        date = self.shop.clock.date
        return {
            "orders": [
                vars(order)
                | {"late_by": order.late_by, "causes": list(map(_data, order.causes))}
                | _dated("end_date", date(order.end))
                for order in self.orders
            ],
            "late_causes": list(map(_data, self.late_causes)),
            "lead_times": self.lead_times,
            "period": self.period,
            "edges": list(self.edges),
            "work_in_progress": list(self.work_in_progress),
            "loads": list(map(_data, self.loads)),
        }

    @cached_property
    def _by_name(self) -> dict[str, OrderCauses]:
        return {order.job: order for order in self.orders}

    @cached_property
    def _earliest(self) -> dict[str, float]:
        return earliest_ends(self._usage.rules, self._usage.schedule)


def explanation_of(rules: Rules, schedule: Schedule, by: By | None = None) -> Explanation:
    """Of a feasible schedule, with its stints."""
    shop, time, usage = rules.shop, rules.shop.clock.time, Usage(rules, schedule)
    tracer = Tracer(rules, schedule)
    parts = {job.name: tracer.parts(job) for job in shop.jobs}
    orders = tuple(
        OrderCauses(
            job.name,
            time(job.release),
            min(
                (usage.sublots[k].start for k in usage.by_job[job.name]),
                default=tracer.ends[job.name],
            ),
            tracer.ends[job.name],
            None if job.due is None else time(job.due),
            summed(parts[job.name], job.name, tracer.rounding),
        )
        for job in shop.jobs
    )
    periods = Periods(shop.clock, max(tracer.ends.values()), by)
    begun = [(order.start, order.end) for order in orders]
    loads, edges = tuple(loads_of(usage, periods)), tuple(periods.edges.tolist())
    return Explanation(
        shop, orders, periods.name, edges, loads, periods.means(begun), usage, tracer, parts
    )


def causes_over(orders: Iterable[OrderCauses]) -> tuple[Cause, ...]:
    times: dict[Any, float] = defaultdict(float)
    for cause in (cause for order in orders for cause in order.causes):
        times[cause.kind, cause.on, cause.held_by] += cause.time
    causes = (Cause(kind, on, time, (), by) for (kind, on, by), time in times.items())
    return tuple(sorted(causes, key=lambda cause: -cause.time))


def usage_of(found: Explanation) -> Usage:
    return found._usage  # noqa: SLF001


def parts_of(found: Explanation, order: str) -> Sequence[Part]:
    """In the order of its route."""
    return found._parts[order]  # noqa: SLF001


def causes_by_operation(found: Explanation, order: str) -> dict[int, tuple[Cause, ...]]:
    """0 is the time before anything that the schedule tells of."""
    parts: dict[int, list[Part]] = defaultdict(list)
    for part in parts_of(found, order):
        parts[part.operation].append(part)
    least = found._tracer.rounding  # noqa: SLF001
    return {number: summed(own, order, least) for number, own in sorted(parts.items())}


def stories_of(found: Explanation, order: str) -> list[Story]:
    """Its own, and then those of the orders that it waited for, however indirectly."""
    own, schedule = found.order(order), found._usage.schedule  # noqa: SLF001
    alone, earliest = end_alone(found.shop, schedule, order), None
    if own.due is not None and own.late_by and (alone is None or is_late(alone, own.due)):
        earliest = found._earliest[order]  # noqa: SLF001
    stories = [Story(order, own.end, own.due, own.causes, alone=alone, earliest=earliest)]
    for story in stories:  # which grows meanwhile
        for part in parts_of(found, story.job):
            name = part.on if part.kind == "needs" else found._tracer.maker(part)  # noqa: SLF001
            if name and len(stories) < _MOST_FOLLOWED and all(s.job != name for s in stories):
                other, makes = found.order(name), part.on if part.kind == "material" else None
                stories.append(Story(name, other.end, other.due, other.causes, story.job, makes))
    return stories


def _data(record: Cause | Load) -> dict[str, Any]:
    return {
        key: list(value) if isinstance(value, tuple) else value
        for key, value in vars(record).items()
        if value is not None or key == "on"
    }


def _dated(key: str, date: datetime | None) -> dict[str, str]:
    return {key: date.isoformat()} if date else {}
