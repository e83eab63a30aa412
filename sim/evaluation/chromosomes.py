"""The paper's four-layer chromosome (section 4.2)."""

from typing import NamedTuple

from lotsim.model.flat import Ints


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
