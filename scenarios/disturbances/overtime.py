"""Workers stay on after their shift to finish a sublot."""

from typing import Literal

from lotsim.model.fields import Name, Time
from lotsim.scenarios.disturbances.base import BuiltIn, chosen
from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Floor


class Overtime(BuiltIn):
    kind: Literal["overtime"] = "overtime"
    workers: tuple[Name, ...] | None = None
    up_to: Time

    def apply(self, floor: Floor) -> None:
        assert isinstance(floor, ShopFloor)
        for worker in chosen(floor.workers, self.workers):
            worker.overtime = max(worker.overtime, self.up_to)
