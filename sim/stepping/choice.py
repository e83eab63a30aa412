"""What a rule chooses from."""

from collections.abc import Sequence
from typing import NamedTuple

from lotsim.sim.routing import Routing
from lotsim.sim.task import FloorTask


class Choice(NamedTuple):
    """A sublot that could start now, on this machine and with this first worker.

    Its times are the shop's own, and know nothing of time off or disturbances.
    """

    job: str
    operation: int
    quantity: int
    machine: str
    worker: str | None
    duration: float
    """With its setup."""
    setup: float
    due: float
    """Infinite if its job has no due date."""
    weight: float
    work_after: float
    """The least that its job's later steps take, with their waits and without setups."""
    sublot: int
    """A number that tells sublots apart."""


def work_after(routing: Routing, tasks: Sequence[FloorTask]) -> list[float]:
    """By operation. Each later step counts with all its sublots on its fastest machine."""
    ways, lengths = routing.pairs, [0.0] * len(routing.flat.steps)
    for task in tasks:
        own = ways[routing.first_pairs[task.step] : routing.first_pairs[task.step + 1]]
        lengths[task.step] += min([task.quantity * way.unit_time + way.fixed for way in own])
    after: list[float] = routing.flat.flow.wait.tolist()
    last_steps = set(routing.last_steps)
    for step in reversed(range(len(after))):
        if step not in last_steps:
            after[step] += lengths[step + 1] + after[step + 1]
    return after
