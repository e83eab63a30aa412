"""The state of a sublot in a run."""

from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Task
from lotsim.sim.resource import Resource
from lotsim.sim.routing import Routing


class FloorTask(Task):
    """A `Task`, with all that the simulator keeps about it."""

    __slots__ = ("extra_work", "floor", "held_up", "not_before", "pair", "step")

    machine: Resource
    worker: Resource

    def __init__(
        self, floor: ShopFloor, routing: Routing, row: int, pair: int, size: int, not_before: float
    ) -> None:
        step, machine, worker, _, _ = routing.pairs[pair]
        self.floor = floor
        self.row = row
        self.pair = pair
        self.step = step
        self.job, self.operation = routing.flat.steps[step]
        self.quantity = size
        self.machine = floor.resources[machine]
        self.worker = floor.resources[worker]
        self.not_before = not_before
        self.start = self.end = 0.0
        self.extra_work = 0.0
        """By how much disturbances have made its work longer."""
        self.held_up = 0.0
        """For how long disturbances have stopped it, outside time off."""
