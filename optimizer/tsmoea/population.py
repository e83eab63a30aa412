"""A population of chromosomes (section 4.2), stored by position."""

from typing import NamedTuple

import numpy as np

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatPlan, Floats, Ints
from lotsim.optimizer.search.pareto import Rows
from lotsim.optimizer.search.search import Search
from lotsim.optimizer.tsmoea.kernels.pox import Genes

_MOST_GENES = 50_000_000


class Population(NamedTuple):
    """`slots` is the order layer, `pairs` the machine and worker layers, and `sizes` the split."""

    slots: Ints
    pairs: Ints
    sizes: Ints
    values: Floats

    @classmethod
    def random(cls, search: Search, count: int) -> "Population":
        """Equal splits in random orders. The plans to start from take the first places."""
        encoding = search.scorer.encoding
        if count * len(encoding.slot_job) > _MOST_GENES:
            most = _MOST_GENES // len(encoding.slot_job)
            raise InputError(f"population: too large for this shop; use at most {most}")
        batch, slots = encoding.flatten(encoding.random(count, search.rng))
        for row, plan in enumerate(search.start[:count]):
            slots[row], batch.pairs[row], batch.sizes[row] = _encode(search, plan)
        return cls(slots, batch.pairs, batch.sizes, search.screen(batch))

    def genes(self, rows: Rows | slice = slice(None)) -> Genes:
        return Genes(self.slots[rows], self.pairs[rows])

    def take(self, rows: Rows) -> "Population":
        return Population(self.slots[rows], self.pairs[rows], self.sizes[rows], self.values[rows])

    def join(self, other: "Population") -> "Population":
        return Population(
            *(np.concatenate([getattr(self, f), getattr(other, f)]) for f in self._fields)
        )


def _encode(search: Search, plan: FlatPlan) -> tuple[Ints, Ints, Ints]:
    """Spare slots stand empty behind their operation's last sublot."""
    encoding = search.scorer.encoding
    operations = search.scorer.flat.pairs.operation[plan.pairs]
    copies = np.ones(len(operations), int)
    last = len(operations) - 1 - np.unique(operations[::-1], return_index=True)[1]
    copies[last] += (encoding.slots - np.bincount(operations, minlength=len(encoding.slots)))[
        operations[last]
    ]
    sizes = np.zeros(copies.sum(), np.int32)
    sizes[np.cumsum(copies) - copies] = plan.sizes
    slots = np.empty_like(sizes)
    slots[np.argsort(operations.repeat(copies), kind="stable")] = np.arange(len(sizes))
    return slots, plan.pairs.repeat(copies), sizes
