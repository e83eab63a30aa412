"""The first plans: from dispatch rules, and from the LP's assignments."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.makespan.kernels.data import SETUP, UNIT
from lotsim.optimizer.makespan.kernels.dispatch import dispatch
from lotsim.optimizer.makespan.queues import queued, rounded_pairs, stretched
from lotsim.optimizer.makespan.sizes import whole_packs
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.sweeping import empty_blocks, to_plan
from lotsim.optimizer.makespan.tuning import SEEDS


def work_left(surrogate: Surrogate) -> Floats:
    """By operation: the least time for it and for all that has to follow it."""
    flat = surrogate.flat
    times = (surrogate.least_times + flat.flow.wait) * (flat.operations.quantity > 0)
    onwards = np.append(np.cumsum(times[::-1])[::-1], 0)
    of_later_jobs = onwards[flat.jobs.first_operation[1:]]
    return np.asarray(onwards[:-1] - of_later_jobs[flat.operations.job])


def dispatched(surrogate: Surrogate, prices: Floats, delays: Floats) -> FlatPlan:
    """Operations with lower `delays` go first, and `prices` steer them to efficient pairs."""
    flat = surrogate.flat
    lots = flat.operations.quantity[flat.pairs.operation]
    lot_prices = prices[:, UNIT] * lots + prices[:, SETUP]
    by_price = np.lexsort((surrogate.lot_times, lot_prices, flat.pairs.operation))
    usual = by_price[flat.operations.first_pair[:-1]].astype(np.uint32)
    unfinished = surrogate.next_steps < flat.jobs.first_operation[1:]
    waiting = surrogate.next_steps[unfinished].astype(np.uint32)
    blocks, lines = empty_blocks(surrogate), surrogate.sweep_data.heads.copy()
    dispatch(
        surrogate.sweep_data, blocks, waiting, usual, delays, SEEDS.price_weight * lot_prices, lines
    )
    return to_plan(blocks)


def rule_seeds(surrogate: Surrogate, prices: Floats) -> list[FlatPlan]:
    """Most work left first."""
    if len(surrogate.steps) * len(surrogate.next_steps) > SEEDS.most_dispatch_work:
        return []
    left = work_left(surrogate)
    rules = [-weight * left for weight in SEEDS.work_left_weights]
    return [dispatched(surrogate, prices, delays) for delays in rules]


def queue_seeds(surrogate: Surrogate, lp_shares: list[Floats]) -> list[FlatPlan]:
    """For each of the LP's assignments. Without one, the fastest pairs share each lot."""
    if len(surrogate.steps) < SEEDS.least_queued:
        return []
    steps = surrogate.flat.pairs.operation
    fastest = surrogate.lot_times <= surrogate.least_times[steps]
    distinct = {}
    for shares in lp_shares or [fastest / np.bincount(steps, fastest)[steps]]:
        pairs = rounded_pairs(surrogate, shares)
        distinct[pairs.tobytes()] = pairs
    return [make(surrogate, pairs) for pairs in distinct.values() for make in (queued, stretched)]


def lp_seed(surrogate: Surrogate, shares: Floats, like: FlatPlan) -> FlatPlan:
    """The LP's pairs and sizes, in the order of a plan without splits."""
    pairs = surrogate.flat.pairs
    place = np.full(len(surrogate.sweep_data.operations), -1)
    place[pairs.operation[like.pairs]] = np.arange(len(like.pairs))
    planned = place[pairs.operation] >= 0
    used = np.flatnonzero(planned & (shares > SEEDS.least_lp_share)).astype(np.int32)
    used = used[np.argsort(place[pairs.operation[used]], kind="stable")]
    return whole_packs(surrogate.flat, used, shares[used])
