"""The typed face of the compiled moves of a calm replan."""

from collections.abc import Sequence

import numpy as np

from lotsim.model.arrays import Ints, ints
from lotsim.model.flat import FlatPlan, FlatShop, rows_of, stack
from lotsim.optimizer.replanning.counting import ChangeCounter
from lotsim.optimizer.replanning.kernels.edits import Draft, Routes
from lotsim.optimizer.replanning.kernels.neighbours import (
    TAKE_BACK_WAYS,
    fill_with_neighbours,
    fill_with_taken_back,
)

_LEAST_ROOM = 4  # for further sublots in a neighbour


class Neighbourhood:
    def __init__(self, flat: FlatShop, counter: ChangeCounter, old: FlatPlan) -> None:
        self._flat, self._counter, self._old = flat, counter, old
        operations = flat.operations
        self._routes = Routes(
            *flat.pairs[:3],
            operations.job,
            operations.first_pair,
            flat.flow.first_need,
            flat.flow.needs,
            operations.max_sublots,
            operations.min_sublot,
            operations.pack,
            operations.load_size,
        )
        self._room = int(np.bincount(flat.pairs.operation[old.pairs]).max(initial=_LEAST_ROOM))
        self._models = stack([old])

    def learn_from(self, plans: Sequence[FlatPlan]) -> None:
        """Neighbours may adopt what these do with an operation."""
        self._models = stack([self._old, *plans])

    def around(
        self,
        plans: Sequence[FlatPlan],
        late: Sequence[Ints],
        most: Sequence[int],
        each: int,
        rng: np.random.Generator,
    ) -> tuple[FlatPlan, Ints]:
        """`each` neighbours of each plan and their changes, which are seldom above its `most`."""
        draft, batch = self._blank(plans, each * len(plans))
        counts, luck = np.zeros(len(batch.pairs), np.int32), ints([int(rng.integers(1, 2**31 - 1))])
        for number, plan in enumerate(plans):
            own = slice(number * each, (number + 1) * each)
            fill_with_neighbours(
                self._routes,
                self._counter.old,
                draft,
                (plan.pairs, plan.sizes),
                (self._models.pairs, self._models.sizes),
                late[number],
                most[number],
                luck,
                (batch.pairs[own], batch.sizes[own]),
                counts[own],
            )
        return batch, counts

    def taken_back(self, plan: FlatPlan, step: int) -> list[FlatPlan]:
        """The plans in which one operation is more as it was."""
        draft, batch = self._blank([plan], TAKE_BACK_WAYS)
        old = (self._old.pairs, self._old.sizes)
        own = (plan.pairs, plan.sizes)
        fill_with_taken_back(self._routes, draft, own, old, step, (batch.pairs, batch.sizes))
        return list({p.pairs.tobytes() + p.sizes.tobytes(): p for p in rows_of(batch)}.values())

    def _blank(self, plans: Sequence[FlatPlan], count: int) -> tuple[Draft, FlatPlan]:
        flat, width = self._flat, max(len(plan.pairs) for plan in plans) + self._room
        by_owner = (len(flat.shop.jobs), len(flat.names), len(flat.steps))
        lengths = (width, width, 1, width, width, *by_owner)
        batch = FlatPlan(np.zeros((count, width), np.int32), np.zeros((count, width), np.int32))
        return Draft._make(np.zeros(length, np.int32) for length in lengths), batch
