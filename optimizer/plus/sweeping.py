"""Stage 1: annealing by sweeps, on the order, the machines, the workers and rough splits."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.plus.effort import CHUNK, Effort, between
from lotsim.optimizer.plus.kernels.belief import MOST, Blocks
from lotsim.optimizer.plus.kernels.paths import Weights
from lotsim.optimizer.plus.kernels.reinsert import Bench, Heat
from lotsim.optimizer.plus.kernels.splits import Trial
from lotsim.optimizer.plus.kernels.sweep import SEGMENT, Chain, sweeps
from lotsim.optimizer.plus.outlook import Outlook
from lotsim.optimizer.search.random_numbers import seed_from

# From a hot start to the end. The first two are in lengths of an ordinary operation.
_TEMPERATURE = (0.2, 0.003)
_SOFTNESS = (0.8, 0.02)
_PRICE_WEIGHT = (1.5, 0.2)
_SPLIT_RATE = 0.6
_SUBLOT_PRICE = 0.001
_WIDEST_SPLIT = 32


class Goal(NamedTuple):
    """Minimise (1 − load_weight) × makespan + load_weight × largest load."""

    load_weight: float
    prices: Floats
    job_tails: Floats  # added to the jobs' ends
    good_enough: float  # ends the run
    soft: bool


def empty_blocks(outlook: Outlook, width: int = 1) -> Blocks:
    count = len(outlook.belief.operations)
    return Blocks(
        outlook.steps.copy(),
        np.zeros(count, np.uint32),
        np.zeros((count, width), np.uint32),
        np.zeros((count, width), np.int32),
    )


def to_blocks(outlook: Outlook, plan: FlatPlan) -> Blocks:
    """Gather each operation's sublots where its largest one stands."""
    steps = outlook.flat.pairs.operation[plan.pairs]
    counts = np.bincount(steps)
    most = min(_WIDEST_SPLIT, int(outlook.belief.operations[:, MOST].max()))
    blocks = empty_blocks(outlook, max(most, counts.max()))
    by_step = np.argsort(steps, kind="stable")
    rank = np.arange(len(steps)) - np.searchsorted(steps[by_step], steps[by_step])
    blocks.pairs[steps[by_step], rank] = plan.pairs[by_step]
    blocks.sizes[steps[by_step], rank] = plan.sizes[by_step]
    blocks.counts[: len(counts)] = counts
    largest = np.lexsort((plan.sizes, steps))[np.cumsum(counts[counts > 0]) - 1]
    blocks.order[:] = steps[np.sort(largest)]
    return blocks


def to_plan(blocks: Blocks) -> FlatPlan:
    used = np.arange(blocks.pairs.shape[1]) < blocks.counts[blocks.order, None]
    return FlatPlan(
        blocks.pairs[blocks.order][used].astype(np.int32), blocks.sizes[blocks.order][used]
    )


def anneal(
    outlook: Outlook,
    plan: FlatPlan,
    goal: Goal,
    heat: float,
    effort: Effort,
    rng: np.random.Generator,
) -> FlatPlan:
    """The best plan on the way down from `heat`, where 1 melts everything and 0 is the end."""
    chain = _chain(outlook, to_blocks(outlook, plan), goal.job_tails)
    seed, scale, steps = seed_from(rng), outlook.typical, len(outlook.steps)
    count = max(1, int(min(CHUNK, (effort.visits or np.inf) / 8)) // (2 * steps))
    for fraction in effort.cooling(2 * count * steps):
        cooled = 1 - heat * (1 - fraction)
        wish = Heat(
            scale * between(*_TEMPERATURE, cooled),
            scale * between(*_SOFTNESS, cooled if goal.soft else 1),
            1 - goal.load_weight,
            goal.load_weight,
            _SPLIT_RATE,
            scale * _SUBLOT_PRICE * max(1.0, steps / 300),
            goal.prices * between(*_PRICE_WEIGHT, cooled),
        )
        if fraction < 0.5:
            chain.record[0] = np.inf  # or the parent would win before its child has had a chance
        sweeps(outlook.belief, chain, wish, count, seed)
        if chain.record[0] <= goal.good_enough + wish.sublot_price * chain.best.counts.sum():
            break
    return to_plan(chain.best) if np.isfinite(chain.record[0]) else plan


def _chain(outlook: Outlook, plan: Blocks, job_tails: Floats) -> Chain:
    belief = outlook.belief
    (steps, width), lines, resources = plan.pairs.shape, len(belief.heads), len(belief.loads)
    pairs, most_pairs = len(belief.pairs), int(np.diff(outlook.flat.operations.first_pair).max())
    weights = Weights(
        np.ones(pairs), np.ones(pairs), np.ones((steps, width)), np.ones((steps, 2 * width + 1))
    )
    trial = Trial(
        np.zeros(width, np.uint32),
        np.zeros(width, np.int32),
        np.zeros(width),
        np.zeros(lines),
        np.zeros(lines),
    )
    bench = Bench(
        before=np.zeros(lines),
        after=np.zeros(lines),
        loads=np.zeros(resources),
        trial=trial,
        chosen_pairs=np.zeros(width, np.uint32),
        chosen_sizes=np.zeros(width, np.int32),
        first_link=np.full(resources, -1, np.int32),
        links=np.zeros(2 * most_pairs, np.int32),
        candidates=np.zeros(2 * width * most_pairs + 1, np.uint32),
    )
    return Chain(
        plan=plan,
        best=Blocks(plan.order.copy(), plan.counts.copy(), plan.pairs.copy(), plan.sizes.copy()),
        record=np.array([np.inf]),
        tails=np.concatenate([np.zeros(resources), job_tails]),
        weights=weights,
        bench=bench,
        middles=np.zeros((2, steps)),
        visited=np.zeros(steps, np.uint32),
        heads=np.zeros(lines),
        borders=np.zeros((steps // SEGMENT + 2, lines + 1)),
    )
