"""A new order, made like a product or an order that the shop already has, with its parts."""

import warnings

from lotsim.model.bills.netting import Balance
from lotsim.model.bills.proposing import Proposal, require_supply
from lotsim.model.bills.routings import (
    OrderMaker,
    Routing,
    free_name,
    product_of,
    steps_of,
    with_orders,
)
from lotsim.model.errors import InputError, InputWarning, quoted, unknown
from lotsim.model.progress import Progress
from lotsim.model.shop import Operation, Shop


def with_new_order(
    shop: Shop,
    product: str,
    quantity: int,
    name: str | None,
    due: float | None = None,
    floor: Progress | None = None,
) -> Shop:
    """The order is the last job, after new orders for the parts that it would be short of.

    `floor` is how things stand when it comes in.
    """
    require_supply(shop, floor)
    maker, routing = OrderMaker(shop), _routing(shop, product)
    if name in maker.taken:
        raise InputError(f"name: the shop already has an order {quoted(name)}; give another name")
    order, *parts = maker.orders(
        routing, quantity, name or free_name("New order", maker.taken), due
    )
    order = order.model_copy(update={"makes": None})  # its pieces are the customer's
    balance = Balance(shop, floor)
    balance.add([order, *parts])
    parts += Proposal(shop, balance, maker).orders()
    return with_orders(shop, [*reversed(parts), order])


def _routing(shop: Shop, product: str) -> Routing:
    """The product, or else the first order for it, or else the order so named."""
    alike: list[Routing] = [own for own in shop.products if own.name == product]
    alike = alike or [job for job in shop.jobs if job.product == product]
    alike = alike or [job for job in shop.jobs if job.name == product]
    if not alike:
        routings: list[Routing] = [*shop.products, *shop.jobs]
        known = dict.fromkeys(map(product_of, routings))
        fix = "a product that no order has needs a routing under the shop's products"
        raise InputError(f"product: {unknown('product', product, known)} ({fix})")
    if any(_bare(other) != _bare(alike[0]) for other in alike):
        text = (
            f"the orders for {quoted(product)} differ in their steps or times, so the new one "
            f"follows the first, {quoted(alike[0].name)}; for another, give its name as the product"
        )
        warnings.warn(text, InputWarning, stacklevel=2)
    return alike[0]


def _bare(routing: Routing) -> list[Operation]:
    return [step.model_copy(update={"needs": (), "quantity": None}) for step in steps_of(routing)]
