"""Making room for a new order, in ways that no walk finds by itself."""

from collections.abc import Callable

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.model.flat.plan import TAKEN_ROW
from lotsim.optimizer.holding.holder import into_later_gaps
from lotsim.optimizer.holding.trials import Trials
from lotsim.optimizer.local.walker import Draft, Walker


def with_room_made(walker: Walker, old: FlatPlan, effort: float, deadline: float) -> list[Draft]:
    """The orders as they would be just in time, since many must give way at once.

    A second draft keeps only their turns. Under handover, a tight order keeps its very workers too.
    """
    problem = walker.problem
    trials = Trials(problem.shop, old, problem.limits, [])
    is_tight = trials.job_ends >= problem.limits - 1e-6
    into_later_gaps(trials, np.zeros(len(problem.work), bool), effort, deadline)
    exact, *loose = walker.drafts_of(trials.plan())
    free = (loose or [exact])[0].sublots.copy()
    free["not_before"] = 0.0
    stays = is_tight[problem.flat.operations.job[free["step"]]] & problem.shop.hands_over
    free[stays] = exact.sublots[stays]
    free["bias"][stays] -= trials.job_ends.max()
    return [exact, exact._replace(sublots=free)]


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
