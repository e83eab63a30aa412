"""How the effort is shared between the specialists and the local search."""

import numpy as np

from lotsim.model.flat import ALL, NOTHING, FlatShop, long_absences
from lotsim.model.shop import floor_rules
from lotsim.optimizer.blocking.generations import suits
from lotsim.optimizer.local.problem import SMALL_SHOP, has_equal_workers
from lotsim.optimizer.makespan.sweep_links import has_changeovers
from lotsim.optimizer.search.settings import Settings
from lotsim.sim.compiled.scores import LOAD, MAKESPAN
from lotsim.sim.evaluation.scorer import Scorer

# A shop with any other floor rule gets only the local search, so a new rule needs nothing here.
_BEARABLE_RULES = {
    *("handover", "a shop without workers", "just_in_time", "attend", "changeovers", "set_up_for"),
    *("setup_ahead", "family", "fixed_times", "load_size", "transfer", "wait", "needs", "tools"),
    *("buffer", "quantity"),
}
_HUGE_SHOP = 6000  # operations, beyond which the local search has too few runs to shorten a plan
_BESIDE_OTHER_OBJECTIVES = 0.3
_WHERE_THEY_SEE_LESS = 0.8
_UNDER_A_SCENARIO = 0.4
_WITH_EQUAL_WORKERS = 0.5
_FOR_A_POOL = 0.2
_WITH_WHOLE_LOTS_ONLY = 0.4


def specialists_share(scorer: Scorer, settings: Settings) -> float:
    """They know only the makespan and the load, and see no work change hands."""
    flat, columns = scorer.flat, set(scorer.columns)
    operations = np.count_nonzero(flat.operations.quantity)
    has_other_aims = bool(columns - {MAKESPAN, LOAD})
    if (
        operations <= SMALL_SHOP
        or {"sweeps", "tabu"} <= set(settings.without)
        or not columns & {MAKESPAN, LOAD}
        or flat.operations.min_sublots.max() > 1
        or not _BEARABLE_RULES.issuperset(floor_rules(flat.shop))
        or (flat.has_buffers and not (MAKESPAN in columns and suits(flat)))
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
    if has_pool(scorer) and operations <= _HUGE_SHOP:
        return _FOR_A_POOL
    if operations > _HUGE_SHOP or "polish" in settings.without:
        return 1.0
    if _has_whole_lots_and_equal_workers(flat):
        return 0.0 if len(flat.shop.workers) < flat.machine_count else _WITH_EQUAL_WORKERS
    return 1.0 if _see_all(flat) else _WHERE_THEY_SEE_LESS


def has_pool(scorer: Scorer) -> bool:
    """Whether a few equal workers are all that sets a shop apart from a classic one."""
    flat = scorer.flat
    return (
        _has_whole_lots_and_equal_workers(flat)
        and len(flat.shop.workers) < flat.machine_count
        and {MAKESPAN} <= set(scorer.columns) <= {MAKESPAN, LOAD}
        and not (flat.has_floor_rules or flat.progress or scorer.disturbed)
        and _see_all(flat)
    )


def _has_whole_lots_and_equal_workers(flat: FlatShop) -> bool:
    return has_equal_workers(flat) and bool(flat.operations.max_sublots.max() == 1)


def _see_all(flat: FlatShop) -> bool:
    flow = flat.flow
    unseen = any([*flat.calendars, len(flow.tools), flow.transfer.any(), has_changeovers(flat)])
    unseen |= flat.has_floor_rules and flat.operations.max_sublots.max() > 1  # needless splits
    is_attended_alike = np.isin(flat.operations.attend, (ALL, NOTHING)).all()
    return bool(
        is_attended_alike
        and not (unseen or flat.operations.wait_for_a_date() or len(flat.past.pairs))
    )
