"""How long a child may be worked on: a fixed amount of work, or until a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from math import ceil, inf
from time import perf_counter

VISIT_SECONDS = 1.2e-6  # roughly, on a laptop
_CHUNK = 6000  # visits at one temperature, at most
_FEWEST_CHUNKS = 8  # into which a counted run is cut
_QUENCH_CHUNKS = 4  # in which a run that is stopped cools down
_LONGEST_QUENCH_CHUNK = 12_000  # visits; with longer chunks it ends at once


@dataclass(frozen=True)
class Effort:
    """With `visits`, the result does not depend on the clock. Without, it lasts `seconds`."""

    visits: float | None  # of a sweep to an operation, which take a microsecond or two
    seconds: float
    stopped: Callable[[], bool]
    whole_visits: float = 0.0  # about what a thread makes in the whole run

    @property
    def expected_visits(self) -> float:
        return self.seconds / VISIT_SECONDS if self.visits is None else self.visits

    @property
    def chunk(self) -> float:
        """The visits to make at one temperature."""
        return min(_CHUNK, (self.visits or inf) / _FEWEST_CHUNKS)

    def part(self, share: float) -> "Effort":
        visits = self.visits and self.visits * share
        return replace(self, visits=visits, seconds=self.seconds * share)

    def cooling(self, chunk: float, quench: bool = True) -> Iterator[float]:
        """For each chunk of that many visits: how far along it is, up to 1 for the last."""
        if self.stopped():
            return
        began = perf_counter()
        done, fraction = 0, 0.0
        while fraction < 1:
            done += 1
            if self.visits is None:
                spent = perf_counter() - began
                spent_after_chunk = spent * done / max(done - 1, 1)
                fraction = spent_after_chunk / max(self.seconds, 1e-9)
            else:
                fraction = done / max(1, ceil(self.visits / chunk))
            yield min(fraction, 1.0)
            if self.stopped():
                if quench and fraction < 1 and chunk <= _LONGEST_QUENCH_CHUNK:
                    yield from _quench(fraction)
                return


def _quench(fraction: float) -> Iterator[float]:
    """A plan that is still hot is worth little, so cool it at once."""
    for left in reversed(range(_QUENCH_CHUNKS)):
        yield 1 - (1 - fraction) * left / _QUENCH_CHUNKS


NO_EFFORT = Effort(1.0, 0.0, lambda: True)


def for_up_to(tries: float, deadline: float) -> Callable[[], bool]:
    """Says yes that many times, until `perf_counter` reaches the deadline."""
    asked = count()
    return lambda: next(asked) < tries and perf_counter() < deadline


def geometric(start: float, end: float, fraction: float) -> float:
    """The value at `fraction` of a geometric cooling schedule."""
    return float(start * (end / start) ** fraction)
