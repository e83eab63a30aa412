"""The objectives. A new one is a file here and a line in `OBJECTIVES`."""

from collections.abc import Sequence

from lotsim.model.errors import InputError, unknown
from lotsim.model.objectives import (
    late_orders,
    makespan,
    max_worker_load,
    time_in_shop,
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
        time_in_shop.TIME_IN_SHOP,
    )
}

CHANGES = "changes"
"""A replan's own objective. It is measured against the old schedule, and not on a run."""

Chosen = Sequence[str | Objective] | None

_EACH_ONCE = "objectives: name at least one, and each only once"


def choose_objectives(shop: Shop, chosen: Chosen = None) -> tuple[Objective, ...]:
    """The objectives that were asked for, or else the shop's default ones."""
    if chosen is None:
        return tuple(o for o in OBJECTIVES.values() if o.is_default and o.is_default(shop))
    chosen = _listed(chosen)
    if CHANGES in chosen:
        raise InputError(
            f"objectives: {CHANGES} are counted against an old schedule, "
            "so only replan takes them; leave the name out"
        )
    _require_known(chosen, [*OBJECTIVES])
    found = tuple(OBJECTIVES[o] if isinstance(o, str) else o for o in chosen)
    if not found or len({objective.name for objective in found}) < len(found):
        raise InputError(_EACH_ONCE)
    return found


def replan_objectives(shop: Shop, chosen: Chosen) -> tuple[tuple[Objective, ...], tuple[str, ...]]:
    """The objectives to measure on a run, and the names of all, which may include `changes`."""
    asked = _listed([*choose_objectives(shop), CHANGES] if chosen is None else chosen)
    _require_known(asked, [*OBJECTIVES, CHANGES])
    names = tuple(o if isinstance(o, str) else o.name for o in asked)
    if not names or len(set(names)) < len(names):
        raise InputError(_EACH_ONCE)
    if CHANGES in names and CHANGES not in asked:
        raise InputError(f"objectives: a replan has its own {CHANGES}; give yours another name")
    return choose_objectives(shop, [o for o in asked if o != CHANGES] or None), names


def _listed(chosen: Sequence[str | Objective]) -> list[str | Objective]:
    return [name.strip() for name in chosen.split(",")] if isinstance(chosen, str) else [*chosen]


def _require_known(chosen: Sequence[str | Objective], known: list[str]) -> None:
    faults = [
        f"objectives: {unknown('objective', name, known)}"
        for name in chosen
        if isinstance(name, str) and name not in known
    ]
    if faults:
        raise InputError(*faults)
