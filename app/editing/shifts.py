"""What an edit does to the orders."""

from dataclasses import dataclass

from lotsim.model.objectives.late_orders import is_late
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.order_ends import job_ends


@dataclass(frozen=True)
class OrderShift:
    """An order that ends at another time."""

    job: str
    before: float
    after: float
    was_late: bool
    is_late: bool


def order_shifts(shop: Shop, before: Schedule, after: Schedule) -> tuple[OrderShift, ...]:
    """Those that become late come first, and then the largest shifts. New orders are left out."""
    old, new = (_ends(shop, schedule) for schedule in (before, after))
    shifts = []
    for job in shop.jobs:
        if job.name in old and abs(new[job.name] - old[job.name]) > noise(old[job.name]):
            ends = old[job.name], new[job.name]
            due = None if job.due is None else shop.clock.time(job.due)
            was_late, now_late = (due is not None and is_late(end, due) for end in ends)
            shifts.append(OrderShift(job.name, *ends, was_late, now_late))
    return tuple(sorted(shifts, key=lambda s: (s.was_late - s.is_late, -abs(s.after - s.before))))


def _ends(shop: Shop, schedule: Schedule) -> dict[str, float]:
    """A schedule that was read from a table does not state them."""
    return {order.job: order.end for order in schedule.orders} or job_ends(shop, schedule)
