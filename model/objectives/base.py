"""What an objective is, and what it is computed from."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lotsim.model.schedule import TimedSublot
from lotsim.model.shop import Shop


@dataclass(frozen=True)
class Outcome:
    """What happened in one run. The lists follow the order of the shop's jobs and workers."""

    shop: Shop
    job_ends: Sequence[float]
    worker_loads: Sequence[float]
    sublots: Callable[[], Sequence[TimedSublot]]
    """Builds the sublots with their times, which costs more than the lists above."""
    machine_setups: Sequence[float] = ()
    """The time for which each machine was being set up."""


@dataclass(frozen=True)
class Objective:
    """A number to minimise."""

    name: str
    measure: Callable[[Outcome], float]
    is_default: Callable[[Shop], bool] | None = None
    """Says for which shops it is used without being asked for."""
