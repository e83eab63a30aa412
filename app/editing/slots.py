"""What the old schedule tells an edit: the sublots' places, the working hours, and who is due."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from math import inf
from typing import NamedTuple

from lotsim.model.calendar import merged
from lotsim.model.rules import noise
from lotsim.model.schedule import Stint
from lotsim.sim.task import FloorTask


class Slot(NamedTuple):
    """Where the old schedule had a sublot, or where the planner wants it."""

    start: float
    end: float
    stints: Sequence[Stint] = ()
    cleared: float = 0.0
    """When its pieces leave its machine."""
    is_loose: bool = False
    """It may start sooner."""
    is_edited: bool = False
    """Nobody passes it, and on its machine it passes nobody."""
    keeps_worker: bool = False
    """Nobody else starts it."""
    is_pinned: bool = False
    """To its start, though the shop does not say so yet."""

    @property
    def first_stint_end(self) -> float:
        return self.start + self.stints[0].end - self.stints[0].start if self.stints else self.end


class WorkingHours:
    """Those in which anyone was at work. By the clock, an hour's work over a weekend looks long."""

    def __init__(self, slots: Iterable[Slot]) -> None:
        self._times, self._worked = [0.0], [0.0]
        stints = (stint for slot in slots for stint in slot.stints if stint.worker)
        for start, end in merged((stint.start, stint.end) for stint in stints):
            self._times += [start, end]
            self._worked += [self._worked[-1], self._worked[-1] + end - start]
        self._worked.append(inf)  # after the old schedule, every hour counts

    def _until(self, time: float) -> float:
        edge = bisect_right(self._times, max(time, 0.0)) - 1
        return min(self._worked[edge] + time - self._times[edge], self._worked[edge + 1])

    def between(self, start: float, end: float) -> float:
        return self._until(end) - self._until(start)

    def after(self, start: float, length: float) -> float:
        worked = self._until(start) + length
        edge = max(0, bisect_left(self._worked, worked) - 1)
        return max(start, self._times[edge] + worked - self._worked[edge])


class Duties:
    """The stints that each worker was to begin."""

    def __init__(self, slots: Mapping[FloorTask, Slot]) -> None:
        self._of: dict[str, list[tuple[float, int, FloorTask]]] = defaultdict(list)
        for task, slot in slots.items():
            for stint in () if slot.is_edited or task.leader else slot.stints:
                for name in stint.people:
                    self._of[name].append((stint.start, task.row, task))
        for own in self._of.values():
            own.sort(key=lambda duty: duty[:2])

    def between(self, name: str, start: float, end: float) -> Iterator[tuple[float, FloorTask]]:
        duties = self._of[name]
        first = bisect_left(duties, start - noise(start), key=lambda duty: duty[0])
        for time, _, task in islice(duties, first, None):
            if time >= end:
                return
            yield time, task
