"""Processing times are never quite the planned ones."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from lotsim.model.errors import Fault, unknown
from lotsim.model.fields import Factor, Name, Number
from lotsim.model.flat import Floats
from lotsim.model.shop import Job, Shop
from lotsim.scenarios.disturbances.base import BuiltIn, Extent, Lots
from lotsim.scenarios.disturbances.distribution import Distribution
from lotsim.sim.interface import Floor, Task


def product_of(job: Job) -> str:
    return job.product or job.name


class TimeNoise(BuiltIn):
    """A lognormal factor, drawn once for each operation on each machine. Its mean is 1 by default.

    It holds for the work that fits all of `machines`, `workers` and `products`.
    """

    kind: Literal["time_noise"] = "time_noise"
    machines: tuple[Name, ...] | None = None
    cv: Annotated[Number, Field(ge=0, le=10)] | None = None
    mean: Factor | None = None
    workers: tuple[Name, ...] | None = None
    products: tuple[Name, ...] | None = None

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.mean is None and self.cv is None:
            raise ValueError('give its "cv", its "mean", or both')
        return self

    def faults(self, shop: Shop) -> Iterator[Fault]:
        known = dict.fromkeys([*map(product_of, shop.jobs), *(p.name for p in shop.products)])
        for name in self.products or ():
            if name not in known:
                yield Fault(("products",), unknown("product", name, known))

    def apply(self, floor: Floor) -> None:
        mean, only, workers = self.mean or 1.0, self.machines, self.workers
        if not self.cv and mean == 1:
            return
        jobs = [job for job in floor.shop.jobs if _fits(product_of(job), self.products)]
        names, shape, drawn = {job.name for job in jobs}, self._shape, {}
        for job in jobs if self.cv else ():
            machines = [sorted(operation.unit_times) for operation in job.operations]
            size = (len(machines), max(map(len, machines)))
            drawn[job.name] = machines, shape.draw(floor.random(self.kind, job.name), size).tolist()

        def factor(task: Task) -> float:
            if only is not None and task.machine.name not in only:
                return 1.0
            if task.job not in names or (workers is not None and task.worker.name not in workers):
                return 1.0
            if not drawn:
                return mean
            (machines, factors), step = drawn[task.job], task.operation - 1
            return mean * float(factors[step][machines[step].index(task.machine.name)])

        floor.scale_work(factor, self.kind)

    @property
    def _shape(self) -> Distribution:
        return Distribution(name="lognormal", cv=self.cv or 0.0)

    def durations(self, lots: Lots, rng: np.random.Generator) -> Floats | None:
        if self.workers is not None or self.products is not None:
            return None  # `lots` names neither
        hit = np.array([_fits(name, self.machines) for name in lots.machines])
        factors = self._shape.draw(rng, lots.times.shape) * (self.mean or 1.0)
        return np.where(hit[:, None], lots.times * factors, lots.times)

    def run_factor(self, machine: str, worker: str | None, product: str | None) -> float:
        names = ((machine, self.machines), (worker, self.workers), (product, self.products))
        return self.mean if self.mean and all(_fits(*pair) for pair in names) else 1.0

    def delay(self, extent: Extent) -> tuple[float, str]:
        return extent.horizon * max(0.0, (self.mean or 1.0) - 1), "mean"


def _fits(name: str | None, names: tuple[str, ...] | None) -> bool:
    return names is None or name in names
