"""Which order feeds which in a schedule, first come first served."""

from collections import defaultdict, deque
from collections.abc import Iterator
from typing import Literal, NamedTuple

from lotsim.model.bills.netting import is_noise
from lotsim.model.rules import Rules
from lotsim.model.rules.flow import arrivals_from, run_start
from lotsim.model.rules.rulebook import by_operation
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop


class Feed(NamedTuple):
    """An amount of a material that goes from one source into one step of an order."""

    material: str
    kind: Literal["stock", "receipt", "order"]
    source: str | None
    """The order that makes it."""
    job: str
    operation: int
    quantity: float
    ready: float
    """When the last of it is there."""
    taken: float
    """When the first of it is taken."""


class _Lot(NamedTuple):
    time: float
    amount: float
    kind: Literal["stock", "receipt", "order"]
    source: str | None = None


class _Take(NamedTuple):
    time: float
    place: int
    amount: float
    job: str
    operation: int


def feeds(shop: Shop, schedule: Schedule) -> list[Feed]:
    """By material, and then in the order of taking. The schedule must be feasible."""
    if not shop.materials:
        return []
    rules = Rules(shop)
    lots, takes = _lots(rules, schedule), _takes(rules, schedule)
    found: dict[object, Feed] = {}
    for material in shop.materials:
        for lot, take, amount in _matched(lots[material.name], takes[material.name]):
            key = (material.name, lot.kind, lot.source or lot.time, take.job, take.operation)
            new = Feed(material.name, *lot[2:], *take[3:], 0.0, lot.time, take.time)
            feed = found.get(key, new)
            found[key] = feed._replace(quantity=feed.quantity + amount, ready=lot.time)
    return list(found.values())


def _matched(lots: list[_Lot], takes: list[_Take]) -> Iterator[tuple[_Lot, _Take, float]]:
    there = deque(sorted((lot for lot in lots if lot.amount > 0), key=lambda lot: lot.time))
    for take in sorted(takes):
        wanted = take.amount
        while there and not is_noise(wanted, take.amount):
            lot = there.popleft()
            amount = min(wanted, lot.amount)
            wanted -= amount
            if not is_noise(lot.amount - amount, lot.amount):
                there.appendleft(lot._replace(amount=lot.amount - amount))
            yield lot, take, amount


def _lots(rules: Rules, schedule: Schedule) -> dict[str, list[_Lot]]:
    shop, groups = rules.shop, by_operation(schedule)
    lots: dict[str, list[_Lot]] = defaultdict(list)
    for material in shop.materials:
        lots[material.name].append(_Lot(0.0, material.stock, "stock"))
        for receipt in material.receipts:
            time = max(0.0, shop.clock.time(receipt.at))
            lots[material.name].append(_Lot(time, receipt.quantity, "receipt"))
    work = rules.work(schedule)
    for job in shop.jobs:
        if not job.makes:
            continue
        last, rows = job.operations[-1], groups.get((job.name, len(job.operations)), [])
        senders = [rows] if last.transfer else [[row] for row in rows]
        arrivals = [a for own in senders for a in arrivals_from(rules.book, schedule, work, own)]
        left: float = job.quantity - (last.done or 0)
        for time, pieces, _ in sorted(arrivals):  # those that are over come last, and are dropped
            lots[job.makes].append(_Lot(time, min(pieces, left), "order", job.name))
            left -= pieces
    return lots


def _takes(rules: Rules, schedule: Schedule) -> dict[str, list[_Take]]:
    book, work = rules.book.at(schedule), rules.work(schedule)
    takes: dict[str, list[_Take]] = defaultdict(list)
    for row, sublot in enumerate(schedule.sublots):
        step = book.steps.get((sublot.job, sublot.operation))
        if step is None or (row in book.under_way and not sublot.reported):
            continue
        is_ahead = row in work and book.machines[sublot.machine].setup_ahead
        time = run_start(sublot, work[row]) if is_ahead else sublot.start
        for material, amount in step.operation.uses.items():
            take = (amount * sublot.quantity, sublot.job, sublot.operation)
            takes[material].append(_Take(time, sublot.place or row, *take))
    return takes
