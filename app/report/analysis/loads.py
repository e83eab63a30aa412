"""The loads of ovens and other machines with a capacity."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from lotsim.model.rules import Rules, Work
from lotsim.model.schedule import Schedule, TimedSublot


class Load(NamedTuple):
    """Sublots that share a machine, with their positions and the room that each takes."""

    number: int  # on its machine, from 1
    positions: tuple[int, ...]
    sublots: tuple[TimedSublot, ...]
    sizes: tuple[float, ...]
    capacity: float

    @property
    def fullness(self) -> float:
        return sum(self.sizes) / self.capacity

    @property
    def contents(self) -> str:
        pieces: Counter[str] = Counter()
        for sublot in self.sublots:
            pieces[sublot.job] += int(sublot.quantity)
        return ", ".join(f"{job} ({count})" for job, count in pieces.items())

    def layer(self, position: int) -> tuple[float, float]:
        """The top and the height of a sublot in its bar, which fills from the bottom."""
        place = self.positions.index(position)
        return 1 - sum(self.sizes[: place + 1]) / self.capacity, self.sizes[place] / self.capacity


def loads_by_sublot(rules: Rules, schedule: Schedule, works: Mapping[int, Work]) -> dict[int, Load]:
    book = rules.book
    loads: dict[int, Load] = {}
    counts: Counter[str] = Counter()
    shared = {work.load for work in works.values() if work.load}
    for positions in sorted(shared, key=lambda own: (schedule.sublots[own[0]].start, own)):
        sublots = tuple(schedule.sublots[k] for k in positions)
        sizes = (s.quantity * book.steps[s.job, s.operation].operation.piece_size for s in sublots)
        machine = sublots[0].machine
        counts[machine] += 1
        load = Load(counts[machine], positions, sublots, tuple(sizes), book.capacities[machine])
        loads |= dict.fromkeys(positions, load)
    return loads
