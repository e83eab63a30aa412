"""From random keys to chromosomes, and from chromosomes to plans."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.flat import NOTHING, FlatPlan, Floats, Ints, Operations
from lotsim.sim.compiled.jit import allocating, inlined, inner, signed
from lotsim.sim.evaluation.split_kernels import next_size, sublot_range

SOUND, MISCOUNTED, BACKWARDS, NO_PAIR, WRONG_SUM, TOO_SMALL, TOO_LARGE, BROKEN_PACKS = range(8)
Layers = tuple[Ints, Ints, Ints, Ints]  # split, order, machines, workers


class Layout(NamedTuple):
    """An *option* is one operation on one machine. Its pairs differ only in the worker."""

    operations: Operations
    first_slot: Ints  # by operation
    slot_operation: Ints
    slot_job: Ints
    job_first_slot: Ints
    first_option: Ints  # by operation
    first_pair: Ints  # by option
    machine: Ints  # by pair
    worker: Ints  # by pair, counted from 0


@inlined
def _choose(firsts: Ints, group: int, key: float) -> int:
    """The member of a group that a key from 0 to 1 points at."""
    count = firsts[group + 1] - firsts[group]
    return int(firsts[group] + min(int(key * count), count - 1))


@inlined
def _split(layout: Layout, step: int, keys: Floats, sizes: Ints) -> None:
    """The slot with the largest key takes what rounding to packs and least sizes leaves."""
    first, end = layout.first_slot[step], layout.first_slot[step + 1]
    lot, pack = layout.operations.quantity[step], layout.operations.pack[step]
    leader, total, left = first, 0.0, lot
    for slot in range(first + 1, end):
        leader = slot if keys[slot] > keys[leader] else leader
    for slot in range(first, end):
        total += max(keys[slot] - keys[leader] / 2, 0.0)
    packs_per_key = (lot // pack) / total if total > 1e-100 else 0.0
    for slot in range(first, end):
        size = int(max(keys[slot] - keys[leader] / 2, 0.0) * packs_per_key) * pack
        sizes[slot] = size if size >= layout.operations.min_sublot[step] else 0
        left -= sizes[slot]
    sizes[leader] += left
    if lot > layout.operations.load_size[step]:
        _fit_loads(layout, step, sizes)


@inner
def _fit_loads(layout: Layout, step: int, sizes: Ints) -> None:
    """Bend a split just enough for each sublot to be a load."""
    operations, first, end = layout.operations, layout.first_slot[step], layout.first_slot[step + 1]
    left, pack = signed(operations.quantity[step]), signed(operations.pack[step])
    least, largest = signed(operations.min_sublot[step]), signed(operations.load_size[step])
    used = 0
    for slot in range(first, end):
        used += sizes[slot] > 0
    fewest, most = sublot_range(left, pack, least, largest)
    parts = max(fewest, min(used, most))
    to_open = parts - used
    for slot in range(first, end):
        is_used = sizes[slot] > 0 or to_open > 0
        to_open -= not sizes[slot]
        if is_used and parts:
            sizes[slot] = next_size(float(sizes[slot]), left, parts, pack, least, largest)
            left -= sizes[slot]
            parts -= 1
        else:
            sizes[slot] = 0


@allocating
def fit_loads(layout: Layout, sizes: Ints) -> None:
    for step in range(len(layout.first_slot) - 1):
        if layout.operations.quantity[step] > layout.operations.load_size[step]:
            _fit_loads(layout, step, sizes)


@allocating
def fill_from_keys(layout: Layout, keys: Floats, ranked: NDArray[np.int64], layers: Layers) -> None:
    """`ranked` lists the slots by their order keys. Each job takes its places in route order."""
    split, order, machines, workers = layers
    count = len(layout.slot_job)
    for row in range(len(keys)):
        own = keys[row]
        for step in range(len(layout.first_slot) - 1):
            if layout.first_slot[step] < layout.first_slot[step + 1]:
                _split(layout, step, own, split[row])
        upcoming = layout.job_first_slot.copy()
        for position in range(count):
            job = layout.slot_job[ranked[row, position]]
            slot = upcoming[job]
            upcoming[job] += 1
            step = order[row, position] = layout.slot_operation[slot]
            option = _choose(layout.first_option, step, own[2 * count + slot])
            pair = _choose(layout.first_pair, option, own[3 * count + slot])
            machines[row, position] = layout.machine[pair]
            workers[row, position] = layout.worker[pair]


@inlined
def _find_pair(layout: Layout, step: int, machine: int, worker: int) -> int:
    """Both lists are sorted, so counting finds the place without a branch to mispredict."""
    option = layout.first_option[step]
    for other in range(option, layout.first_option[step + 1] - 1):
        option += layout.machine[layout.first_pair[other]] < machine
    pair = layout.first_pair[option]
    for other in range(pair, layout.first_pair[option + 1] - 1):
        pair += layout.worker[other] < worker
    fits = layout.worker[pair] == worker or layout.operations.attend[step] == NOTHING
    return pair if layout.machine[pair] == machine and fits else -1


@inlined
def _split_fault(layout: Layout, step: int, sizes: Ints) -> int:
    operations, total, odd, small = layout.operations, 0, 0, False
    for slot in range(layout.first_slot[step], layout.first_slot[step + 1]):
        total += sizes[slot]
        if sizes[slot] > operations.load_size[step]:
            return TOO_LARGE
        small |= 0 < sizes[slot] < operations.min_sublot[step]
        odd += operations.pack[step] > 1 and sizes[slot] % operations.pack[step] > 0
    if total != operations.quantity[step]:
        return WRONG_SUM
    return TOO_SMALL if small else BROKEN_PACKS if odd > 1 else SOUND


@allocating
def fill_plans(
    layout: Layout, layers: Layers, plans: FlatPlan, slots: Ints
) -> tuple[int, int, int]:
    """Stops at the first fault, and returns its kind, its row and its operation."""
    split, order, machines, workers = layers
    for row in range(len(order)):
        upcoming, due = layout.first_slot.copy(), layout.job_first_slot.copy()
        for position in range(order.shape[1]):
            slots[row, position] = upcoming[order[row, position]]
            upcoming[order[row, position]] += 1
        for step in range(len(upcoming) - 1):
            if upcoming[step] != layout.first_slot[step + 1]:
                return MISCOUNTED, row, step
            fault = _split_fault(layout, step, split[row])
            if fault:
                return fault, row, step
        for position in range(order.shape[1]):
            step, slot = signed(order[row, position]), slots[row, position]
            if slot != due[layout.slot_job[slot]]:
                return BACKWARDS, row, step
            due[layout.slot_job[slot]] += 1
            pair = _find_pair(layout, step, machines[row, position], workers[row, position])
            if pair < 0:
                return NO_PAIR, row, step
            plans.pairs[row, position], plans.sizes[row, position] = pair, split[row, slot]
    return SOUND, 0, 0
