"""From a running schedule and the shop as it is now, to a past and a plan to start from."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule, Sublot, TimedSublot, plan_of, rounding_of, rows_of
from lotsim.model.shop import Shop
from lotsim.optimizer.replanning.as_planned import past_as_planned
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.facts import done_before, reported_past
from lotsim.optimizer.replanning.freezing import frozen_rows
from lotsim.optimizer.replanning.mending import mended
from lotsim.sim.simulate import as_stated, has_started


class Restart(NamedTuple):
    flat: FlatShop  # with its past
    plan: FlatPlan  # the old plan's rest, mended as little as the changes demand
    future: list[TimedSublot]  # that rest as it was planned, in plan order


def restart(shop: Shop, running: Schedule, at: float, freeze: float | None = None) -> Restart:
    """Raises `InputError` where the shop contradicts what has started."""
    return counted_restart(shop, running, at, freeze)[0]


def counted_restart(
    shop: Shop, running: Schedule, at: float, freeze: float | None = None
) -> tuple[Restart, ChangeCounter]:
    """The same, with what counts the changes of the plans that go on from it."""
    say = shop.clock.say
    if at < (running.frozen_until or 0):
        raise InputError(f"at: must be {say(running.frozen_until or 0)} or later, not {say(at)}")
    if freeze is not None and freeze < at:
        raise InputError(
            f"freeze: it is the time until which the plan stays, so give {say(at)} or later"
        )
    rules = Rules(shop)
    running = as_stated(rules, running) if not rules.check_plan(rules.plan_of(running)) else running
    started = past_as_planned(rules, running, at)
    past = list((started or {}).values())
    if started is None:
        started = reported_past(shop, running, at)
        past = [*done_before(shop, running), *started.values()]
    flat = FlatShop(shop, past, at)
    _doubt_set_up_for(flat)
    future = _future(rules, flat, running, started.keys())
    plan, positions = mended(flat, future)
    counter = ChangeCounter(flat, future, flat.flatten([]))
    if freeze is not None:
        is_soon = [k < len(future) and future[k].start < freeze for k in positions]
        frozen = frozen_rows(flat, plan, is_soon)
        head = plan.only(frozen)
        counter, kept = ChangeCounter(flat, future, head), flat.plan(head).sublots
        flat = FlatShop(
            shop, [*past, *(TimedSublot(**dict(s), start=at, end=at) for s in kept)], at
        )
        plan = plan.only(~frozen)
    return Restart(flat, plan, future), counter


def _future(
    rules: Rules, flat: FlatShop, running: Schedule, started: Collection[int]
) -> list[TimedSublot]:
    """The old sublots that may stand for what is left to plan, with their planned workers."""
    left = dict(zip(flat.steps, flat.operations.quantity.tolist(), strict=True))
    position_of = {row: position for position, row in enumerate(rows_of(running))}
    plan = plan_of(
        running, rules.needs if rules.has_floor_rules else None, rules.named_workers(running)
    )
    rest = [
        sublot
        for row, sublot in zip(rows_of(plan), plan.sublots, strict=True)
        if isinstance(sublot, TimedSublot) and position_of[row] not in started
        if sublot.quantity and left.get((sublot.job, sublot.operation))
    ]
    # Where stated progress stands for the sublots that were to have begun, the others are the rest.
    later = [s for s in rest if not has_started(s, flat.past.until, rounding_of(running))]
    lots = _lots(later)
    own = set(map(id, later))
    return [s for s in rest if id(s) in own or lots[s.job, s.operation] != left[s.job, s.operation]]


def _lots(sublots: Sequence[Sublot]) -> Counter[tuple[str, int]]:
    lots: Counter[tuple[str, int]] = Counter()
    for sublot in sublots:
        lots[sublot.job, sublot.operation] += int(sublot.quantity)
    return lots


def _doubt_set_up_for(flat: FlatShop) -> None:
    """It holds at the time of the replan, and is easily left as it was at the start."""
    if not flat.progress:
        return
    left_on, busy = flat.progress.last_families(), {s.machine for s in flat.under_way}
    for machine in flat.shop.machines:
        last = left_on.get(machine.name)
        if (
            machine.set_up_for
            and last not in (None, machine.set_up_for)
            and machine.name not in busy
        ):
            text = (
                f"the shop has {machine.name} set up for {quoted(machine.set_up_for)}, "
                f"though it last ran {quoted(last)}; if that is out of date, empty it"
            )
            warnings.warn(text, InputWarning, stacklevel=2)
