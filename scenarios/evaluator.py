"""The evaluator under a scenario."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cached_property

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop, Floats, rows_of
from lotsim.model.objectives import Chosen
from lotsim.model.shop import Shop
from lotsim.scenarios.forecasting import Forecaster
from lotsim.scenarios.replay.replications import Course, Replications, Setting
from lotsim.scenarios.replay.statistics import Statistic
from lotsim.scenarios.scenario import Scenario
from lotsim.sim.evaluator import Evaluator
from lotsim.sim.forecast import Forecast

USUAL_REPLICATIONS = 32


class ScenarioEvaluator(Evaluator):
    """Gives a statistic over SimPy replications. Every plan meets the same luck in them.

    `schedule` still gives the undisturbed schedule.
    """

    def __init__(
        self,
        shop: Shop | FlatShop,
        scenario: Scenario,
        objectives: Chosen = None,
        *,
        statistic: str = "mean",
        replications: int = USUAL_REPLICATIONS,
        seed: int = 0,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        super().__init__(shop, objectives, engine="simpy", threads=threads)
        if not 1 <= replications <= 1_000_000:
            raise InputError(f"replications: must be from 1 to 1,000,000, not {replications}")
        scenario._require_fit(self.shop)
        self._statistic = Statistic(statistic)
        self._seed, self._executor = seed, executor
        setting = Setting(self._routing, scenario, self._objectives, "keep-order", ("search", seed))
        self._replications = Replications(setting, threads, executor)
        batch, _ = self.encoding._flatten(self.encoding.random(2, np.random.default_rng(seed)))
        self._random_plans = rows_of(batch)
        self._by_chance = bool(setting.run(Course(self._random_plans[0]), 0).floor._streams)
        self.replications = replications
        self._disturbed = True
        self._cut_replications(replications if self._by_chance else 1)

    def _cut_replications(self, most: int) -> None:
        self.replications = self._runs_per_plan = min(most, self.replications)
        self._batch_size = -(-8 * self.threads // self.replications)

    def _simulate(self, batch: FlatPlan) -> Floats:
        courses = [Course(plan) for plan in rows_of(batch)]
        tallies = self._replications.of(courses, range(self.replications))
        values = [self._statistic.of(tally.values) for tally in tallies]
        return np.array(values).reshape(len(courses), len(self.objectives))

    def _fresh(self, plans: Sequence[FlatPlan], count: int) -> list[Floats]:
        """Each plan's values in replications that no search has seen: those of a replay."""
        setting = replace(self._replications.setting, luck=("replay", self._seed))
        numbers = range(1, 1 + (count if self._by_chance else 1))
        fresh = Replications(setting, self.threads, self._executor)
        return [tally.values for tally in fresh.of([Course(plan) for plan in plans], numbers)]

    @cached_property
    def _forecaster(self) -> Forecaster:
        rng = np.random.default_rng(self._seed)
        forecaster = Forecaster(self._replications.setting, self._statistic.caution, rng)
        forecaster.watch(self._random_plans)  # they try the pairs that good plans leave out
        return forecaster

    def _forecast(self, plans: Sequence[FlatPlan]) -> Forecast:
        self._forecaster.watch(plans)
        return self._forecaster.forecast()

    @property
    def _sees_more_than_forecast(self) -> bool:
        return super()._sees_more_than_forecast or self._forecaster.needs_runs
