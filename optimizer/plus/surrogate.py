"""The surrogate: a cheap model of the shop, on which local moves are judged."""

import numpy as np

from lotsim.model.flat import ALL, SETUP_ONLY, FlatShop, Floats, Ints, waits_for_a_date
from lotsim.optimizer.plus.availability import build_availability, distinct_calendars
from lotsim.optimizer.plus.flow_model import empty_lists, flow_model
from lotsim.optimizer.plus.kernels.data import MAX_SUBLOTS, SETUP, UNIT, Index, SearchData
from lotsim.optimizer.plus.kernels.event_decode import EventModel
from lotsim.optimizer.plus.kernels.sampled_decode import DecodeState, Samples
from lotsim.optimizer.plus.sweep_links import LinkTables, has_changeovers
from lotsim.optimizer.plus.tuning import SURROGATE, SWEEPING
from lotsim.sim.compiled.event_tables import event_shop, event_state
from lotsim.sim.compiled.one_pass import State
from lotsim.sim.compiled.scores import OBJECTIVE_COUNT
from lotsim.sim.evaluation.forecast import Forecast


class Surrogate:
    """Built from the undisturbed rules, and from a forecast if there is a scenario."""

    def __init__(
        self, flat: FlatShop, first: State, forecast: Forecast, counts_setups: bool = False
    ) -> None:
        self.flat, self._first, self._forecast = flat, first, forecast
        operations, pairs = flat.operations, flat.pairs
        self.steps = np.flatnonzero(operations.quantity).astype(np.uint32)
        """The operations that are still to be planned."""
        self.next_steps = _next_steps(flat)
        """By job: the first of them."""
        self.small = len(self.steps) <= SURROGATE.small_shop
        """Whether the polish is quick enough to lead, and to keep every good plan that it meets."""
        self.huge = len(self.steps) > SURROGATE.huge_shop
        """Whether a run is too short to anneal a plan from the hot end, or to simulate many."""
        self.has_calendars = any(forecast.calendars)
        self._event_shop = event_shop(flat, forecast.calendars)
        self.hands_over = self._event_shop.hands_over
        """Whether only the event-driven twin can follow the shop's rules."""
        attend = operations.attend[pairs.operation]
        has_setters = bool((attend == SETUP_ONLY).any())
        self.sweepable = bool(operations.min_sublots.max() <= 1)
        """Sweeps give each sublot of an operation its own machine, so they cannot plan loads."""
        self.dear_to_sweep = len(self.steps) * len(self.next_steps) > SWEEPING.most_work
        self.splits = bool(_operation_table(flat)[:, MAX_SUBLOTS].max() > 1)
        self.only_order = len(pairs.setup) == len(operations.job) and not self.splits
        """Whether no operation has a choice of pairs or sizes."""
        options = np.count_nonzero(np.diff(pairs.operation) | np.diff(pairs.machine)) + 1
        self.choice = options / len(operations.job)
        """The mean number of machines that can do an operation."""
        self.has_rule_seeds = self.sweepable and not len(flat.flow.needs)
        self.dear_to_judge = flat.has_floor_rules and forecast.disturbed
        """Whether SimPy takes so long for a plan that only the most promising should get there."""
        self._attended = attend == ALL
        self._workers = np.where(self._attended, pairs.worker, flat.first_nobody + pairs.machine)
        """By pair: who is held while it runs. Sweeps do not see who only sets it up."""
        self.has_changeovers = has_changeovers(flat)
        is_held_back = waits_for_a_date(flat)
        varies = self.has_calendars or forecast.disturbed
        beyond_graph = varies or has_setters or len(flat.flow.tools)
        self.graph_is_close = not (beyond_graph or flat.flow.transfer.any())
        """Whether the longest path in the tabu search's graph is the makespan, or near it."""
        unseen = is_held_back or self.has_changeovers or not self.sweepable
        self.resizable = not (beyond_graph or unseen)
        """Whether the LP's sizes are worth a try."""
        self.exact = self.resizable and not flat.flow.transfer.any()
        """Whether sweeps see the makespan and the load as they truly are."""
        self.sample_count = forecast.factors.shape[1]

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
        lot_work = np.minimum.reduceat(
            pairs.setup + flat.flow.fixed + pairs.unit_time * lots, operations.first_pair[:-1]
        )
        self.work_scale = max(float(lot_work[self.steps].mean()), 1e-6)
        """The same without its pauses."""

        heads = self._heads()
        self.horizon = self._horizon(heads)
        """How far the polish knows the calendars."""
        # The joint calendars of each pair's setup, and then of its run.
        machines, workers = np.tile(pairs.machine, 2), np.append(pairs.worker, self._workers)
        self._availability, joint = build_availability(
            forecast.calendars, machines, workers, self.horizon
        )
        setup_calendars, run_calendars = np.split(joint, 2)
        self.data = SearchData(
            operations=_operation_table(flat),
            pairs=_pair_table(flat, pairs.worker, setup_calendars),
            times=times,
            heads=heads,
            loads=first.load,
            first_worker=flat.machine_count,
        )
        self.sweep_data = self.data._replace(pairs=_pair_table(flat, self._workers, run_calendars))
        self.links = None
        """The sweeps' tables for floor rules, unless they can do without."""
        if flat.has_flow_rules:
            self.links = LinkTables(flat, 1 / presence, heads[len(flat.names) :])
            inside = times.copy()
            inside[:, SETUP] = (self.links.setups + flat.flow.fixed) / presence
            lines = np.append(heads, self.links.heads)
            self.sweep_data = self.sweep_data._replace(times=inside, heads=lines)
        self._gate_rows = len(flat.names) + 2 * len(flat.jobs.due)
        self.flow = None
        """The polish's tables for floor rules, unless it can do without."""
        if flat.has_flow_rules or has_setters or is_held_back or counts_setups:
            self.flow = flow_model(flat, run_calendars, self._gate_rows)

    def samples(self, rng: np.random.Generator) -> Samples:
        """Each call shuffles the draws afresh, so that no plan can fit itself to one shuffle."""
        flat, forecast = self.flat, self._forecast
        jobs, pairs = flat.jobs, flat.pairs
        factors = self._shuffled_factors(rng) if self.sample_count > 1 else forecast.factors
        numbers = np.arange(len(jobs.due), dtype=np.int32)
        last_gates = _gate(flat, numbers, jobs.first_operation[1:])
        return Samples(
            unit=factors * pairs.unit_time[:, None],
            setup=pairs.setup,
            availability=self._availability,
            has_calendars=self.has_calendars,
            last_gates=last_gates.astype(np.uint32),
            due=jobs.due,
            weight=jobs.weight,
            time_scale=self.time_scale,
            caution=forecast.caution,
        )

    def event_model(self, samples: Samples, sublots: int) -> EventModel | None:
        """For plans of up to that many sublots, if the shop needs one."""
        return self._event_model(samples.unit.T.copy(), sublots) if self.hands_over else None

    def padded_event_model(self, deviations: float) -> EventModel:
        """With one duration for each pair, that far above its mean, and room for any plan."""
        factors = self._forecast.factors
        unit = (factors.mean(axis=1) + deviations * factors.std(axis=1)) * self.flat.pairs.unit_time
        return self._event_model(unit[None], int(self.flat.operations.max_sublots.sum()))

    def event_cost(self, sublots: int) -> float:
        """Of one run of the event-driven twin, in visits of a sweep."""
        per_sublot = SURROGATE.event_cost + SURROGATE.event_machine_cost * self.flat.machine_count
        return float(per_sublot * (sublots + len(self.flat.past.pairs)))

    def _event_model(self, unit: Floats, sublots: int) -> EventModel:
        resumed = np.tile(self.flat.resumed.unit_time, (len(unit), 1))
        unit = np.hstack([unit, resumed])
        state, scores = event_state(self.flat, sublots), np.zeros(OBJECTIVE_COUNT)
        energies, caution = np.zeros((2, len(unit))), self._forecast.caution
        return EventModel(self._event_shop, unit, state, scores, energies, caution, self.work_scale)

    def initial_state(self) -> DecodeState:
        """The shop as the past leaves it."""
        flat, first = self.flat, self._first
        resources, jobs = len(flat.names), np.arange(len(self.next_steps), dtype=np.int32)
        free = np.zeros((self.flow.first_tool_row[-1] if self.flow else self._gate_rows) + 1)
        free[:resources] = first.free
        after_next = np.minimum(self.next_steps + 1, flat.jobs.first_operation[1:])
        for steps in (after_next, self.next_steps):
            free[_gate(flat, jobs, steps)] = first.gates[steps + jobs]
        set_up_for = np.full(resources, -1, np.int32)
        set_up_for[flat.pairs.machine[flat.past.pairs]] = flat.pairs.operation[flat.past.pairs]
        loads = first.load.copy()
        if self.flow:
            set_up_for[: flat.machine_count] = len(flat.pairs.setup) + np.arange(flat.machine_count)
            set_up_for[flat.pairs.machine[flat.past.pairs]] = flat.past.pairs
            loads += first.setups
        free_by_sample = free[:, None].repeat(self.sample_count, 1)
        return DecodeState(
            free_by_sample, loads, set_up_for, empty_lists(flat, self.flow, self.sample_count)
        )

    def _presence(self) -> Floats:
        """By pair: the share of the time in which its machine and its worker are both there."""
        pairs = self.flat.pairs
        kinds, kind_of = distinct_calendars(self._forecast.calendars)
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

    def _shuffled_factors(self, rng: np.random.Generator) -> Floats:
        """The pairs of one operation and machine share their luck, and so their shuffle."""
        pairs = self.flat.pairs
        codes = pairs.operation * np.int64(len(self.flat.names)) + pairs.machine
        groups, group_of = np.unique(codes, return_inverse=True)
        shuffles = rng.random((len(groups), self.sample_count)).argsort(axis=1)
        return np.take_along_axis(self._forecast.factors, shuffles[group_of], 1)


def _next_steps(flat: FlatShop) -> Ints:
    firsts = flat.jobs.first_operation[:-1]
    done = np.add.reduceat(flat.operations.quantity == 0, firsts, dtype=int)
    return np.asarray(firsts + done)


def _gate(flat: FlatShop, jobs: Ints, steps: Ints) -> Ints:
    """The row of `DecodeState.free` at which an operation waits. Each job has two, used in turn."""
    return np.asarray(len(flat.names) + 2 * jobs + steps % 2)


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
        operations.load_size,
    ]
    return np.column_stack(columns).astype(np.uint32)


def _pair_table(flat: FlatShop, workers: Ints, joint_calendars: Index) -> Index:
    pairs = flat.pairs
    jobs = flat.operations.job[pairs.operation]
    gate_in = _gate(flat, jobs, pairs.operation)
    gate_out = _gate(flat, jobs, pairs.operation + 1)
    columns = [pairs.operation, pairs.machine, workers, gate_in, gate_out, joint_calendars]
    return np.column_stack(columns).astype(np.uint32)
