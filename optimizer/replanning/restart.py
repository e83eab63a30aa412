"""From a running schedule and the shop as it is now, to a past and a plan to start from."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, FlatShop, ints
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import (
    Plan,
    Schedule,
    TimedSublot,
    rounding_of,
    rows_of,
    with_origin,
)
from lotsim.model.shop import Shop
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.simulate import has_started
from lotsim.sim.stints import start_order, with_stints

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
    kept = [k for k in start_order(rules, running) if running.sublots[k].job in jobs]
    started = [k for k in kept if has_started(running.sublots[k], at, rounding_of(running))]
    past = [running.sublots[k] for k in started]
    rows = tuple(rows_of(running)[k] for k in started)
    # An unfinished operation breaks the rule on its lot, and that alone is in order.
    violations = rules.check_plan(with_origin(Plan(sublots=tuple(past)), rows))
    broken = [violation for violation in violations if violation.rule != "lot"]
    _refuse([*map(str, broken), *_lot_faults(shop, past)])
    stated = with_origin(Schedule(sublots=tuple(past)), rows, rounding_of(running))
    flat = FlatShop(shop, with_stints(rules, stated, whatever_the_end=True).sublots, at)
    plan = _mend(flat, _still_to_start(running, jobs, at))
    tasks = Run(Routing(flat), plan).simulate().tasks
    _refuse(
        [
            f"row {row}: {s.job} operation {s.operation} started on {_pair(s)} at "
            f"{say(s.start)}, but now could not before {say(task.start)}; look for an outage, "
            "a release or a longer time that reaches back before it"
            for row, s, task in zip(rows, past, tasks, strict=False)
            if task.start > s.start + noise(s.start) + 2 * rounding_of(running)
        ][:10]
    )
    return Restart(flat, plan)


def _still_to_start(running: Schedule, jobs: set[str], at: float) -> list[TimedSublot]:
    """In plan order."""
    return [
        sublot
        for sublot in running.plan().sublots
        if isinstance(sublot, TimedSublot)
        and sublot.job in jobs
        and sublot.quantity
        and not has_started(sublot, at, rounding_of(running))
    ]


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
        elif left and len(begun) >= (operation.max_sublots or len({p.machine for p in pairs})):
            problem = f"no sublot is left for the other {left:g}"
        elif begun and 0 < left < operation.min_sublot:
            problem = f"the other {left:g} are below its least size"
        elif left % operation.pack and any(size % operation.pack for size in begun):
            problem = f"the other {left:g} would break a second pack"
        if problem and job.name not in told:
            told.add(job.name)
            fix = "; enter the extra pieces as a new order" * (left > 0)
            yield f"{job.name} has {job.quantity} pieces, but at operation {number} {problem}{fix}"


def _mend(flat: FlatShop, future: list[TimedSublot]) -> FlatPlan:
    """Keep each operation's sublots if they still fit. Otherwise make it one. New ones go last."""
    old: dict[Step, list[tuple[int, TimedSublot]]] = defaultdict(list)
    for position, sublot in enumerate(future):
        old[sublot.job, sublot.operation].append((position, sublot))
    operations, placed = flat.operations, []
    reached: dict[str, float] = defaultdict(float)
    for index, step in enumerate(flat.steps):
        lot, options = (
            int(operations.quantity[index]),
            range(*operations.first_pair[index : index + 2]),
        )
        if not lot:
            continue
        pair_of = {flat.describe(pair)[2:]: pair for pair in options}
        rows = [
            (position, pair_of[s.machine, s.worker], int(s.quantity))
            for position, s in old[step]
            if (s.machine, s.worker) in pair_of
        ]
        sizes = [size for *_, size in rows]
        if (
            sum(sizes) != lot
            or len(sizes) > operations.max_sublots[index]
            or min(sizes) < operations.min_sublot[index]
            or sum(size % operations.pack[index] > 0 for size in sizes)
            > bool(lot % operations.pack[index])
        ):
            fastest = options[int(np.argmin(flat.pairs.unit_time[options]))]
            pair = max(rows, key=lambda row: row[2])[1] if rows else fastest
            rows = [(old[step][0][0] if old[step] else len(future), pair, lot)]
        earliest = reached[step[0]]
        for position, pair, size in rows:
            reached[step[0]] = max(earliest, position)
            placed.append((reached[step[0]], index, pair, size))
    placed.sort(key=lambda row: row[:2])
    return FlatPlan(ints(row[2] for row in placed), ints(row[3] for row in placed))
