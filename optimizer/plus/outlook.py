"""The shop as the local moves see it."""

from functools import cached_property

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.flat import FlatShop, Floats
from lotsim.optimizer.plus.clocks import build_clocks
from lotsim.optimizer.plus.kernels.belief import Belief
from lotsim.optimizer.plus.kernels.lanes import Floor, Lanes
from lotsim.sim.forecast import Forecast
from lotsim.sim.twin.one_pass import State


class Outlook:
    """Built from the undisturbed rules, and from a forecast if there is a scenario."""

    def __init__(self, flat: FlatShop, first: State, forecast: Forecast) -> None:
        self.flat, self._first, self._forecast = flat, first, forecast
        operations, pairs, jobs = flat.operations, flat.pairs, flat.jobs
        self.steps = np.flatnonzero(operations.quantity).astype(np.uint32)
        """The operations that are still to be planned."""
        self.small = len(self.steps) <= 30
        """Whether the polish is quick enough to lead, and to keep every good plan that it meets."""
        self.dated = any(forecast.calendars)
        self.lane_count = forecast.factors.shape[1]
        # Sweeps know no calendar. To them, a pair that is there half the time is half as fast.
        shares = np.array([[a.share_with(b) for b in self._kinds] for a in self._kinds])
        kind = np.array([self._kinds[calendar] for calendar in forecast.calendars])
        presence = shares[kind[pairs.machine], kind[pairs.worker]]
        spared = self._spared(presence)
        presence *= spared[pairs.machine] * spared[pairs.worker]
        self.stretch: Floats = forecast.factors.mean(axis=1) / presence
        self.effort = forecast.load_factors
        self.plain = not self.dated and not forecast.disturbed
        """Whether sweeps see the makespan and the load as they truly are."""
        times = np.column_stack(
            [
                np.maximum(pairs.unit_time * self.stretch, 1e-12),
                pairs.setup / presence,
                pairs.unit_time * self.effort,
                pairs.setup,
            ]
        )
        self.lot_times: Floats = times[:, 1] + times[:, 0] * operations.quantity[pairs.operation]
        self.least_times = np.minimum.reduceat(self.lot_times, operations.first_pair[:-1])
        self.typical = max(float(self.least_times[self.steps].mean()), 1e-6)
        """The length of an ordinary operation, which is the scale of every temperature."""
        count = len(flat.names)
        done = np.add.reduceat(operations.quantity == 0, jobs.first_operation[:-1], dtype=int)
        self.next_steps = jobs.first_operation[:-1] + done
        job_numbers = np.arange(len(done))
        heads = np.concatenate([first.free, first.gates[self.next_steps + job_numbers]])
        work = self.least_times.sum()
        waits = max(min(sum(b - a for a, b in c.once), 3 * work) + c.week for c in self._kinds)
        self.horizon = horizon = heads.max() + waits + 1.5 * work + 1
        self._clocks, clock_of = build_clocks(
            forecast.calendars, pairs.machine, pairs.worker, horizon
        )
        gate = count + 2 * operations.job[pairs.operation]
        turn = pairs.operation % 2
        by_operation = [
            operations.job + count,
            operations.first_pair[:-1],
            operations.first_pair[1:],
            operations.quantity,
            np.minimum(operations.max_sublots, operations.quantity // operations.min_sublot),
            operations.min_sublot,
            operations.pack,
        ]
        by_pair = [
            pairs.operation,
            pairs.machine,
            pairs.worker,
            gate + turn,
            gate + 1 - turn,
            clock_of,
        ]
        self.belief = Belief(
            np.column_stack(by_operation).astype(np.uint32),
            np.column_stack(by_pair).astype(np.uint32),
            times,
            heads,
            first.load,
            flat.machine_count,
        )

    @cached_property
    def _kinds(self) -> dict[Calendar, int]:
        return {c: kind for kind, c in enumerate(dict.fromkeys(self._forecast.calendars))}

    def _spared(self, presence: Floats) -> Floats:
        """By resource: the share of the plan's likely span that its absences leave it."""
        flat, begin = self.flat, self._first.free.min()
        pairs, operations = flat.pairs, flat.operations
        lots = (pairs.unit_time * operations.quantity[pairs.operation] + pairs.setup) / presence
        least = np.minimum.reduceat(lots, operations.first_pair[:-1])
        side_by_side = min(flat.machine_count, len(flat.shop.workers), len(flat.shop.jobs))
        span = 1.5 * max(least.sum() / side_by_side, least.max(), 1e-9)
        lost = [
            sum(max(0.0, min(b, begin + span) - max(a, begin)) for a, b in calendar.once)
            for calendar in self._forecast.calendars
        ]
        return np.asarray(np.maximum(1 - np.array(lost) / span, 0.02))

    def lanes(self, rng: np.random.Generator) -> Lanes:
        """Each call deals the draws out afresh, so that no plan can fit itself to one deal."""
        flat, forecast = self.flat, self._forecast
        jobs, pairs = flat.jobs, flat.pairs
        factors = forecast.factors
        if self.lane_count > 1:
            keys, key = np.unique(
                pairs.operation * np.int64(len(flat.names)) + pairs.machine, return_inverse=True
            )
            deals = rng.random((len(keys), self.lane_count)).argsort(axis=1)
            factors = np.take_along_axis(factors, deals[key], 1)
        last_gates = len(flat.names) + 2 * np.arange(len(jobs.due)) + jobs.first_operation[1:] % 2
        return Lanes(
            factors * pairs.unit_time[:, None],
            pairs.setup,
            self._clocks,
            self.dated,
            last_gates.astype(np.uint32),
            jobs.due,
            jobs.weight,
            forecast.caution,
        )

    def floor(self) -> Floor:
        """The floor as the past leaves it."""
        flat, first = self.flat, self._first
        count, jobs = len(flat.names), np.arange(len(self.next_steps))
        free = np.zeros(count + 2 * len(jobs) + 1)
        free[:count] = first.free
        after_next = np.minimum(self.next_steps + 1, flat.jobs.first_operation[1:])
        free[count + 2 * jobs + after_next % 2] = first.gates[after_next + jobs]
        free[count + 2 * jobs + self.next_steps % 2] = first.gates[self.next_steps + jobs]
        set_up_for = np.full(count, -1, np.int32)
        set_up_for[flat.pairs.machine[flat.past.pairs]] = flat.pairs.operation[flat.past.pairs]
        return Floor(free[:, None].repeat(self.lane_count, 1), first.load.copy(), set_up_for)
