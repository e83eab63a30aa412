"""Plans as flat arrays."""

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.arrays import Floats, Ints
from lotsim.model.schedule import Stint

# The columns of `Timing.takeovers`. A crew has a row for each, with the same times.
TAKEN_ROW, TAKER, TAKEN_FROM, TAKEN_UNTIL = range(4)


class Timing(NamedTuple):
    """What a plan says beyond its order."""

    not_before: Floats  # by row; 0 where nothing holds it back
    takeovers: Floats  # stints, sorted by row and then by time; the taker counts as a resource
    loads: Ints  # by row; neighbours with the same number, other than 0, share a load
    room_turns: Ints  # by row: its place in the queue for room; 0 where that is the row's own

    def fields(self, names: Sequence[str]) -> dict[int, dict[str, Any]]:
        """By row, as a `Sublot` has them. `names` are those of the resources."""
        fields: dict[int, dict[str, Any]] = {}
        for row in np.flatnonzero(self.not_before).tolist():
            fields[row] = {"not_before": float(self.not_before[row])}
        for row in np.flatnonzero(self.room_turns).tolist():
            fields.setdefault(row, {})["room_turn"] = int(self.room_turns[row])
        for (row, start, end), crew in groupby(self.takeovers.tolist(), itemgetter(0, 2, 3)):
            first, *others = (names[int(taken[1])] for taken in crew)
            stint = Stint(worker=first, start=start, end=end, helpers=tuple(others) or None)
            own = fields.setdefault(int(row), {})
            own["takeovers"] = (*own.get("takeovers", ()), stint)
        return fields


class FlatPlan(NamedTuple):
    """One plan, or with a row each a batch of them. A size of 0 is padding."""

    pairs: Ints
    sizes: Ints
    timings: tuple[Timing | None, ...] = ()  # one for each plan, unless none has any

    @property
    def timing(self) -> Timing | None:
        """Of a single plan."""
        return self.timings[0] if self.timings else None

    def with_timing(
        self,
        not_before: Floats | None = None,
        takeovers: Floats | None = None,
        loads: Ints | None = None,
        room_turns: Ints | None = None,
    ) -> "FlatPlan":
        """What is not given stays as it is."""
        parts = zip((not_before, takeovers, loads, room_turns), self.whole_timing(), strict=True)
        timing = Timing._make(old if new is None else new for new, old in parts)
        says_more = len(timing.takeovers) or any(part.any() for part in timing)
        return self._replace(timings=(timing,) if says_more else ())

    def whole_timing(self) -> Timing:
        """Of a single plan, even if it says nothing."""
        rows, none = len(self.pairs), np.zeros((0, TAKEN_UNTIL + 1))
        return self.timing or Timing(np.zeros(rows), none, *np.zeros((2, rows), np.int32))

    def only(self, rows: NDArray[Any]) -> "FlatPlan":
        """Some rows of a single plan, given as a mask, or by their numbers in a new order."""
        numbers = np.arange(len(self.pairs))[rows]
        plan = FlatPlan(self.pairs[numbers], self.sizes[numbers])
        if self.timing is None:
            return plan
        new_rows = np.full(len(self.pairs), -1)
        new_rows[numbers] = np.arange(len(numbers))
        takeovers = self.timing.takeovers.copy()
        takeovers[:, TAKEN_ROW] = new_rows[takeovers[:, TAKEN_ROW].astype(int)]
        takeovers = takeovers[takeovers[:, TAKEN_ROW] >= 0]
        by_row = np.argsort(takeovers[:, TAKEN_ROW], kind="stable")
        not_before, loads = self.timing.not_before[numbers], self.timing.loads[numbers]
        room_turns = self.timing.room_turns[numbers]
        return plan.with_timing(not_before, takeovers[by_row], loads, room_turns)

    def part(self, plans: slice) -> "FlatPlan":
        """Some plans of a batch."""
        return FlatPlan(self.pairs[plans], self.sizes[plans], self.timings[plans])

    def single(self, number: int) -> "FlatPlan":
        """One plan of a batch, without padding."""
        pairs, sizes = self.pairs[number], self.sizes[number]
        timing = self.timings[number] if self.timings else None
        return FlatPlan(pairs[sizes > 0], sizes[sizes > 0], (timing,) if timing else ())


def joined(first: FlatPlan, second: FlatPlan) -> FlatPlan:
    """One plan after the other."""
    plan = FlatPlan(np.append(first.pairs, second.pairs), np.append(first.sizes, second.sizes))
    before, after = first.whole_timing(), second.whole_timing()
    moved = after.takeovers.copy()
    moved[:, TAKEN_ROW] += len(first.pairs)
    not_before = np.append(before.not_before, after.not_before)
    loads = np.append(before.loads, (after.loads + before.loads.max(initial=0)) * (after.loads > 0))
    turns = np.append(before.room_turns, after.room_turns)
    if before.room_turns.any():
        last = before.room_turns.max()
        turns[len(first.pairs) :] = last + 1 + after.room_turns.argsort(kind="stable").argsort()
    return plan.with_timing(not_before, np.vstack([before.takeovers, moved]), loads, turns)


def stack(plans: Sequence[FlatPlan]) -> FlatPlan:
    """Plans of any lengths as one batch. One that has a timing must have no padding."""
    shape = (len(plans), max((len(plan.pairs) for plan in plans), default=0))
    pairs, sizes = np.zeros(shape, np.int32), np.zeros(shape, np.int32)
    for row, plan in enumerate(plans):
        pairs[row, : len(plan.pairs)], sizes[row, : len(plan.pairs)] = plan.pairs, plan.sizes
    timings = tuple(plan.timing for plan in plans)
    return FlatPlan(pairs, sizes, timings if any(timings) else ())


def rows_of(batch: FlatPlan) -> list[FlatPlan]:
    """A batch as single plans of their own, without padding."""
    return [batch.single(number) for number in range(len(batch.pairs))]
