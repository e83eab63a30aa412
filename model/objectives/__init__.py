"""The objectives. A new one is a file here and a line in `OBJECTIVES`."""

from collections.abc import Sequence

from lotsim.model.errors import InputError, unknown
from lotsim.model.objectives import (
    late_orders,
    makespan,
    max_worker_load,
    total_setup,
    total_tardiness,
)
from lotsim.model.objectives.base import Objective
from lotsim.model.shop import Shop

OBJECTIVES = {
    objective.name: objective
    for objective in (
        makespan.MAKESPAN,
        max_worker_load.MAX_WORKER_LOAD,
        total_tardiness.TOTAL_TARDINESS,
        late_orders.LATE_ORDERS,
        total_setup.TOTAL_SETUP,
    )
}

Chosen = Sequence[str | Objective] | None


def choose_objectives(shop: Shop, chosen: Chosen = None) -> tuple[Objective, ...]:
    """The objectives that were asked for, or else the shop's default ones."""
    if chosen is None:
        return tuple(o for o in OBJECTIVES.values() if o.is_default and o.is_default(shop))
    if isinstance(chosen, str):
        chosen = [name.strip() for name in chosen.split(",")]
    faults = [
        f"objectives: {unknown('objective', name, OBJECTIVES)}"
        for name in chosen
        if isinstance(name, str) and name not in OBJECTIVES
    ]
    if faults:
        raise InputError(*faults)
    found = tuple(OBJECTIVES[o] if isinstance(o, str) else o for o in chosen)
    if not found or len({objective.name for objective in found}) < len(found):
        raise InputError("objectives: name at least one, and each only once")
    return found
