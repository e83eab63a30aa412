"""The surrogate: a cheap model of the shop, on which the specialists judge their moves."""

import numpy as np

from lotsim.model.flat import ALL, SETUP_ONLY, FlatShop, Floats, Ints
from lotsim.optimizer.makespan.kernels.data import MAX_SUBLOTS, SETUP, UNIT, Index, SearchData
from lotsim.optimizer.makespan.sweep_links import LinkTables, has_changeovers
from lotsim.optimizer.makespan.tuning import SURROGATE, SWEEPING
from lotsim.sim.compiled.one_pass import State
from lotsim.sim.evaluation.forecast import Forecast


class Surrogate:
    """Built from the undisturbed rules, and from a forecast if there is a scenario."""

    def __init__(self, flat: FlatShop, first: State, forecast: Forecast) -> None:
        self.flat, self._first, self._forecast = flat, first, forecast
        operations, pairs = flat.operations, flat.pairs
        self.steps = np.flatnonzero(operations.quantity).astype(np.uint32)
        """The operations that are still to be planned."""
        self.next_steps = _next_steps(flat)
        """By job: the first of them."""
        self.huge = len(self.steps) > SURROGATE.huge_shop
        """Whether a run is too short to anneal a plan from the hot end, or to simulate many."""
        self.has_calendars = any(forecast.calendars)
        attend = operations.attend[pairs.operation]
        has_setters = bool((attend == SETUP_ONLY).any())
        self.slow_to_sweep = len(self.steps) * len(self.next_steps) > SWEEPING.most_work
        self.splits = bool(_operation_table(flat)[:, MAX_SUBLOTS].max() > 1)
        self.only_order = len(pairs.setup) == len(operations.job) and not self.splits
        """Whether no operation has a choice of pairs or sizes."""
        options = np.count_nonzero(np.diff(pairs.operation) | np.diff(pairs.machine)) + 1
        self.choice = options / len(operations.job)
        """The mean number of machines that can do an operation."""
        self.slow_to_judge = flat.has_floor_rules and forecast.disturbed
        """Whether SimPy takes so long for a plan that only the most promising should get there."""
        self._attended = attend == ALL
        self._workers = np.where(self._attended, pairs.worker, flat.first_nobody + pairs.machine)
        """By pair: who is held while it runs. Sweeps do not see who only sets it up."""
        self.has_changeovers = has_changeovers(flat)
        is_held_back = flat.operations.wait_for_a_date()
        varies = self.has_calendars or forecast.disturbed
        beyond_graph = varies or has_setters or len(flat.flow.tools)
        self.graph_is_close = not (beyond_graph or flat.flow.transfer.any())
        """Whether the longest path in the tabu search's graph is the makespan, or near it."""
        unseen = is_held_back or self.has_changeovers
        self.resizable = not (beyond_graph or unseen)
        """Whether the LP's sizes are worth a try."""
        self.exact = self.resizable and not flat.flow.transfer.any()
        """Whether sweeps see the makespan and the load as they truly are."""

        # Sweeps know no calendar. To them, a pair that is there half the time is half as fast.
        presence = self._presence()
        self.time_factors: Floats = forecast.factors.mean(axis=1) / presence
        self.load_factors = forecast.load_factors
        times = self._time_table(presence)
        lots = operations.quantity[pairs.operation]
        self.lot_times: Floats = times[:, SETUP] + times[:, UNIT] * lots
        self.least_times = np.minimum.reduceat(self.lot_times, operations.first_pair[:-1])
        self.time_scale = max(float(self.least_times[self.steps].mean()), 1e-6)
        """The length of a typical operation, which is the scale of every temperature."""

        heads = self._heads()
        self.horizon = self._horizon(heads)
        """A time by which any sensible plan has ended."""
        self.data = SearchData(
            operations=_operation_table(flat),
            pairs=_pair_table(flat, pairs.worker),
            times=times,
            heads=heads,
            loads=first.load,
            first_worker=flat.machine_count,
        )
        self.sweep_data = self.data._replace(pairs=_pair_table(flat, self._workers))
        self.links = None
        """The sweeps' tables for floor rules, unless they can do without."""
        if flat.has_flow_rules:
            self.links = LinkTables(flat, 1 / presence, heads[len(flat.names) :])
            inside = times.copy()
            inside[:, SETUP] = (self.links.setups + flat.flow.fixed) / presence
            lines = np.append(heads, self.links.heads)
            self.sweep_data = self.sweep_data._replace(times=inside, heads=lines)

    def _presence(self) -> Floats:
        """By pair: the share of the time in which its machine and its worker are both there."""
        pairs = self.flat.pairs
        calendars = self._forecast.calendars
        kinds = {calendar: number for number, calendar in enumerate(dict.fromkeys(calendars))}
        kind_of = np.array([kinds[calendar] for calendar in calendars])
        shares = np.array([[a.share_with(b) for b in kinds] for a in kinds])
        weekly = shares[kind_of[pairs.machine], kind_of[self._workers]]
        attendance = self._attendance(weekly)
        return np.asarray(weekly * (attendance[pairs.machine] * attendance[self._workers]))

    def _attendance(self, weekly_presence: Floats) -> Floats:
        """By resource: the share of the plan's likely span that its absences leave it."""
        begin, span = self._first.free.min(), self._likely_span(weekly_presence)
        lost = [
            sum(max(0.0, min(b, begin + span) - max(a, begin)) for a, b in calendar.once)
            for calendar in self._forecast.calendars
        ]
        return np.asarray(np.maximum(1 - np.array(lost) / span, SURROGATE.least_presence))

    def _likely_span(self, weekly_presence: Floats) -> float:
        flat = self.flat
        pairs, operations = flat.pairs, flat.operations
        work = pairs.unit_time * operations.quantity[pairs.operation] + pairs.setup
        least = np.minimum.reduceat(work / weekly_presence, operations.first_pair[:-1])
        in_parallel = min(
            flat.machine_count, len(flat.names) - flat.machine_count, len(flat.shop.jobs)
        )
        return float(SURROGATE.span_margin * max(least.sum() / in_parallel, least.max(), 1e-9))

    def _time_table(self, presence: Floats) -> Floats:
        pairs = self.flat.pairs
        unit = np.maximum(pairs.unit_time * self.time_factors, 1e-12)
        per_sublot = pairs.setup + self.flat.flow.fixed
        setup = per_sublot / presence
        load_unit = pairs.unit_time * self.load_factors * self._attended
        return np.column_stack([unit, setup, load_unit, per_sublot * self._attended])

    def _heads(self) -> Floats:
        """When each resource is first free, and then each job."""
        jobs = np.arange(len(self.next_steps))
        return np.concatenate([self._first.free, self._first.gates[self.next_steps + jobs]])

    def _horizon(self, heads: Floats) -> float:
        """Long enough to do all the work in a row, after the longest wait for a resource."""
        work = self.least_times.sum() + self.flat.flow.wait.sum()
        longest_wait = 0.0
        for calendar in set(self._forecast.calendars):
            absent = sum(end - begin for begin, end in calendar.once)
            wait = min(absent, SURROGATE.longest_absence * work) + calendar.week
            longest_wait = max(longest_wait, wait)
        return float(heads.max() + longest_wait + SURROGATE.span_margin * work + 1)


def _next_steps(flat: FlatShop) -> Ints:
    firsts = flat.jobs.first_operation[:-1]
    done = np.add.reduceat(flat.operations.quantity == 0, firsts, dtype=int)
    return np.asarray(firsts + done)


def _operation_table(flat: FlatShop) -> Index:
    operations = flat.operations
    columns = [
        operations.job + len(flat.names),
        operations.first_pair[:-1],
        operations.first_pair[1:],
        operations.quantity,
        np.minimum(operations.max_sublots, operations.quantity // operations.min_sublot),
        operations.min_sublot,
        operations.pack,
    ]
    return np.column_stack(columns).astype(np.uint32)


def _pair_table(flat: FlatShop, workers: Ints) -> Index:
    return np.column_stack([flat.pairs.machine, workers]).astype(np.uint32)
