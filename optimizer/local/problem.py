"""What all walks on one shop share."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from lotsim.model.arrays import Floats, Ints, offsets
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.flat.stores import NOWHERE
from lotsim.model.splitting import sublot_range
from lotsim.optimizer.local import tables as t
from lotsim.optimizer.local.pegging import fed_steps
from lotsim.optimizer.search.pins import mark_with_all_before
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.tables import Engine
from lotsim.sim.compiled.structs import Table
from lotsim.sim.evaluation.scorer import Scorer

SMALL_SHOP = 30  # operations, up to which a walk keeps every non-dominated plan that it meets
_MOST_PARTS = 8  # of a lot, beyond those that it must have
_EXTRA_SUBLOTS = 0.29  # for each operation, in a shop that is run by due dates
_FREELY_SPLIT = 100  # operations, up to which that limit does not hold
_FORECAST_PLANS = 3
_TIE_BREAK = 1e-4  # of an operation's length


class Counter(Protocol):
    def old_plan(self, shop: EngineShop, rows: int) -> t.OldPlan: ...


class Problem:
    def __init__(
        self, shop: EngineShop, starts: Sequence[FlatPlan] = (), counter: Counter | None = None
    ) -> None:
        """There will be room for the splits of `starts`."""
        self.shop, self.flat, self.counter = shop, shop.flat, counter
        operations, options = shop.flat.operations, shop.options.array[: shop.plain_options]
        firsts, lots = shop.steps.column("first_option"), operations.quantity
        loads = np.maximum(1, operations.min_sublots)[options["step"]]
        work = options["unit"] * lots[options["step"]] + options["fixed"] * loads
        self.work: Floats = np.minimum.reduceat(work, firsts) * (lots > 0)
        self.setup: Floats = np.minimum.reduceat(options["setup"], firsts) * (lots > 0)
        self.open_steps = np.flatnonzero(lots)
        total = float((self.work + self.setup).sum())
        self.time_scale = max(total / max(1, len(self.open_steps)), 1e-6)
        self.is_small = len(self.open_steps) <= SMALL_SHOP
        self.has_equal_workers = has_equal_workers(shop.flat)

        limits = (lots, operations.pack, operations.min_sublot, operations.load_size)
        kinds, kind_of = np.unique(np.column_stack(limits), axis=0, return_inverse=True)
        fitting = np.array([sublot_range(*kind)[1] for kind in kinds.tolist()])[kind_of]
        parts = np.minimum(fitting, operations.min_sublots + _MOST_PARTS)
        parts = np.clip(parts, operations.min_sublots, operations.max_sublots)
        self.allowed_sublots = int(
            operations.min_sublots.sum() + _EXTRA_SUBLOTS * len(self.open_steps)
        )
        """Beyond these, further sublots are too many to follow, whatever they gain."""
        if len(self.open_steps) <= _FREELY_SPLIT or not np.isfinite(shop.flat.jobs.due).any():
            self.allowed_sublots = int(parts.sum())
        for plan in starts:
            self.allowed_sublots = max(self.allowed_sublots, len(plan.pairs))
            used = np.bincount(shop.flat.pairs.operation[plan.pairs], minlength=len(lots))
            parts = np.maximum(parts, used)
        self.most_parts: Ints = parts
        is_at_buffer = (shop.flat.space.buffer != NOWHERE) | (shop.flat.space.feeds != NOWHERE)
        self.dispatched_parts: Ints = np.where(is_at_buffer, operations.min_sublots, parts)
        """A dispatcher's splits would fill the buffers with parts of lots, and deadlock."""
        edges = len(shop.flat.past.pairs) + offsets(parts)
        self.lots = Table(
            t.Lot,
            len(lots),
            first_row=edges[:-1],
            end_row=edges[1:],
            quantity=lots,
            fewest=operations.min_sublots,
            least=operations.min_sublot,
            largest=operations.load_size,
            pack=operations.pack,
            work=self.work,
        )
        self.due, self.job_weights = shop.flat.jobs.due, shop.flat.jobs.weight
        self.limits: Floats = np.full(len(self.due), np.inf)
        self.luck: Floats = np.ones((1, len(shop.options.array)))
        """A row of factors for each draw, after one of ones."""
        self.caution = 0.0

    @property
    def draws(self) -> int:
        return len(self.luck) - 1

    @property
    def commitment(self) -> int:
        """Workers are left open where the engine chooses them well."""
        is_named = self.draws or (self.shop.has_short_cut and not self.has_equal_workers)
        return t.NAMED if is_named else t.BOOKED

    @cached_property
    def ranks(self) -> Ints:
        """By operation: its place in an order that puts each after all that it depends on."""
        order = self.flat.flow.job_order
        if self.flat.has_materials:  # which are claimed in this order
            order = order[np.argsort(self.wanted_ends[order], kind="stable")]
        job_ranks = np.argsort(order)[self.flat.operations.job]
        return np.argsort(np.argsort(job_ranks, kind="stable")).astype(np.int32)

    @cached_property
    def bulk(self) -> Floats:
        """By operation: the share of its largest oven that a sublot takes, or 0 without one."""
        flat, operations = self.flat, self.flat.operations
        rooms = np.maximum.reduceat(
            flat.crews.capacity[flat.pairs.machine], operations.first_pair[:-1]
        )
        sizes = flat.crews.piece_size * operations.quantity / np.maximum(1, operations.min_sublots)
        return np.divide(sizes, rooms, out=np.zeros(len(rooms)), where=rooms > 0)

    @cached_property
    def has_limits(self) -> bool:
        pins = self.shop.steps.column("pinned_start")
        return bool(np.isfinite(self.limits).any() or np.isfinite(pins).any())

    @cached_property
    def wanted_ends(self) -> Floats:
        """By job. A needed one is wanted with the first that needs it, and any other by the end."""
        flat, ends = self.flat, np.minimum(self.due, self.limits)
        latest = ends[np.isfinite(ends)].max(initial=0.0)
        ends = np.minimum(ends, latest + self.onwards(self.work).max())
        for job, dependents in self._needed_jobs():
            ends[job] = min(ends[job], ends[flat.operations.job[dependents]].min())
        return np.asarray(ends)

    def onwards(self, times: Floats) -> Floats:
        """By operation: its time, and that of the longest chain that has to follow it."""
        edges, total = self.flat.jobs.first_operation, np.cumsum(times)
        left = total[edges[1:] - 1][self.flat.operations.job] - total + times
        for job, dependents in self._needed_jobs():
            left[edges[job] : edges[job + 1]] += left[dependents].max()
        return np.asarray(left)

    def _needed_jobs(self) -> Iterator[tuple[int, Ints]]:
        """Each after all that need it or its parts, with the operations that do."""
        flow, fed = self.flat.flow, self._fed_steps
        for job in flow.job_order[::-1].tolist():
            needing = flow.dependents[flow.first_dependent[job] : flow.first_dependent[job + 1]]
            if len(needing) or job in fed:
                yield job, np.append(needing, fed.get(job, [])).astype(np.int32)

    @cached_property
    def _fed_steps(self) -> dict[int, list[int]]:
        return fed_steps(self.flat, np.minimum(self.due, self.limits))

    def engine(self) -> Engine:
        engine = self.shop.engine(int(self.most_parts.sum()))
        engine.dispatches, engine.luck = not self.draws, Table.of(float, self.luck)
        engine.takes_short_cut = self.shop.has_short_cut
        jobs, workers = engine.jobs.array, engine.first_workers.array
        jobs["due"], jobs["weight"], jobs["limit"] = self.due, self.job_weights, self.limits
        # Of equally fast workers, whoever is at the station goes first, and then who can do least.
        skills = workers["end_skill"] - workers["first_skill"]
        workers["price"] = _TIE_BREAK * self.time_scale * skills / max(1, skills.max())
        engine.move_price = 2 * _TIE_BREAK * self.time_scale
        return engine

    def old_plan(self, rows: int) -> t.OldPlan:
        if self.counter:
            return self.counter.old_plan(self.shop, rows)
        return t.OldPlan(
            first=Table(int, 1),
            sublots=Table(t.OldSublot, 0),
            listed=Table(t.Listed, 0),
            is_soon=Table(bool, 0),
            is_changed=Table(bool, 0),
            lowest_places=Table(int, 0),
        )

    def pinned_bias(self) -> Floats:
        """By operation: what puts a pinned one, and all that it depends on, before any other."""
        is_urgent = np.zeros(len(self.work), bool)
        for step in np.flatnonzero(np.isfinite(self.shop.steps.column("pinned_start"))).tolist():
            mark_with_all_before(self.flat, step, is_urgent)
        return np.asarray(-1e3 * self.time_scale * is_urgent)

    def rows_for(self, steps: Ints) -> Ints:
        """For sublots of these operations, in any order."""
        by_step = np.argsort(steps, kind="stable")
        rows = np.empty(len(steps), np.int32)
        ranks = np.arange(len(steps)) - np.searchsorted(steps[by_step], steps[by_step])
        rows[by_step] = self.lots.column("first_row")[steps[by_step]] + ranks
        return rows


def problem_of(
    scorer: Scorer, starts: Sequence[FlatPlan] = (), counter: Counter | None = None
) -> Problem:
    """Under a scenario, its shop has the mean times and the outages of the forecast."""
    if not scorer.disturbed:
        return Problem(scorer.twin.engine_shop, starts, counter)
    forecast = scorer.forecast(starts[:_FORECAST_PLANS])
    means = forecast.factors.mean(axis=1)
    shop = EngineShop(scorer.flat, forecast.calendars, means)
    problem = Problem(shop, starts, counter)
    if forecast.factors.shape[1] > 1:
        examples = shop.flat_pairs[shop.options.column("first_pair")[: shop.plain_options]]
        draws = forecast.factors[examples] / means[examples, None]
        problem.luck = np.ones((1 + draws.shape[1], len(shop.options.array)))
        problem.luck[1:, : len(draws)], problem.caution = draws.T, forecast.caution
    return problem


def has_equal_workers(flat: FlatShop) -> bool:
    """Whether operations have a choice of workers, and all of those are equally fast."""
    pairs = flat.pairs
    is_colleague = (np.diff(pairs.operation) | np.diff(pairs.machine)) == 0
    return bool(is_colleague.any() and not np.diff(pairs.unit_time)[is_colleague].any())
