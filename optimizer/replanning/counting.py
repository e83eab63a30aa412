"""The objective `changes`: how many of the old plan's operations a new plan upsets."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.arrays import Ints, ints, offsets
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.schedule import Sublot
from lotsim.optimizer.replanning.kernels.count import OldRows, count_of, marks_of
from lotsim.optimizer.replanning.mending import by_operation, mended_rows, pairs_by_name


class ChangeCounter:
    def __init__(self, flat: FlatShop, future: Sequence[Sublot], frozen: FlatPlan) -> None:
        """`flat` is from before the freeze, and `frozen` what that takes off every plan."""
        old = by_operation(future)
        rows = [_old_rows(flat, step, old[name]) for step, name in enumerate(flat.steps)]
        columns = (ints(row[column] for own in rows for row in own) for column in range(4))
        self.old = OldRows._make(
            [offsets(map(len, rows)), *columns, *frozen[:2], *flat.pairs[:3], len(flat.names)]
        )

    def count(self, plan: FlatPlan) -> int:
        return count_of(self.old, *plan[:2])

    def marks(self, plan: FlatPlan) -> Ints:
        return marks_of(self.old, *plan[:2])

    def counts(self, plans: Sequence[FlatPlan]) -> np.ndarray:
        return np.array([self.count(plan) for plan in plans], float)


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
