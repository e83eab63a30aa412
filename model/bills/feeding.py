"""Which order feeds which in a schedule, first come first served."""

from collections import deque
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple

from lotsim.model.bills.netting import is_noise
from lotsim.model.rules import Rules
from lotsim.model.rules.materials import Move, Stocks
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
    stocks = Stocks(rules.book.at(schedule), schedule, rules.work(schedule))
    found: dict[object, Feed] = {}
    for material in shop.materials:
        moves = stocks.moves[material.name]
        for lot, take, amount in _matched(_lots(schedule, moves), _takes(schedule, moves)):
            key = (material.name, lot.kind, lot.source or lot.time, take.job, take.operation)
            new = Feed(material.name, *lot[2:], *take[3:], 0.0, lot.time, take.time)
            feed = found.get(key, new)
            found[key] = feed._replace(quantity=feed.quantity + amount, ready=lot.time)
    return list(found.values())


def _matched(lots: Iterable[_Lot], takes: Iterable[_Take]) -> Iterator[tuple[_Lot, _Take, float]]:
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


def _lots(schedule: Schedule, moves: list[Move]) -> Iterator[_Lot]:
    for number, (time, amount, position) in enumerate(moves):
        if position is None:
            yield _Lot(time, amount, "receipt" if number else "stock")
        else:
            yield _Lot(time, amount, "order", schedule.sublots[position].job)


def _takes(schedule: Schedule, moves: list[Move]) -> Iterator[_Take]:
    for time, amount, position in moves:
        if position is not None and amount < 0:
            sublot = schedule.sublots[position]
            yield _Take(time, sublot.place or position, -amount, sublot.job, sublot.operation)
