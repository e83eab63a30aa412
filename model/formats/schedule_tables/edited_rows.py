"""Stints and times of clearing, in a table that a planner may have edited around them."""

from functools import cache, partial

from lotsim.model.rules import Rules, Violation, noise
from lotsim.model.schedule import Schedule, Stint, TimedSublot, rounding_of
from lotsim.model.shop import Shop
from lotsim.model.timetable import Timetable, stints_fit


def settle_stints(shop: Shop, schedule: Schedule) -> tuple[Schedule, list[int]]:
    """Stints that fit their row give it their exact times, and the others are dropped.

    Also returns the positions of the rows that lost theirs.
    """
    rounding, sublots = rounding_of(schedule), list(schedule.sublots)
    edited = set()
    may_idle, timetable = _started_early(shop), cache(partial(Timetable, shop))
    for index, sublot in enumerate(sublots):
        if sublot.reported and (kept := _as_reported(timetable(), sublot, rounding)):
            sublots[index] = kept
            continue
        if stints := sublot.stints:
            exact = {"start": stints[0].start, "end": stints[-1].end}
            idles = (sublot.job, sublot.operation) in may_idle and stints[0].worker is None
            if idles and sublot.start < stints[0].start - rounding:
                exact["start"] = sublot.start
            if sublot.not_before == sublot.start:
                exact["not_before"] = exact["start"]
            if _spans(sublot, exact, rounding) and may_start(sublot.worker, stints):
                sublots[index] = sublot.model_copy(update=exact)
            else:
                edited.add(index)
    # Another machine or quantity only shows in the work that the stints come to.
    rules, exactly = Rules(shop), schedule.model_copy(update={"sublots": tuple(sublots)})
    faults = rules.stint_faults(exactly) if rules.has_floor_rules else {}
    for index, violations in faults.items():
        if (
            sublots[index].stints
            and not sublots[index].reported
            and any(_is_from_an_edit(v) for v in violations)
        ):
            edited.add(index)
    for index in edited:
        sublot = schedule.sublots[index]
        stale = {"stints": None, "planned_worker": rules.book.still_planned(sublot)}
        sublots[index] = sublot.model_copy(update=stale)
    return schedule.model_copy(update={"sublots": tuple(sublots)}), sorted(edited)


def settle_clearing(shop: Shop, schedule: Schedule) -> Schedule:
    """With `cleared` wherever a machine is blocked.

    It follows from the other times. So if an edit has left the stated ones unfit, and others fit,
    those are taken.
    """
    rules, rounding = Rules(shop), rounding_of(schedule)

    def with_times(times: list[float]) -> Schedule:
        sublots = tuple(
            s.model_copy(update={"cleared": t if t > s.end + noise(t) + rounding else None})
            for s, t in zip(schedule.sublots, times, strict=True)
        )
        return schedule.model_copy(update={"sublots": sublots})

    stated = with_times(rules.cleared(schedule))
    if all(s.cleared is None for s in schedule.sublots) or not (faults := rules.check(stated)):
        return stated
    past = [(s.cleared or s.end) if s.reported else s.end for s in schedule.sublots]
    afresh = with_times(rules.cleared(with_times(past)))
    return afresh if len(rules.check(afresh)) < len(faults) else stated


def _as_reported(timetable: Timetable, sublot: TimedSublot, rounding: float) -> TimedSublot | None:
    """With its exact times, unless they have been typed over. They may lie in time off."""
    if not (stints := sublot.stints):
        return None
    slack = noise(sublot.end) + rounding
    if not stints_fit(sublot, rounding):
        is_within = sublot.start - slack <= stints[0].start and stints[-1].end <= sublot.end
        if not is_within or abs(timetable.stints(sublot)[-1].end - stints[-1].end) > slack:
            return None
    exact = {"start": stints[0].start, "end": stints[-1].end}
    near = {edge: t for edge, t in exact.items() if abs(t - getattr(sublot, edge)) <= slack}
    return sublot.model_copy(update=near)


def may_start(worker: str | None, stints: tuple[Stint, ...]) -> bool:
    """Whether the stints agree that this worker starts. A start alone leaves no stint."""
    return not stints or stints[0].worker in (worker, None)


def _started_early(shop: Shop) -> set[tuple[str, int]]:
    """The operations that a worker may start in no time, long before their first stint."""
    ahead = {machine.name for machine in shop.machines if machine.setup_ahead}
    return {
        (job.name, number)
        for job in shop.jobs
        for number, operation in enumerate(job.operations, 1)
        if operation.attend == "setup"
        and (ahead & operation.unit_times.keys() or any(o.transfer for o in job.operations))
    }


def _spans(sublot: TimedSublot, exact: dict[str, float], rounding: float) -> bool:
    miss = max(abs(exact["start"] - sublot.start), abs(exact["end"] - sublot.end))
    return miss <= max(noise(sublot.end), rounding - noise(sublot.end))


def _is_from_an_edit(violation: Violation) -> bool:
    """Other faults lie in the stints or in a new outage, which a replan must still know of."""
    return violation.rule in ("duration", "worker", "attend", "setter", "crew")
