"""What all runs of one shop share."""

from typing import NamedTuple

from lotsim.model.flat import FlatShop


class PairRow(NamedTuple):
    """One way to run an operation. The machine and the worker are numbered as resources."""

    step: int
    machine: int
    worker: int
    unit_time: float
    setup: float


class Routing:
    """A shop's arrays as lists, which plain Python indexes several times faster."""

    def __init__(self, flat: FlatShop) -> None:
        self.flat = flat
        self.pairs = list(map(PairRow, *(column.tolist() for column in flat.pairs)))
        self.attends: list[int] = flat.operations.attend.tolist()
        self._colleagues: dict[int, list[int]] = {}
        self.first_pairs: list[int] = flat.operations.first_pair.tolist()
        self.releases: list[float] = flat.jobs.release[flat.operations.job].tolist()
        self.last_steps: list[int] = (flat.jobs.first_operation[1:] - 1).tolist()

    def pairs_of(self, step: int) -> range:
        return range(self.first_pairs[step], self.first_pairs[step + 1])

    def colleagues(self, pair: int) -> list[int]:
        """The pairs of the same operation and machine: fastest first, then in the shop's order."""
        if pair not in self._colleagues:
            step, machine = self.pairs[pair][:2]
            same = [other for other in self.pairs_of(step) if self.pairs[other].machine == machine]
            self._colleagues[pair] = sorted(same, key=lambda other: self.pairs[other].unit_time)
        return self._colleagues[pair]
