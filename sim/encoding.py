"""The paper's four-layer chromosome (section 4.2), for any optimizer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop, Floats, Ints
from lotsim.model.schedule import Plan


class Chromosomes(NamedTuple):
    """A batch, with a row per chromosome and a column per sublot slot in each layer.

    `split` gives the size of each slot, operation after operation. `order` lists operations, and
    the k-th appearance of one stands for its k-th slot. `machines` and `workers` go with the
    positions of `order`. Operations, machines and workers count from 0, in the shop's order.
    """

    split: Ints
    order: Ints
    machines: Ints
    workers: Ints


class Encoding:
    """How one shop's plans are written as chromosomes."""

    def __init__(self, flat: FlatShop) -> None:
        self._flat = flat
        operations, pairs = flat.operations, flat.pairs
        self.slots: Ints = operations.max_sublots
        """The number of slots of each operation."""
        self.first_slot: Ints = np.append(0, np.cumsum(self.slots)).astype(np.int32)
        self.slot_operation: Ints = np.repeat(
            np.arange(len(self.slots), dtype=np.int32), self.slots
        )
        self.slot_job: Ints = operations.job[self.slot_operation]
        # An option is one operation on one machine. Its pairs differ only in the worker.
        opens = (np.diff(pairs.operation, prepend=-1) != 0) | (
            np.diff(pairs.machine, prepend=-1) != 0
        )
        self._option_pairs = np.append(np.flatnonzero(opens), len(opens))
        self._operation_options = np.searchsorted(self._option_pairs, operations.first_pair)

    def equal_split(self) -> Ints:
        """Equal sizes, the remainder spread one piece or pack each. Spare slots stay 0."""
        operations, of = self._flat.operations, self.slot_operation
        pack = operations.pack[of]
        packs, odd = np.divmod(operations.quantity[of], pack)
        least_packs = -(-operations.min_sublot[of] // pack)
        used = np.clip(packs // least_packs, 1, self.slots[of])
        rank = np.arange(len(of)) - self.first_slot[of]
        sizes = (packs // used + (rank < packs % used)) * pack + odd * (rank == used - 1)
        return np.where(rank < used, sizes, 0).astype(np.int32)

    def random(self, count: int, rng: np.random.Generator) -> Chromosomes:
        """The paper's start: equal splits, and a random order, machine and worker."""
        shape = (count, len(self.slot_job))
        order = self.slot_operation[self._shuffled_slots(rng.random(shape))]
        split = np.tile(self.equal_split(), (count, 1))
        return Chromosomes(split, order, *self._assign(order, rng.random(shape), rng.random(shape)))

    @property
    def key_count(self) -> int:
        """The length of a row for `from_keys`."""
        return 4 * len(self.slot_job)

    def from_keys(self, keys: Floats) -> Chromosomes:
        """Feasible chromosomes from any rows of numbers from 0 to 1, for continuous optimizers.

        A row has a key for each slot in each layer: split, order, machine, worker. A slot's share
        of its lot is by how much its key is above half of its operation's largest.
        """
        keys = np.atleast_2d(np.asarray(keys, float))
        if keys.shape[1:] != (self.key_count,) or not np.isfinite(keys).all():
            raise PlanError(f"keys: each row must have {self.key_count} finite numbers")
        for_split, for_order, *for_pairs = np.split(keys.clip(0, 1), 4, axis=1)
        slots = self._shuffled_slots(for_order)
        order = self.slot_operation[slots]
        chosen = (np.take_along_axis(layer, slots, 1) for layer in for_pairs)
        return Chromosomes(self._split(for_split), order, *self._assign(order, *chosen))

    def _split(self, keys: Floats) -> Ints:
        """The slot with the largest key takes what rounding to packs and least sizes leaves."""
        operations, of = self._flat.operations, self.slot_operation
        firsts, group = self.first_slot[:-1][self.slots > 0], np.cumsum(self.slots > 0)[of] - 1
        keys = keys + 1e-9 * (self.first_slot[of + 1] - np.arange(len(of)))  # no ties
        largest = np.maximum.reduceat(keys, firsts, axis=1)[:, group]
        weights = np.maximum(keys - largest / 2, 0)
        shares = weights / np.add.reduceat(weights, firsts, axis=1)[:, group]
        lot, pack = operations.quantity[of], operations.pack[of]
        sizes = (shares * (lot // pack)).astype(np.int32) * pack
        sizes *= sizes >= operations.min_sublot[of]
        leads = keys == largest
        return np.asarray(
            sizes + leads * (lot - np.add.reduceat(sizes, firsts, axis=1)[:, group]), np.int32
        )

    def _shuffled_slots(self, keys: Floats) -> NDArray[np.intp]:
        """Keys shuffle the jobs' slots, and each job then takes its places in route order."""
        jobs = self.slot_job[np.argsort(keys, axis=1, kind="stable")].astype(
            np.uint16
        )  # which sorts by radix
        slots = np.empty(jobs.shape, np.intp)
        np.put_along_axis(
            slots, np.argsort(jobs, axis=1, kind="stable"), np.arange(jobs.shape[1]), 1
        )
        return slots

    def _assign(self, order: Ints, machine_keys: Floats, worker_keys: Floats) -> tuple[Ints, Ints]:
        option = _choose(self._operation_options, order, machine_keys)
        pair = _choose(self._option_pairs, option, worker_keys)
        pairs = self._flat.pairs
        return pairs.machine[pair], pairs.worker[pair] - np.int32(self._flat.machine_count)

    def plans(self, chromosomes: Chromosomes) -> list[Plan]:
        batch = self._flatten(chromosomes)[0]
        return [self._flat.plan(FlatPlan(*row)) for row in zip(*batch, strict=True)]

    def _flatten(self, chromosomes: Chromosomes) -> tuple[FlatPlan, Ints]:
        """The plans, and the slot at each of their positions. Raises `PlanError`."""
        split, order, machines, workers = self._layers(chromosomes)
        positions = np.argsort(order.astype(np.uint16), axis=1, kind="stable")
        slots = np.empty(order.shape, np.int32)
        np.put_along_axis(slots, positions, np.arange(order.shape[1], dtype=np.int32), 1)
        pairs = self._flat.find_pairs(order, machines, workers + self._flat.machine_count)
        if faults := list(self._faults(split, order, positions, pairs)):
            raise PlanError(*faults)
        return FlatPlan(pairs, np.take_along_axis(split, slots, 1)), slots

    def _layers(self, chromosomes: Chromosomes) -> list[Ints]:
        shop, layers = self._flat.shop, []
        limits = (2**31, len(self.slots), len(shop.machines), len(shop.workers))
        for name, given, limit in zip(Chromosomes._fields, chromosomes, limits, strict=True):
            layer = np.atleast_2d(given)
            shape = (len(np.atleast_2d(chromosomes.split)), len(self.slot_job))
            if layer.shape != shape or layer.dtype.kind not in "iu":
                raise PlanError(f"{name}: must be whole numbers in the shape {shape}")
            if layer.size and not 0 <= layer.min() <= layer.max() < limit:
                raise PlanError(f"{name}: every gene must be from 0 to {limit - 1}")
            layers.append(np.ascontiguousarray(layer, np.int32))
        return layers

    def _faults(
        self, split: Ints, order: Ints, positions: NDArray[np.intp], pairs: Ints
    ) -> Iterator[str]:
        operations, of = self._flat.operations, self.slot_operation

        def first(wrong: NDArray[np.bool_], operation: Ints, text: str) -> Iterator[str]:
            for row, column in np.argwhere(wrong)[:1]:
                job, number = self._flat.steps[np.broadcast_to(operation, wrong.shape)[row, column]]
                yield f"chromosome {row}: {job} operation {number} {text}"

        def total(values: NDArray[np.generic]) -> NDArray[np.int64]:
            sums = np.pad(np.cumsum(values, axis=1, dtype=np.int64), ((0, 0), (1, 0)))
            return np.diff(sums[:, self.first_slot], axis=1)

        listed = np.take_along_axis(order, positions, 1)
        if (listed != of).any():
            text = "must appear in the order once for each of its slots"
            yield from first(listed != of, np.minimum(listed, of), text)
            return
        backwards = (np.diff(positions, axis=1) < 0) & (np.diff(self.slot_job) == 0)
        yield from first(backwards, of[1:], "comes before the previous operation of its route")
        yield from first(pairs < 0, order, "has a machine and a worker who cannot run it")
        every = np.arange(len(self.slots), dtype=np.int32)
        text = "has sizes that do not add up to its lot"
        yield from first(total(split) != operations.quantity, every, text)
        small = (split > 0) & (split < operations.min_sublot[of])
        yield from first(small, of, "has a sublot below its least size")
        if (operations.pack > 1).any():
            odd = total(split % operations.pack[of] > 0) > 1
            yield from first(odd, every, "has more than one sublot that breaks its pack")


def _choose(firsts: NDArray[np.intp], group: NDArray[np.integer], keys: Floats) -> NDArray[np.intp]:
    """The member of each group that a key from 0 to 1 points at."""
    count = firsts[group + 1] - firsts[group]
    chosen: NDArray[np.intp] = firsts[group] + np.minimum((keys * count).astype(int), count - 1)
    return chosen
