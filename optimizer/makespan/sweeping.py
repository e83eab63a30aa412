"""Stage 1: annealing by sweeps, on the order, the machines, the workers and rough splits."""

from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.makespan.kernels.data import MAX_SUBLOTS, UNIT, Blocks
from lotsim.optimizer.makespan.kernels.energy import Scratch, SweepParams
from lotsim.optimizer.makespan.kernels.links import Links
from lotsim.optimizer.makespan.kernels.paths import PathWeights
from lotsim.optimizer.makespan.kernels.splits import Trial
from lotsim.optimizer.makespan.kernels.sweep import SEGMENT, Chain, sweeps
from lotsim.optimizer.makespan.surrogate import Surrogate
from lotsim.optimizer.makespan.tuning import SWEEPING
from lotsim.optimizer.search.effort import Effort, geometric
from lotsim.optimizer.search.random_numbers import seed_from


class SweepObjective(NamedTuple):
    """Minimise (1 − load_weight) × makespan + load_weight × largest load."""

    load_weight: float
    prices: Floats
    setup_prices: Floats  # by machine: of a unit of changeover time
    good_enough: float  # ends the run
    soft: bool  # False keeps the softness at its least throughout


def empty_blocks(surrogate: Surrogate, width: int = 1) -> Blocks:
    count = len(surrogate.sweep_data.operations)
    return Blocks(
        surrogate.steps.copy(),
        np.zeros(count, np.uint32),
        np.zeros((count, width), np.uint32),
        np.zeros((count, width), np.int32),
    )


def to_blocks(surrogate: Surrogate, plan: FlatPlan) -> Blocks:
    """Gather each operation's sublots where its largest one stands."""
    steps = surrogate.flat.pairs.operation[plan.pairs]
    counts = np.bincount(steps)
    most = min(SWEEPING.widest_split, int(surrogate.sweep_data.operations[:, MAX_SUBLOTS].max()))
    blocks = empty_blocks(surrogate, max(most, counts.max()))
    by_step = np.argsort(steps, kind="stable")
    rank = np.arange(len(steps)) - np.searchsorted(steps[by_step], steps[by_step])
    blocks.pairs[steps[by_step], rank] = plan.pairs[by_step]
    blocks.sizes[steps[by_step], rank] = plan.sizes[by_step]
    blocks.counts[: len(counts)] = counts
    by_step_and_size = np.lexsort((plan.sizes, steps))
    largest = by_step_and_size[np.cumsum(counts[counts > 0]) - 1]
    blocks.order[:] = steps[np.sort(largest)]
    return blocks


def to_plan(blocks: Blocks) -> FlatPlan:
    used = np.arange(blocks.pairs.shape[1]) < blocks.counts[blocks.order, None]
    pairs, sizes = blocks.pairs[blocks.order], blocks.sizes[blocks.order]
    return FlatPlan(pairs[used].astype(np.int32), sizes[used])


