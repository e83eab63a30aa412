"""Proven lower bounds. docs/search.md gives the reasoning."""

from collections import defaultdict
from collections.abc import Callable
from functools import cached_property
from itertools import takewhile
from math import ceil, inf
from time import perf_counter

import numpy as np

from lotsim.model.flat import NOTHING, FlatShop, Floats
from lotsim.model.objectives.late_orders import is_late
from lotsim.model.shop import tool_amounts
from lotsim.optimizer.bounds.capacity import Group, machine_groups
from lotsim.optimizer.bounds.job_ends import earliest_ends
from lotsim.optimizer.bounds.lengths import Lengths, largest_sublot, least_lengths, own_tails
from lotsim.optimizer.bounds.materials import least_end
from lotsim.optimizer.bounds.ovens import least_oven_end
from lotsim.optimizer.bounds.overload import overload_tardiness
from lotsim.optimizer.bounds.relaxation import Relaxation, Relaxed
from lotsim.optimizer.bounds.setups import least_total, own_setups
from lotsim.optimizer.bounds.sharing import operations_of, sharing_of
from lotsim.sim.compiled.one_pass import State

# HiGHS's optimum may overshoot the true one by its tolerance.
_SAFETY = 1 - 1e-7
# The LP does not see that a machine stands still while its workers are off. So under calendars
# it adds little to the groups of machines, and only small shops wait for it.
_MOST_PAIRS_UNDER_CALENDARS = 10_000


