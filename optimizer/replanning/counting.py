"""The objective `changes`: how many of the old plan's operations a new plan upsets."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from lotsim.model.arrays import offsets
from lotsim.model.flat import FlatPlan, FlatShop, Floats
from lotsim.model.schedule import Sublot, TimedSublot
from lotsim.optimizer.local.changes import count_changes
from lotsim.optimizer.local.tables import Listed, OldPlan, OldSublot
from lotsim.optimizer.replanning.mending import by_operation, mended_rows, pairs_by_name
from lotsim.sim.compiled.engine.building import EngineShop
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.structs import Table


class ChangeCounter:
    def __init__(self, flat: FlatShop, future: Sequence[TimedSublot], frozen: FlatPlan) -> None:
        """`flat` is from before the freeze, and `frozen` what that takes off every plan."""
        self._flat, self._frozen, old = flat, frozen, by_operation(future)
        rows = [_old_rows(flat, step, old[name]) for step, name in enumerate(flat.steps)]
        self._first = offsets(map(len, rows))
        self._rows = np.array([row for own in rows for row in own], int).reshape(-1, 4)
        self.is_old = np.diff(self._first) > 0
        """By operation: whether the old plan has it."""
        self.until = inf
        """Only operations count that the new plan starts before this."""
        self._starts_in: Callable[[FlatPlan], Floats | float] = lambda plan: 0.0

    def count_until(self, time: float, starts_in: Callable[[FlatPlan], Floats]) -> None:
        self.until, self._starts_in = time, starts_in

    def count(self, plan: FlatPlan) -> int:
        return int(self.changed(plan).sum())

    def counts(self, plans: Sequence[FlatPlan]) -> np.ndarray:
        return np.array([self.count(plan) for plan in plans], float)

    def changed(self, plan: FlatPlan) -> np.ndarray:
        """A flag for each operation."""
        starts = np.zeros(len(self._frozen.pairs) + len(plan.pairs))
        starts[len(self._frozen.pairs) :] = self._starts_in(plan)
        pairs, sizes = (
            np.append(self._frozen.pairs, plan.pairs),
            np.append(self._frozen.sizes, plan.sizes),
        )
        return self._changed(FlatPlan(pairs, sizes), starts)

    def changed_in(self, sublots: Sequence[TimedSublot]) -> set[tuple[str, int]]:
        """The operations. `sublots` are all that have yet to start, in plan order."""
        flat = self._flat
        left = dict(zip(flat.steps, flat.operations.quantity.tolist(), strict=True))
        sublots = [s for s in sublots if s.quantity and left.get((s.job, s.operation))]
        plan, steps = flat.flatten(sublots), flat.pairs.operation
        is_frozen = np.isin(steps[plan.pairs], steps[self._frozen.pairs])  # these always count
        changed = self._changed(plan, np.where(is_frozen, 0.0, [s.start for s in sublots]))
        return {flat.steps[step] for step in np.flatnonzero(changed)}

    def old_plan(self, shop: EngineShop, rows: int) -> OldPlan:
        """For the local search, with room for that many sublots."""
        return self._beside(self._frozen, shop.own_pairs, rows)

    def _changed(self, plan: FlatPlan, starts: Floats) -> np.ndarray:
        old = self._beside(plan, np.arange(len(self._flat.pairs.worker)), 0)
        old.listed.array["start"][: old.frozen] = starts
        count_changes(old, old.frozen)
        return old.is_changed.array > 0

    def _beside(self, plan: FlatPlan, pair_numbers: np.ndarray, room: int) -> OldPlan:
        flat, (was, machines, sizes, places) = self._flat, self._rows.T
        listed, pairs = Table(Listed, len(plan.pairs) + room), plan.pairs
        head = listed.array[: len(pairs)]
        head["pair"], head["size"] = pair_numbers[pairs], plan.sizes
        head["step"], head["machine"] = flat.pairs.operation[pairs], flat.pairs.machine[pairs]
        was = np.where(was == NONE, NONE, pair_numbers[was])
        return OldPlan(
            first=Table.of(int, self._first),
            sublots=Table(
                OldSublot, len(was), pair=was, machine=machines, size=sizes, place=places
            ),
            listed=listed,
            frozen=len(pairs),
            until=self.until,
            is_soon=Table(bool, len(flat.steps)),
            is_changed=Table(bool, len(flat.steps)),
            lowest_places=Table(int, flat.machine_count),
            step_count=len(flat.steps),
            machine_count=flat.machine_count,
        )


def _old_rows(
    flat: FlatShop, step: int, old: list[tuple[int, Sublot]]
) -> list[tuple[int, int, int, int]]:
    """The pair, machine, size and place of each sublot that an unchanged operation has."""
    if not old:
        return []
    pair_of, machines = pairs_by_name(flat, step), flat.names[: flat.machine_count]
    rows = [
        (
            pair_of.get((sublot.machine, sublot.worker), -1),
            machines.index(sublot.machine) if sublot.machine in machines else -1,
            int(sublot.quantity),
            place,
        )
        for place, sublot in old
    ]
    if sum(row[2] for row in rows) == flat.operations.quantity[step]:
        return rows
    # Another number of pieces is no change, as long as they stay where they were.
    fitted = mended_rows(flat, step, old, 0)
    if not {row.pair for row in fitted} <= {row[0] for row in rows}:
        return rows
    return [(r.pair, int(flat.pairs.machine[r.pair]), r.size, r.position) for r in fitted]
