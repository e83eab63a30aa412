"""What is allowed in a shop, but seldom meant."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from lotsim.model.calendar import DAYS
from lotsim.model.errors import figure, quoted
from lotsim.model.formats.notes import some
from lotsim.model.shop import Shift, Shop

DAY = 86_400
_WEEK = 7 * DAY
_LONGEST_NIGHT = 14 * 3600


def shift_span(begin: str, end: str) -> tuple[int, int]:
    """In seconds from the midnight before it begins."""
    first, last = (
        sum(int(part) * size for part, size in zip(text.split(":"), (3600, 60, 1), strict=False))
        for text in (begin, end)
    )
    return first, last if last > first else last + DAY


def too_long(begin: str, end: str) -> str | None:
    first, last = shift_span(begin, end)
    if last <= DAY or not _LONGEST_NIGHT < last - first < DAY:
        return None
    hours = figure(round((last - first) / 3600, 1))
    return f"{begin} to {end} is a shift of {hours} hours; write 5 pm as 17:00"


def shift_doubts(shifts: Sequence[Shift]) -> Iterator[tuple[int, str]]:
    """Each with the position of its shift."""
    spans = []
    for index, shift in enumerate(shifts):
        if text := too_long(shift.from_, shift.to):
            yield index, text
        first, last = shift_span(shift.from_, shift.to)
        spans += [(DAYS.index(day) * DAY + first, last - first, day, index) for day in shift.days]
    told = set()
    for one, other in combinations(spans, 2):
        gap = (other[0] - one[0]) % _WEEK
        if one[3] != other[3] not in told and (gap < one[1] or _WEEK - gap < other[1]):
            told.add(other[3])
            a, b = shifts[one[3]], shifts[other[3]]
            text = f"{a.from_} to {a.to} and {b.from_} to {b.to} overlap on {other[2].title()}"
            yield other[3], f"{text}, and both count; for a shorter day, take it out of the other"


def calendar_doubts(shop: Shop) -> Iterator[str]:
    for resource in (*shop.machines, *shop.workers):
        for _, text in shift_doubts(resource.shifts):
            yield f"the shifts of {quoted(resource.name)}: {text}"


def left_out_warning(shop: Shop) -> list[str]:
    """A line for every output, since the plan looks complete without those orders."""
    if not shop.left_out:
        return []
    orders = (
        quoted(order) + f" (for {quoted(product)})" * (product != order)
        for order, product in shop.left_out.items()
    )
    count = len(shop.left_out)
    what = f"{count:,} orders are" if count > 1 else "1 order is"
    return [f"{what} not planned, for want of a routing: {some(orders, 50)}."]


def shop_doubts(shop: Shop) -> Iterator[str]:
    """These harm no plan, so only a check mentions them."""
    clock = shop.clock
    for job in shop.jobs:
        if job.due is not None and clock.time(job.due) <= max(0, clock.time(job.release)):
            yield f"the order {quoted(job.name)} is due before it can start"
    pairs = [pair for *_, found in shop.pairs() for pair in found]
    machines, workers = {pair.machine for pair in pairs}, {pair.worker for pair in pairs}
    for machine in shop.machines:
        if machine.name not in machines:
            yield f"no step of any order can run on the machine {quoted(machine.name)}"
    for worker in shop.workers:
        if worker.name not in workers and machines.isdisjoint(worker.sets_up):
            yield f"no step of any order can go to the worker {quoted(worker.name)}"
