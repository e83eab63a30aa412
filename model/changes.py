"""What differs between two schedules."""

from collections import defaultdict

from lotsim.model.rules import noise
from lotsim.model.schedule import Change, Schedule, TimedSublot, rounding_of


def changes_between(old: Schedule, new: Schedule) -> tuple[Change, ...]:
    """An entry for each operation that differs, those that come soonest first."""
    before, after = _by_operation(old), _by_operation(new)
    changes = []
    for job, number in after | before:
        was, now = before[job, number], after[job, number]
        if not was or not now:
            kind = "new" if now else "cancelled"
        elif sum(s.quantity for s in was) != sum(s.quantity for s in now):
            kind = "quantity"
        elif [_work(s) for s in was] != [_work(s) for s in now]:
            kind = "reassigned"
        elif any(
            max(abs(a.start - b.start), abs(a.end - b.end)) > noise(a.end) + 2 * rounding_of(old)
            for a, b in zip(was, now, strict=True)
        ):
            kind = "retimed"
        else:
            continue
        changes.append(
            Change(job=job, operation=number, kind=kind, before=tuple(was), after=tuple(now))
        )
    past = (new.frozen_until or 0) - 2 * rounding_of(old)

    def soonest(change: Change) -> float:
        return min((s.start for s in change.before + change.after if s.start >= past), default=past)

    return tuple(sorted(changes, key=soonest))


def _work(sublot: TimedSublot) -> tuple[str, str, float]:
    return sublot.machine, sublot.worker or "", sublot.quantity


def _by_operation(schedule: Schedule) -> dict[tuple[str, int], list[TimedSublot]]:
    groups = defaultdict(list)
    for sublot in sorted(schedule.sublots, key=lambda s: (_work(s), s.start)):
        if sublot.quantity:
            groups[sublot.job, sublot.operation].append(sublot)
    return groups
