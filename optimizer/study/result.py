"""What a study found."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lotsim.optimizer.study.config import Config
from lotsim.optimizer.study.design import Effect, effects
from lotsim.optimizer.study.running import Failure
from lotsim.optimizer.study.runs import StudyRun

if TYPE_CHECKING:
    from lotsim.optimizer.study.metrics import Yardstick
    from lotsim.optimizer.study.significance import Verdicts

METRICS = ("igd", "hypervolume")
_SHOPS_FOR_BLOCKS = 10


@dataclass(frozen=True)
class Study(ABC):
    """`runs` are in the config's order. `reused` of them were found stored."""

    shops: list[str]
    algorithms: list[str]
    runs: list[StudyRun]
    failures: list[Failure]
    reused: int

    @abstractmethod
    def score(self, run: StudyRun, metric: str) -> float:
        """A run's `igd` or `hypervolume`."""

    @abstractmethod
    def scores(self, metric: str, shop: str, algorithm: str) -> list[float]:
        """One for each seed whose run finished."""

    @abstractmethod
    def to_data(self) -> dict[str, Any]:
        """The content of `study.json`."""


@dataclass(frozen=True)
class Analysis(Study):
    """A `Study`, with all that its tables and pictures need."""

    config: Config
    timed: frozenset[str]  # the algorithms that get seconds in place of the budget

    def score(self, run: StudyRun, metric: str) -> float:
        return self._scores[run.shop, run.algorithm, run.seed][METRICS.index(metric)]

    def scores(self, metric: str, shop: str, algorithm: str) -> list[float]:
        found = (self._scores.get((shop, algorithm, seed)) for seed in self.config.seeds)
        return [both[METRICS.index(metric)] for both in found if both]

    def to_data(self) -> dict[str, Any]:
        scored = [
            run.model_dump(mode="json", exclude={"history"}, exclude_none=True)
            | {metric: self.score(run, metric) for metric in METRICS}
            for run in self.runs
        ]
        return {
            "format": "lotsim.study-result/1",
            "config": self.config.model_dump(mode="json", exclude_none=True),
            "runs": scored,
            "failures": [failure.model_dump() for failure in self.failures],
        }

    @cached_property
    def yardsticks(self) -> dict[str, "Yardstick"]:
        from lotsim.optimizer.study.metrics import Yardstick

        fronts = {shop: [run.front for run in self.runs if run.shop == shop] for shop in self.shops}
        return {shop: Yardstick(found) for shop, found in fronts.items() if found}

    @cached_property
    def _scores(self) -> dict[tuple[str, str, int], tuple[float, float]]:
        sticks = self.yardsticks
        return {
            (r.shop, r.algorithm, r.seed): (
                sticks[r.shop].igd(r.front),
                sticks[r.shop].hypervolume(r.front),
            )
            for r in self.runs
        }

    def verdicts(self, metric: str) -> "Verdicts | None":
        """Shops are the blocks if there are enough. Otherwise each seed on each shop is one."""
        from lotsim.optimizer.study.significance import compare

        labels = [name for name in self.algorithms if any(r.algorithm == name for r in self.runs)]
        column, sign = METRICS.index(metric), 1 if metric == "igd" else -1
        by_shop = [
            [
                [sign * self._scores[shop, label, seed][column] for label in labels]
                for seed in self.config.seeds
                if all((shop, label, seed) in self._scores for label in labels)
            ]
            for shop in self.shops
        ]
        by_shop = [rows for rows in by_shop if rows]
        if len(labels) < 2 or not by_shop or self.config.factors:
            return None
        if len(by_shop) >= _SHOPS_FOR_BLOCKS:
            means = np.array([np.mean(rows, axis=0) for rows in by_shop])
            return compare(labels, means, f"{len(means)} shops, each by its mean")
        losses = np.vstack(by_shop)
        return compare(labels, losses, f"{len(losses)} runs, paired by shop and seed")

    def responses(self) -> list[float] | None:
        """Each trial's mean IGD, if this is a parameter study with all its trials."""
        found = [
            [s for shop in self.shops for s in self.scores("igd", shop, a)] for a in self.algorithms
        ]
        return (
            [float(np.mean(scores)) for scores in found]
            if self.config.factors and all(found)
            else None
        )

    def effects(self) -> list[Effect]:
        responses = self.responses()
        return effects(self.config.factors, responses) if responses else []
