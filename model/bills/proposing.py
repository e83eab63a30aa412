"""The orders that would make what is short, through all levels."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import groupby
from math import ceil, inf

from lotsim.model.bills.netting import Balance, Demand, is_noise, shortfalls
from lotsim.model.bills.routings import (
    OrderMaker,
    Routing,
    free_name,
    makers,
    need_time,
    with_orders,
)
from lotsim.model.errors import InputError, figure, quoted
from lotsim.model.formats.notes import some
from lotsim.model.progress import Progress
from lotsim.model.shop import Job, Shop

_MOST_LISTED = 12
_HOW_TO_ACCEPT = (
    "to plan them too, give --make-missing to solve or replan, or call lotsim.make_missing(shop); "
    "or else add stock, receipts or orders of your own"
)


def make_missing(shop: Shop, progress: Progress | None = None, taken: Iterable[str] = ()) -> Shop:
    """No new order gets a name that is `taken`."""
    maker = OrderMaker(shop)
    maker.taken.update(taken)
    orders = Proposal(shop, Balance(shop, progress), maker).orders() if shop.materials else []
    return with_orders(shop, orders) if orders else shop


def missing_orders(shop: Shop, progress: Progress | None = None) -> list[Job]:
    return Proposal(shop, Balance(shop, progress)).orders() if shop.materials else []


def require_supply(shop: Shop, progress: Progress | None = None) -> None:
    """Raises `InputError` if a material is short, with the orders that would cover it."""
    if short := shortfalls(shop, progress):
        orders = [order_text(shop, order) for order in missing_orders(shop, progress)]
        listed = [f"  {text}" for text in orders[:_MOST_LISTED]]
        if more := len(orders[_MOST_LISTED:]):
            listed.append(f"  and {more:,} more, which `lotsim check` lists")
        opening = f"{_short_text(short)}; these orders would make what is missing:"
        raise InputError("\n".join([opening, *listed, _HOW_TO_ACCEPT]))


def proposal_lines(shop: Shop) -> list[str]:
    """What `lotsim check` says of a shop that is short."""
    if not (short := shortfalls(shop)):
        return []
    try:
        orders = missing_orders(shop)
    except InputError as error:
        return [_short_text(short), *error.faults]
    opening = f"{_short_text(short)}; --make-missing adds the orders below"
    return [opening, *(f"proposed order {order_text(shop, order)}" for order in orders)]


def order_text(shop: Shop, order: Job) -> str:
    text = f"{order.name}: {order.quantity:,} of {order.makes or order.product}"
    if order.due is None:
        return text
    time = shop.clock.time(order.due)
    date = shop.clock.date(time)
    return f"{text}, due {f'{date:%a %Y-%m-%d %H:%M}' if date else figure(time)}"


def _short_text(short: dict[str, float]) -> str:
    return some(f"{quoted(name)} is short by {figure(amount)}" for name, amount in short.items())


class Proposal:
    """What there is goes to the earliest needs. Each later date of need gets one order."""

    def __init__(self, shop: Shop, balance: Balance, maker: OrderMaker | None = None) -> None:
        self._shop, self._balance, self._makers = shop, balance, makers(shop)
        self._maker = maker or OrderMaker(shop)
        self._fed: dict[str, str] = {}  # by proposed order, the stated order that it is for

    def orders(self) -> list[Job]:
        """Each comes after the order that it feeds. They join the balance."""
        orders: list[Job] = []
        for material in self._top_down():
            if material in self._makers and self._balance.shortfall(material):
                own = list(self._orders_for(material, self._makers[material]))
                self._balance.add(own)
                orders += own
        if short := self._balance.shortfalls():
            raise InputError(*(self._uncovered_text(*own) for own in short.items()))
        return orders

    def _top_down(self) -> list[str]:
        """The materials, each before those that go into it."""
        graph: TopologicalSorter[str] = TopologicalSorter()
        for material, routing in self._makers.items():
            graph.add(material)
            for member in self._maker.family(routing):
                for part in (name for step in member.operations for name in step.uses):
                    graph.add(part, material)
        try:
            return list(graph.static_order())
        except CycleError as error:
            first, *rest = map(quoted, error.args[1])
            told = f"{first} is made from {', which is made from '.join(rest)}"
            raise InputError(f"{told}, so none can be made; drop one of these uses") from None

    def _orders_for(self, material: str, routing: Routing) -> Iterator[Job]:
        def date_of(demand: Demand) -> float:
            time = need_time(self._shop, demand.job, demand.step)
            return inf if time is None else time

        pack = max(step.pack for step in routing.operations)
        supply, total = self._balance.supply[material], 0.0
        for date, demands in groupby(sorted(self._balance.demands[material], key=date_of), date_of):
            fed = []
            for demand in demands:
                total += demand.amount
                fed += [demand.job] * (not is_noise(total - supply, total))
            if not fed:
                continue
            quantity = pack * ceil((total - supply - 1e-9 * total) / pack)
            supply += quantity
            customer = self._fed.get(fed[0].name, fed[0].name)
            name = free_name(f"{material} for {customer}", self._maker.taken)
            for order in self._maker.orders(routing, quantity, name, None if date == inf else date):
                self._fed[order.name] = customer
                yield order.model_copy(update={"weight": max(job.weight for job in fed)})

    def _uncovered_text(self, material: str, short: float) -> str:
        users = dict.fromkeys(
            demand.job.name for demand in reversed(self._balance.demands[material])
        )
        return (
            f"{quoted(material)} is short by {figure(short)}, counting {some(users, 4)}, "
            "and nothing makes it; raise its stock, or add a receipt"
        )
