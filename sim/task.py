"""A sublot while it is on the floor."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lotsim.sim.station import Station


class Task:
    """A sublot on the floor. `operation` counts from 1, and `row` is its place in the plan."""

    __slots__ = (
        "_extra_work",
        "_held_up",
        "_pair",
        "_step",
        "end",
        "job",
        "machine",
        "operation",
        "quantity",
        "row",
        "start",
        "worker",
    )

    def __init__(
        self,
        row: int,
        pair: int,
        step: int,
        name: tuple[str, int],
        quantity: int,
        machine: "Station",
        worker: "Station",
    ) -> None:
        self.row = row
        self._pair = pair
        self._step = step
        self.job, self.operation = name
        self.quantity = quantity
        self.machine = machine
        self.worker = worker
        self.start = self.end = self._extra_work = self._held_up = 0.0
