"""When stock and receipts let an operation start. Parts that orders make count as there at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import FlatShop, Floats, Ints


class Supplied(NamedTuple):
    """By operation: the earliest starts of its first and its last sublot."""

    first: Floats
    last: Floats


def supplied(flat: FlatShop) -> Supplied:
    operations, times = flat.operations, Supplied(*np.zeros((2, len(flat.steps))))
    lots = operations.quantity
    least = np.where(operations.max_sublots > 1, np.minimum(operations.min_sublot, lots), lots)
    for material, steps, amounts in _uses(flat):
        for own, pieces in zip(times, (least, lots), strict=True):
            own[steps] = np.maximum(own[steps], _covered(flat, material, amounts * pieces[steps]))
    return times


def least_end(flat: FlatShop, onwards: Floats) -> float:
    """Some sublot takes the last of each material. `onwards` is from its start to the very end."""
    end = 0.0
    for material, steps, amounts in _uses(flat):
        (time,) = _covered(flat, material, np.array([amounts @ flat.operations.quantity[steps]]))
        end = max(end, time + onwards[steps].min())
    return end


def _uses(flat: FlatShop) -> Iterator[tuple[int, Ints, Floats]]:
    """By material: the open operations that use it, and their amounts for each piece."""
    stock = flat.stock
    steps = np.arange(len(flat.steps), dtype=np.int32).repeat(np.diff(stock.first_use))
    is_open = flat.operations.quantity[steps] > 0
    for material in np.unique(stock.materials[is_open]).tolist():
        own = is_open & (stock.materials == material)
        yield material, steps[own], stock.amounts[own]


def _covered(flat: FlatShop, material: int, amounts: Floats) -> Floats:
    stock = flat.stock
    own = slice(*stock.first_receipt[material : material + 2])
    made = stock.to_give[stock.makes == material].sum()
    receipts = np.searchsorted(stock.received[own][:-1] + made, amounts * (1 - 1e-9))
    return np.asarray(stock.receipt_times[own][receipts])
