"""Stage 2's annealing, under the true rules."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.plus.effort import CHUNK, Effort, between
from lotsim.optimizer.plus.kernels.belief import MOST
from lotsim.optimizer.plus.kernels.polish import BEST, CURRENT, FOUND, Shelf, Walk, polish
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.search.random_numbers import seed_from

_TEMPERATURE = (0.3, 0.002)  # in lengths of an ordinary operation
_SUBLOT_PRICE = 1e-4


def polish_plan(
    outlook: Outlook,
    plan: FlatPlan,
    weights: Floats,
    heat: float,
    effort: Effort,
    rng: np.random.Generator,
) -> list[FlatPlan]:
    """The best plan for `weights` on the way down from `heat`, and then any others worth a look."""
    walk, lanes, seed = _walk(outlook, plan), outlook.lanes(rng), seed_from(rng)
    goals = np.append(weights, _SUBLOT_PRICE * outlook.typical)
    per_sublot = (0.012 if outlook.dated else 0.003) * (
        outlook.lane_count if outlook.dated else 1 + outlook.lane_count / 12
    )
    # In visits. A small shop also pays for comparing every plan with those it has kept.
    cost = (0.5 if outlook.small else 0.2) + per_sublot * len(plan.pairs)
    moves = max(8, int(min(CHUNK, (effort.visits or np.inf) / 8) / cost))
    for fraction in effort.cooling(moves * cost):
        temperature = outlook.typical * between(*_TEMPERATURE, 1 - heat * (1 - fraction))
        polish(outlook.belief, lanes, walk, goals, temperature, moves, seed)
    return [
        _plan(walk.shelf, row)
        for row in range(BEST, len(walk.shelf.counts))
        if walk.shelf.counts[row]
    ] or [plan]


def shake(outlook: Outlook, plan: FlatPlan, rng: np.random.Generator) -> FlatPlan:
    """A few blind moves, for what only the evaluator can see."""
    walk = _walk(outlook, plan)
    walk.cut[0] = rng.integers(len(plan.pairs))
    moves = int(rng.integers(1, 5))
    polish(outlook.belief, outlook.lanes(rng), walk, np.zeros(4), np.inf, moves, seed_from(rng))
    return _plan(walk.shelf, CURRENT)


def _plan(shelf: Shelf, row: int) -> FlatPlan:
    count = shelf.counts[row]
    return FlatPlan(shelf.pairs[row, :count].astype(np.int32), shelf.sizes[row, :count].copy())


def _walk(outlook: Outlook, plan: FlatPlan) -> Walk:
    operations, count = outlook.belief.operations, len(plan.pairs)
    room = max(count, min(int(operations[:, MOST].sum()), 2 * count + 32))
    rows = FOUND + (100 if outlook.small and outlook.lane_count == 1 else 0)
    shelf = Shelf(
        np.zeros((rows, room), np.uint32),
        np.zeros((rows, room), np.int32),
        np.zeros(rows, np.int32),
        np.zeros((rows, 3)),
    )
    shelf.pairs[CURRENT, :count], shelf.sizes[CURRENT, :count] = plan
    shelf.counts[CURRENT] = count
    parts = np.bincount(outlook.flat.pairs.operation[plan.pairs], minlength=len(operations))
    floors = (outlook.floor(), outlook.floor(), outlook.floor())
    return Walk(shelf, *floors, parts.astype(np.int32), np.zeros(1, np.int32))
