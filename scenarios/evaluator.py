"""The evaluator under a scenario."""

from concurrent.futures import Executor

from lotsim.model.flat import FlatShop
from lotsim.model.objectives import Chosen
from lotsim.model.shop import Shop
from lotsim.scenarios.scenario import Scenario
from lotsim.scenarios.scorer import USUAL_REPLICATIONS, ScenarioScorer
from lotsim.sim.evaluation.evaluator import Evaluator


class ScenarioEvaluator(Evaluator):
    """Gives a statistic over SimPy replications. Every plan meets the same luck in them.

    `schedule` still gives the undisturbed schedule.
    """

    _scorer: ScenarioScorer

    def __init__(
        self,
        shop: Shop,
        scenario: Scenario,
        objectives: Chosen = None,
        *,
        statistic: str = "mean",
        replications: int = USUAL_REPLICATIONS,
        seed: int = 0,
        threads: int | None = None,
        executor: Executor | None = None,
    ) -> None:
        options = (statistic, replications, seed, threads, executor)
        self._wrap(ScenarioScorer(FlatShop(shop), scenario, objectives, *options))

    @property
    def replications(self) -> int:
        """The runs of each plan: one, if the scenario has no chance in it."""
        return self._scorer.replications

    @replications.setter
    def replications(self, count: int) -> None:
        self._scorer.replications = count
