"""From a running schedule and the shop as it is now, to a past and a plan to start from."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import (
    Plan,
    Schedule,
    TimedSublot,
    rounding_of,
    rows_of,
    with_origin,
)
from lotsim.model.shop import Shop, most_sublots
from lotsim.model.splitting import sublot_range
from lotsim.optimizer.replanning.mending import mended
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import frozen_sublots
from lotsim.sim.stints import with_stints

Step = tuple[str, int]


class Restart(NamedTuple):
    flat: FlatShop  # with its past
    plan: FlatPlan  # the old plan's rest, mended as little as the changes demand


def restart(shop: Shop, running: Schedule, at: float) -> Restart:
    """Raises `InputError` where the shop contradicts what has started."""
    say = shop.clock.say
    if at < (running.frozen_until or 0):
        raise InputError(f"at: must be {say(running.frozen_until or 0)} or later, not {say(at)}")
    jobs = {job.name for job in shop.jobs}
    rules = Rules(shop)
    frozen = {k: s for k, s in frozen_sublots(rules, running, at).items() if s.job in jobs}
    past, rows = list(frozen.values()), tuple(rows_of(running)[k] for k in frozen)
    # An unfinished operation breaks the rule on its lot, and that alone is in order.
    violations = rules.check_plan(with_origin(Plan(sublots=tuple(past)), rows))
    broken = [violation for violation in violations if violation.rule != "lot"]
    _refuse([*map(str, broken), *_lot_faults(shop, past), *_need_faults(rules, past)])
    stated = with_origin(Schedule(sublots=tuple(past)), rows, rounding_of(running))
    flat = FlatShop(shop, with_stints(rules, stated, whatever_the_end=True).sublots, at)
    old_plan, frozen_rows = rules.plan_of(running), set(rows)
    future = [
        sublot
        for row, sublot in zip(rows_of(old_plan), old_plan.sublots, strict=True)
        if sublot.job in jobs and sublot.quantity and row not in frozen_rows
    ]
    plan = mended(flat, future)
    tasks = Run(Routing(flat), plan).simulate().tasks
    _refuse(
        [
            f"row {row}: {s.job} operation {s.operation} started on {_pair(s)} at "
            f"{say(s.start)}, but now could not before {say(task.start)}; look for an outage, "
            "a release or a longer time that reaches back before it"
            for row, s, task in zip(rows, past, tasks, strict=False)
            if s.start < at and task.start > s.start + noise(s.start) + 2 * rounding_of(running)
        ][:10]
    )
    return Restart(flat, plan)


def _need_faults(rules: Rules, past: list[TimedSublot]) -> Iterator[str]:
    pieces: Counter[Step] = Counter()
    for sublot in past:
        pieces[sublot.job, sublot.operation] += int(sublot.quantity)
    lots = {job.name: job.quantity for job in rules.shop.jobs}
    for job, number in list(pieces):
        for needed in rules.needs.get((job, number), ()):
            if pieces[needed] < lots[needed[0]]:
                yield f"{job} operation {number} has begun without {needed[0]}; drop that need"


def _pair(sublot: TimedSublot) -> str:
    return f"{sublot.machine} with {sublot.worker}" if sublot.worker else sublot.machine


def _refuse(faults: list[str]) -> None:
    if faults:
        raise InputError(*(f"the shop contradicts what has started: {fault}" for fault in faults))


def _lot_faults(shop: Shop, past: list[TimedSublot]) -> Iterator[str]:
    sizes: dict[Step, list[float]] = defaultdict(list)
    for sublot in past:
        sizes[sublot.job, sublot.operation].append(sublot.quantity)
    reached = dict(sorted(sizes))
    told = set()
    for job, number, pairs in shop.pairs():
        operation, begun = job.operations[number - 1], sizes[job.name, number]
        left, problem = job.quantity - sum(begun), None
        if left < 0:
            problem = f"{sum(begun):g} are already in work; set its quantity to that or more"
        elif left and reached.get(job.name, 0) > number:
            problem = f"operation {reached[job.name]} has begun after only {sum(begun):g}"
        elif left and len(begun) >= most_sublots(job, operation, pairs):
            problem = f"no sublot is left for the other {left:g}"
        elif begun and 0 < left < operation.min_sublot:
            problem = f"the other {left:g} are below its least size"
        elif left % operation.pack and any(size % operation.pack for size in begun):
            problem = f"the other {left:g} would break a second pack"
        elif begun and left and operation.load_size:
            least = min(operation.min_sublot, job.quantity)
            fewest, most = sublot_range(int(left), operation.pack, least, operation.load_size)
            if fewest > min(most, most_sublots(job, operation, pairs) - len(begun)):
                problem = f"the other {left:g} do not fit the loads that are left"
        if problem and job.name not in told:
            told.add(job.name)
            fix = "; enter the extra pieces as a new order" * (left > 0)
            yield f"{job.name} has {job.quantity} pieces, but at operation {number} {problem}{fix}"