def anneal(
    surrogate: Surrogate,
    plan: FlatPlan,
    objective: SweepObjective,
    reheat: float,
    effort: Effort,
    rng: np.random.Generator,
) -> FlatPlan:
    """The best plan in cooling from `reheat`, where 1 is the schedule's hot end."""
    chain = new_chain(surrogate, to_blocks(surrogate, plan))
    links = links_for(surrogate, chain.plan, objective)
    seed = seed_from(rng)
    round_trip = 2 * len(surrogate.steps)  # the visits of one sweep each way
    count = max(1, int(effort.chunk) // round_trip)
    reheat = min(reheat, _affordable_reheat(surrogate, effort))
    for fraction in effort.cooling(count * round_trip):
        params = params_at(surrogate, objective, cooled=1 - reheat * (1 - fraction))
        if fraction < SWEEPING.burn_in:
            chain.record[0] = np.inf  # or the parent would win before its child has had a chance
        sweeps(surrogate.sweep_data, links, chain, params, count, seed)
        for_sublots = params.sublot_price * chain.best.counts.sum()
        if chain.record[0] <= objective.good_enough + for_sublots:
            break
    return to_plan(chain.best) if np.isfinite(chain.record[0]) else plan


def _affordable_reheat(surrogate: Surrogate, effort: Effort) -> float:
    """A long plan that has no time to cool would end worse than it began."""
    if len(surrogate.steps) < SWEEPING.long_plan:
        return np.inf
    sweep_count = max(1.0, effort.expected_visits / len(surrogate.steps))
    needed = np.log(SWEEPING.sweeps_to_cool)
    return float(np.interp(np.log(sweep_count), needed, SWEEPING.affordable_reheat))


def links_for(surrogate: Surrogate, plan: Blocks, objective: SweepObjective) -> Links | None:
    if surrogate.links is None:
        return None
    return surrogate.links.for_run(
        plan.pairs.shape[1], objective.setup_prices, _overlaps(surrogate, plan)
    )


def _overlaps(surrogate: Surrogate, plan: Blocks) -> Floats:
    """Two steps run side by side for as long as the shorter takes, less one transfer batch."""
    times, flow = surrogate.sweep_data.times, surrogate.flat.flow
    used = np.arange(plan.pairs.shape[1]) < plan.counts[:, None]
    units = times[plan.pairs, UNIT] * used * (flow.fixed[plan.pairs] == 0)
    after_batch = (plan.sizes - flow.transfer[:, None]).clip(0)
    own = (units * after_batch).max(axis=1)
    after_batch = (plan.sizes - np.roll(flow.transfer, 1)[:, None]).clip(0)
    following = np.roll((units * after_batch).max(axis=1), -1)
    return np.asarray(SWEEPING.overlap_share * np.minimum(own, following) * (flow.transfer > 0))


def params_at(surrogate: Surrogate, objective: SweepObjective, cooled: float) -> SweepParams:
    """The parameters at that share of the way through the cooling schedule."""
    scale = surrogate.time_scale
    size_factor = max(1.0, len(surrogate.steps) / SWEEPING.sublot_price_operations)
    return SweepParams(
        temperature=scale * geometric(*SWEEPING.temperature, cooled),
        softness=scale * geometric(*SWEEPING.softness, cooled if objective.soft else 1),
        time_weight=1 - objective.load_weight,
        load_weight=objective.load_weight,
        split_rate=SWEEPING.split_rate,
        sublot_price=scale * SWEEPING.sublot_price * size_factor,
        prices=objective.prices * geometric(*SWEEPING.price_factor, cooled),
    )


def new_chain(surrogate: Surrogate, plan: Blocks) -> Chain:
    data = surrogate.sweep_data
    steps, width = plan.pairs.shape
    lines, resources = len(data.heads), len(data.loads)
    link_tails = surrogate.links.tails if surrogate.links else np.zeros(0)
    weights = PathWeights(
        lot=np.ones(len(data.pairs)),
        lot_load=np.ones(len(data.pairs)),
        sublot=np.ones((steps, width)),
        saved=np.ones((steps, 2 * width + 1)),
    )
    return Chain(
        plan=plan,
        best=Blocks(plan.order.copy(), plan.counts.copy(), plan.pairs.copy(), plan.sizes.copy()),
        record=np.array([np.inf]),
        tails=np.concatenate([np.zeros(resources + len(surrogate.next_steps)), link_tails]),
        weights=weights,
        scratch=_scratch(surrogate, width),
        middles=np.zeros((2, steps)),
        visited=np.zeros(steps, np.uint32),
        heads=np.zeros(lines),
        borders=np.zeros((steps // SEGMENT + 2, lines + 1)),
    )


def _scratch(surrogate: Surrogate, width: int) -> Scratch:
    lines, resources = len(surrogate.sweep_data.heads), len(surrogate.sweep_data.loads)
    most_pairs = int(np.diff(surrogate.flat.operations.first_pair).max())
    trial = Trial(
        pairs=np.zeros(width, np.uint32),
        sizes=np.zeros(width, np.int32),
        levels=np.zeros(width),
        before=np.zeros(lines),
        after=np.zeros(lines),
    )
    return Scratch(
        before=np.zeros(lines),
        after=np.zeros(lines),
        loads=np.zeros(resources),
        trial=trial,
        chosen_pairs=np.zeros(width, np.uint32),
        chosen_sizes=np.zeros(width, np.int32),
        first_link=np.full(resources, -1, np.int32),
        next_link=np.zeros(2 * most_pairs, np.int32),
        candidates=np.zeros(2 * width * most_pairs + 1, np.uint32),
    )
