"""A run in which sublots are left, and nothing can happen any more."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from lotsim.model.errors import PlanError, quoted
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.rules.piece_flow import PieceFlow
from lotsim.sim.task import FloorTask

_NAMED = 6


class DeadlockError(PlanError):
    """A plan whose sublots wait for each other."""


class Wait(NamedTuple):
    """A sublot waits for `what`, which reads on into the name of `other`."""

    what: str
    other: FloorTask


def deadlock(
    stuck: Sequence[FloorTask],
    floor: ShopFloor,
    awaited_by: Callable[[FloorTask], Wait | None],
    subject: str = "the plan",
    fix: str | None = None,
) -> DeadlockError:
    opening = f"{subject} is deadlocked at {floor.shop.clock.say(floor.env.now)}"
    waits: dict[FloorTask, Wait] = {}
    task = stuck[0]
    while task not in waits and (wait := awaited_by(task.leader or task)):
        waits[task], task = wait, wait.other
    if task in waits:
        circle = list(waits.values())[list(waits).index(task) :]
        links = ", which waits for ".join(f"{what} {_title(other)}" for what, other in circle)
        fix = fix or "change the order or the sizes of these sublots"
        return DeadlockError(f"{opening}: {_title(task)} waits for {links}; {fix}")
    more = f" and {len(stuck) - _NAMED} more" if len(stuck) > _NAMED else ""
    return DeadlockError(
        f"{opening}: {', '.join(map(_title, stuck[:_NAMED]))}{more} can never end; "
        + (fix or "list each sublot after all that it waits for")
    )


def has_stalled(
    floor: ShopFloor, routing: Routing, tasks: Sequence[FloorTask], since: float
) -> bool:
    """Whether only the weekly shifts have come and gone, for weeks after `since`."""
    flat, calendars = routing.flat, [resource.calendar for resource in floor.resources]
    dates = [since, *flat.stock.receipt_times, *flat.flow.coming_times, *flat.past.starts]
    dates += [task.not_before for task in tasks]
    dates += [end for task in tasks for _, _, end in task.takeovers]
    dates += [end for calendar in calendars for _, end in (*calendar.once, *calendar.extra)]
    dates += [outage.end for resource in floor.resources for outage in resource.outages]
    weeks = [calendar.week for calendar in calendars if calendar.weekly]
    return bool(weeks) and floor.env.now > max(dates) + 2 * max(weeks)


def _title(task: FloorTask) -> str:
    return f"{task.job} operation {task.operation} on {task.machine.name}"


def wait_for_room(blocking: FloorTask, routing: Routing, waiting: list[FloorTask]) -> Wait | None:
    """Of a sublot for the machine on which the pieces of `blocking` are stuck."""
    flat = routing.flat
    step = flat.space.feeds[blocking.step]
    buffer = quoted(flat.shop.buffers[flat.space.buffer[step]].name)
    what = f"{blocking.machine.name}, blocked by {blocking.job} until {buffer} gets room from"
    return next((Wait(what, task) for task in waiting if task.step == step), None)


def wait_for_supply(task: FloorTask, pieces: PieceFlow, routing: Routing) -> Wait | None:
    """For parts, or for pieces of earlier steps and needed jobs."""
    unfinished, materials = pieces.unfinished(), pieces.materials
    for own in (own for own in task.load if pieces.pieces_there(own) < own.quantity):
        for material, time in materials.times_for(own).items() if materials else ():
            makers = (t for t in unfinished if routing.flat.stock.makes[t.step] == material)
            if time == inf and (maker := next(makers, None)):
                return Wait(f"{quoted(routing.flat.shop.materials[material].name)} from", maker)
        steps = pieces.steps_before(own.step)
        if supplier := next((other for other in unfinished if other.step in steps), None):
            return Wait("pieces from", supplier)
    return None
