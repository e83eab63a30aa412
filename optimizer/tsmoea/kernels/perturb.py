"""Stage 2's perturbation of the split (section 4.4.1) and its acceptance (section 4.4.2)."""

from math import exp

import numpy as np

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.search.dominance import covers, dominates, front_of
from lotsim.optimizer.search.random_numbers import Seed, bits, uniform
from lotsim.sim.compiled.jit import allocating, inlined, kernel

# The columns of a table with a row for each operation that has two slots or more.
FIRST_SLOT, SLOTS, STEP, OPENING_STEP, LEAST, LOAD_SIZE = range(6)
_MASK = (1 << 21) - 1


@inlined
def pieces_to_move(source: int, target: int, step: int, opening_step: int, least: int) -> int:
    """`step` pieces if the source has them, bent just enough to keep the least size."""
    amount = step if target else opening_step
    amount = source if source - amount < least else amount
    return amount if source >= (step if target else opening_step) else 0


@kernel
def perturb(
    sizes: Ints, positions: Ints, table: Ints, keep_rate: float, seed: Seed, moved: Ints
) -> None:
    """Fill `moved`: in each operation, if rand > PR, Lp pieces go from one slot to another."""
    threshold = int(keep_rate * (1 << 22))
    for row in range(len(sizes)):
        for position in range(sizes.shape[1]):
            moved[row, position] = sizes[row, position]
        for operation in range(len(table)):
            word = bits(seed)  # three draws in one: 21, 21 and 22 bits
            count, first = table[operation, SLOTS], table[operation, FIRST_SLOT]
            a = (np.int64(word) & _MASK) * count >> 21
            b = (np.int64(word) >> 21 & _MASK) * (count - 1) >> 21
            source = np.uint32(positions[row, np.uint32(first + a)])
            target = np.uint32(positions[row, np.uint32(first + b + (b >= a))])
            amount = (np.int64(word >> np.uint64(42)) >= threshold) * pieces_to_move(
                sizes[row, source],
                sizes[row, target],
                table[operation, STEP],
                table[operation, OPENING_STEP],
                table[operation, LEAST],
            )
            amount *= sizes[row, target] + amount <= table[operation, LOAD_SIZE]
            moved[row, source] -= amount
            moved[row, target] += amount


@allocating
def count_front(old: Floats, new: Floats) -> tuple[int, int]:
    """NN and FN: the joint front's new members that equal no old one, and its size."""
    both = np.concatenate((old, new))
    front = front_of(both)
    novel = 0
    for member in front:
        known = member < len(old)
        for other in front:
            known |= other < len(old) and covers(both, other, both, member)
        novel += not known
    return novel, len(front)


@inlined
def acceptance_rate(novel: int, front_size: int, temperature: float) -> float:
    """MR = exp(−100 · (1 − NN / FN) / T), which is 1 when the whole front is new."""
    return exp(-100 * (1 - novel / front_size) / temperature)


@kernel
def accept(
    sizes: Ints,
    values: Floats,
    moved: Ints,
    new_values: Floats,
    counts: tuple[int, int],
    temperature: float,
    metropolis: bool,
    seed: Seed,
) -> None:
    """Each individual takes its new split if that dominates its old one, or by chance."""
    rate = acceptance_rate(counts[0], counts[1], temperature)
    for row in range(len(sizes)):
        if metropolis:
            change = 0.0
            for column in range(values.shape[1]):
                change += new_values[row, column] - values[row, column]
            rate = exp(-max(change, 0.0) / temperature)
        if uniform(seed) < rate or dominates(new_values, row, values, row):
            for position in range(sizes.shape[1]):
                sizes[row, position] = moved[row, position]
            for column in range(values.shape[1]):
                values[row, column] = new_values[row, column]
