"""Changing a plan by hand. SimPy works out the times after each edit."""

from copy import copy
from datetime import datetime
from typing import Any

import numpy as np

from lotsim.editing.choices import Choices
from lotsim.editing.reordering import reordered
from lotsim.editing.shifts import OrderShift, order_shifts
from lotsim.model.errors import PlanError, quoted
from lotsim.model.flat import FlatPlan
from lotsim.model.flat.plan import TAKEN_ROW
from lotsim.model.formats.cells import typed_time
from lotsim.model.formats.faults import check
from lotsim.model.objectives import choose_objectives
from lotsim.model.rules import Rules, Violation, noise
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Operation, Pin, Shop
from lotsim.report.units import moment
from lotsim.sim.run import Run
from lotsim.sim.simulate import as_stated, prepare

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
        self._routing, self._plan, _, positions = prepare(shop, schedule, self._rules)
        self._positions = positions[len(positions) - len(self._plan.pairs) :]
        """By row of the plan, which leaves out what has started."""

    def options(self, sublot: int) -> list[tuple[str, str | None]]:
        """The machines and workers that it can be moved to."""
        flat, step = self._routing.flat, self._step(self._row(sublot))
        pairs = range(*flat.operations.first_pair[step : step + 2])
        return [flat.describe(pair)[2:] for pair in pairs]

    def move(
        self,
        sublot: int,
        *,
        start: float | datetime | str | None = None,
        machine: str | None = None,
        worker: str | None = None,
    ) -> "Editor":
        """Put it where `start` falls in the queue of its machine, or of `worker` if only given.

        It then starts as soon as its turn comes. To hold it until a time, pin it.
        """
        row, old = self._row(sublot), self.schedule.sublots[sublot]
        time = old.start if start is None else typed_time(start, self.shop.clock, "start")
        pin = self._operation(sublot).pin
        if start is not None and pin and pin.start is not None:
            raise PlanError(f"{title_of(old)} is pinned to its start; unpin it first")
        self._require_possible_time(row, time)
        pairs, times = self._plan.pairs.copy(), self._times()
        pairs[row] = self._choices(row, time).wanted(machine, worker)
        by_worker = worker is not None and machine is None
        order = reordered(self._routing.flat, pairs, times.mean(axis=1), row, time, by_worker)
        plan = self._set_free(row)._replace(pairs=pairs)
        return self._with(plan.only(np.array(order)), order.index(row))

    def split(self, sublot: int, quantity: int | None = None) -> "Editor":
        """Take `quantity` pieces off it, or about half, and run them beside it if that can be."""
        row, old = self._row(sublot), self.schedule.sublots[sublot]
        size, pack = int(self._plan.sizes[row]), self._operation(sublot).pack
        if size < 2:
            raise PlanError(f"{title_of(old)} has only one piece here, which cannot be split")
        if quantity is None:
            quantity = max(1, size // 2 // pack) * pack if pack < size else size // 2
        if not (isinstance(quantity, int) and 0 < quantity < size):
            raise PlanError(f"quantity: take off 1 to {size - 1:,} pieces, not {quoted(quantity)}")
        plan = self._set_free(row).only(np.insert(np.arange(len(self._plan.pairs)), row, row))
        plan.pairs[row + 1] = self._choices(row, old.start).beside()
        plan.sizes[row : row + 2] = size - quantity, quantity
        middles = self._times().mean(axis=1)
        middles = np.insert(middles, row + 1, middles[row])
        middles[row] = old.start  # so that, in the same queue, the new one goes behind it
        order = reordered(self._routing.flat, plan.pairs, middles, row + 1, old.start, False)
        return self._with(plan.only(np.array(order)), order.index(row + 1), checked=True)

    def merge(self, sublot: int) -> "Editor":
        """Give it the pieces of its operation's other sublots that have not started."""
        row = self._row(sublot)
        own = self._routing.flat.pairs.operation[self._plan.pairs] == self._step(row)
        if own.sum() == 1:
            title = title_of(self.schedule.sublots[sublot])
            raise PlanError(f"{title} has no other sublot that is still to start")
        sizes, kept = self._plan.sizes.copy(), ~own
        sizes[row], kept[row] = sizes[own].sum(), True
        plan = self._set_free(row)._replace(sizes=sizes).only(kept)
        return self._with(plan, int(kept[:row].sum()), checked=True)

    def pin(
        self, sublot: int, *, start: float | datetime | str | bool = True, worker: bool = False
    ) -> "Editor":
        """Have every search keep its machine, and its start and worker if asked.

        `start` may be a later time to hold it until. The pin becomes part of the new `shop`.
        """
        row, old = self._row(sublot), self.schedule.sublots[sublot]
        *_, machine, planned_worker = self._routing.flat.describe(self._plan.pairs[row])
        time = None
        if start is not False:
            time = old.start if start is True else typed_time(start, self.shop.clock, "start")
        steps = self._routing.flat.pairs.operation[self._plan.pairs]
        if np.count_nonzero(steps == steps[row]) > 1:
            raise PlanError(f"a pin holds a whole operation, so merge {title_of(old)} first")
        pin = Pin(machine=machine, worker=planned_worker if worker else None, start=time)
        return self._with_pin(sublot, pin)

    def unpin(self, sublot: int) -> "Editor":
        self._row(sublot)
        if self._operation(sublot).pin is None:
            raise PlanError(f"{title_of(self.schedule.sublots[sublot])} is not pinned")
        return self._with_pin(sublot, None)

    def _row(self, sublot: int) -> int:
        sublots = self.schedule.sublots
        if not (isinstance(sublot, int) and 0 <= sublot < len(sublots)):
            raise PlanError(f"sublot: give 0 to {len(sublots) - 1:,}, not {quoted(sublot)}")
        if sublot not in self._positions:
            text = "has started, or work that has started waits for it, so it stays as it is"
            raise PlanError(f"{title_of(sublots[sublot])} {text}")
        return self._positions.index(sublot)

    def _set_free(self, row: int) -> FlatPlan:
        """The plan without this row's hold and takeovers, which were meant for it as it was."""
        not_before, takeovers = self._plan.whole_timing()[:2]
        others = np.arange(len(not_before)) != row
        return self._plan.with_timing(
            not_before * others, takeovers[takeovers[:, TAKEN_ROW] != row]
        )

    def _step(self, row: int) -> int:
        return int(self._routing.flat.pairs.operation[self._plan.pairs[row]])

    def _operation(self, sublot: int) -> Operation:
        own = self.schedule.sublots[sublot]
        job = next(job for job in self.shop.jobs if job.name == own.job)
        return job.operations[own.operation - 1]

    def _times(self) -> np.ndarray:
        """By row: start and end."""
        sublots = self.schedule.sublots
        return np.array([(sublots[k].start, sublots[k].end) for k in self._positions])

    def _choices(self, row: int, time: float) -> Choices:
        return Choices(self._routing.flat, self._plan, self._times(), row, time)

    def _require_possible_time(self, row: int, time: float) -> None:
        """A place that only begins too soon is taken to mean: as soon as it can."""
        own = self.schedule.sublots[self._positions[row]]
        flat, clock, step = self._routing.flat, self.shop.clock, self._step(row)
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
        own = self.schedule.sublots[sublot]
        jobs = list(self.shop.jobs)
        index = next(k for k, job in enumerate(jobs) if job.name == own.job)
        operations = list(jobs[index].operations)
        operations[own.operation - 1] = self._operation(sublot).model_copy(update={"pin": pin})
        jobs[index] = jobs[index].model_copy(update={"operations": tuple(operations)})
        fields: dict[str, Any] = dict(self.shop) | {"jobs": tuple(jobs)}
        shop, faults = check(Shop, fields)
        if shop is None:
            raise PlanError(*(f"{title_of(own)}: {fault.text}" for fault in faults))
        try:
            other = Editor(shop, as_stated(self._rules, self.schedule))
        except PlanError:  # a pin narrows how the lot may be split, which a started part can break
            raise PlanError(
                f"{title_of(own)} cannot be pinned, as it has begun elsewhere"
            ) from None
        return other._with(other._plan, other._row(sublot))

    def _with(self, plan: FlatPlan, row: int, checked: bool = False) -> "Editor":
        """Only new sizes need to be `checked`: pairs and orders are valid as they are made."""
        run = Run(self._routing, plan).simulate()
        schedule = run.simulation(choose_objectives(self.shop, None)).schedule
        broken: list[Violation] = self._rules.pin_faults(schedule)
        if broken:
            raise PlanError(*(f"a pin is in the way: {fault.message}" for fault in broken))
        if checked and (broken := self._rules.check(schedule)):
            raise PlanError(*dict.fromkeys(f"then {fault.message}" for fault in broken))
        positions = run.positions()[-len(plan.pairs) :]
        other = copy(self)
        vars(other).update(
            schedule=schedule, edited=positions[row], _plan=plan, _positions=positions
        )
        other.shifts = order_shifts(self.shop, self.schedule, schedule)
        return other
