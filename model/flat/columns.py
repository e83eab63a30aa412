"""The arrays that every shop has."""

from typing import NamedTuple

import numpy as np

from lotsim.model.arrays import Floats, Ints


class Pairs(NamedTuple):
    operation: Ints
    machine: Ints
    worker: Ints  # as a resource, so counted on from the machines
    unit_time: Floats
    setup: Floats


class Operations(NamedTuple):
    job: Ints
    first_pair: Ints  # one longer, so that the next entry ends an operation's pairs
    quantity: Ints  # the pieces still to plan
    max_sublots: Ints  # the sublots still allowed
    min_sublot: Ints
    pack: Ints
    attend: Ints
    load_size: Ints  # the largest sublot
    min_sublots: Ints  # the fewest that the pieces still to plan fit into
    release: Floats

    def wait_for_a_date(self) -> bool:
        """Whether one has a later release than the one before it, as for a pin."""
        return bool((np.diff(self.release) > 0)[np.diff(self.job) == 0].any())


class Jobs(NamedTuple):
    first_operation: Ints  # one longer, as above
    release: Floats
    due: Floats
    weight: Floats
