"""A SimPy environment that can wait until a time, exactly."""

from heapq import heappush

import simpy
from simpy.events import NORMAL


def sliver(time: float) -> float:
    """Work this short is rounding noise, and must not drag a sublot over a night or a weekend."""
    return 1e-9 + 1e-13 * time


class Environment(simpy.Environment):
    def at(self, time: float) -> simpy.Event:
        """An event at `time`, or now if that is past. `timeout(time - now)` can miss by a bit."""
        event = simpy.Event(self)
        event._ok, event._value = True, None
        heappush(self._queue, (max(time, self._now), NORMAL, next(self._eid), event))
        return event
