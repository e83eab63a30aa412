"""From a shop's orders and products to the routings that they share."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, pairwise

from lotsim.model.formats.shop_tables.changeovers import family_texts
from lotsim.model.formats.shop_tables.materials.scrap import Rates
from lotsim.model.formats.shop_tables.name_lists import as_entry
from lotsim.model.formats.shop_tables.outside import subcontractors
from lotsim.model.formats.shop_tables.rules.base import Rows, TableRule
from lotsim.model.formats.shop_tables.rules.tools import tools_text
from lotsim.model.formats.table import loosely
from lotsim.model.shop import Job, Operation, Shop

_OF_ONE_ORDER = {
    "needs": (),
    "running": (),
    "scrap": 0,
    **dict.fromkeys(("done", "ready_at", "pin")),
}


@dataclass
class Routing:
    name: str
    operations: tuple[Operation, ...]
    scrap: list[Rates]
    """For each step, unless none has a quantity or no rates would give them."""


class Routings:
    """Orders of one product may differ in their route, and then each names its own."""

    def __init__(self) -> None:
        self.by_name: dict[str, Routing] = {}

    def name_for(self, job: Job) -> str:
        scrap = _rates_of(job)
        shared = _OF_ONE_ORDER | ({"quantity": None} if scrap else {})
        steps, usual = tuple(o.model_copy(update=shared) for o in job.operations), usual_name(job)
        for name in (usual + f" ({number})" * (number > 1) for number in count(1)):
            known = self.by_name.setdefault(loosely(name), Routing(name, steps, scrap))
            if (known.name, known.operations, bool(known.scrap)) == (name, steps, bool(scrap)):
                both = [a.shared_with(b) for a, b in zip(known.scrap, scrap, strict=True)]
                if all(rates.percent() is not None for rates in both):
                    known.scrap = both
                    break
        return name


def usual_name(job: Job) -> str:
    return job.product or job.name


def _rates_of(job: Job) -> list[Rates]:
    stated = [operation.quantity for operation in job.operations]
    if not any(stated) or not job.quantity or job.quantity in stated:
        return []
    lots = [*(pieces or job.quantity for pieces in stated), job.quantity]
    rates = [Rates.between(pieces, good) for pieces, good in pairwise(lots)]
    return [] if any(own.percent() is None for own in rates) else rates


def routing_rows(
    shop: Shop, routings: Routings, has_flow_rules: bool, rules: Iterable[TableRule]
) -> Rows:
    families, outside = family_texts(shop), subcontractors(shop)
    every, of_rules = routings.by_name.values(), [rule.step_cells(shop) for rule in rules]
    has_scrap = any(routing.scrap for routing in every)
    has_quantities = any(step.quantity for routing in every for step in routing.operations)
    rows = []
    for routing in every:
        for index, operation in enumerate(routing.operations):
            for row in _step_rows(operation):
                if has_flow_rules:
                    machine = str(row["Machine"])
                    row["Family"] = families.get(operation.family)
                    row.update(_flow_cells(shop, operation, machine, machine in outside))
                for cells_of in of_rules:
                    row.update(cells_of(operation))
                if shop.buffers:
                    row["Buffer"] = operation.buffer and as_entry(operation.buffer)
                if has_scrap:
                    row["Scrap %"] = (routing.scrap and routing.scrap[index].percent()) or None
                if has_quantities:
                    row["Step quantity"] = operation.quantity
                rows.append({"Product": routing.name, "Step": index + 1, **row})
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def _step_rows(operation: Operation) -> list[dict[str, object]]:
    """By heading. A cell is left empty where its default holds."""
    return [
        {
            "Operation": operation.name,
            "Machine": machine,
            "Time per piece": unit_time,
            "Setup": operation.setup_times.get(machine),
            "Max sublots": operation.max_sublots,
            "Min sublot": _unless(1, operation.min_sublot),
            "Pack": _unless(1, operation.pack),
            "Worker": worker,
            "Attend": _unless("all", operation.attend),
        }
        for machine, stated in operation.unit_times.items()
        for worker, unit_time in (stated.items() if isinstance(stated, dict) else [(None, stated)])
    ]


def _flow_cells(
    shop: Shop, operation: Operation, machine: str, is_outside: bool
) -> dict[str, object]:
    cells: dict[str, object] = {
        "Transfer batch": operation.transfer,
        "Wait": _unless(0, operation.wait),
        "Fixed time": operation.fixed_times.get(machine),
        "Load size": operation.load_size,
        "Tools": tools_text(shop, operation),
        "Lead time": None,
    }
    if is_outside:
        cells |= {"Time per piece": None, "Attend": None, "Wait": None, "Lead time": operation.wait}
    return cells


def _unless(default: object, value: object) -> object:
    return None if value == default else value
