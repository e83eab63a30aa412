"""What is allowed in a shop, but seldom meant."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from lotsim.model.calendar import DAYS
from lotsim.model.errors import figure, quoted
from lotsim.model.formats.notes import some
from lotsim.model.shop import Shift, Shop, attendance, capacities, setters_of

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
    yield from _idle_shares(shop)
    yield from _idle_piece_sizes(shop)


def _idle_shares(shop: Shop) -> Iterator[str]:
    """Nobody pauses a run to make room, so a setup by a whole worker waits for all their runs."""
    setters, changing = setters_of(shop), {m.name for m in shop.machines if m.changeovers}
    machines: dict[str, None] = {}
    for step in (operation for job in shop.jobs for operation in job.operations):
        if step.crew and step.crew.run < 1 <= step.crew.setup and attendance(shop, step) == "all":
            set_up = (m for m in step.unit_times if step.setup_times.get(m) or m in changing)
            machines |= {quoted(m): None for m in set_up if m not in setters}
    if machines:
        yield (
            f"on {some(machines)}, a run takes a share of a worker but its setup takes a whole "
            "one, so nobody can set up there while tending another machine; give the setup the "
            "same share, or name setters"
        )


def _idle_piece_sizes(shop: Shop) -> Iterator[str]:
    """An export may repeat the weight in every step, so one step that uses it is enough."""
    rooms, idle = capacities(shop), []
    for job in shop.jobs:
        sized = [step for step in job.operations if step.piece_size != 1]
        is_buffered = any(step.buffer for step in sized)
        if (
            sized
            and not is_buffered
            and not any(machine in rooms for step in sized for machine in step.unit_times)
        ):
            idle.append(quoted(job.name))
    if idle:
        yield (
            f"the piece size of {some(idle)} has no effect, since no machine of its step has a "
            "capacity; give it to the step that is done in loads, or give that machine a capacity"
        )
