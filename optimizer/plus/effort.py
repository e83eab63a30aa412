"""How long a child may be worked on: a fixed amount of work, or until a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from math import ceil
from time import perf_counter

# Work is counted in visits of a sweep to an operation, which take a microsecond or two.
CHUNK = 6000
_QUENCH_CHUNKS = 4


@dataclass(frozen=True)
class Effort:
    """With `visits`, the result does not depend on the clock. Without, it lasts `seconds`."""

    visits: float | None
    seconds: float
    stopped: Callable[[], bool]

    def part(self, share: float) -> "Effort":
        return Effort(self.visits and self.visits * share, self.seconds * share, self.stopped)

    def cooling(self, chunk: float) -> Iterator[float]:
        """For each chunk of that many visits: how far along it is, up to 1 for the last."""
        began, done, fraction = perf_counter(), 0, float(self.stopped())
        while fraction < 1:
            done += 1
            if self.visits is None:
                spent = perf_counter() - began
                fraction = spent * done / max(done - 1, 1) / max(self.seconds, 1e-9)
            else:
                fraction = done / max(1, ceil(self.visits / chunk))
            yield min(fraction, 1.0)
            if self.stopped():  # a plan that is still hot is worth little, so cool it at once
                left = _QUENCH_CHUNKS if fraction < 1 and chunk <= 2 * CHUNK else 0
                yield from (1 - (1 - fraction) * k / left for k in reversed(range(left)))
                return


def between(start: float, end: float, fraction: float) -> float:
    return float(start * (end / start) ** fraction)
