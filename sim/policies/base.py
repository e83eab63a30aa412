"""What a policy is."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import simpy

from lotsim.sim.deadlock import DeadlockError, Wait, deadlock
from lotsim.sim.environment import Process, Turn
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.flow import Flow
from lotsim.sim.task import FloorTask


class Policy(ABC):
    """Gives machines and workers to the sublots of one run. `tasks` are in plan order."""

    def __init__(
        self, floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], flow: Flow
    ) -> None:
        self.floor = floor
        self.routing = routing
        self.tasks = tasks
        self.flow = flow

    @abstractmethod
    def take_resources(self, task: FloorTask) -> Iterable[simpy.Event]:
        """Wait until the sublot holds a machine and a worker, and its earliest start has come."""

    def paused(self, task: FloorTask) -> None:  # noqa: B027
        """Hear that a started sublot has stopped for an outage."""

    def wait_for_pieces(self, task: FloorTask) -> Process:
        """Wait until a started sublot can run again. Whole lots never have to."""
        yield from ()

    def has_all_pieces(self, task: FloorTask) -> bool:
        return True

    def release_worker(self, task: FloorTask) -> None:
        """The sublot keeps its machine, with nobody at it."""
        task.worker.dismiss()
        task.worker = task.crew = self.floor.nobody[task.machine]
        Turn(task.worker)

    def change_crew(self, task: FloorTask) -> Process:
        """After a setup: wait for the people of its run, if they are others."""
        yield from ()

    def let_go(self, task: FloorTask) -> None:
        task.machine.pass_on()
        task.worker.dismiss()

    def awaited_by(self, task: FloorTask) -> Wait | None:
        """In a deadlock: a sublot that has to get on before this one can."""
        return None

    def deadlock(self) -> DeadlockError:
        return deadlock(self.flow.unfinished(), self.floor, self.awaited_by)
