"""The search for a plan in which the new order ends sooner, and every other within its limit."""

from math import inf, log
from random import Random

import numpy as np

from lotsim.model.flat import FlatPlan
from lotsim.model.rules import noise
from lotsim.optimizer.replanning.promise_editing import Editor
from lotsim.optimizer.replanning.promise_inserting import inserted, with_room
from lotsim.optimizer.replanning.promise_limits import Judge
from lotsim.optimizer.replanning.promise_moves import Moves

_BATCH = 8
_FIRST_PLANS_UNTIL, _ANNEALING_UNTIL = 0.4, 0.94  # shares of the budget
_FOR_A_FRESH_PLAN = 0.2
_ROUNDS = 6
_HOT, _COLD = 1.0, 0.01  # as shares of the new order's time in the shop, over the plan's length


class _Best:
    """The best plan that keeps the limits or, until there is one, the nearest."""

    def __init__(self, judge: Judge, plan: FlatPlan) -> None:
        self._judge = judge
        self.plan, self.cost, self.keeps = plan, inf, False
        self.consider([plan])

    def consider(self, plans: list[FlatPlan]) -> list[float]:
        """Gives their costs."""
        costs, kept = (column.tolist() for column in self._judge.score(plans))
        for plan, cost, keeps in zip(plans, costs, kept, strict=True):
            if (not keeps, cost + noise(cost)) < (not self.keeps, self.cost):
                self.plan, self.cost, self.keeps = plan, cost, keeps
        return list(costs)


def earliest_plan(
    judge: Judge, old: FlatPlan, appended: FlatPlan, fresh: FlatPlan | None, seed: int
) -> FlatPlan | None:
    """`appended` is `old` with the new order last. None if no plan found keeps the limits."""
    editor, best, random = Editor(judge.flat), _Best(judge, appended), Random(seed)
    for roomier in with_room(judge, editor, old):
        best.consider([inserted(judge, editor, roomier, editor.new_steps[0])])
        if judge.spent > _FIRST_PLANS_UNTIL:
            break
    if fresh is not None and judge.score([fresh])[0][0] < best.cost:
        _anneal(judge, editor, best, fresh, judge.spent + _FOR_A_FRESH_PLAN, random)
    for until in np.linspace(judge.spent, _ANNEALING_UNTIL, _ROUNDS + 1)[1:]:
        _anneal(judge, editor, best, best.plan, min(until, _ANNEALING_UNTIL), random)
        if judge.spent < _ANNEALING_UNTIL:
            best.consider([inserted(judge, editor, best.plan, random.choice(editor.new_steps))])
    return _calmed(judge, editor, best, old) if best.keeps else None


def _anneal(
    judge: Judge, editor: Editor, best: _Best, start: FlatPlan, until: float, random: Random
) -> None:
    """On the way, orders may overrun at a price."""
    (cost,), began = best.consider([start]), judge.spent
    scale = max(0.0, cost - judge.flat.past.until) / len(best.plan.pairs)
    moves = Moves(judge, editor, start, random)
    while (spent := judge.spent) < until:
        heat = scale * _HOT * (_COLD / _HOT) ** ((spent - began) / (until - began))
        plans = [moves.any() for _ in range(_BATCH)]
        costs = best.consider(plans)
        # With this noise, each is taken as often as the heat calls for.
        lots = [own + heat * log(random.expovariate(1.0) + 1e-300) for own in (*costs, cost)]
        if (taken := lots.index(min(lots))) < len(plans):
            cost, moves = costs[taken], Moves(judge, editor, plans[taken], random)


def _calmed(judge: Judge, editor: Editor, best: _Best, old: FlatPlan) -> FlatPlan:
    """Other orders back on their old machines and in their old turn, where that costs nothing."""
    as_it_was = _timed_rows(judge, old)
    plan, changes = best.plan, len(as_it_was - _timed_rows(judge, best.plan))
    old = editor.in_time(old, judge.times(old)[:, 0])
    old_jobs = editor.jobs(old)
    waiting = [np.unique(old_jobs)]
    while changes and waiting and judge.spent < 1:
        jobs = waiting.pop(0)
        back, gone = np.isin(old_jobs, jobs), np.isin(editor.jobs(plan), jobs)
        others = np.flatnonzero(editor.steps(plan) < editor.new_steps[0])
        places = others[np.flatnonzero(back) * len(others) // len(back)].astype(float)
        calmer = editor.replaced(plan, gone, FlatPlan(old.pairs[back], old.sizes[back]), places)
        (cost,), (keeps,) = judge.score([calmer])
        is_as_good = keeps and cost <= best.cost + noise(cost)
        if is_as_good and (left := len(as_it_was - _timed_rows(judge, calmer))) <= changes:
            plan, changes = calmer, left
        elif len(jobs) > 1:
            waiting += np.array_split(jobs, 2)
    return plan


def _timed_rows(judge: Judge, plan: FlatPlan) -> set[tuple[int, int, float]]:
    starts = judge.times(plan)[:, 0].tolist()
    return set(zip(plan.pairs.tolist(), plan.sizes.tolist(), starts, strict=True))
