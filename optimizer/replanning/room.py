"""Making room for a new order, in ways that no walk finds by itself."""

from collections.abc import Callable
from math import inf

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.model.flat.plan import TAKEN_ROW
from lotsim.optimizer.holding.holder import into_later_gaps
from lotsim.optimizer.holding.trials import Trials
from lotsim.optimizer.local.tables import OVERRUN
from lotsim.optimizer.local.walker import Draft, Walker

_CUSHION = 3  # operations' lengths that an order keeps, for the delays that the new one causes
_DELAYS = 6


def with_room_made(walker: Walker, old: FlatPlan, effort: float, deadline: float) -> list[Draft]:
    """The orders in the turns that they would have just in time, since many must give way at once.

    Under handover, work may need its very workers and holds, so a second draft keeps them all.
    """
    problem = walker.problem
    trials = Trials(problem.shop, old, problem.limits, [])
    trials.limits = np.maximum(trials.job_ends, problem.limits - _CUSHION * problem.time_scale)
    is_tight = trials.job_ends >= problem.limits - 1e-6
    into_later_gaps(trials, np.zeros(len(problem.work), bool), effort, deadline)
    exact, *loose = walker.drafts_of(trials.plan())
    free = (loose or [exact])[0].sublots.copy()
    free["not_before"] = 0.0
    if not problem.shop.hands_over:
        return [exact._replace(sublots=free)]
    stays = is_tight[problem.flat.operations.job[free["step"]]]
    return [exact._replace(sublots=np.where(stays, exact.sublots, free)), exact]


def out_of_the_way(walker: Walker, draft: Draft, first_new: int) -> Draft:
    """The new work, from that operation on, waits ever longer, until no other order overruns."""
    is_new, tried = draft.sublots["step"] >= first_new, [draft]
    for doubling in range(_DELAYS):
        sublots, delay = draft.sublots.copy(), walker.problem.time_scale * 2**doubling
        sublots["turn"][is_new] += delay
        sublots["not_before"][is_new] = sublots["turn"][is_new].min()
        if tried[-1].values[OVERRUN] and walker.offer(draft._replace(sublots=sublots)) < inf:
            tried.append(walker.current)
    return min(tried, key=lambda own: own.values[OVERRUN])


def without_needless_holds(
    plan: FlatPlan,
    old: FlatPlan,
    is_as_good: Callable[[FlatPlan], bool],
    goes_on: Callable[[], bool],
) -> FlatPlan:
    """Those that `old` does not have go all at once, or else each half in turn."""
    before = np.append(old.whole_timing().not_before, 0)
    waiting = [np.flatnonzero(~np.isin(plan.whole_timing().not_before, before))]
    while waiting and goes_on():
        rows, (holds, takeovers) = waiting.pop(), plan.whole_timing()[:2]
        is_kept = ~np.isin(np.arange(len(holds)), rows)
        sooner = plan.with_timing(
            holds * is_kept, takeovers[is_kept[takeovers[:, TAKEN_ROW].astype(int)]]
        )
        if is_as_good(sooner):
            plan = sooner
        elif len(rows) > 1:
            waiting += np.array_split(rows, 2)[::-1]
    return plan
