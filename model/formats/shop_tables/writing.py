"""From a shop to its tables."""

from typing import Any

from lotsim.model.formats.dates import may_be_serial
from lotsim.model.formats.shop_tables.days import write_days
from lotsim.model.shop import Operation, Shop

Rows = list[list[Any]]


def shop_tables(shop: Shop) -> dict[str, Rows]:
    """By the titles in `LAYOUTS`. Each begins with its header."""
    orders, routings = _orders_and_routings(shop)
    named = [([w.name, None], w) for w in shop.workers]
    resources = [*named, *(([None, m.name], m) for m in shop.machines)]
    machines = [machine.name for machine in shop.machines]
    return {
        "Settings": [
            ["Setting", "Value"],
            ["name", shop.name],
            ["time unit", shop.time_unit],
            ["start", shop.start],
            ["handover", shop.handover],
        ],
        "Orders": orders,
        "Routings": routings,
        "Skills": [
            ["Worker", *machines],
            *([worker.name, *map(worker.skills.get, machines)] for worker in shop.workers),
        ],
        "Shifts": [
            ["Worker", "Machine", "Days", "From", "To"],
            *([*who, write_days(s.days), s.from_, s.to] for who, r in resources for s in r.shifts),
        ],
        "Absences": [
            ["Worker", "Machine", "From", "To"],
            *(
                [*who, *(_moment(shop, edge) for edge in period)]
                for who, resource in resources
                for period in resource.unavailable
            ),
        ],
    }


def _orders_and_routings(shop: Shop) -> tuple[Rows, Rows]:
    routes: dict[str, tuple[str, tuple[Operation, ...]]] = {}
    orders: Rows = [["Order", "Product", "Quantity", "Release", "Due", "Weight", "Routing"]]
    for job in shop.jobs:
        # Orders of one product may differ in their route, and then each names its own.
        usual = routing = job.product or job.name
        number = 1
        while routes.setdefault(_key(routing), (routing, job.operations)) != (
            routing,
            job.operations,
        ):
            number += 1
            routing = f"{usual} ({number})"
        weight = None if job.weight == 1 else job.weight
        own = None if routing == usual else routing
        orders.append(
            [
                job.name,
                job.product,
                job.quantity,
                _moment(shop, job.release or None),
                _moment(shop, job.due),
                weight,
                own,
            ]
        )
    if not any(row[-1] for row in orders[1:]):
        orders = [row[:-1] for row in orders]
    steps = []
    for routing, operations in routes.values():
        for step, operation in enumerate(operations, 1):
            steps += [{"Product": routing, "Step": step, **row} for row in _step_rows(operation)]
    return orders, [list(steps[0]), *(list(row.values()) for row in steps)]


def _moment(shop: Shop, moment: object) -> object:
    return f"{moment}e0" if may_be_serial(moment, shop.start) else moment


def _key(name: str) -> str:
    """Names that the reader would take for the same."""
    return " ".join(name.casefold().split()).lstrip("0")


def _step_rows(operation: Operation) -> list[dict[str, object]]:
    """By heading. A cell is left empty where its default holds."""
    return [
        {
            "Operation": operation.name,
            "Machine": machine,
            "Time per piece": time,
            "Setup": operation.setup_times.get(machine),
            "Max sublots": operation.max_sublots,
            "Min sublot": _unless(1, operation.min_sublot),
            "Pack": _unless(1, operation.pack),
            "Worker": worker,
            "Attend": _unless("all", operation.attend),
        }
        for machine, stated in operation.unit_times.items()
        for worker, time in (stated.items() if isinstance(stated, dict) else [(None, stated)])
    ]


def _unless(default: object, value: object) -> object:
    return None if value == default else value
