"""Scoring plans under a scenario."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np

from lotsim.model.calendar import Calendar
from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of
from lotsim.model.objectives import Chosen
from lotsim.scenarios.forecasting import Forecaster, with_outages
from lotsim.scenarios.replay.replications import Course, Replications, Setting, Tally
from lotsim.scenarios.replay.statistics import Statistic
from lotsim.scenarios.scenario import Scenario, require_fit
from lotsim.sim.evaluation.forecast import Forecast
from lotsim.sim.evaluation.scorer import Scorer

USUAL_REPLICATIONS = 32
_RUNS_PER_CORE = 8  # in a batch of plans


class ScenarioScorer(Scorer):
    """Gives a statistic over SimPy replications. Every plan meets the same luck in them."""

    disturbed = True

    def __init__(
        self,
        flat: FlatShop,
        scenario: Scenario,
        objectives: Chosen,
        statistic: str,
        replications: int,
        seed: int,
        threads: int | None,
        executor: Executor | None,
    ) -> None:
        super().__init__(flat, objectives, "simpy", threads)
        if not 1 <= replications <= 1_000_000:
            raise InputError(f"replications: must be from 1 to 1,000,000, not {replications}")
        require_fit(scenario, self.shop)
        self.statistic = Statistic(statistic)
        self.setting = Setting(
            self.routing, scenario, self.objectives, "keep-order", ("search", seed)
        )
        self._seed, self._executor = seed, executor
        self._runner = Replications(self.setting, threads, executor)
        self._random_plans = self.encoding.random_plans(2, np.random.default_rng(seed))
        self._by_chance = self.setting.run(Course(self._random_plans[0]), 0).floor.by_chance
        self.replications = replications if self._by_chance else 1

    @property
    def calendars(self) -> list[Calendar]:
        return with_outages(self.flat, self.setting.disturbances)

    @property
    def runs_per_plan(self) -> int:
        return self.replications

    @property
    def batch_size(self) -> int:
        return -(-_RUNS_PER_CORE * self.threads // self.replications)

    @property
    def sees_more_than_forecast(self) -> bool:
        return super().sees_more_than_forecast or self._forecaster.needs_runs

    def forecast(self, plans: Sequence[FlatPlan]) -> Forecast:
        self._forecaster.watch(plans)
        return self._forecaster.forecast()

    def simulate(self, batch: FlatPlan) -> Floats:
        courses = [Course(plan) for plan in rows_of(batch)]
        tallies = self._runner.of(courses, range(self.replications))
        values = [self.statistic.of(tally.values) for tally in tallies]
        return np.array(values).reshape(len(courses), len(self.objectives))

    def fresh(self, plans: Sequence[FlatPlan], count: int) -> list[Tally]:
        """Each plan in replications that no search has seen: those of a replay."""
        setting = replace(self.setting, luck=("replay", self._seed))
        numbers = range(1, 1 + (count if self._by_chance else 1))
        fresh = Replications(setting, self.threads, self._executor)
        return fresh.of([Course(plan) for plan in plans], numbers)

    def job_ends(self, plan: FlatPlan, count: int) -> Floats:
        """A row for each of that many of the search's replications."""
        return self._runner.of([Course(plan)], range(count if self._by_chance else 1))[0].job_ends

    @cached_property
    def _forecaster(self) -> Forecaster:
        rng = np.random.default_rng(self._seed)
        forecaster = Forecaster(self.setting, self.statistic.caution, rng)
        forecaster.watch(self._random_plans)  # they try the pairs that good plans leave out
        return forecaster
