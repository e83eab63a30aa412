"""Stage 2's annealing, under the true rules."""

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.plus.effort import Effort, geometric
from lotsim.optimizer.plus.kernels.data import MAX_SUBLOTS
from lotsim.optimizer.plus.kernels.polish import BEST, CURRENT, FOUND, Pool, Walk, polish
from lotsim.optimizer.plus.surrogate import Surrogate
from lotsim.optimizer.plus.tuning import DIVERSIFICATION, POLISH
from lotsim.optimizer.search.random_numbers import seed_from
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT


def polish_plan(
    surrogate: Surrogate,
    plan: FlatPlan,
    weights: Floats,
    reheat: float,
    effort: Effort,
    rng: np.random.Generator,
) -> list[FlatPlan]:
    """The best plan for `weights` in cooling from `reheat`, and then any others worth a look."""
    walk = start_walk(surrogate, plan)
    samples = surrogate.samples(rng)
    seed = seed_from(rng)
    events = surrogate.event_model(samples, walk.pool.pairs.shape[1])
    weights = np.append(weights, POLISH.sublot_price * surrogate.time_scale)
    cost = _move_cost(surrogate, len(plan.pairs))
    scale = surrogate.work_scale if surrogate.hands_over else surrogate.time_scale
    moves = max(POLISH.fewest_moves, int(effort.chunk / cost))
    for fraction in effort.cooling(moves * cost):
        cooled = 1 - reheat * (1 - fraction)
        temperature = scale * geometric(*POLISH.temperature, cooled)
        polish(
            surrogate.data, samples, surrogate.flow, events, walk, weights, temperature, moves, seed
        )
    pool = walk.pool
    found = [_plan(pool, row) for row in range(BEST, len(pool.counts)) if pool.counts[row]]
    return found or [plan]


def shake(surrogate: Surrogate, plan: FlatPlan, rng: np.random.Generator) -> FlatPlan:
    """A few random moves, all accepted, for what only the evaluator can see."""
    walk = start_walk(surrogate, plan)
    walk.cut[0] = rng.integers(len(plan.pairs))
    moves = int(rng.integers(1, DIVERSIFICATION.most_mutation_moves + 1))
    samples = surrogate.samples(rng)
    no_weights = np.zeros(OBJECTIVE_COUNT + 1)
    events = surrogate.event_model(samples, walk.pool.pairs.shape[1])
    polish(
        surrogate.data,
        samples,
        surrogate.flow,
        events,
        walk,
        no_weights,
        np.inf,
        moves,
        seed_from(rng),
    )
    return _plan(walk.pool, CURRENT)


def start_walk(surrogate: Surrogate, plan: FlatPlan) -> Walk:
    steps = surrogate.flat.pairs.operation[plan.pairs]
    sublot_counts = np.bincount(steps, minlength=len(surrogate.data.operations))
    return Walk(
        pool=_pool(surrogate, plan),
        initial=surrogate.initial_state(),
        at_cut=surrogate.initial_state(),
        at_end=surrogate.initial_state(),
        sublot_counts=sublot_counts.astype(np.int32),
        cut=np.zeros(1, np.int32),
    )


def _move_cost(surrogate: Surrogate, sublots: int) -> float:
    """In visits of a sweep."""
    samples = surrogate.sample_count
    if surrogate.hands_over:
        return float(surrogate.event_cost(sublots) * min(samples, POLISH.event_samples))
    if surrogate.has_calendars:
        per_sublot = POLISH.calendar_sublot_cost * samples
    else:
        per_sublot = POLISH.sublot_cost * (1 + samples / POLISH.samples_per_sublot_cost)
    if surrogate.flow:
        batches = POLISH.batch_cost if surrogate.flow.has_batches else 1
        per_sublot = POLISH.flow_sublot_cost * samples * batches * (1 + surrogate.has_calendars)
    fixed = POLISH.small_move_cost if surrogate.small else POLISH.move_cost
    return float(fixed + per_sublot * sublots)


def _pool(surrogate: Surrogate, plan: FlatPlan) -> Pool:
    """A pool whose current plan is `plan`."""
    count = len(plan.pairs)
    allowed = int(surrogate.data.operations[:, MAX_SUBLOTS].sum())
    wanted = POLISH.sublot_growth * count + POLISH.spare_sublots
    room = max(count, min(allowed, wanted))
    keeps_front = surrogate.small and surrogate.sample_count == 1
    rows = FOUND + (POLISH.pool_size if keeps_front else 0)
    pool = Pool(
        pairs=np.zeros((rows, room), np.uint32),
        sizes=np.zeros((rows, room), np.int32),
        counts=np.zeros(rows, np.int32),
        values=np.zeros((rows, OBJECTIVE_COUNT)),
    )
    pool.pairs[CURRENT, :count] = plan.pairs
    pool.sizes[CURRENT, :count] = plan.sizes
    pool.counts[CURRENT] = count
    return pool


def _plan(pool: Pool, row: int) -> FlatPlan:
    count = pool.counts[row]
    return FlatPlan(pool.pairs[row, :count].astype(np.int32), pool.sizes[row, :count].copy())
