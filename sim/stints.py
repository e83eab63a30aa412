"""Working out the stints that a schedule does not state."""

from lotsim.model.flat import FlatShop
from lotsim.model.plan_order import after_what_they_need
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import (
    Plan,
    Schedule,
    Stint,
    TimedSublot,
    own_order,
    rounding_of,
    taken_from,
)
from lotsim.model.timetable import Timetable
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.outcome import stints_of
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run


def with_stints(rules: Rules, schedule: Schedule, whatever_the_end: bool = False) -> Schedule:
    """Each sublot without stints gets those that fit its start and end, if any are found.

    It stays with its worker if that fits. Otherwise SimPy runs the schedule at its stated starts,
    and sees who would take it over.
    """
    unstated = {k: s for k, s in enumerate(schedule.sublots) if s.reported and not s.stints}
    if unstated:
        timetable = Timetable(rules.shop)
        schedule = _filled(schedule, {k: timetable.stints(s) for k, s in unstated.items()})
    if not rules.has_floor_rules or all(s.stints or not s.quantity for s in schedule.sublots):
        return schedule
    evident = _filled(schedule, rules.evident_stints(schedule))
    found = _as_simulated(rules, evident, whatever_the_end)
    if rules.shop.handover is None or not (faults := len(rules.check(found))):
        return found
    # A colleague of the same pace fits the times too, and leaves its worker free for other work.
    other = _as_simulated(rules, schedule, whatever_the_end=False)
    other = _filled(other, rules.evident_stints(other))
    other = _as_simulated(rules, other, whatever_the_end)
    return other if len(rules.check(other)) < faults else found


def _as_simulated(rules: Rules, schedule: Schedule, whatever_the_end: bool) -> Schedule:
    rounding, found = rounding_of(schedule), {}
    for index, (start, end, stints) in simulated(rules, schedule).items():
        sublot = schedule.sublots[index]
        # Starting a machine that runs alone takes no time, so it may have been done sooner.
        delay = min(0.0, start - sublot.start) if stints[0].worker is None else start - sublot.start
        miss = max(abs(delay), abs(end - sublot.end))
        if whatever_the_end or miss <= noise(end) + rounding:
            found[index] = stints
    return _filled(schedule, found)


def start_order(rules: Rules, schedule: Schedule) -> list[int]:
    """The positions of the sublots that have pieces, in an order that lets each start as stated.

    A worker may start a machine that runs alone, and in the same instant turn to other work.
    """
    sublots = schedule.sublots
    order = [index for index in own_order(schedule) if sublots[index].quantity]
    if not rules.has_floor_rules:
        return order
    keeps_worker = {
        index
        for index, work in rules.work(schedule).items()
        if any(stretch.worker and stretch.end > sublots[index].start for stretch in work.stretches)
    }
    in_load = [(sublot.load and sublot.place) or 0 for sublot in sublots]  # whose first leads it
    order.sort(key=lambda index: (sublots[index].start, index in keeps_worker, in_load[index]))
    return [order[k] for k in after_what_they_need([sublots[k] for k in order], rules.needs)]


def simulated(
    rules: Rules, schedule: Schedule
) -> dict[int, tuple[float, float, tuple[Stint, ...]]]:
    """For the sublots without stints: start, end and stints, if all start as the schedule says."""
    if all(sublot.stints or not sublot.quantity for sublot in schedule.sublots):
        return {}
    order, progress = start_order(rules, schedule), rules.progress(schedule)
    sublots = [schedule.sublots[index] for index in order]
    if not _can_run(rules, taken_from(schedule, Plan.model_construct(sublots=tuple(sublots)))):
        return {}
    first = progress.positions(schedule.sublots) if progress else []
    if progress:
        planned = set(progress.to_plan(schedule.sublots))
        order = [index for index in order if index in planned]
        sublots = [schedule.sublots[index] for index in order]
    rounding = rounding_of(schedule)
    flat = FlatShop(rules.shop, sublots, schedule.end + rounding, rounding, progress)
    try:
        tasks = Run(Routing(flat), flat.flatten([])).simulate().tasks
    except DeadlockError:  # some wait for pieces, parts or room that these rows never give
        return {}
    return {
        index: (task.start, task.end, stints_of(task))
        for index, task in zip((*first, *order), tasks, strict=True)
        if index is not None and not schedule.sublots[index].stints
    }


def _can_run(rules: Rules, plan: Plan) -> bool:
    """Lots need not be whole: a replan asks about the past alone."""
    violations, timed = (
        rules.check_plan(plan),
        (s for s in plan.sublots if isinstance(s, TimedSublot)),
    )
    in_reach = all(0 <= sublot.start <= sublot.end < 1e12 for sublot in timed)
    if rules.progress(plan):
        return in_reach and not violations
    return in_reach and all(violation.rule == "lot" for violation in violations)


def _filled(schedule: Schedule, stints: dict[int, tuple[Stint, ...]]) -> Schedule:
    sublots = tuple(
        sublot.model_copy(update={"stints": stints[index]}) if index in stints else sublot
        for index, sublot in enumerate(schedule.sublots)
    )
    return schedule.model_copy(update={"sublots": sublots})
