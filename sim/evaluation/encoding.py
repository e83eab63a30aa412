"""A shop's plans as chromosomes, for any optimizer."""

from collections.abc import Callable

import numpy as np

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints, rows_of
from lotsim.model.schedule import Plan
from lotsim.sim.evaluation import genes
from lotsim.sim.evaluation.chromosomes import Chromosomes
from lotsim.sim.evaluation.needs_order import NeedsOrder

_FAULTS = {
    genes.MISCOUNTED: "must appear in the order once for each of its slots",
    genes.BACKWARDS: "comes before the previous operation of its route",
    genes.NO_PAIR: "has a machine and a worker who cannot run it",
    genes.WRONG_SUM: "has sizes that do not add up to its lot",
    genes.TOO_SMALL: "has a sublot below its least size",
    genes.TOO_LARGE: "has a sublot above its load size",
    genes.BROKEN_PACKS: "has more than one sublot that breaks its pack",
}


class Encoding:
    """How one shop's plans are written as chromosomes."""

    def __init__(
        self, flat: FlatShop, runnable: Callable[[FlatPlan], FlatPlan] = lambda batch: batch
    ) -> None:
        self._flat, self._runnable = flat, runnable
        operations, pairs = flat.operations, flat.pairs
        self.slots: Ints = operations.max_sublots
        """The number of slots of each operation."""
        self.first_slot: Ints = np.append(0, np.cumsum(self.slots)).astype(np.int32)
        self.slot_operation: Ints = np.repeat(
            np.arange(len(self.slots), dtype=np.int32), self.slots
        )
        self.slot_job: Ints = operations.job[self.slot_operation]
        opens = (np.diff(pairs.operation, prepend=-1) != 0) | (
            np.diff(pairs.machine, prepend=-1) != 0
        )
        option_pairs = np.append(np.flatnonzero(opens), len(opens)).astype(np.int32)
        self._needs = NeedsOrder(flat, self.first_slot) if len(flat.flow.needs) else None
        self._layout = genes.Layout(
            operations,
            self.first_slot,
            self.slot_operation,
            self.slot_job,
            self.first_slot[flat.jobs.first_operation],
            np.searchsorted(option_pairs, operations.first_pair).astype(np.int32),
            option_pairs,
            pairs.machine,
            np.where(pairs.worker < flat.first_nobody, pairs.worker - flat.machine_count, 0).astype(
                np.int32
            ),
        )

    def equal_split(self) -> Ints:
        """Equal sizes, the remainder spread one piece or pack each. Spare slots stay 0."""
        operations, of = self._flat.operations, self.slot_operation
        pack = operations.pack[of]
        packs, odd = np.divmod(operations.quantity[of], pack)
        least_packs = -(-operations.min_sublot[of] // pack)
        used = np.clip(packs // least_packs, 1, self.slots[of])
        rank = np.arange(len(of)) - self.first_slot[of]
        sizes = (packs // used + (rank < packs % used)) * pack + odd * (rank == used - 1)
        split = np.where(rank < used, sizes, 0).astype(np.int32)
        if (operations.quantity > operations.load_size).any():
            genes.fit_loads(self._layout, split)
        return split

    def random(self, count: int, rng: np.random.Generator) -> Chromosomes:
        """The paper's start: equal splits, and a random order, machine and worker."""
        drawn = self.from_keys(rng.random((count, self.key_count)))
        return drawn._replace(split=np.tile(self.equal_split(), (count, 1)))

    @property
    def key_count(self) -> int:
        """The length of a row for `from_keys`."""
        return 4 * len(self.slot_job)

    def from_keys(self, keys: Floats) -> Chromosomes:
        """Feasible chromosomes from any rows of numbers from 0 to 1, for continuous optimizers.

        A row has a key for each slot in each layer: split, order, machine, worker. A slot's share
        of its lot is by how much its key is above half of its operation's largest.
        """
        keys = np.atleast_2d(keys)
        if keys.shape[1:] != (self.key_count,) or not np.isfinite(keys).all():
            raise PlanError(f"keys: each row must have {self.key_count} finite numbers")
        keys, count = keys.clip(0, 1, dtype=float, order="C"), len(self.slot_job)
        # With its slot in the low bits no key ties, so the quickest sort is also a stable one.
        bits = count.bit_length()
        ranked = (keys[:, count : 2 * count] * 2.0 ** (62 - bits)).astype(np.int64) << bits
        ranked |= np.arange(count)
        ranked.sort(axis=1)
        made = Chromosomes(*np.empty((4, *ranked.shape), np.int32))
        genes.fill_from_keys(self._layout, keys, ranked & (2**bits - 1), (*made,))
        if self._needs:
            moved = self._needs.mended(_slots_of(made.order))
            by_position = (np.take_along_axis(layer, moved, 1) for layer in made[1:])
            return Chromosomes(made.split, *by_position)
        return made

    def plans(self, chromosomes: Chromosomes) -> list[Plan]:
        batch = self._runnable(self._flatten(chromosomes)[0])
        return [self._flat.plan(plan) for plan in rows_of(batch)]

    def _flatten(self, chromosomes: Chromosomes) -> tuple[FlatPlan, Ints]:
        layers = Chromosomes(*self._layers(chromosomes))
        pairs, sizes, slots = np.empty((3, *layers.order.shape), np.int32)
        batch = FlatPlan(pairs, sizes)
        fault, row, step = genes.fill_plans(self._layout, (*layers,), batch, slots)
        if fault:
            job, number = self._flat.steps[step]
            raise PlanError(f"chromosome {row}: {job} operation {number} {_FAULTS[fault]}")
        if self._needs:
            early = self._needs.mended(slots) != np.arange(slots.shape[1])
            for row, position in np.argwhere(early)[:1]:
                job, number = self._flat.steps[layers.order[row, position]]
                text = "comes before the end of a job that it needs"
                raise PlanError(f"chromosome {row}: {job} operation {number} {text}")
        return self._flat.fitted(batch), slots

    def _layers(self, chromosomes: Chromosomes) -> list[Ints]:
        shop, layers = self._flat.shop, []
        limits = (2**31, len(self.slots), len(shop.machines), max(1, len(shop.workers)))
        for name, given, limit in zip(Chromosomes._fields, chromosomes, limits, strict=True):
            layer = np.atleast_2d(given)
            shape = (len(np.atleast_2d(chromosomes.split)), len(self.slot_job))
            if layer.shape != shape or layer.dtype.kind not in "iu":
                raise PlanError(f"{name}: must be whole numbers in the shape {shape}")
            if layer.size and not 0 <= layer.min() <= layer.max() < limit:
                raise PlanError(f"{name}: every gene must be from 0 to {limit - 1}")
            layers.append(np.ascontiguousarray(layer, np.int32))
        return layers


class FlatEncoding(Encoding):
    """For lotsim's own searches, which work on arrays and never make a `Plan`."""

    def flatten(self, chromosomes: Chromosomes) -> tuple[FlatPlan, Ints]:
        """The plans, and the slot at each of their positions. Raises `PlanError`."""
        return self._flatten(chromosomes)

    def keys_of(self, plan: FlatPlan) -> Floats:
        """The inverse of `from_keys`. A slot that is not used follows its operation's last."""
        layout, count = self._layout, len(self.slot_job)
        used = plan.sizes > 0
        pairs, sizes = plan.pairs[used], plan.sizes[used]
        steps = self._flat.pairs.operation[pairs]
        by_step, of = np.argsort(steps, kind="stable"), self.slot_operation
        firsts = np.searchsorted(steps[by_step], np.arange(len(self.slots) + 1))
        rank, sublots = np.arange(count) - self.first_slot[of], np.diff(firsts)[of]
        rows = by_step[firsts[of] + np.minimum(rank, sublots - 1)]

        # Shares are whole packs over a power of two, so that no rounding costs a piece.
        packs = np.where(rank < sublots, sizes[rows] // layout.operations.pack[of], 0)
        most = np.zeros(len(self.slots), np.int64)
        np.maximum.at(most, of, packs)
        scale = 2.0 ** np.ceil(np.log2(2 * most.clip(1)))
        split = np.where(packs > 0, (most[of] + packs) / scale[of], 0.0)

        order = (np.argsort(np.argsort(rows, kind="stable")) + 0.5) / count
        options = np.searchsorted(layout.first_pair, pairs[rows], side="right") - 1
        machines = (options - layout.first_option[of] + 0.5) / np.diff(layout.first_option)[of]
        among = np.diff(layout.first_pair)[options]
        workers = (pairs[rows] - layout.first_pair[options] + 0.5) / among
        return np.concatenate([split, order, machines, workers])

    def after_their_needs(self, slots: Ints, pairs: Ints) -> tuple[Ints, Ints]:
        """Both layers by position, with each slot moved behind the jobs that it needs."""
        if self._needs is None:
            return slots, pairs
        moved = self._needs.mended(slots)
        return np.take_along_axis(slots, moved, 1), np.take_along_axis(pairs, moved, 1)

    def random_plans(self, count: int, rng: np.random.Generator) -> list[FlatPlan]:
        return rows_of(self._runnable(self._flatten(self.random(count, rng))[0]))


def _slots_of(order: Ints) -> Ints:
    """The k-th appearance of an operation stands for its k-th slot."""
    return np.argsort(np.argsort(order, axis=1, kind="stable"), axis=1).astype(np.int32)
