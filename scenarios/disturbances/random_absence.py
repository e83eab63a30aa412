"""Workers fall ill or are called away at random, by the clock."""

from typing import Literal

import numpy as np

from lotsim.model.fields import Name, PositiveTime, Time
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.base import BuiltIn, Extent, chosen
from lotsim.scenarios.disturbances.distribution import Distribution
from lotsim.sim.environment import Process
from lotsim.sim.interface import Floor, Station


class RandomAbsence(BuiltIn):
    """`mean_time_between` runs from the end of one absence to the start of the next."""

    kind: Literal["random_absence"] = "random_absence"
    workers: tuple[Name, ...] | None = None
    mean_time_between: PositiveTime
    mean_duration: Time
    between_distribution: Distribution = Distribution()
    duration_distribution: Distribution = Distribution()

    def apply(self, floor: Floor) -> None:
        for worker in chosen(floor.workers, self.workers):
            floor.env.process(
                self._come_and_go(floor, worker, floor.random(self.kind, worker.name))
            )

    def _come_and_go(self, floor: Floor, worker: Station, rng: np.random.Generator) -> Process:
        while True:
            begin = max(floor.env.now, floor.calm_until) + self.between_distribution.one(
                rng, self.mean_time_between
            )
            length = self.duration_distribution.one(rng, self.mean_duration)
            worker.take_out(length, self.kind, at=begin)
            yield floor.env.at(begin + length)

    def mean_outage(self, cause: str, resource: str) -> float | None:
        is_own = cause == self.kind and (self.workers is None or resource in self.workers)
        return self.mean_duration if is_own else None

    def delay(self, extent: Extent) -> tuple[float, str]:
        return extent.horizon * self.mean_duration / self.mean_time_between, "mean_duration"

    def outages(self, shop: Shop, extent: Extent) -> tuple[float, str]:
        count = len(shop.workers if self.workers is None else self.workers)
        cycle = self.mean_time_between + self.mean_duration
        return count * extent.horizon / cycle, "mean_time_between"
