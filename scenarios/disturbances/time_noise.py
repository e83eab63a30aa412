"""Processing times are never quite the planned ones."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lotsim.model.fields import Name, Number
from lotsim.model.flat import Floats
from lotsim.scenarios.disturbances.base import BuiltIn, Lots
from lotsim.scenarios.disturbances.distribution import Distribution
from lotsim.sim.interface import Floor, Task


class TimeNoise(BuiltIn):
    """A lognormal factor with mean 1, drawn once for each operation on each machine."""

    kind: Literal["time_noise"] = "time_noise"
    machines: tuple[Name, ...] | None = None
    cv: Annotated[Number, Field(ge=0, le=10)]

    def apply(self, floor: Floor) -> None:
        if not self.cv:
            return
        shape, only, drawn = Distribution(name="lognormal", cv=self.cv), self.machines, {}
        for job in floor.shop.jobs:
            machines = [sorted(operation.unit_times) for operation in job.operations]
            size = (len(machines), max(map(len, machines)))
            drawn[job.name] = machines, shape.draw(floor.random(self.kind, job.name), size).tolist()

        def factor(task: Task) -> float:
            if only is not None and task.machine.name not in only:
                return 1.0
            (machines, factors), step = drawn[task.job], task.operation - 1
            return float(factors[step][machines[step].index(task.machine.name)])

        floor.scale_work(factor, self.kind)

    def durations(self, lots: Lots, rng: np.random.Generator) -> Floats:
        hit = np.array([self.machines is None or name in self.machines for name in lots.machines])
        factors = Distribution(name="lognormal", cv=self.cv).draw(rng, lots.times.shape)
        return np.where(hit[:, None], lots.times * factors, lots.times)
