"""A new order, made like one that the shop already has."""

import warnings
from itertools import count

from lotsim.model.errors import InputError, InputWarning, Path, quoted, unknown
from lotsim.model.formats.faults import check, refuse
from lotsim.model.shop import Job, Operation, Shop

_OF_ONE_ORDER = {"done": None, "running": (), "ready_at": None, "pin": None, "needs": ()}


def new_order(shop: Shop, product: str, quantity: int, name: str | None) -> Job:
    """It follows the routing of the first order for `product`, or else of the order so named."""
    alike = [job for job in shop.jobs if job.product == product]
    alike = alike or [job for job in shop.jobs if job.name == product]
    if not alike:
        known = dict.fromkeys(job.product or job.name for job in shop.jobs)
        raise InputError(
            f"product: {unknown('product', product, known)} "
            "(for a product that no order has yet, add the order to the shop, and replan)"
        )
    taken = {job.name for job in shop.jobs}
    if name in taken:
        raise InputError(f"name: the shop already has an order {quoted(name)}; give another name")
    model = alike[0]
    _tell_doubts(product, model, alike)
    names = ("New order" + f" {number}" * (number > 1) for number in count(1))
    return Job(
        name=name or next(free for free in names if free not in taken),
        product=model.product or model.name,
        quantity=quantity,
        operations=_routing(model),
    )


def with_order(shop: Shop, order: Job) -> Shop:
    """The order goes last. Raises `InputError` if its routing cannot take its quantity."""

    def place(path: Path) -> str:
        steps = [f"operation {key + 1}" if isinstance(key, int) else key for key in path[3:]]
        return ", ".join([f"quantity: {order.quantity:,} of {quoted(order.product)}", *steps])

    larger, faults = check(Shop, dict(shop) | {"jobs": (*shop.jobs, order)})
    if larger is None:
        raise refuse(faults, place)
    return larger


def _routing(job: Job) -> tuple[Operation, ...]:
    return tuple(operation.model_copy(update=_OF_ONE_ORDER) for operation in job.operations)


def _tell_doubts(product: str, model: Job, alike: list[Job]) -> None:
    doubts = []
    if any(_routing(job) != _routing(model) for job in alike):
        doubts.append(
            f"the orders for {quoted(product)} differ in their steps or times, so the new one "
            f"follows the first, {quoted(model.name)}; for another, give its name as the product"
        )
    if needed := [name for operation in model.operations for name in operation.needs]:
        doubts.append(
            f"{quoted(model.name)} needs {', '.join(map(quoted, needed))}, but the new order "
            "is planned without waiting for parts; promise those first, if it needs its own"
        )
    for text in doubts:
        warnings.warn(text, InputWarning, stacklevel=2)
