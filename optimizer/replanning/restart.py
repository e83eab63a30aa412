"""From a running schedule and the shop as it is now, to a past and a plan to start from."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from math import inf
from typing import NamedTuple

from lotsim.model.bills import require_supply, shortfalls
from lotsim.model.errors import InputError, InputWarning, quoted
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.formats.notes import some
from lotsim.model.moved_start import by_the_clock, is_before_the_start
from lotsim.model.past_stock import is_stock_current
from lotsim.model.plan_order import after_what_they_need
from lotsim.model.progress import Progress
from lotsim.model.review import Review
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import (
    Schedule,
    Sublot,
    TimedSublot,
    is_table,
    plan_of,
    rounding_of,
    rows_of,
    with_origin,
)
from lotsim.model.shop import Shop
from lotsim.optimizer.replanning.as_planned import past_as_planned
from lotsim.optimizer.replanning.carrying import as_carried, not_carried, out_of_step
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.entered import require_usable_entries
from lotsim.optimizer.replanning.facts import Facts, as_reported, before_the_start, done_before
from lotsim.optimizer.replanning.freezing import frozen_rows
from lotsim.optimizer.replanning.history import history_of
from lotsim.optimizer.replanning.mending import mended
from lotsim.optimizer.replanning.rerun import as_they_went
from lotsim.optimizer.replanning.reviewing import review_of
from lotsim.optimizer.replanning.started_rows import refuse, started_rows
from lotsim.sim.simulate import as_stated, has_started


class Restart(NamedTuple):
    flat: FlatShop  # with its past
    plan: FlatPlan  # the old plan's rest, mended as little as the changes demand
    future: list[TimedSublot]  # that rest as it was planned, in plan order
    running: Schedule  # the old one, with its times counted from the shop's start
    assumed: Sequence[TimedSublot] = ()  # its rows that stand with no report, if others have one

    def review(self) -> Review:
        flat = self.flat
        return review_of(flat.shop, self.running, flat.past.until, flat.progress, self.assumed)


def restart(shop: Shop, running: Schedule, at: float, freeze: float | None = None) -> Restart:
    """Raises `InputError` where the shop contradicts what has started."""
    return counted_restart(shop, running, at, freeze)[0]


def counted_restart(
    shop: Shop, running: Schedule, at: float, freeze: float | None = None
) -> tuple[Restart, ChangeCounter]:
    """The same, with what counts the changes of the plans that go on from it."""
    rules, running = _as_it_ran(shop, running, at)
    if freeze is not None and freeze < at:
        now = shop.clock.say(at)
        raise InputError(
            f"freeze: it is the time until which the plan stays, so give {now} or later"
        )
    if not shortfalls(shop) and (started := past_as_planned(rules, running, at)) is not None:
        return _going_on(rules, running, started, at, None, freeze)[:2]
    return _from_facts(rules, running, at, freeze)


def floor_at(shop: Shop, running: Schedule, at: float) -> Progress:
    """How things stand, even if parts are short."""
    rules, running = _as_it_ran(shop, running, at)
    settled = _Record(rules, running, at).settled(set())
    _doubt_parts(settled.progress, settled.facts)
    return settled.progress


def _as_it_ran(shop: Shop, running: Schedule, at: float) -> tuple[Rules, Schedule]:
    """By today's clock, and with the holds and takeovers that its times imply."""
    say, running, rules = shop.clock.say, by_the_clock(shop.clock, running), Rules(shop)
    if at < (running.frozen_until or 0):
        raise InputError(f"at: must be {say(running.frozen_until or 0)} or later, not {say(at)}")
    known, sublots = _without_new_orders(rules, running), list(running.sublots)
    left, positions = _without_gone_orders(rules, running)
    if any(s.start < 0 for s in sublots) or known.check_plan(known.plan_of(left)):
        return rules, running
    for position, sublot in zip(positions, as_stated(known, left).sublots, strict=True):
        sublots[position] = sublot
    return rules, running.model_copy(update={"sublots": tuple(sublots)})


def _without_gone_orders(rules: Rules, running: Schedule) -> tuple[Schedule, list[int]]:
    """Also returns where `running` has each of its rows."""
    kept = [k for k, sublot in enumerate(running.sublots) if sublot.job in rules.book.jobs]
    left = running.model_copy(update={"sublots": tuple(running.sublots[k] for k in kept)})
    rows = tuple(rows_of(running)[k] for k in kept) if is_table(running) else ()
    return with_origin(left, rows, rounding_of(running)), kept


def _without_new_orders(rules: Rules, running: Schedule) -> Rules:
    """The rules that `running` can keep, unless its orders have come to depend on new ones."""
    shop, planned = rules.shop, {sublot.job for sublot in running.sublots}
    old = tuple(job for job in shop.jobs if job.name in planned)
    if not rules.has_floor_rules or len(old) in (0, len(shop.jobs)):
        return rules
    known = shop.model_copy(update={"jobs": old})
    needed = {name for job in old for operation in job.operations for name in operation.needs}
    return rules if needed - planned or shortfalls(known) else Rules(known)


class _Settled(NamedTuple):
    facts: Facts
    progress: Progress
    started: dict[int, TimedSublot]  # by position, as are those of them that are
    carried: dict[int, TimedSublot]


