"""Processing times are never quite the planned ones."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from lotsim.model.fields import Name, Number
from lotsim.model.flat import Floats
from lotsim.scenarios.distribution import Distribution
from lotsim.scenarios.disturbance import Disturbance, Lots
from lotsim.sim.floor import Floor
from lotsim.sim.task import Task


class TimeNoise(Disturbance):
    """A lognormal factor with mean 1, drawn once for each operation on each machine."""

    kind: Literal["time_noise"] = "time_noise"
    machines: tuple[Name, ...] | None = None
    cv: Annotated[Number, Field(ge=0, le=10)]

    def apply(self, floor: Floor) -> None:
        if not self.cv:
            return
        shape, drawn = Distribution(name="lognormal", cv=self.cv), {}
        for job in floor.shop.jobs:
            size = (len(job.operations), max(len(step.unit_times) for step in job.operations))
            drawn[job.name] = job.operations, shape.draw(floor.random(self.kind, job.name), size)

        def factor(task: Task) -> float:
            if self.machines is not None and task.machine.name not in self.machines:
                return 1.0
            operations, factors = drawn[task.job]
            column = sorted(operations[task.operation - 1].unit_times).index(task.machine.name)
            return float(factors[task.operation - 1, column])

        floor.scale_work(factor, self.kind)

    def durations(self, lots: Lots, rng: np.random.Generator) -> Floats:
        hit = np.array([self.machines is None or name in self.machines for name in lots.machines])
        factors = Distribution(name="lognormal", cv=self.cv).draw(rng, lots.times.shape)
        return np.where(hit[:, None], lots.times * factors, lots.times)
