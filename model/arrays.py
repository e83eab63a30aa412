"""The two kinds of array that the simulator and the searches work on."""

from collections.abc import Iterable
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int32)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def offsets(counts: Iterable[int]) -> Ints:
    """Where each of several lists begins in one array, and where the last ends."""
    return ints(accumulate(counts, initial=0))
