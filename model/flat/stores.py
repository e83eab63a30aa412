"""The rules on buffers and materials, as flat arrays."""

from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from lotsim.model.arrays import Floats, Ints, floats, ints, offsets
from lotsim.model.flat.remaining import Remaining
from lotsim.model.past_stock import given, taken
from lotsim.model.progress import Progress
from lotsim.model.shop import Shop, lot_of

NOWHERE = -1
ROOM = 1e9
"""What any buffer holds. A piece takes a whole number of these units, so levels add up exactly."""
_SLACK = 1e-11  # of all that comes, so that three times 0.1 can be taken from 0.3


class Space(NamedTuple):
    """By operation. Pieces are counted from the first one that is not yet under way or done."""

    buffer: Ints  # in which its pieces lie before it, or NOWHERE
    piece_room: Floats
    to_take: Ints
    lying: Ints  # at first; below 0 if it is ahead of the step before
    feeds: Ints  # the operation whose buffer its own pieces go into, or NOWHERE
    buffer_count: int


class Stock(NamedTuple):
    first_use: Ints  # by operation
    materials: Ints
    amounts: Floats  # beside `materials`, for each piece
    makes: Ints  # by operation: a material, or NOWHERE
    to_give: Ints  # the pieces of it that are not dropped
    first_receipt: Ints  # by material; its stock is the first
    receipt_times: Floats
    received: Floats  # beside those: all that has come by then


def space_of(shop: Shop, rest: Remaining, progress: Progress | None) -> Space:
    numbers = {buffer.name: number for number, buffer in enumerate(shop.buffers)}
    jobs = {job.name: job for job in shop.jobs}
    owners = [jobs[job.name] for job in rest.shop.jobs for _ in job.operations]
    rows, takers = [], {}
    for step, (job, number) in enumerate(zip(owners, rest.numbers, strict=True)):
        operation, left = job.operations[number - 1], rest.standings[step].left
        if operation.buffer is None or not left:
            rows.append((NOWHERE, 0.0, 0, 0))
            continue
        takers[job.name, number - 1] = step
        capacity = shop.buffers[numbers[operation.buffer]].capacity
        share = operation.piece_size / capacity if operation.piece_size < 2 * capacity else 2
        done_before = progress.standings[job.name, number - 1].done if progress else 0
        lying = done_before - (lot_of(job, operation) - left)
        rows.append((numbers[operation.buffer], int(share * ROOM), left, lying))
    buffers, rooms, lots, piles = zip(*rows, strict=True)
    steps = zip((job.name for job in owners), rest.numbers, strict=True)
    feeds = ints(takers.get(step, NOWHERE) for step in steps)
    return Space(ints(buffers), floats(rooms), ints(lots), ints(piles), feeds, len(numbers))


def stock_of(shop: Shop, rest: Remaining, progress: Progress | None) -> Stock:
    numbers = {material.name: number for number, material in enumerate(shop.materials)}
    receipts: dict[str, dict[float, float]] = {name: defaultdict(float) for name in numbers}
    for material in shop.materials:
        receipts[material.name][0.0] = material.stock
        for receipt in material.receipts:
            receipts[material.name][max(0.0, shop.clock.time(receipt.at))] += receipt.quantity
    to_give = {job.name: job.quantity for job in shop.jobs}
    if progress and numbers:
        to_give = _book_reported(progress, receipts)
    jobs = {job.name: job for job in shop.jobs}
    owners = [jobs[job.name] for job in rest.shop.jobs for _ in job.operations]
    steps = list(zip(owners, rest.numbers, strict=True))
    uses = [job.operations[number - 1].uses for job, number in steps]
    made = [job.makes if number == len(job.operations) else None for job, number in steps]
    dated = [sorted(own.items()) for own in receipts.values()]
    return Stock(
        first_use=offsets(map(len, uses)),
        materials=ints(numbers[name] for own in uses for name in own),
        amounts=floats(amount for own in uses for amount in own.values()),
        makes=ints(numbers[name] if name else NOWHERE for name in made),
        to_give=ints(to_give[job.name] for job in owners),
        first_receipt=offsets(map(len, dated)),
        receipt_times=floats(time for own in dated for time, _ in own),
        received=floats(total for own in dated for total in _totals([n for _, n in own], shop)),
    )


def _totals(amounts: list[float], shop: Shop) -> list[float]:
    slack = _SLACK * (sum(map(abs, amounts)) + sum(job.quantity for job in shop.jobs if job.makes))
    totals = [total + slack for total in accumulate(amounts)]
    return [*accumulate(reversed(totals), min)][::-1]  # less what reported sublots take later


def _book_reported(progress: Progress, receipts: dict[str, dict[float, float]]) -> dict[str, int]:
    """Returns what the jobs have yet to give."""
    for step, time, pieces in taken(progress):
        for name, each in progress.operation(step).uses.items():
            receipts[name][time] -= each * pieces
    to_give = dict.fromkeys(progress.jobs, 0)
    for job in progress.shop.jobs:
        if job.makes:
            batches, to_give[job.name] = given(progress, job)
            for time, pieces in batches:
                receipts[job.makes][time] += pieces
    return to_give
