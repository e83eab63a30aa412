"""A run in which sublots are left, and nothing can happen any more."""

from collections.abc import Sequence

from lotsim.model.errors import PlanError
from lotsim.sim.floor import ShopFloor
from lotsim.sim.task import FloorTask

_NAMED = 6


def deadlock(stuck: Sequence[FloorTask], floor: ShopFloor) -> PlanError:
    names = [
        f"{task.job} operation {task.operation} on {task.machine.name}" for task in stuck[:_NAMED]
    ]
    more = f" and {len(stuck) - _NAMED} more" if len(stuck) > _NAMED else ""
    return PlanError(
        f"the plan is deadlocked at {floor.shop.clock.say(floor.env.now)}: "
        f"{', '.join(names)}{more} can never end; list each sublot after all that it waits for"
    )
