"""SimPy, with three additions. This is the only file that touches its private members.

`benchmarks/simpy_internals.py` measures each against the public call that it replaces.
"""

from collections.abc import Generator
from heapq import heappush

import simpy
from simpy.events import NORMAL, EventPriority
from simpy.resources.resource import Request

Process = Generator[simpy.Event, object, None]

_LAST = EventPriority(NORMAL + 1)


class Environment(simpy.Environment):
    def at(self, time: float, last: bool = False) -> simpy.Event:
        """An event at `time`, or now if that is past. `timeout(time - now)` can miss by a bit.

        With `last`, it comes after everything else that happens at that time.
        """
        event = simpy.Event(self)
        event._ok, event._value = True, None  # noqa: SLF001
        priority = _LAST if last else NORMAL
        time = time if time > self._now else self._now
        heappush(self._queue, (time, priority, next(self._eid), event))
        return event


class Turn(Request):
    """A request that costs no event if it is granted before its sublot waits for it."""

    def __init__(self, resource: "OneAtATime") -> None:
        self.env = resource.env
        self.resource = resource
        if resource.users:
            self.callbacks = []
            resource.put_queue.append(self)
        else:
            self.grant_unseen()
            resource.users.append(self)

    def grant_unseen(self) -> None:
        """Mark it as processed, so that a process that yields it goes straight on."""
        self._ok, self._value, self.callbacks = True, None, None  # type: ignore[assignment]


class OneAtATime(simpy.Resource):
    """A resource that is requested by `Turn`s."""

    def __init__(self, env: Environment) -> None:
        super().__init__(env, capacity=1)
        self.env = env

    def pass_on(self) -> None:
        """Serve the next in the queue. `release` would spend an event of its own on that."""
        if not self.put_queue:
            self.users.clear()
            return
        turn = self.users[0] = self.put_queue.pop(0)
        if turn.callbacks:
            turn.succeed()
        else:
            turn.grant_unseen()
