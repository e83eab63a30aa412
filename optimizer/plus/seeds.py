"""The first plans: from dispatch rules, and from the LP's assignments."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.plus.kernels.dispatch import dispatch
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.plus.sizes import whole_packs
from lotsim.optimizer.plus.sweeping import empty_blocks, to_plan


def work_left(outlook: Outlook) -> Floats:
    """By operation: the least time for it and for the rest of its job."""
    flat = outlook.flat
    times = outlook.least_times * (flat.operations.quantity > 0)
    onwards = np.append(np.cumsum(times[::-1])[::-1], 0)
    return np.asarray(onwards[:-1] - onwards[flat.jobs.first_operation[1:]][flat.operations.job])


def dispatched(outlook: Outlook, prices: Floats, delays: Floats) -> FlatPlan:
    """Operations with lower `delays` go first, and `prices` steer them to efficient pairs."""
    flat = outlook.flat
    lot_prices = prices[:, 0] * flat.operations.quantity[flat.pairs.operation] + prices[:, 1]
    by_price = np.lexsort((outlook.lot_times, lot_prices, flat.pairs.operation))
    usual = by_price[flat.operations.first_pair[:-1]].astype(np.uint32)
    waiting = outlook.next_steps[outlook.next_steps < flat.jobs.first_operation[1:]]
    blocks, lines = empty_blocks(outlook), outlook.belief.heads.copy()
    dispatch(
        outlook.belief, blocks, waiting.astype(np.uint32), usual, delays, 10 * lot_prices, lines
    )
    return to_plan(blocks)


def rule_seeds(outlook: Outlook, prices: Floats, with_due_dates: bool) -> list[FlatPlan]:
    """Most work left first. With due dates, also least slack and earliest date first."""
    left = work_left(outlook)
    rules = [-0.1 * left, -0.5 * left]
    if with_due_dates:
        jobs, job = outlook.flat.jobs, outlook.flat.operations.job
        due = np.minimum(jobs.due, outlook.belief.heads.max() + outlook.least_times.sum())[job]
        rules += [
            0.3 * (due - left),
            0.3 * due,
            3 * due,
            0.3 * left / np.maximum(jobs.weight[job], 1e-3),
        ]
    return [dispatched(outlook, prices, delays) for delays in rules]


def lp_seed(outlook: Outlook, shares: Floats, like: FlatPlan) -> FlatPlan:
    """The LP's pairs and sizes, in the order of a plan without splits."""
    pairs = outlook.flat.pairs
    place = np.full(len(outlook.belief.operations), -1)
    place[pairs.operation[like.pairs]] = np.arange(len(like.pairs))
    used = np.flatnonzero((shares > 1e-6) & (place[pairs.operation] >= 0)).astype(np.int32)
    used = used[np.argsort(place[pairs.operation[used]], kind="stable")]
    return whole_packs(outlook.flat, used, shares[used])
