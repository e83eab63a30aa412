"""The surrogate as tables for the kernels. The evaluator has the last word."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.model.flat import Floats, Ints

# Unsigned, so that the kernels test no index for being negative.
Index = NDArray[np.uint32]

# The columns of `operations`, `pairs` and `times`.
JOB, FIRST_PAIR, END_PAIR, QUANTITY, MAX_SUBLOTS, MIN_SUBLOT, PACK = range(7)
MACHINE, WORKER = range(2)
UNIT, SETUP, LOAD_UNIT, LOAD_SETUP = range(4)


class SearchData(NamedTuple):
    """A *line* is a machine, a worker or a job: something that passes from sublot to sublot.

    `times` are means: they include the time that a pair is expected to stand still.
    """

    operations: Index  # a row per operation: JOB (as a line) to PACK
    pairs: Index  # a row per pair: MACHINE and WORKER
    times: Floats  # a row per pair: UNIT to LOAD_SETUP
    heads: Floats  # by line: when it is first free
    loads: Floats  # by resource: its load so far
    first_worker: int


class Blocks(NamedTuple):
    """A plan in which each operation's sublots stand together. All but `order` go by operation."""

    order: Index
    counts: Index
    pairs: Index
    sizes: Ints
