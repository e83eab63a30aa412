"""What differs between two schedules."""

from collections import defaultdict
from collections.abc import Collection
from math import inf

from lotsim.model.rules import noise
from lotsim.model.schedule import Change, Schedule, TimedSublot, rounding_of
from lotsim.model.shop import Shop, lot_of

COUNTED = ("reassigned", "resequenced")
"""The kinds that the objective `changes` counts."""


def changes_between(
    old: Schedule,
    new: Schedule,
    shop: Shop | None = None,
    counted: Collection[tuple[str, int]] | None = None,
    until: float = inf,
) -> tuple[Change, ...]:
    """An entry for each operation that differs, those that come soonest first.

    With the `shop` as it is now, pieces that are missing because they are done make no entry.
    If the operations that are `counted` are given, just those get such a kind. Others
    that the new schedule does not start before `until` may be *rearranged*.
    """
    before, after = _by_operation(old), _by_operation(new)
    jobs = shop.jobs if shop else ()
    lots = {(j.name, n): lot_of(j, o) for j in jobs for n, o in enumerate(j.operations, 1)}
    changes, past = [], (new.frozen_until or 0) - 2 * rounding_of(old)
    for job, number in after | before:
        was, now = before[job, number], after[job, number]
        if _pieces(now) < min(_pieces(was), lots.get((job, number), 0)):
            kind = _kind_of_rest(was, now, rounding_of(old))
        else:
            kind = _kind(was, now, rounding_of(old))
        if counted is not None and (job, number) in counted:
            kind = (
                "resequenced"
                if _has_its_old_places(was, now, new.frozen_until or 0)
                else "reassigned"
            )
        elif counted is not None and kind == "reassigned":
            is_later = all(sublot.start >= until for sublot in now if sublot.start >= past)
            kind = "rearranged" if is_later else "retimed"  # or only a colleague starts it
        if kind:
            changes.append(
                Change(job=job, operation=number, kind=kind, before=tuple(was), after=tuple(now))
            )

    def soonest(change: Change) -> float:
        return min((s.start for s in change.before + change.after if s.start >= past), default=past)

    return tuple(sorted(changes, key=soonest))


def _kind(was: list[TimedSublot], now: list[TimedSublot], rounding: float) -> str | None:
    if not was or not now:
        return "new" if now else "cancelled"
    if _pieces(was) != _pieces(now):
        return "quantity"
    if [_work(s) for s in was] != [_work(s) for s in now]:
        return "reassigned"
    is_retimed = any(
        max(abs(a.start - b.start), abs(a.end - b.end)) > noise(a.end) + 2 * rounding
        for a, b in zip(was, now, strict=True)
    )
    return "retimed" if is_retimed else None


def _kind_of_rest(was: list[TimedSublot], now: list[TimedSublot], rounding: float) -> str | None:
    """For an operation that is done in part or in full."""
    if not now:
        return None
    if not {_work(s)[:2] for s in now} <= {_work(s)[:2] for s in was}:
        return "reassigned"
    planned, end = (max(sublot.end for sublot in own) for own in (was, now))
    return "retimed" if abs(end - planned) > noise(planned) + 2 * rounding else None


def _has_its_old_places(was: list[TimedSublot], now: list[TimedSublot], time: float) -> bool:
    begun = {(s.machine, s.start) for s in now if s.start < time}
    was, now = ([s for s in own if (s.machine, s.start) not in begun] for own in (was, now))
    old, new = (
        sorted((s.machine, s.planned_worker or s.worker or "", s.quantity) for s in own)
        for own in (was, now)
    )
    if _pieces(was) == _pieces(now):
        return old == new
    return {own[:2] for own in new} <= {own[:2] for own in old} and len(new) <= len(old)


def _pieces(sublots: list[TimedSublot]) -> float:
    return sum(sublot.quantity for sublot in sublots)


def _work(sublot: TimedSublot) -> tuple[str, str, float]:
    return sublot.machine, sublot.worker or "", sublot.quantity


def _by_operation(schedule: Schedule) -> dict[tuple[str, int], list[TimedSublot]]:
    groups = defaultdict(list)
    for sublot in sorted(schedule.sublots, key=lambda s: (_work(s), s.start)):
        if sublot.quantity:
            groups[sublot.job, sublot.operation].append(sublot)
    return groups
