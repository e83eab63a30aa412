"""Changing a plan by hand. SimPy runs it again after each edit, and the rest closes up."""

from collections.abc import Iterator
from copy import copy
from datetime import datetime
from functools import cached_property
from math import ceil, inf
from typing import Any

import numpy as np

from lotsim.editing.choices import Choices
from lotsim.editing.draft import Draft
from lotsim.editing.pins import operation_of, require_pins_kept, with_pin
from lotsim.editing.shifts import OrderShift, order_shifts
from lotsim.model.errors import PlanError, quoted
from lotsim.model.formats.cells import typed_time
from lotsim.model.objectives import choose_objectives
from lotsim.model.rules import Rules, noise
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.model.shop import Pin, Shop
from lotsim.report.units import moment
from lotsim.sim.simulate import as_listed
from lotsim.sim.stints import with_stints

_HALF, _WHOLE = 0.5, 1.0  # of a sublot that must be done by a time, to stay ahead of it
_MOST_HOLDS = 5  # times that are tried, each the start that the last one gave
_NEW = -1  # the position of a sublot that is split off

When = float | datetime | str

__all__ = ["Editor", "OrderShift"]


class Editor:
    """A shop and a schedule. Each edit returns a new editor, and leaves this one as it is.

    A `sublot` is a position in `schedule.sublots`, from 0. An edit that cannot be raises
    `PlanError`, which says why.
    """

    shop: Shop
    schedule: Schedule
    edited: int | None
    """Where the schedule now has the sublot that was edited last."""
    shifts: tuple[OrderShift, ...]
    """The orders whose ends that edit moved."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self.shop, self.schedule, self.edited, self.shifts = shop, schedule, None, ()
        self._rules = Rules(shop)
        self._routing, plan, _, positions = as_listed(self._rules, schedule)
        self._positions = positions[len(positions) - len(plan.pairs) :]
        """In plan order, without what has started."""
        self._last_move: dict[object, Draft | None] = {}
        """With as much of its run as was needed so far."""

    def options(self, sublot: int, *, alone: bool = False) -> list[tuple[str, str | None]]:
        """The machines and workers that it can be moved to."""
        pairs = Choices(self._draft, self._rows(sublot, alone), 0).pairs()
        return [self._routing.flat.describe(pair)[2:] for pair in pairs]

    def move(
        self,
        sublot: int,
        *,
        start: When | None = None,
        machine: str | None = None,
        worker: str | None = None,
        alone: bool = False,
        join: bool = False,
    ) -> "Editor":
        """Put it where `start` falls in its queue. The rest of its load goes along, unless `alone`.

        It then starts as soon as its turn comes. To hold it until a time, pin it.
        With `join`, it goes into a load that starts at about that time, if it fits.
        """
        draft = self._moved(sublot, start, machine, worker, alone, join)
        if draft is None:
            return self._unchanged(sublot)
        other, old = self._after_running(draft, sublot), self.schedule.sublots[sublot]
        assert other.edited is not None
        new = other.schedule.sublots[other.edited]
        people = {new.worker, *(name for stint in new.stints or () for name in stint.people)}
        if worker and worker not in people:
            raise PlanError(f"{worker} would not get to work on {title_of(old)} there")
        if (machine or old.machine, worker or old.worker) == (old.machine, old.worker):
            self._require_no_later(old, start, new.start)
        return other

    def landing(
        self,
        sublot: int,
        *,
        start: When | None = None,
        machine: str | None = None,
        worker: str | None = None,
        alone: bool = False,
        join: bool = False,
    ) -> tuple[float, float]:
        """The start and end that `move` would give it. Only so much of the plan is run."""
        draft = self._moved(sublot, start, machine, worker, alone, join)
        old = self.schedule.sublots[sublot]
        if draft is None:
            return old.start, old.end
        row = draft.positions.index(sublot)
        _, new, end = draft.run(row, 0.0).policy.so_far()[row]
        if (machine or old.machine, worker or old.worker) == (old.machine, old.worker):
            self._require_no_later(old, start, new)
        return new, end

    def split(self, sublot: int, quantity: int | None = None) -> "Editor":
        """Take `quantity` pieces off it, or about half, and run them beside it if that can be."""
        (row,), old = self._rows(sublot, alone=True), self.schedule.sublots[sublot]
        size, pack = int(old.quantity), operation_of(self._rules, old).pack
        if size < 2:
            raise PlanError(f"{title_of(old)} has only one piece here, which cannot be split")
        if quantity is None:
            quantity = max(1, size // 2 // pack) * pack if pack < size else size // 2
        if not (isinstance(quantity, int) and 0 < quantity < size):
            raise PlanError(f"quantity: take off 1 to {size - 1:,} pieces, not {quoted(quantity)}")
        pair = Choices(self._draft, [row], old.start).beside(quantity)
        is_beside = self._routing.flat.describe(pair)[2] != old.machine
        new = len(self._draft.slots)
        draft = self._draft.with_copy_of(row, _NEW).resized(row, size - quantity)
        draft = draft.edited(new, pair, quantity, old.start, load=0)
        time = old.start if is_beside else draft.slots[row].end
        return self._after(draft.placed([new], time, _HALF, True), _NEW, checked=True)

    def merge(self, sublot: int) -> "Editor":
        """Give it the pieces of its operation's other sublots that have not started."""
        (row,), draft = self._rows(sublot, alone=True), self._draft
        own = np.flatnonzero(draft.steps == draft.steps[row]).tolist()
        if own == [row]:
            title = title_of(self.schedule.sublots[sublot])
            raise PlanError(f"{title} has no other sublot that is still to start")
        gone = [other for other in own if other != row]
        size, room = int(draft.plan.sizes[own].sum()), self._routing.flat.crews.room
        if size > (most := room[draft.plan.pairs[row]]):
            title = title_of(self.schedule.sublots[sublot])
            raise PlanError(f"{title} has {size:,} pieces, but only {most:,} fit into this sublot")
        draft = draft.resized(row, size)
        kept = [other for other in range(len(draft.slots)) if other not in gone]
        return self._after(draft.only(kept), sublot, checked=True)

    def pin(self, sublot: int, *, start: When | bool = True, worker: bool = False) -> "Editor":
        """Have every search keep its machine, and its start and worker if asked.

        `start` may be a later time to hold it until. The pin becomes part of the new `shop`.
        """
        (row,), old = self._rows(sublot, alone=True), self.schedule.sublots[sublot]
        positions = np.array(self._draft.positions)[self._draft.steps == self._draft.steps[row]]
        machines = {self.schedule.sublots[position].machine for position in positions}
        if len(machines) > 1 or (len(positions) > 1 and (worker or start is not False)):
            raise PlanError(f"a pin holds a whole operation, so merge {title_of(old)} first")
        time, pinned = None, (operation_of(self._rules, old).pin or Pin(machine=old.machine)).start
        if start is not False:
            time = old.start if start is True else typed_time(start, self.shop.clock, "start")
        pin = Pin(
            machine=old.machine,
            worker=self._rules.book.worker_to_pin(old) if worker else None,
            start=time,
        )
        if time is not None and time > old.start + noise(time) and not worker and pinned is None:
            # In the present shop, where `first_hold` has tried it.
            held = self._after(self._held(sublot, time), sublot)
            assert held.edited is not None
            other = held._with_pin(held.edited, pin)  # noqa: SLF001
            other.edited, other.shifts = held.edited, held.shifts
            require_pins_kept(other._rules, other.schedule, other.edited)  # noqa: SLF001
            return other
        return self._with_pin(sublot, pin)._keeping(sublot, pin)  # noqa: SLF001

    def unpin(self, sublot: int) -> "Editor":
        self._rows(sublot, alone=True)
        old = self.schedule.sublots[sublot]
        if operation_of(self._rules, old).pin is None:
            raise PlanError(f"{title_of(old)} is not pinned")
        return self._with_pin(sublot, None)._keeping(sublot, None)  # noqa: SLF001

    @cached_property
    def _draft(self) -> Draft:
        schedule = with_stints(self._rules, self.schedule)
        return Draft.of(self._rules, self._routing, schedule, self._positions)

    def _rows(self, sublot: int, alone: bool) -> list[int]:
        """Its row, and unless `alone`, the others of its load."""
        sublots = self.schedule.sublots
        if not (isinstance(sublot, int) and 0 <= sublot < len(sublots)):
            raise PlanError(f"sublot: give 0 to {len(sublots) - 1:,}, not {quoted(sublot)}")
        if sublot not in self._positions:
            text = "has started, or work that has started waits for it, so it stays as it is"
            raise PlanError(f"{title_of(sublots[sublot])} {text}")
        row = self._draft.positions.index(sublot)
        return [row] if alone else self._draft.load_of(row)

    def _moved(self, *move: Any) -> Draft | None:
        if move not in self._last_move:
            draft = self._new_move(*move)
            self._last_move = {move: draft and draft.loosened_since(self._draft)}
        return self._last_move[move]

    def _new_move(
        self,
        sublot: int,
        start: When | None,
        machine: str | None,
        worker: str | None,
        alone: bool,
        join: bool,
    ) -> Draft | None:
        """None if it is to stay where it is."""
        rows, old = self._rows(sublot, alone), self.schedule.sublots[sublot]
        time = old.start if start is None else typed_time(start, self.shop.clock, "start")
        stays = abs(time - old.start) <= noise(time)
        if stays and (machine or old.machine, worker or old.worker) == (old.machine, old.worker):
            return None
        for row in rows:
            own = self.schedule.sublots[self._draft.positions[row]]
            pin = operation_of(self._rules, own).pin
            if not stays and pin and pin.start is not None:
                raise PlanError(f"{title_of(own)} is pinned to its start; unpin it first")
            self._require_possible_time(own, int(self._draft.steps[row]), time)
        time = max(time, self._routing.flat.past.until)
        choices = Choices(self._draft, rows, time)
        pair = choices.wanted(machine or (None if worker else old.machine), worker)
        if join and not worker and (joined := self._joined(rows, pair, time)):
            return joined
        # Its machine does other work until that worker comes.
        time = choices.first_time(pair) if worker else time
        return self._placed(rows, pair, time, _HALF, names_worker=bool(worker))

    def _joined(self, rows: list[int], pair: int, time: float) -> Draft | None:
        draft, flat = self._draft, self._routing.flat
        if not (load := draft.load_under(rows, int(flat.pairs.machine[pair]), time)):
            return None
        rows, time = [*load, *rows], draft.slots[load[0]].start
        try:
            pair = Choices(draft, rows, time).wanted(flat.describe(pair)[2], None)
        except PlanError:  # there is no room, or nobody for both
            return None
        joined = self._placed(rows, pair, time, _HALF, names_worker=False)
        return joined if joined.is_one_load(draft.positions[row] for row in rows) else None

    def _held(self, sublot: int, time: float) -> Draft:
        """As under a pin of its start, which the shop need not have yet."""
        rows, machine = self._rows(sublot, alone=False), self.schedule.sublots[sublot].machine
        pair = Choices(self._draft, rows, time).wanted(machine, None)
        draft = self._placed(rows, pair, time, _WHOLE, names_worker=False)
        return draft.with_slots([draft.positions.index(sublot)], is_pinned=True)

    def _placed(
        self, rows: list[int], pair: int, time: float, done: float, names_worker: bool
    ) -> Draft:
        draft, choices = self._draft, Choices(self._draft, rows, time)
        load = int(draft.plan.whole_timing().loads.max()) + 1 if len(rows) > 1 else 0
        for row in rows:
            size = int(draft.plan.sizes[row])
            draft = draft.edited(row, choices.like(pair, row), size, time, load, names_worker)
        return draft.placed(rows, time, done, names_worker or self.shop.handover is None)

    def _require_no_later(self, old: TimedSublot, wanted: When | None, start: float) -> None:
        clock = self.shop.clock
        is_earlier = wanted is not None and typed_time(wanted, clock, "start") < old.start
        if is_earlier and start > old.start + noise(start):
            raise PlanError(
                f"{title_of(old)} would then start later, at {moment(clock, start)}; "
                "first move what it waits for"
            )

    def _require_possible_time(self, own: TimedSublot, step: int, time: float) -> None:
        """A place that only begins too soon is taken to mean: as soon as it can."""
        flat, clock = self._routing.flat, self.shop.clock
        limits = [
            (flat.past.until, "the time of the last replan"),
            (flat.operations.release[step], "its release"),
        ]
        awaited = {
            (own.job, own.operation - 1),
            *self._rules.needs.get((own.job, own.operation), ()),
        }
        limits += [
            (other.end, f"the end of {title_of(other)}, which has to move first")
            for other in self.schedule.sublots
            if (other.job, other.operation) in awaited
        ]
        limit, reason = max(limits)
        if time < own.start and time + own.end - own.start < limit - noise(limit):
            raise PlanError(f"{title_of(own)} cannot be before {moment(clock, limit)}, {reason}")

    def _with_pin(self, sublot: int, pin: Pin | None) -> "Editor":
        sublots = list(self.schedule.sublots)
        own, shop = sublots[sublot], with_pin(self._rules, sublots[sublot], pin)
        if pin and pin.worker:
            sublots[sublot] = own.model_copy(update={"planned_worker": None, "takeovers": None})
        try:
            return Editor(shop, self.schedule.model_copy(update={"sublots": tuple(sublots)}))
        except PlanError:  # a pin narrows how the lot may be split, which a started part can break
            raise PlanError(
                f"{title_of(own)} cannot be pinned, as it has begun elsewhere"
            ) from None

    def _keeping(self, sublot: int, pin: Pin | None) -> "Editor":
        """The schedule under a pin that its shop has just got, or lost."""
        rows, old = self._rows(sublot, alone=False), self.schedule.sublots[sublot]
        if pin is None:
            return self._after(self._draft.with_slots(rows, is_loose=True), sublot)
        time = old.start if pin.start is None else self.shop.clock.time(pin.start)
        if abs(time - old.start) > noise(time):
            return self._after(self._held(sublot, time), sublot)
        if pin.worker and self._rules.check(self.schedule):  # it can change hands no longer
            first_only = self._draft.slots[rows[0]].stints[:1]
            return self._after(self._draft.with_slots(rows, stints=first_only), sublot)
        return self._unchanged(sublot)

    def _unchanged(self, sublot: int) -> "Editor":
        other = copy(self)
        other.edited, other.shifts = sublot, ()
        return other

    def _after(self, draft: Draft, sublot: int | None, checked: bool = False) -> "Editor":
        return self._after_running(draft.loosened_since(self._draft), sublot, checked)

    def _after_running(self, draft: Draft, sublot: int | None, checked: bool = False) -> "Editor":
        """Only new sizes need to be `checked`: pairs and orders are valid as they are made."""
        run = draft.run()
        schedule = run.simulation(choose_objectives(self.shop, None)).schedule
        positions = run.positions()[len(run.tasks) - len(draft.slots) :]
        edited = None if sublot is None else positions[draft.positions.index(sublot)]
        require_pins_kept(self._rules, schedule, edited)
        if checked and (broken := self._rules.check(schedule)):
            raise PlanError(*dict.fromkeys(f"then {fault.message}" for fault in broken))
        other = copy(self)
        vars(other).pop("_draft", None)
        vars(other).update(schedule=schedule, edited=edited, _positions=positions, _last_move={})
        other.shifts = order_shifts(self.shop, self.schedule, schedule)
        return other


