"""Turning a scenario into durations that the search's local moves can use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lotsim.model.calendar import Calendar, merged
from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.scenarios.disturbances.base import Disturbance, Lots
from lotsim.scenarios.disturbances.outage import KnownOutage
from lotsim.scenarios.disturbances.overtime import Overtime
from lotsim.scenarios.replay.replications import Course, Setting
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.evaluation.forecast import Forecast

_SAMPLES, _SAMPLES_WITH_CALENDARS, _SAMPLES_WITH_FLOOR_RULES = 64, 8, 32
_MOST_DRAWS = 4_000_000


class Forecaster:
    """Known outages become time off, and hooks draw durations. The rest is watched in SimPy."""

    def __init__(self, setting: Setting, caution: float, rng: np.random.Generator) -> None:
        flat, disturbances = setting.routing.flat, setting.disturbances
        self._flat, self._caution = flat, caution
        self._calendars = with_outages(flat, disturbances)
        pairs = flat.pairs
        keys = pairs.operation * np.int64(len(flat.names)) + pairs.machine
        _, firsts, self._option = np.unique(keys, return_index=True, return_inverse=True)
        samples = _SAMPLES_WITH_CALENDARS if any(self._calendars) else _SAMPLES
        samples = _SAMPLES_WITH_FLOOR_RULES if flat.has_floor_rules else samples
        depth = int(np.clip(_MOST_DRAWS // (samples * len(firsts)), 1, 32))
        whole_lot = pairs.unit_time * flat.operations.quantity[pairs.operation] + flat.flow.fixed
        work = np.minimum.reduceat(whole_lot, firsts)
        work = np.maximum(work, 1e-9)[:, None]
        lots = Lots([flat.names[m] for m in pairs.machine[firsts]], work.repeat(samples * depth, 1))
        unseen = []
        for disturbance in disturbances:
            if not isinstance(disturbance, KnownOutage | Overtime):
                times = disturbance.durations(lots, rng)
                if times is None:
                    unseen.append(disturbance)
                else:
                    lots = lots._replace(times=times)
        # Each sample is the mean of one slice of many sorted draws, so no lot is lucky in them all.
        drawn = np.sort(lots.times / work).reshape(len(work), samples, depth).mean(axis=2)
        self._drawn = drawn if np.ptp(drawn, axis=1).any() else drawn[:, :1]
        self.needs_runs = bool(unseen)
        self._watched = replace(
            setting, scenario=Scenario(disturbances=tuple(unseen)), luck=(*setting.luck, "forecast")
        )
        self._seen = np.zeros((3, len(keys)))  # by pair: planned work, real work, and real time
        self._runs = 0

    def watch(self, plans: Sequence[FlatPlan]) -> None:
        """Learn from runs of these plans. What was learnt from earlier ones fades."""
        self._seen *= 0.3
        for plan in plans if self.needs_runs else ():
            for _ in range(4):
                self._runs += 1
                for task in self._watched.run(Course(plan), self._runs).tasks:
                    planned = task.quantity * task.way.unit_time + task.way.fixed
                    worked = planned + task.extra_work
                    self._seen[:, task.pair] += planned, worked, worked + task.held_up

    def forecast(self) -> Forecast:
        planned, worked, lasted = self._seen
        factors = self._drawn[self._option] * self._fit(planned, lasted)[:, None]
        return Forecast(factors, self._fit(planned, worked), self._calendars, self._caution, True)

    def _fit(self, planned: Floats, real: Floats) -> Floats:
        """A factor for each worker, machine and option, so that pairs not yet tried get one too."""
        pairs, factors = self._flat.pairs, np.ones(len(planned))
        if not planned.any():
            return factors
        typical = np.median(planned[planned > 0])
        for group, doubt in [(pairs.worker, 0.01), (pairs.machine, 0.01)] * 3 + [(self._option, 1)]:
            prior = doubt * typical
            factors *= (
                (np.bincount(group, real) + prior) / (np.bincount(group, planned * factors) + prior)
            )[group]
        return factors


def with_outages(flat: FlatShop, disturbances: Sequence[Disturbance]) -> list[Calendar]:
    calendars = list(flat.calendars)
    for outage in disturbances:
        if isinstance(outage, KnownOutage):
            kind, name = outage.resource()
            index = flat.names.index(name, flat.machine_count * (kind == "worker"))
            begin, length = outage.period(flat.shop)
            once = merged([*calendars[index].once, (begin, begin + length)])
            calendars[index] = replace(calendars[index], once=once)
    return calendars
