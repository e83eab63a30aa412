"""What a policy is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from lotsim.sim.environment import Process
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.task import FloorTask


class Policy(ABC):
    """Gives machines and workers to the sublots of one run. `tasks` are in plan order."""

    def __init__(self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask]) -> None:
        self.floor = floor
        self.routing = routing
        self.tasks = tasks

    @abstractmethod
    def take_resources(self, task: FloorTask) -> Process:
        """Wait until the sublot holds a machine and a worker, and its earliest start has come."""

    def let_go(self, task: FloorTask) -> None:
        task.machine.pass_on()
        task.worker.pass_on()