class _Record:
    """All that is known of the time before `at`."""

    def __init__(self, rules: Rules, running: Schedule, at: float) -> None:
        shop = rules.shop
        require_usable_entries(shop, running, at)
        self._rules, self._running, self._earlier = rules, running, done_before(shop, running)
        self._stated = Progress(shop, self._earlier, at, before_the_start(running))
        self._rows = as_they_went(rules, self._stated, running, started_rows(shop, running, at))

    def settled(self, doubted: set[int]) -> _Settled:
        """Rows that are `doubted` are not run from their starts. More may join them."""
        rules, stated, running = self._rules, self._stated, self._running
        shop = rules.shop
        facts = Facts(stated, running, self._rows, doubted)
        carried = as_carried(rules, facts.carried)
        if facts.faults and carried:
            doubted |= carried.keys()
            return self.settled(doubted)
        refuse(facts.faults)
        kept = {row.position: row.sublot for row in facts.kept()}
        started = {k: carried.get(k) or as_reported(shop, sublot) for k, sublot in kept.items()}
        history = history_of(stated, running, kept, carried)
        listed = [started[k] for k, sublot in kept.items() if not is_before_the_start(sublot)]
        progress = Progress(shop, [*self._earlier, *listed], stated.time, history)
        if unfit := out_of_step(progress, carried):
            doubted |= unfit
            return self.settled(doubted)
        return _Settled(facts, progress, started, carried)


def _from_facts(
    rules: Rules, running: Schedule, at: float, freeze: float | None
) -> tuple[Restart, ChangeCounter]:
    """Each round gives up on some sublots that the simulator was to run from their starts."""
    record, doubted = _Record(rules, running, at), set[int]()
    slack = noise(at) + 2 * rounding_of(running)
    while True:
        facts, progress, started, carried = record.settled(doubted)
        _doubt_parts(progress, facts)
        require_supply(rules.shop, progress)
        found, counter, head = _going_on(rules, running, started, at, progress, freeze)
        if not (unfit := not_carried(rules, found.flat, head, found.plan, carried, slack)):
            facts.report()
            _doubt_set_up_for(found.flat)
            _doubt_receipts(rules.shop, at)
            return found._replace(assumed=facts.assumed()), counter
        doubted |= unfit


def _going_on(
    rules: Rules,
    running: Schedule,
    started: dict[int, TimedSublot],
    at: float,
    progress: Progress | None,
    freeze: float | None,
) -> tuple[Restart, ChangeCounter, list[TimedSublot]]:
    """Also returns the sublots that the simulator runs before any plan's."""
    shop, head = rules.shop, [sublot for sublot in started.values() if not sublot.reported]
    if progress:
        head.sort(key=lambda sublot: (sublot.start, sublot.place or 0))
        head = [head[k] for k in after_what_they_need(head, rules.needs)]
    flat = FlatShop(shop, head, at, progress=progress)
    future = _future(rules, flat, running, started.keys())
    plan, positions = mended(flat, future)
    is_soon = [k < len(future) and future[k].start < (freeze or -inf) for k in positions]
    waiting = {(s.job, s.operation) for s in head}
    waiting |= {sublot[:2] for sublot in flat.under_way if sublot.is_set_up_ahead}
    frozen = frozen_rows(flat, plan, is_soon, waiting if progress else ())
    held = plan.only(frozen)
    counter = ChangeCounter(flat, future, held)
    if frozen.any():
        head += [TimedSublot(**dict(s), start=at, end=at) for s in flat.plan(held).sublots]
        head = [head[k] for k in after_what_they_need(head, rules.needs)]
        flat, plan = FlatShop(shop, head, at, progress=progress), plan.only(~frozen)
    return Restart(flat, plan, future, running), counter, head


def _future(
    rules: Rules, flat: FlatShop, running: Schedule, started: Collection[int]
) -> list[TimedSublot]:
    """The old sublots that may stand for what is left to plan, with their planned workers."""
    left = dict(zip(flat.steps, flat.operations.quantity.tolist(), strict=True))
    running, positions = _without_gone_orders(rules, running)
    position_of = dict(zip(rows_of(running), positions, strict=True))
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


def _doubt_receipts(shop: Shop, at: float) -> None:
    """A stock that has been counted again is likely to have them."""
    come = [m.name for m in shop.materials if any(shop.clock.time(r.at) < at for r in m.receipts)]
    if come and is_stock_current(shop):
        text = (
            f"the stock is taken as at {shop.clock.say(at)}, and the earlier receipts of "
            f"{some(map(quoted, come))} are added to it; delete those that it already has"
        )
        warnings.warn(text, InputWarning, stacklevel=2)


def _doubt_parts(progress: Progress, facts: Facts) -> None:
    """Parts may be short only because an order that makes them is behind, and has not said so."""
    short = shortfalls(progress.shop, progress)
    untold = (row.sublot for row in facts.kept() if row.sublot.booked and not row.entry)
    for name, number in dict.fromkeys(
        (s.job, s.operation) for s in untold if s.end <= progress.time
    ):
        job = progress.jobs[name]
        if job.makes in short and number == len(job.operations):
            text = (
                f"{name} has no report on operation {number}, so its parts are taken to be in the "
                f"stock of {quoted(job.makes)}; if they are not made yet, state 0 as done there"
            )
            warnings.warn(text, InputWarning, stacklevel=2)
