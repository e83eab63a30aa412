"""Stints in a table that a planner may have edited around them."""

from lotsim.model.rules import Rules, Violation, noise
from lotsim.model.schedule import Schedule, Stint, TimedSublot, rounding_of
from lotsim.model.shop import Shop


def settle_stints(shop: Shop, schedule: Schedule) -> tuple[Schedule, list[int]]:
    """Stints that fit their row give it their exact times, and the others are dropped.

    Also returns the positions of the rows that lost theirs.
    """
    rounding, sublots = rounding_of(schedule), list(schedule.sublots)
    edited = set()
    for index, sublot in enumerate(sublots):
        if stints := sublot.stints:
            exact = {"start": stints[0].start, "end": stints[-1].end}
            if _spans(sublot, stints, rounding) and may_start(sublot.worker, stints):
                sublots[index] = sublot.model_copy(update=exact)
            else:
                edited.add(index)
    # Another machine or quantity only shows in the work that the stints come to.
    faults = Rules(shop).stint_faults(schedule.model_copy(update={"sublots": tuple(sublots)}))
    for index, violations in faults.items():
        if sublots[index].stints and any(_is_from_an_edit(v) for v in violations):
            edited.add(index)
    for index in edited:
        stale = {"stints": None, "planned_worker": None}
        sublots[index] = schedule.sublots[index].model_copy(update=stale)
    return schedule.model_copy(update={"sublots": tuple(sublots)}), sorted(edited)


def may_start(worker: str | None, stints: tuple[Stint, ...]) -> bool:
    """Whether the stints agree that this worker starts. A start alone leaves no stint."""
    return not stints or stints[0].worker in (worker, None)


def _spans(sublot: TimedSublot, stints: tuple[Stint, ...], rounding: float) -> bool:
    miss = max(abs(stints[0].start - sublot.start), abs(stints[-1].end - sublot.end))
    return miss <= max(noise(sublot.end), rounding - noise(sublot.end))


def _is_from_an_edit(violation: Violation) -> bool:
    """Other faults lie in the stints or in a new outage, which a replan must still know of."""
    return violation.rule in ("duration", "worker", "attend")
