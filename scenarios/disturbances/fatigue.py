"""Workers tire as they work, recover while they do not, and are slower when tired."""

from math import exp
from typing import Annotated, Literal

from pydantic import Field

from lotsim.model.fields import Name, Number, Time
from lotsim.scenarios.disturbances.base import BuiltIn, Extent, chosen
from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Floor, Task
from lotsim.sim.resource import Resource


class Fatigue(BuiltIn):
    kind: Literal["fatigue"] = "fatigue"
    workers: tuple[Name, ...] | None = None
    build_up: Time
    recovery: Time
    slowdown: Annotated[Number, Field(ge=0, lt=1)]

    def apply(self, floor: Floor) -> None:
        assert isinstance(floor, ShopFloor)
        for worker in chosen(floor.workers, self.workers):
            self._follow(floor, worker)

    def _follow(self, floor: ShopFloor, worker: Resource) -> None:
        level = since = 0.0
        tended, is_shared = 0, False  # tending several machines tires as much as one
        # A second fatigue on the same worker must multiply with the first, not replace it.
        earlier = sum(cause.startswith(self.kind) for cause in worker.paces)
        cause = f"{self.kind} {earlier + 1}" if earlier else self.kind
        worker.set_speed(1.0, cause)
        floor.record(cause, worker, level)

        def move(towards: float, rate: float, length: float) -> None:
            nonlocal level
            if floor.tracing:  # some points on the way, so that a chart shows a curve
                for part in (p / rate for p in (0.3, 0.7, 1.2, 2, 3, 5) if p < rate * length):
                    passed = towards + (level - towards) * exp(-rate * part)
                    floor.record(cause, worker, passed, at=floor.env.now - length + part)
            level = towards + (level - towards) * exp(-rate * length)
            floor.record(cause, worker, level)

        def begin(_: Task) -> None:
            nonlocal tended, is_shared, since
            tended, is_shared = tended + 1, tended > 0
            if is_shared:
                return
            move(0.0, self.recovery, floor.env.now - since)
            since = floor.env.now
            # The floor integrates this curve exactly, for however long the stretch lasts.
            worker.set_speed(1 - self.slowdown * level, cause, 1 - self.slowdown, self.build_up)

        def end(_: Task, length: float) -> None:
            nonlocal tended, since
            tended -= 1
            if not tended:
                move(1.0, self.build_up, floor.env.now - since if is_shared else length)
                since = floor.env.now

        worker.before_work(begin)
        worker.after_work(end)

    def delay(self, extent: Extent) -> tuple[float, str]:
        return extent.horizon * self.slowdown / (1 - self.slowdown), "slowdown"
