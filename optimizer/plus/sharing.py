"""How the effort is shared between the specialists and the local search."""

import numpy as np

from lotsim.model.flat import ALL, NOTHING, FlatShop, long_absences
from lotsim.optimizer.blocking.generations import suits
from lotsim.optimizer.local.problem import SMALL_SHOP, has_equal_workers
from lotsim.optimizer.makespan.sweep_links import has_changeovers
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LOAD, MAKESPAN
from lotsim.sim.evaluation.scorer import Scorer

_HUGE_SHOP = 6000  # operations, beyond which the local search has too few runs to shorten a plan
_BESIDE_OTHER_OBJECTIVES = 0.3
_WHERE_THEY_SEE_LESS = 0.8
_UNDER_A_SCENARIO = 0.4
_WITH_EQUAL_WORKERS = 0.5
_WITH_WHOLE_LOTS_ONLY = 0.4


def specialists_share(scorer: Scorer, settings: Settings) -> float:
    """They know only the makespan and the load, and see no handover, crews, ovens or materials."""
    flat, columns = scorer.flat, set(scorer.columns)
    operations = np.count_nonzero(flat.operations.quantity)
    has_other_aims = bool(columns - {MAKESPAN, LOAD})
    if (
        operations <= SMALL_SHOP
        or {"sweeps", "tabu"} <= set(settings.without)
        or not columns & {MAKESPAN, LOAD}
        or flat.operations.min_sublots.max() > 1
        or flat.has_crews
        or flat.has_loads
        or (flat.has_buffers and not (MAKESPAN in columns and suits(flat)))
        or flat.has_materials
        or any(long_absences(flat, scorer.calendars))
        or (has_other_aims and flat.has_floor_rules)
    ):
        return 0.0
    if has_other_aims:
        return _BESIDE_OTHER_OBJECTIVES
    if scorer.disturbed or scorer.sees_more_than_forecast:
        return _UNDER_A_SCENARIO
    if flat.has_buffers:
        is_all_there_is = flat.operations.max_sublots.max() == 1 and LOAD not in columns
        return 1.0 if is_all_there_is else _WITH_WHOLE_LOTS_ONLY
    if operations > _HUGE_SHOP or "polish" in settings.without:
        return 1.0
    # They name every worker, so a good move on the machines is spoiled by a clash of names.
    if has_equal_workers(flat) and flat.operations.max_sublots.max() == 1:
        return 0.0 if len(flat.shop.workers) < flat.machine_count else _WITH_EQUAL_WORKERS
    return 1.0 if _see_all(flat) else _WHERE_THEY_SEE_LESS


def _see_all(flat: FlatShop) -> bool:
    flow = flat.flow
    unseen = any([*flat.calendars, len(flow.tools), flow.transfer.any(), has_changeovers(flat)])
    unseen |= flat.has_floor_rules and flat.operations.max_sublots.max() > 1  # needless splits
    is_attended_alike = np.isin(flat.operations.attend, (ALL, NOTHING)).all()
    return bool(
        is_attended_alike
        and not (unseen or flat.operations.wait_for_a_date() or len(flat.past.pairs))
    )
