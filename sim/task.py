"""The state of a sublot in a run."""

from math import inf

import simpy

from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Task
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing


class FloorTask(Task):
    """A `Task`, with all that the simulator keeps about it.

    `worker` and `pair` are those of the moment. Where there is no worker, its machine's nobody is.
    """

    __slots__ = (
        "attend",
        "extra_work",
        "factors",
        "floor",
        "held_up",
        "needs_worker",
        "not_before",
        "not_begun",
        "pair",
        "paused",
        "planned_machine",
        "planned_worker",
        "starter",
        "step",
        "unit_time",
    )

    machine: Resource
    worker: Resource

    def __init__(
        self, floor: ShopFloor, routing: Routing, row: int, pair: int, size: int, not_before: float
    ) -> None:
        step, machine, worker, self.unit_time, _ = routing.pairs[pair]
        self.floor = floor
        self.row = row
        self.pair = pair
        self.step = step
        self.job, self.operation = routing.flat.steps[step]
        self.attend = routing.attends[step]
        self.quantity = size
        self.not_begun = size
        """The pieces that are not yet part of the work in hand."""
        self.machine = self.planned_machine = floor.resources[machine]
        self.worker = self.planned_worker = self.starter = floor.resources[worker]
        self.not_before = not_before
        self.start = self.end = 0.0
        self.paused: simpy.Process | None = None
        """Its process, while that waits for an outage to end."""
        self.needs_worker: simpy.Event | None = None
        """After its worker has left: happens when a colleague takes it over."""
        self.factors: tuple[tuple[str, float], ...] = ()
        """Of `scale_work`, with their causes."""
        self.extra_work = 0.0
        """By how much disturbances have made its work longer."""
        self.held_up = 0.0
        """For how long disturbances have stopped it, outside time off."""

    def assign(self, routing: Routing, pair: int) -> None:
        _, machine, worker, self.unit_time, _ = routing.pairs[pair]
        self.pair = pair
        self.machine, self.worker = self.floor.resources[machine], self.floor.resources[worker]

    def ask_factors(self) -> None:
        self.factors = tuple((cause, factor(self)) for cause, factor in self.floor.scales)
        for cause, factor in self.factors:
            if not 0 <= factor < inf:
                raise ValueError(f"{cause}: the factor for {self.job} must be finite, from 0")

    def disturbed(self, time: float, factors: tuple[tuple[str, float], ...]) -> float:
        """A processing time with `factors`. What they add is noted as lost."""
        for cause, factor in factors:
            scaled = time * factor
            self.floor.lose(self, cause, self.machine, scaled - time)
            self.extra_work += scaled - time
            time = scaled
        return time
