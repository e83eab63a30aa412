"""A plan that begins as the old one does, and is dispatched anew from there."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.local.rules import Head, first_rule, floating, urgencies
from lotsim.optimizer.local.walker import Walker
from lotsim.optimizer.search.pins import mark_with_all_before


def first_part(walker: Walker, old: FlatPlan, is_old: np.ndarray, share: float) -> Head:
    """That share of the old sublots. The others may start as soon as they can."""
    starts = walker.records_of(walker.head_of(old, is_old))["start"]
    return _started_before(walker, old, is_old, np.quantile(starts, share, method="lower"))


def steady_part(
    walker: Walker, old: FlatPlan, is_old: np.ndarray, until: float, weights: Floats, share: float
) -> Head:
    """All that the old plan would now start before `until`.

    Where that leaves machines idle, others may come forward, up to `share` of the operations.
    """
    head, problem = _started_before(walker, old, is_old, until), walker.problem
    draft = head.before(floating(walker, urgencies(problem, first_rule(weights), weights)))
    records, steps = walker.records_of(draft), draft.sublots["step"]
    filled = np.bincount(
        steps, (records["end"].clip(max=until) - records["start"]).clip(min=0), len(is_old)
    )
    kept = np.unique(head.draft.sublots["step"])
    may_start = ~is_old
    may_start[kept] = True
    most = may_start.sum() + share / (1 - share) * len(kept)
    for step in np.argsort(-filled, kind="stable")[: np.count_nonzero(filled)].tolist():
        chain = np.zeros(len(is_old), bool)
        mark_with_all_before(problem.flat, step, chain)
        with_it = may_start | (chain & (filled > 0))
        may_start = with_it if with_it.sum() <= most else may_start
    return head._replace(holds=np.where(may_start, 0.0, until))


def _started_before(walker: Walker, old: FlatPlan, is_old: np.ndarray, until: float) -> Head:
    whole = walker.head_of(old, is_old)
    is_kept = np.zeros(len(is_old), bool)
    for step in whole.sublots["step"][walker.records_of(whole)["start"] < until].tolist():
        mark_with_all_before(walker.problem.flat, step, is_kept)
    return Head(walker.head_of(old, is_kept), np.zeros(len(is_old)))
