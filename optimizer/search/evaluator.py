"""A search as a public evaluator, for the algorithms that know no more than that."""

from lotsim.model.flat import FlatPlan, Floats
from lotsim.optimizer.search.search import Search
from lotsim.scenarios.evaluator import ScenarioEvaluator
from lotsim.sim.evaluation.evaluator import Evaluator


class _Archiving(Evaluator):
    """Whatever it evaluates goes into the search's archive, and each batch is a generation."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._wrap(search.scorer)

    def _score(self, batch: FlatPlan) -> Floats:
        search = self._search
        if not len(batch.pairs):
            return search.scorer.score(batch)
        values = search.screen(batch)
        search.end_generation(search.scorer.evaluations / search.expected_evaluations)
        return values


class _ArchivingUnderScenario(_Archiving, ScenarioEvaluator):
    """The same, with `replications`."""


def evaluator_for(search: Search) -> Evaluator:
    return (_ArchivingUnderScenario if search.scorer.disturbed else _Archiving)(search)
