"""New orders, made like a product or an order that the shop already has."""

from collections import Counter
from collections.abc import Iterator
from itertools import count
from math import floor

from lotsim.model import limits
from lotsim.model.errors import Path, quoted
from lotsim.model.formats.faults import check, refuse
from lotsim.model.shop import Job, Operation, Product, Shop, lot_of

Routing = Job | Product

_OF_ONE_ORDER = {"done": None, "running": (), "ready_at": None, "pin": None}


def steps_of(routing: Routing) -> list[Operation]:
    """Without what belongs to one order alone."""
    return [operation.model_copy(update=_OF_ONE_ORDER) for operation in routing.operations]


def product_of(routing: Routing) -> str:
    return (routing.product if isinstance(routing, Job) else None) or routing.name


def makers(shop: Shop) -> dict[str, Routing]:
    """By material: the first product that makes it, or else the first order."""
    routings: list[Routing] = [*shop.products, *shop.jobs]
    return {routing.makes: routing for routing in reversed(routings) if routing.makes}


def with_orders(shop: Shop, orders: list[Job]) -> Shop:
    """They go last. Raises `InputError` if a routing cannot take its quantity."""
    jobs = (*shop.jobs, *orders)

    def place(path: Path) -> str:
        if path[:1] != ("jobs",) or len(path) < 2:
            return ", ".join(["with the new orders", *map(str, path)])
        job = jobs[int(path[1])]
        steps = [f"operation {key + 1}" if isinstance(key, int) else key for key in path[3:]]
        return ", ".join([f"quantity: {job.quantity:,} of {quoted(product_of(job))}", *steps])

    larger, faults = check(Shop, dict(shop) | {"jobs": jobs})
    if larger is None:
        raise refuse(faults, place)
    return larger


def free_name(wish: str, taken: set[str]) -> str:
    """It is then taken too."""
    wish = wish[: limits.NAME_LENGTH - 10]
    names = (wish + f" {number}" * (number > 1) for number in count(1))
    name = next(name for name in names if name not in taken)
    taken.add(name)
    return name


class OrderMaker:
    """Makes orders whose names are free in the shop."""

    def __init__(self, shop: Shop) -> None:
        self._shop, self._jobs = shop, {job.name: job for job in shop.jobs}
        self.taken = set(self._jobs)
        self._served: Counter[str] = Counter()  # by job, the pieces of those that need it
        for job in shop.jobs:
            self._served.update(dict.fromkeys(_needed(job), job.quantity))

    def family(self, routing: Routing) -> list[Routing]:
        """It, and the orders that it needs, however indirectly, each after all that need it."""
        found: dict[str, Routing] = {}
        waiting = _needed(routing) if isinstance(routing, Job) else []
        while waiting:
            job = self._jobs[waiting.pop(0)]
            found.pop(job.name, None)
            found[job.name] = job
            waiting = list(dict.fromkeys([*waiting, *_needed(job)]))
        return [routing, *found.values()]

    def orders(
        self, routing: Routing, quantity: int, name: str, due: float | None = None
    ) -> list[Job]:
        """The order, and then its own share of each order that an order's routing needs."""
        self.taken.add(name)
        order = self._order(routing, quantity, name, due)
        if isinstance(routing, Product):
            return [order]
        made = {routing.name: order}
        for model in self.family(routing)[1:]:
            assert isinstance(model, Job)
            users = [job for job in made.values() if model.name in _needed(job)]
            lot = _scaled(model.quantity, sum(j.quantity for j in users), self._served[model.name])
            dates = [
                need_time(self._shop, job, number)
                for job in users
                for number, operation in enumerate(job.operations, 1)
                if model.name in operation.needs
            ]
            own_name = free_name(f"{product_of(model)} for {name}", self.taken)
            own_due = min((date for date in dates if date is not None), default=None)
            made[model.name] = self._order(model, lot, own_name, own_due)
        return [_needing(job, made) for job in made.values()]

    def _order(self, routing: Routing, quantity: int, name: str, due: float | None) -> Job:
        stated = [operation.quantity for operation in routing.operations if operation.quantity]
        base = routing.quantity or min(stated, default=1)
        steps = [
            step.model_copy(update={"quantity": _scaled(step.quantity, quantity, base)})
            if step.quantity
            else step
            for step in steps_of(routing)
        ]
        # `with_orders` checks it, and can then name the product.
        return Job.model_construct(
            name=name,
            product=product_of(routing),
            quantity=quantity,
            due=None if due is None else self._shop.clock.date(due) or due,
            makes=routing.makes,
            operations=tuple(steps),
        )


def need_time(shop: Shop, job: Job, number: int) -> float | None:
    """When a step must have its parts: the due date, less the least time for the rest."""
    if job.due is None:
        return None
    time = shop.clock.time(job.due) - sum(_least_times(job, number))
    release = max(0.0, shop.clock.time(job.release))
    return max(release, float(floor(time + 1e-9)))


def _least_times(job: Job, number: int) -> Iterator[float]:
    """Of the steps from that one on, each with all its machines and without a setup."""
    batch = None
    for operation in job.operations[number - 1 :]:
        left = lot_of(job, operation) - (operation.done or 0)
        machines = min(operation.max_sublots or limits.LOT, len(operation.unit_times))
        pieces = min(left / machines, batch or left)  # the others came in earlier batches
        times = [
            operation.fixed_times.get(machine, 0.0)
            + pieces * (min(time.values(), default=0.0) if isinstance(time, dict) else time)
            for machine, time in operation.unit_times.items()
        ]
        yield min(times) + operation.wait if left > 0 else 0.0
        batch = operation.transfer


def _needed(job: Routing) -> list[str]:
    return list(dict.fromkeys(name for operation in job.operations for name in operation.needs))


def _needing(job: Job, copies: dict[str, Job]) -> Job:
    steps = [
        step.model_copy(update={"needs": tuple(copies[name].name for name in step.needs)})
        for step in job.operations
    ]
    return job.model_copy(update={"operations": tuple(steps)})


def _scaled(pieces: int, by: int, of: int) -> int:
    return -(-pieces * by // of)
