"""The last plan's record: what is new, what is finished, and what is behind."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lotsim.model.objectives.late_orders import is_late
from lotsim.model.progress import Progress, Step, is_stated
from lotsim.model.review import Assumption, Departure, Review
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.model.shop import Shop
from lotsim.model.timetable import Timetable, stints_fit
from lotsim.model.under_way import length_of, pieces_done
from lotsim.optimizer.replanning.facts import finished_orders


@dataclass
class _Planned:
    """One step in the old schedule."""

    pieces: int = 0
    work: float = 0.0
    end: float = -float("inf")
    by_then: int = 0  # the pieces that it had done when it was made
    by_now: int = 0

    @property
    def pace(self) -> float:
        return self.work / self.pieces


def review_of(
    shop: Shop,
    running: Schedule,
    at: float,
    progress: Progress | None,
    assumed: Sequence[TimedSublot],
) -> Review:
    """Without `progress`, all has gone as planned. `assumed` are the rows without a report."""
    since = running.frozen_until or min([0.0, *(sublot.start for sublot in running.sublots)])
    floor = progress or Progress(shop, (), at)
    old = _planned(floor, running, since)
    known = {job for job, _ in old} | {order.job for order in running.orders}
    gone = finished_orders(shop, running, at)
    cancelled = dict.fromkeys(j for j, _ in old if j not in floor.jobs and j not in gone)
    departures, wanted, kept = [], 0.0, 0.0
    for step, plan in old.items():
        missing = 0
        if progress and step in floor.standings:
            done = min(floor.lot(step), floor.pieces_done(step))
            # Pieces that the old schedule leaves out were done before it, or have been added since.
            unlisted = min(done, max(0, floor.lot(step) - plan.pieces))
            planned = min(floor.lot(step), plan.by_now + unlisted)
            if missing := planned - done:
                departures.append(
                    Departure(
                        job=step[0],
                        operation=step[1],
                        planned=planned,
                        done=done,
                        behind_by=missing * plan.pace,
                    )
                )
        if step[0] not in cancelled:
            wanted += (plan.by_now - plan.by_then) * plan.pace
            kept += max(0, plan.by_now - plan.by_then - max(0, missing)) * plan.pace
    behind: dict[str, float] = defaultdict(float)
    for own in departures:
        behind[own.job] += own.behind_by
    ends = dict(sorted((job, plan.end) for (job, _), plan in old.items()))
    closed = [name for name in floor.jobs if _is_finished(floor, progress, name, ends)]
    finished = [name for name in (*gone, *closed) if name in ends and ends[name] > since]
    return Review(
        since=since,
        at=at,
        done_as_planned=kept / wanted if wanted else None,
        new=tuple(name for name in floor.jobs if name not in known),
        finished=tuple(finished),
        finished_late=tuple(n for n in finished if _was_late(floor, running, n, ends[n], since)),
        cancelled=tuple(cancelled),
        behind=tuple(sorted((n for n in behind if behind[n] > 0), key=lambda n: -behind[n])),
        departures=tuple(sorted(departures, key=lambda own: -abs(own.behind_by))),
        taken_as_done=_named(s for s in assumed if since < s.end <= at),
        taken_as_begun=_named(s for s in assumed if s.end > at),
        still_set_up=_still_set_up(floor),
    )


def _planned(floor: Progress, running: Schedule, since: float) -> dict[Step, _Planned]:
    timetable, old = Timetable(floor.shop), dict[Step, _Planned]()
    for sublot in (sublot for sublot in running.sublots if sublot.quantity):
        step = sublot.job, sublot.operation
        if not stints_fit(sublot, 1.0):
            sublot = sublot.model_copy(update={"stints": timetable.stints(sublot)})
        plan, work = old.setdefault(step, _Planned()), length_of(sublot.stints)
        times = floor.unit_times(sublot) if step in floor.standings else {}
        times = times or {None: work / sublot.quantity}
        plan.pieces, plan.work = plan.pieces + int(sublot.quantity), plan.work + work
        plan.end = max(plan.end, sublot.end)
        plan.by_then += pieces_done(sublot, since, times)
        plan.by_now += pieces_done(sublot, floor.time, times)
    return old


def _is_finished(
    floor: Progress, progress: Progress | None, name: str, ends: dict[str, float]
) -> bool:
    if progress:
        return not floor.routes[name] and floor.least_ends[name] <= floor.time
    return name in ends and ends[name] + floor.jobs[name].operations[-1].wait <= floor.time


def _was_late(floor: Progress, running: Schedule, name: str, end: float, since: float) -> bool:
    """An order that has no time of its own has ended as planned, or else no sooner than `since`."""
    job = floor.jobs.get(name)
    dues = [o.end - o.lateness for o in running.orders if o.job == name and o.lateness is not None]
    if job:
        dues = [] if job.due is None else [floor.shop.clock.time(job.due)]
        last = floor.standings[name, len(job.operations)]
        end = last.ready_at or end + job.operations[-1].wait
    return any(is_late(end if end <= floor.time else since, due) for due in dues)


def _named(sublots: Iterable[TimedSublot]) -> tuple[Assumption, ...]:
    steps = dict.fromkeys((s.job, s.operation, s.machine) for s in sublots)
    return tuple(Assumption(job=job, operation=n, machine=machine) for job, n, machine in steps)


def _still_set_up(floor: Progress) -> tuple[Assumption, ...]:
    busy = floor.busy_machines()
    return tuple(
        Assumption(job=step[0], operation=step[1], machine=machine)
        for machine, step in floor.still_set_up().items()
        if is_stated(floor.operation(step)) and floor.standings[step].left and machine not in busy
    )
