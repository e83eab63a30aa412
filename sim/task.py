"""The state of a sublot in a run."""

from collections.abc import Sequence
from math import inf

import simpy

from lotsim.sim.floor import ShopFloor
from lotsim.sim.interface import Task
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow, Routing

StatedStint = tuple[int, float, float]
"""A worker, numbered as a resource, with a start and an end."""


class FloorTask(Task):
    """A `Task`, with all that the simulator keeps about it.

    `worker`, `pair` and its row `way` are those of the moment. Without a worker, it has a nobody.
    `crew` is that worker too, or where the shop has crews, the `Team` that they lead.
    """

    __slots__ = (
        "attend",
        "cleared",
        "crew",
        "extra_work",
        "factors",
        "fixed_begun",
        "floor",
        "held_up",
        "is_in_the_past",
        "leader",
        "load",
        "missing",
        "needs_worker",
        "not_before",
        "not_begun",
        "pair",
        "paused",
        "planned_machine",
        "planned_pair",
        "planned_worker",
        "room_turn",
        "setup",
        "slowed",
        "starter",
        "step",
        "takeovers",
        "transfer",
        "way",
    )

    machine: Resource
    worker: Resource

    def __init__(
        self, floor: ShopFloor, routing: Routing, row: int, pair: int, size: int, not_before: float
    ) -> None:
        self.way = way = routing.pairs[pair]
        step, machine, worker = way.step, way.machine, way.worker
        self.floor = floor
        self.row = row
        self.pair = self.planned_pair = pair
        self.step = step
        self.job, self.operation = routing.flat.steps[step]
        self.attend = routing.attends[step]
        self.quantity = size
        self.not_begun = size
        """The pieces that are not yet part of the work in hand."""
        self.missing = 0
        """Of those, the ones that it has not been given yet."""
        self.fixed_begun = False
        self.transfer = routing.transfers[step]
        self.machine = self.planned_machine = floor.resources[machine]
        self.worker = self.planned_worker = self.starter = self.crew = floor.resources[worker]
        self.load: tuple[FloorTask, ...] = (self,)
        """The sublots of its oven load, if it is their first. That one does the work for all."""
        self.leader: FloorTask | None = None
        """For the others."""
        self.not_before = not_before
        self.takeovers: Sequence[StatedStint] = ()
        self.room_turn = row
        self.start = self.end = self.setup = self.cleared = 0.0
        self.paused: simpy.Process | None = None
        """Its process, while that waits for an outage to end."""
        self.needs_worker: simpy.Event | None = None
        """After its worker has left: happens when a colleague takes it over."""
        self.factors: tuple[tuple[str, float], ...] = ()
        """Of `scale_work`, with their causes."""
        self.is_in_the_past = False
        """Whether it has yet to get those, since it began before the time of a replan."""
        self.extra_work = 0.0
        """By how much disturbances have made its work longer."""
        self.slowed = 0.0
        """The part of that which is due to a lower speed."""
        self.held_up = 0.0
        """For how long disturbances have stopped it, outside time off."""

    def assign(self, routing: Routing, pair: int) -> None:
        self.pair, self.way = pair, routing.pairs[pair]
        self.machine = self.floor.resources[self.way.machine]
        self.worker = self.crew = self.floor.resources[self.way.worker]
        if len(self.load) > 1:
            self.way = self.way._replace(fixed=self.fixed_on(self.way))

    def fixed_on(self, way: PairRow) -> float:
        return max([way.fixed, *(own.way.fixed for own in self.load[1:])])

    def take_times_of(self, leader: "FloorTask") -> None:
        self.start, self.end, self.starter = leader.start, leader.end, leader.starter
        self.worker, self.crew, self.setup = leader.worker, leader.crew, leader.setup
        self.not_begun = self.quantity if leader.not_begun else 0

    def can_run(self) -> bool:
        """Whether it has the pieces to go on."""
        return not self.missing or (self.not_begun > self.missing and not self.way.runs_as_one_load)

    @property
    def fixed_to_come(self) -> float:
        return 0.0 if self.fixed_begun else self.way.fixed

    def begin_fixed_time(self) -> float:
        self.fixed_begun = True
        return self.disturbed(self.way.fixed)

    def begin_pieces(self) -> float:
        """Take its next pieces in hand, and return the time that they take."""
        pieces = self.not_begun - self.missing
        if self.transfer and not self.way.runs_as_one_load:
            made = self.quantity - self.not_begun
            pieces = min(pieces, self.transfer - made % self.transfer)
        self.not_begun -= pieces
        time = pieces * self.way.unit_time
        return self.disturbed(time) if self.factors else time

    def ask_factors(self) -> None:
        self.is_in_the_past = self.floor.env.now < self.floor.calm_until
        if self.is_in_the_past:
            return
        self.factors = tuple((cause, factor(self)) for cause, factor in self.floor.scales)
        for cause, factor in self.factors:
            if not 0 <= factor < inf:
                raise ValueError(f"{cause}: the factor for {self.job} must be finite, from 0")

    def disturbed(self, time: float) -> float:
        """A processing time with its factors. What they add is noted as lost."""
        for cause, factor in self.factors:
            scaled = time * factor
            self.floor.lose(self, cause, self.machine, scaled - time)
            self.extra_work += scaled - time
            time = scaled
        return time
