"""A finished run as a schedule, with its events."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from lotsim.model.flat import FlatShop
from lotsim.model.objectives.base import Outcome
from lotsim.model.progress import stints_before
from lotsim.model.schedule import OrderEnd, Stint, TimedSublot
from lotsim.sim.floor import ShopFloor, names_of
from lotsim.sim.resource import Resource
from lotsim.sim.task import FloorTask
from lotsim.sim.trace import Event


def timed_sublot(task: FloorTask, flat: FlatShop, timing: dict[str, Any]) -> TimedSublot:
    """`timing` has the `not_before`, `takeovers` and `room_turn` of its row in the plan."""
    clock = task.floor.shop.clock
    cleared = task.cleared if task.cleared > task.end else None
    if task.way.resumes and flat.progress and (reported := flat.under_way[task.row].reported):
        stints = stints_before(reported, flat.progress.time) + stints_of(task)
        ending = {"stints": stints, "end": task.end, "end_date": clock.date(task.end)}
        ending |= {"takeovers": timing.get("takeovers"), "cleared": cleared, "room_turn": None}
        return reported.model_copy(update=ending)
    sublot = TimedSublot.model_construct(
        job=task.job,
        operation=task.operation,
        quantity=task.quantity,
        machine=task.machine.name,
        worker=task.starter.name or None,
        start=task.start,
        end=task.end,
        start_date=clock.date(task.start),
        end_date=clock.date(task.end),
        **timing,
    )
    if not flat.has_floor_rules:
        return sublot
    # After a move to another machine, the planned worker may have no skill on it.
    taken_over = task.planned_worker is not task.starter and task.machine is task.planned_machine
    planned = task.planned_worker.name if taken_over else None
    more: dict[str, object] = {
        "stints": stints_of(task),
        "planned_worker": planned,
        "place": timing.get("place", task.row + 1),
        "cleared": cleared,
        "family": task.way.family,
    }
    if flat.progress and task.start < flat.progress.time:
        booked = ((s.job, s.operation, s.machine) for s in flat.progress.booked)
        more["booked"] = (task.job, task.operation, task.machine.name) in booked or None
    if flat.crews.capacity[task.way.machine]:
        more["load"] = flat.first_load + (task.leader or task).row
    return sublot.model_copy(update=more)


def stints_of(task: FloorTask) -> tuple[Stint, ...]:
    """The last one ends at the sublot's end, even if it is empty."""
    stints = list(task.floor.stints[task.row])
    if not stints or stints[-1][2] < task.end:
        stints.append((task.crew, task.end, task.end))
    return tuple(
        Stint.model_construct(worker=crew.name or None, start=start, end=end, **_helpers(crew))
        for crew, start, end in stints
    )


def _helpers(crew: Resource) -> dict[str, Any]:
    others = crew.members[1:]
    return {"helpers": tuple(worker.name for worker in others)} if others else {}


def order_ends(outcome: Outcome) -> tuple[OrderEnd, ...]:
    clock = outcome.shop.clock
    return tuple(
        OrderEnd(
            job=job.name,
            end=end,
            end_date=clock.date(end),
            lateness=None if job.due is None else end - clock.time(job.due),
        )
        for job, end in zip(outcome.shop.jobs, outcome.job_ends, strict=True)
    )


def events_of(
    floor: ShopFloor, tasks: Sequence[FloorTask], makespan: float, first: int
) -> tuple[Event, ...]:
    """In the order of time. `tasks` are in the schedule's order, from its position `first` on."""
    if not floor.tracing:
        return ()
    position = {task.row: index for index, task in enumerate(tasks, first)}
    events = [
        event if event.sublot is None else replace(event, sublot=position[event.sublot])
        for event in floor.events
    ]
    for resource in floor.resources:
        names = names_of(resource)
        for outage in resource.outages:
            if outage.begin < makespan:
                events.append(Event(outage.begin, "out", None, *names, outage.cause))
                events.append(Event(outage.end, "back", None, *names, outage.cause))
    return tuple(sorted(events, key=lambda event: event.time))