def closed_up(shop: Shop, schedule: Schedule, sooner_from: float = inf) -> Schedule:
    """The schedule in a shop whose calendars have changed. From that time, work may move up."""
    editor = Editor(shop, schedule)
    draft = editor._draft  # noqa: SLF001
    loose = [row for row, slot in enumerate(draft.slots) if slot.end > sooner_from]
    return editor._after(draft.with_slots(loose, is_loose=True), None).schedule  # noqa: SLF001


def first_effects(
    editor: Editor, sublot: int, until: float, *target: Any
) -> Iterator[tuple[int, str, str | None, float, float]]:
    """What a move changes up to a time: each position with its machine, worker, start and end."""
    draft = editor._moved(sublot, *target)  # noqa: SLF001
    if draft is None:
        return
    found = draft.run(draft.positions.index(sublot), until).policy.so_far()
    for position, (task, start, end) in zip(draft.positions, found, strict=True):
        own, names = (
            editor.schedule.sublots[position],
            (task.machine.name, task.starter.name or None),
        )
        if (*names, start, end) != (own.machine, own.worker, own.start, own.end) and min(
            start, own.start
        ) < until:
            yield position, *names, start, end


def first_hold(editor: Editor, sublot: int, time: float) -> float | None:
    """A whole minute from `time` on at which `pin` will hold it. Only so much is run as tells."""
    shop, minute = editor.shop, 60 * editor.shop.clock.second
    pins = (own.pin for job in shop.jobs for own in job.operations)
    last_pin = max((shop.clock.time(pin.start or 0.0) for pin in pins if pin), default=0.0)
    for _ in range(_MOST_HOLDS):
        time = ceil((time - noise(time)) / minute) * minute if minute else time
        draft = editor._held(sublot, time).loosened_since(editor._draft)  # noqa: SLF001
        row, may_deadlock = draft.positions.index(sublot), shop.buffers or shop.materials
        policy = draft.run(row, inf if may_deadlock else last_pin).policy
        if (start := policy.so_far()[row][1]) <= time + noise(time):
            return time if policy.keeps_pins() else None
        time = start
    return None
