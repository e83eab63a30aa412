"""What a supervisor takes from a plan: its times, and how urgent each sublot is."""

from collections.abc import Sequence
from math import inf
from statistics import fmean, median
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.flat import FlatShop
from lotsim.sim.routing import Routing
from lotsim.sim.task import FloorTask

STARTED, STAFFED, ENDED = range(3)
_PATIENCE = 2  # usual sublots
_BUSY = 0.7  # of the workers' time


class PlannedRun(NamedTuple):
    """Lists go by row, unless they say otherwise."""

    starts: list[float]
    ends: list[float]
    milestones: list[tuple[float, int, int]]
    """In the order of time: by then, a row has started, has a worker again, or has ended."""
    pinned: frozenset[int]
    """The rows that are pinned to their start."""
    open: Calendar
    """Urgencies count only the time for which the shop is open, so that a weekend is no slack."""
    urgencies: list[float]
    """A planned start, put off by its slack."""
    shortest: list[float]
    """Its run on its fastest pair."""
    usual_length: float
    patience: float
    """How far a sublot may be behind and keep its turn. None at all where hands are short."""
    skills: dict[int, int]
    """By worker: how many machines they can run."""


def planned_run(routing: Routing, tasks: Sequence[FloorTask]) -> PlannedRun:
    """From the tasks of an undisturbed run."""
    flat, hours = routing.flat, _open_hours(routing.flat)
    milestones, lengths = [], []
    for task in tasks:
        stints = task.floor.stints[task.row]
        milestones += [(task.start, STARTED, task.row), (task.end, ENDED, task.row)]
        milestones += [(start, STAFFED, task.row) for _, start, _ in stints]
        lengths.append(task.way.setup + task.way.fixed + task.quantity * task.way.unit_time)
    spans = [(hours.time_there(task.start), hours.time_there(task.end)) for task in tasks]
    slacks = _slacks(routing, tasks, hours, spans)
    usual = fmean(lengths or [0.0]) or 1.0
    pins = [own.pin for job in flat.remaining.jobs for own in job.operations]
    pinned = {step for step, pin in enumerate(pins) if pin and pin.start is not None}
    return PlannedRun(
        starts=[task.start for task in tasks],
        ends=[task.end for task in tasks],
        milestones=sorted(milestones),
        pinned=frozenset(task.row for task in tasks if task.step in pinned),
        open=hours,
        urgencies=[
            start + max(0.0, slacks[task.step])
            for task, (start, _) in zip(tasks, spans, strict=True)
        ],
        shortest=[_shortest(routing, task) for task in tasks],
        usual_length=usual,
        patience=0.0 if _is_short_of_hands(flat, tasks) else _PATIENCE * usual,
        skills={k: len(w.skills) for k, w in enumerate(flat.shop.workers, flat.machine_count)},
    )


def _shortest(routing: Routing, task: FloorTask) -> float:
    ways = (routing.pairs[pairs[0]] for _, pairs in routing.by_machine(task.step))
    return min(task.quantity * way.unit_time + way.fixed for way in ways)


def _is_short_of_hands(flat: FlatShop, tasks: Sequence[FloorTask]) -> bool:
    """Judged until half of the sublots have ended, since every plan thins out towards its end."""
    if flat.shop.handover is None or not tasks:
        return False
    begin, end = flat.past.until, median(task.end for task in tasks)
    stints = (stint for t in tasks if not t.leader for stint in t.floor.stints[t.row])
    worked = sum(
        max(0.0, min(b, end) - max(a, begin)) * crew.share * len(crew.members)
        for crew, a, b in stints
        if crew.name
    )
    calendars = flat.calendars[flat.machine_count : flat.first_nobody]
    return worked > _BUSY * sum(own.time_there(end) - own.time_there(begin) for own in calendars)


def _open_hours(flat: FlatShop) -> Calendar:
    """The shop is closed while no worker is on shift, or without workers, no machine."""
    machines = flat.calendars[: flat.machine_count]
    calendars = flat.calendars[flat.machine_count : flat.first_nobody] or machines
    week = max(calendar.week for calendar in calendars)

    def rest_of_week(periods: Sequence[Period]) -> list[Period]:
        edges = [0.0, *(edge for period in periods for edge in period), week]
        return list(zip(edges[::2], edges[1::2], strict=True))

    on_shift = merged(p for weekly in {c.weekly for c in calendars} for p in rest_of_week(weekly))
    return Calendar(week, merged(rest_of_week(on_shift)))


def _slacks(
    routing: Routing, tasks: Sequence[FloorTask], hours: Calendar, spans: Sequence[Period]
) -> dict[int, float]:
    """By operation: how much later it could end before an order is late, or the last of all."""
    flat, end_of_all = routing.flat, max((task.end for task in tasks), default=0.0)
    starts: dict[int, float] = {}
    ends: dict[int, float] = {}
    for task, (start, end) in zip(tasks, spans, strict=True):
        starts[task.step] = min(start, starts.get(task.step, start))
        ends[task.step] = max(end, ends.get(task.step, end))
    slacks: dict[int, float] = {}
    for step in dict.fromkeys(task.step for task in reversed(tasks)):
        job = flat.operations.job[step]
        due = float(flat.jobs.due[job])
        followers = routing.steps[step].dependents + [step + 1] * (step < routing.last_steps[job])
        limits = [
            slacks[other] + max(0.0, starts[other] - ends[step])
            for other in followers
            if other in slacks
        ]
        slacks[step] = min(
            [hours.time_there(end_of_all if due == inf else due) - ends[step], *limits]
        )
    return slacks
