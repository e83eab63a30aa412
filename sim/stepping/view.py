"""The floor of a stepped run, as someone who stands on it would see it."""

from typing import Literal, NamedTuple

from lotsim.model.calendar import sliver
from lotsim.sim.resource import Resource
from lotsim.sim.stepping.chooser import Chooser
from lotsim.sim.task import FloorTask

Doing = Literal["free", "busy", "blocked", "off", "out"]


class Lot(NamedTuple):
    """A sublot in a queue, or in somebody's hands."""

    job: str
    operation: int
    quantity: int


class State(NamedTuple):
    """Of a machine or a worker. `off` is by the calendar, and `out` by a disturbance."""

    doing: Doing
    sublots: tuple[Lot, ...]
    family: str | None
    """For which a machine is set up."""


def states(chooser: Chooser, resources: dict[str, Resource]) -> dict[str, State]:
    blocked = chooser.buffers.blocked if chooser.buffers else {}
    held = {machine: list(task.load) for machine, task in blocked.items()}
    for task in chooser.running:
        for resource in (task.machine, *task.crew.members):
            held.setdefault(resource, []).extend(task.load)

    def doing(resource: Resource) -> Doing:
        now = chooser.floor.env.now
        if not resource.is_there():
            return "out" if resource.next_disturbance(now).begin <= now + sliver(now) else "off"
        return "blocked" if resource in blocked else "busy" if resource in held else "free"

    return {
        name: State(doing(own), tuple(map(_lot, held.get(own, ()))), own.family)
        for name, own in resources.items()
    }


def queues(chooser: Chooser) -> dict[str, tuple[Lot, ...]]:
    """A sublot whose first pieces and material are there stands before each of its machines."""
    found: list[list[Lot]] = [[] for _ in chooser.floor.machines]
    for task in chooser.waiting:
        if not chooser.pieces or chooser.pieces.pieces_there(task):
            for machine, _ in chooser.routing.by_machine(task.step):
                found[machine].append(_lot(task))
    return dict(zip(chooser.floor.machines, map(tuple, found), strict=True))


def order_ends(chooser: Chooser) -> dict[str, float]:
    """Of the orders that have ended."""
    floor, open_jobs = chooser.floor, {task.job for task in chooser.flow.unfinished()}
    ends = zip(floor.shop.jobs, chooser.flow.job_ends, strict=True)
    until = floor.env.now if open_jobs else float("inf")
    return {job.name: end for job, end in ends if job.name not in open_jobs and end <= until}


def stock(chooser: Chooser) -> dict[str, float]:
    """Without what started sublots have taken, or wait for."""
    floor, materials = chooser.floor, chooser.pieces and chooser.pieces.materials
    names = [material.name for material in floor.shop.materials]
    free = (
        materials.free_at(floor.env.now) if materials else [m.stock for m in floor.shop.materials]
    )
    return {name: max(0.0, round(own, 6)) for name, own in zip(names, free, strict=True)}


def room_taken(chooser: Chooser) -> dict[str, float]:
    buffers = chooser.floor.shop.buffers
    shares = chooser.buffers.shares_taken() if chooser.buffers else [0.0] * len(buffers)
    return {b.name: round(share * b.capacity, 5) for b, share in zip(buffers, shares, strict=True)}


def _lot(task: FloorTask) -> Lot:
    return Lot(task.job, task.operation, task.quantity)