class Bounds:
    """What is not solved by `deadline`, a `perf_counter`, gives way to a weaker bound."""

    def __init__(
        self,
        flat: FlatShop,
        first: State,
        deadline: float = inf,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self._sharing = sharing_of(flat)
        if self._sharing.setup_apart.any():
            # Work may start while its worker is busy: on a share of them, or with a setter.
            is_machine = np.arange(len(first.free)) < flat.machine_count
            first = first._replace(free=first.free * is_machine)
        self._flat, self._first, self._deadline = flat, first, deadline
        self._should_stop = should_stop
        self._dated = any(flat.calendars)
        self._hands_over = self._dated and flat.shop.handover is not None
        self._uses_lp = not self._dated or len(flat.pairs.setup) <= _MOST_PAIRS_UNDER_CALENDARS

    def of(self, objectives: tuple[str, ...]) -> dict[str, float]:
        known = {
            "makespan": self._makespan,
            "max_worker_load": self._load,
            "total_tardiness": self._tardiness,
            "late_orders": self._late_orders,
            "total_setup": self._setup,
            "time_in_shop": self._time_in_shop,
        }
        return {name: float(known[name]()) for name in objectives if name in known}

    @cached_property
    def lengths(self) -> Lengths:
        return least_lengths(self._flat, self._first, self._sharing)

    @cached_property
    def relaxation(self) -> Relaxation:
        flat = self._flat
        there = np.array([c.share_with(c) for c in flat.calendars]) if self._dated else None
        return Relaxation(
            flat, self._first, self.lengths, there=there, should_stop=self._should_stop
        )

    @cached_property
    def fastest(self) -> Relaxed | None:
        return self.relaxation.solve_tight(self._deadline)

    @cached_property
    def most_even(self) -> Relaxed | None:
        return self.relaxation.solve(0, 1, self._deadline)

    def _makespan(self) -> float:
        flat = self._flat
        by_machines = self._least_work.sum() / flat.machine_count
        by_workers = max(self._least_load / max(1, len(flat.shop.workers)), self._by_setters)
        by_ovens = least_oven_end(flat, self._sharing, self.lengths)
        bound = max(self.job_ends.max(), by_machines, by_workers, by_ovens, self._by_tools())
        bound = max(bound, least_end(flat, self.lengths.one_piece + self.lengths.tails))
        if self._uses_lp and self.fastest is not None:
            found = self._through_calendars(self.fastest) if self._dated else self.fastest.makespan
            bound = max(bound, found * _SAFETY)
        if self._dated:
            heads, tails = self.lengths.heads, self.lengths.tails
            ends = (group.end(heads) + tails[group.steps].min() for group in self._groups)
            return float(max([bound, *ends]))
        return self._round_up(bound, self._first.gates, self._first.free, flat.stock.receipt_times)

    def _by_tools(self) -> float:
        held: defaultdict[str, float] = defaultdict(float)
        for operation, work in zip(operations_of(self._flat), self._least_work, strict=True):
            for name, amount in tool_amounts(operation).items():
                held[name] += amount * work
        return max((held[tool.name] / tool.count for tool in self._flat.shop.tools), default=0.0)

    @cached_property
    def _by_setters(self) -> float:
        setters = sum(bool(worker.sets_up) for worker in self._flat.shop.workers)
        return self._setup_load(self._sharing.has_setters) / max(1, setters)

    @cached_property
    def _least_load(self) -> float:
        """Of all workers together. The setups that it leaves out are in the LP."""
        sharing = self._sharing
        return float(self._least_work @ sharing.run_crew) + self._setup_load(sharing.setup_apart)

    def _setup_load(self, counted: np.ndarray) -> float:
        """The least, if only the setups of these pairs count."""
        if not counted.any():
            return 0.0
        operations = self._flat.operations
        setups = own_setups(self._flat, self._first, self._sharing) * counted
        crews = self._sharing.setup_crew * (operations.attend != NOTHING)
        return float(np.minimum.reduceat(setups, operations.first_pair[:-1]) @ crews)

    def _load(self) -> float:
        flat, past, crews = self._flat, self._first.load, self._sharing.run_crew
        mean = (self._least_load + past.sum()) / max(1, len(flat.shop.workers))
        bound = max(mean, past.max(), self._by_setters)
        if not self._hands_over:
            bound = max(bound, (largest_sublot(flat) * crews.clip(max=1)).max())
        for group in () if self._uses_lp else self._groups:
            bound = max(
                bound, (self._least_work * crews)[group.steps].sum() / (group.workers or inf)
            )
        if self._uses_lp and self.most_even is not None:
            bound = max(bound, self.most_even.load * _SAFETY)
        return self._round_up(bound, past)

    def _setup(self) -> float:
        return least_total(self._flat, self._first, self._sharing)

    def _time_in_shop(self) -> float:
        """Each order takes one of its steps, and what must follow that in its own route."""
        flat, lengths = self._flat, self.lengths
        spans = (lengths.least + own_tails(flat, lengths)) * (flat.operations.quantity > 0)
        return float(np.maximum.reduceat(spans, flat.jobs.first_operation[:-1]).sum())

    def _tardiness(self) -> float:
        jobs = self._flat.jobs
        if not np.isfinite(jobs.due).any():
            return 0.0
        alone = float(jobs.weight @ np.maximum(0, self.job_ends - jobs.due))
        dues = np.maximum(jobs.due, self.job_ends)
        more = overload_tardiness(self._flat, self.lengths, dues, self._groups, self._is_over)
        return alone + more * _SAFETY

    def _late_orders(self) -> float:
        jobs = self._flat.jobs
        late = map(is_late, self.job_ends.tolist(), jobs.due.tolist())
        return float(jobs.weight @ np.fromiter(late, bool))

    def _is_over(self) -> bool:
        return perf_counter() >= self._deadline or bool(self._should_stop and self._should_stop())

    @cached_property
    def _groups(self) -> list[Group]:
        if self._is_over():
            return []
        groups = machine_groups(self._flat, self._first, self._sharing, self.lengths)
        return list(takewhile(lambda _: not self._is_over(), groups))

    @cached_property
    def _least_work(self) -> Floats:
        """By operation."""
        operations = self._flat.operations
        fastest = np.minimum.reduceat(self._flat.pairs.unit_time, operations.first_pair[:-1])
        return np.asarray(fastest * operations.quantity)

    @cached_property
    def job_ends(self) -> Floats:
        if not self._dated:
            return self.lengths.job_ends
        return earliest_ends(self._flat, self._first, self._sharing, self.lengths, self._deadline)

    def _through_calendars(self, found: Relaxed) -> float:
        """The LP took time off as spread evenly. Its prices hold for the true calendars too."""
        rows = [
            (price / calendar.share_with(calendar), price, calendar, window)
            for price, window in zip(found.window_prices, self.relaxation.windows, strict=True)
            if price > 1e-12 and (calendar := self._flat.calendars[window.resource]) is not None
        ]
        needed = sum(price * (found.makespan - w.head - w.tail) for _, price, _, w in rows)

        def offered(end: float) -> float:
            return sum(
                weight * max(0.0, calendar.time_there(end - w.tail) - calendar.time_there(w.head))
                for weight, _, calendar, w in rows
            )

        # Rounding noise must not count as work, or it would wait for an idle worker's shift.
        return _reach(offered, needed - (1 - _SAFETY) * found.makespan)

    def _round_up(self, bound: float, *times: Floats) -> float:
        """Pieces are whole, so any sum of times is a multiple of what divides them all."""
        # A handover may come in the middle of a piece, and the past's batches at any time.
        # A crew takes shares of a time, and may go at the pace of someone who is in no pair.
        if (
            self._hands_over
            or self._sharing.has_crew.any()
            or self._flat.progress
            or (len(self._flat.past.pairs) and self._flat.has_floor_rules)
        ):
            return bound
        pairs, flow = self._flat.pairs, self._flat.flow
        changeovers = flow.changeovers.clip(0)
        step = common_step(pairs.unit_time, pairs.setup, flow.fixed, flow.wait, changeovers, *times)
        return round(ceil(bound / step * (1 - 1e-9)) * step, 4) if step else bound


def common_step(*times: Floats) -> float:
    """The largest time that divides them all, down to 0.0001, or else 0."""
    ticks = np.concatenate(times) * 1e4
    whole = np.rint(ticks)
    if not 0 < ticks.max() < 1e15 or (np.abs(ticks - whole) > 1e-12 * ticks).any():
        return 0.0
    return int(np.gcd.reduce(whole.astype(np.int64))) / 1e4


def _reach(rising: Callable[[float], float], target: float) -> float:
    """A time just short of the first at which `rising` gets to `target`."""
    if target <= 0:
        return 0.0
    low, high = 0.0, target
    while rising(high) < target:
        low, high = high, 2 * high
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < target else (low, middle)
    return low
