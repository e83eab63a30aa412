"""Machines fail after random amounts of operating time."""

from heapq import heapreplace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lotsim.model import limits
from lotsim.model.fields import Name, PositiveTime, Time, Whole
from lotsim.model.flat import Floats
from lotsim.model.shop import Shop
from lotsim.scenarios.disturbances.base import BuiltIn, Extent, Lots, chosen
from lotsim.scenarios.disturbances.distribution import Distribution
from lotsim.sim.environment import Process
from lotsim.sim.interface import Floor, Station

_NO_REPAIRER = "waiting for a repairer"


class RandomBreakdowns(BuiltIn):
    kind: Literal["random_breakdowns"] = "random_breakdowns"
    machines: tuple[Name, ...] | None = None
    mtbf: PositiveTime
    mttr: Time
    failure_distribution: Distribution = Distribution()
    repair_distribution: Distribution = Distribution()
    repairers: Annotated[Whole, Field(ge=1, le=limits.RESOURCES)] | None = None

    def apply(self, floor: Floor) -> None:
        by_chance = {self.failure_distribution.name, self.repair_distribution.name} != {"fixed"}
        free_at = [0.0] * (self.repairers or 0)  # a heap, with an entry for each repairer
        for machine in chosen(floor.machines, self.machines):
            rng = floor.random(self.kind, machine.name) if by_chance else np.random.default_rng(0)
            floor.env.process(self._fail(floor, machine, rng, free_at))

    def _fail(
        self, floor: Floor, machine: Station, rng: np.random.Generator, free_at: list[float]
    ) -> Process:
        while True:
            yield machine.after_working(self.failure_distribution.one(rng, self.mtbf))
            repair = self.repair_distribution.one(rng, self.mttr)
            begin = now = floor.env.now
            if now < floor.calm_until:
                continue
            if free_at:
                begin = max(now, free_at[0])
                heapreplace(free_at, begin + repair)
                machine.take_out(begin - now, _NO_REPAIRER)
            machine.take_out(repair, self.kind, at=begin)

    def durations(self, lots: Lots, rng: np.random.Generator) -> Floats:
        """Exact for exponential times. Other shapes get the same mean."""
        hit = np.array([self._strikes(name) for name in lots.machines])
        failures = rng.poisson(np.minimum(lots.times[hit] / self.mtbf, 1e15))
        fixed = self.repair_distribution.name == "fixed"
        times = lots.times.copy()
        times[hit] += self.mttr * (failures if fixed else rng.gamma(failures))
        return times

    def _strikes(self, machine: str) -> bool:
        return self.machines is None or machine in self.machines

    def mean_outage(self, cause: str, resource: str) -> float | None:
        repairs = {self.kind: 1, _NO_REPAIRER: 2}.get(cause)  # another's, and then its own
        return repairs * self.mttr if repairs and self._strikes(resource) else None

    def slowness(self, machine: str) -> float:
        return 1 + self.mttr / self.mtbf if self._strikes(machine) else 1.0

    def _failures(self, extent: Extent) -> float:
        names = extent.work if self.machines is None else self.machines
        return sum(extent.work[name] for name in names) / self.mtbf

    def delay(self, extent: Extent) -> tuple[float, str]:
        return (self._failures(extent) + 1) * self.mttr, "mttr"

    def outages(self, shop: Shop, extent: Extent) -> tuple[float, str]:
        return self._failures(extent), "mtbf"
