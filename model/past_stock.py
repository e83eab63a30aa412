"""What the past does to the stock. A sublot that is `booked` is already in the shop's figures."""

from collections.abc import Iterator

from lotsim.model.progress import Progress, Step
from lotsim.model.schedule import TimedSublot
from lotsim.model.shop import Job, Shop, lot_of


def moves_stock(job: Job, number: int) -> bool:
    is_last = number == len(job.operations)
    return any(job.operations[number - 1].uses.values()) or bool(job.makes and is_last)


def is_stock_current(shop: Shop) -> bool:
    """Whether the shop reports work that has moved stock, which must then have been counted too."""
    if not shop.materials:
        return False
    floor = Progress(shop, (), 0.0)
    return any(
        (own.done or own.in_work) and moves_stock(floor.jobs[job], number)
        for (job, number), own in floor.standings.items()
    )


def pieces_taken(sublot: TimedSublot) -> float:
    """For how many it takes material. Spoilt pieces have had theirs."""
    return 0 if sublot.booked else sublot.quantity + (sublot.scrap or 0)


def taken(progress: Progress) -> Iterator[tuple[Step, float, float]]:
    """By the reported sublots: when, and for how many pieces.

    Booked sublots that are run again first give back what they will then take.
    """
    for sublot in progress.booked:
        yield (sublot.job, sublot.operation), 0.0, -sublot.quantity
    for sublot in progress.reported:
        yield (sublot.job, sublot.operation), sublot.start, pieces_taken(sublot)


def given(progress: Progress, job: Job) -> tuple[list[tuple[float, int]], int]:
    """When its reported sublots add how many pieces to the stock, and how many are to follow."""
    step, last = (job.name, len(job.operations)), job.operations[-1]
    rows = [s for s in progress.finished if (s.job, s.operation) == step and not s.booked]
    in_stock = max(0, progress.standings[step].done - sum(s.quantity for s in rows))
    short = lot_of(job, last) - progress.lot(step)
    left, found = max(0, int(job.quantity - short - in_stock)), []
    for sublot in sorted(rows, key=lambda sublot: sublot.end):
        for time, pieces in progress.batches(sublot):
            found.append((time + last.wait, min(left, pieces)))
            left -= found[-1][1]
    return found, left
