"""A SimPy environment that can wait until a time, exactly."""

from heapq import heappush

import simpy
from simpy.events import NORMAL, EventPriority

_LAST = EventPriority(NORMAL + 1)


def sliver(time: float) -> float:
    """Work this short is rounding noise, and must not drag a sublot over a night or a weekend."""
    return 1e-9 + 1e-13 * time


class Environment(simpy.Environment):
    def at(self, time: float, last: bool = False) -> simpy.Event:
        """An event at `time`, or now if that is past. `timeout(time - now)` can miss by a bit.

        With `last`, it comes after everything else that happens at that time.
        """
        event = simpy.Event(self)
        event._ok, event._value = True, None
        priority = _LAST if last else NORMAL
        heappush(self._queue, (max(time, self._now), priority, next(self._eid), event))
        return event
