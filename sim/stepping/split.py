"""The sublots of a stepped run, as a plan that says no more than their sizes."""

import numpy as np

from lotsim.model.arrays import ints
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.splitting import next_size
from lotsim.sim.simulate import Prepared


def fewest_sublots(flat: FlatShop) -> FlatPlan:
    """As even as the packs allow."""
    own, pairs, sizes = flat.operations, [], []
    columns = (own.first_pair, own.quantity, own.min_sublots, own.pack, own.min_sublot)
    for pair, left, count, pack, least, largest in zip(
        *(column.tolist() for column in (*columns, own.load_size)), strict=False
    ):
        for parts in range(count, 0, -1):
            pairs.append(pair)
            sizes.append(next_size(left / parts, left, parts, pack, least, largest))
            left -= sizes[-1]
    plan = FlatPlan(ints(pairs), ints(sizes))
    return plan.only(np.lexsort((-plan.sizes, plan.pairs)))


def only_the_split(prepared: Prepared) -> Prepared:
    """By operation and size, so that not even a tie depends on the order that it had."""
    routing, plan, _, positions = prepared
    flat, first = routing.flat, len(positions) - len(plan.pairs)
    steps = flat.pairs.operation[plan.pairs]
    rows = np.lexsort((-plan.sizes, steps))
    split = FlatPlan(flat.operations.first_pair[steps[rows]], plan.sizes[rows])
    moved = positions and [*positions[:first], *(positions[first + row] for row in rows)]
    return Prepared(routing, split, None, moved)
