"""A past that went as the old schedule says, so that SimPy can simply run it again."""

from collections import defaultdict
from collections.abc import Sequence

from lotsim.model.flat import FlatShop
from lotsim.model.progress import states_progress
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Plan, Schedule, TimedSublot, entries_of, is_table, rounding_of
from lotsim.model.shop import Shop, lot_of, most_sublots
from lotsim.model.splitting import sublot_range
from lotsim.model.timetable import Timetable, stints_fit
from lotsim.optimizer.replanning.facts import done_before, finished_orders
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import frozen_sublots
from lotsim.sim.stints import with_stints

Step = tuple[str, int]


def past_as_planned(rules: Rules, running: Schedule, at: float) -> dict[int, TimedSublot] | None:
    """By position. None if the shop or the times say that anything went otherwise."""
    shop = rules.shop
    if (
        states_progress(shop)
        or entries_of(running)
        or shop.progress
        or running.history
        or any(s.reported or s.booked or s.start < 0 for s in running.sublots)
        or finished_orders(shop, running, at)
        or done_before(shop, running)
        or _has_left_a_setup(rules, running, at)
    ):
        return None
    jobs = {job.name for job in shop.jobs}
    frozen = {k: s for k, s in frozen_sublots(rules, running, at).items() if s.job in jobs}
    past = tuple(frozen.values())
    # An unfinished operation breaks the rule on its lot, and that alone is in order.
    if any(v.rule != "lot" for v in rules.check_plan(Plan(sublots=past))):
        return None
    if not (_lots_fit(rules, past) and _machines_fit(shop, past, at)):
        return None
    if not all(stints_fit(s, rounding_of(running)) for s in past if s.stints):
        return None
    stated = running.model_copy(update={"sublots": past, "frozen_until": None})
    filled = with_stints(rules, stated, whatever_the_end=True).sublots
    flat = FlatShop(shop, filled, at)
    tasks = Run(Routing(flat), flat.flatten([])).simulate().tasks
    fits = all(
        _times_fit(rules, running, sublot, task.start, task.end, at)
        for sublot, task in zip(past, tasks, strict=True)
        if sublot.start < at
    )
    return dict(zip(frozen, filled, strict=True)) if fits else None


def _has_left_a_setup(rules: Rules, running: Schedule, at: float) -> bool:
    """Whether a cancelled order had begun, where it matters what a machine has run last."""
    shop = rules.shop
    has_families = any(step.family for job in shop.jobs for step in job.operations)
    matters = has_families or any(machine.changeovers for machine in shop.machines)
    return matters and any(s.start < at and s.job not in rules.book.jobs for s in running.sublots)


def _times_fit(
    rules: Rules, running: Schedule, sublot: TimedSublot, start: float, end: float, at: float
) -> bool:
    slack = noise(sublot.end) + 2 * rounding_of(running)
    pin = (
        next(job for job in rules.shop.jobs if job.name == sublot.job)
        .operations[sublot.operation - 1]
        .pin
    )
    if start > sublot.start + slack or (pin and pin.start is not None):
        return False
    if abs(end - sublot.end) <= slack:
        return True
    if sublot.end <= at:
        return False
    # The end of work in hand follows the shop as it is now, unless someone has typed it.
    if sublot.stints:
        return True
    may_be_typed = is_table(running) and not Timetable(rules.shop).is_interrupted(sublot, end)
    return end > sublot.end and not may_be_typed


def _machines_fit(shop: Shop, past: Sequence[TimedSublot], at: float) -> bool:
    """A machine's `set_up_for` holds at the time of the replan."""
    routes = {job.name: job.operations for job in shop.jobs}
    last = {s.machine: s for s in sorted(past, key=lambda s: s.start) if s.start < at}
    return all(
        s.end > at or routes[s.job][s.operation - 1].family == machine.set_up_for
        for machine in shop.machines
        if machine.set_up_for and (s := last.get(machine.name))
    )


def _lots_fit(rules: Rules, past: Sequence[TimedSublot]) -> bool:
    """Whether the rest of each lot can follow what has begun, within the limits on its split."""
    sizes: dict[Step, list[float]] = defaultdict(list)
    for sublot in past:
        sizes[sublot.job, sublot.operation].append(sublot.quantity)
    reached = dict(sorted(sizes))
    needed = {other for step in sizes for other in rules.needs.get(step, ())}
    for job, number, pairs in rules.shop.pairs():
        operation, begun = job.operations[number - 1], sizes[job.name, number]
        left = int(lot_of(job, operation) - sum(begun))
        is_overtaken = reached.get(job.name, 0) > number or (job.name, number) in needed
        if left < 0 or (left and is_overtaken):
            return False
        if left and begun:
            least = min(operation.min_sublot, lot_of(job, operation))
            fewest, most = sublot_range(left, operation.pack, least, operation.load_size or left)
            allowed = most_sublots(job, operation, pairs, rules.book.capacities)
            if fewest > min(most, allowed - len(begun)):
                return False
            if left % operation.pack and any(size % operation.pack for size in begun):
                return False
    return True
