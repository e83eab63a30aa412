"""A shop: its machines, workers and jobs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from operator import attrgetter
from typing import Any, Literal, Self, TypeVar

from pydantic import Field, model_validator

from lotsim.model import limits
from lotsim.model.clock import Clock
from lotsim.model.errors import Fault
from lotsim.model.faults.shop import ShopFaults, reference_faults
from lotsim.model.fields import (
    Date,
    Name,
    Record,
    Time,
)
from lotsim.model.pairing import Pairing, setters_among
from lotsim.model.parts import Attend as Attend
from lotsim.model.parts import Buffer as Buffer
from lotsim.model.parts import Crew as Crew
from lotsim.model.parts import Job as Job
from lotsim.model.parts import Machine as Machine
from lotsim.model.parts import Material as Material
from lotsim.model.parts import Operation as Operation
from lotsim.model.parts import Pair as Pair
from lotsim.model.parts import Pin as Pin
from lotsim.model.parts import Product as Product
from lotsim.model.parts import Receipt as Receipt
from lotsim.model.parts import Resource as Resource
from lotsim.model.parts import Running as Running
from lotsim.model.parts import Shift as Shift
from lotsim.model.parts import Tool as Tool
from lotsim.model.parts import Worker as Worker
from lotsim.model.parts import calendar_of as calendar_of
from lotsim.model.parts import lot_of as lot_of
from lotsim.model.parts import pieces_in as pieces_in
from lotsim.model.parts import tool_amounts as tool_amounts
from lotsim.model.splitting import sublot_range

T = TypeVar("T")

_MACHINE_RULES = ("changeovers", "set_up_for", "setup_ahead", "capacity")
_WORKER_RULES = ("sets_up",)
_OPERATION_RULES = (
    *("family", "fixed_times", "load_size", "transfer", "wait", "needs", "tools"),
    *("crew", "unbroken", "buffer", "uses", "quantity"),
)


class Shop(Record):
    """Everything that a schedule is made from. Construction checks that it can be scheduled."""

    format: Literal["lotsim.shop/1"] = "lotsim.shop/1"
    name: Name = "shop"
    time_unit: Literal["second", "minute", "hour"] | None = None
    start: Date | None = None
    handover: Time | None = None
    just_in_time: Time | None = None
    """A margin before each due date. Work is held back as far as that allows."""
    progress: Literal["complete"] | None = None
    """With `complete`, a replan takes nothing for begun or done that has no report."""
    finished: tuple[Name, ...] = ()
    """Orders that have left the shop finished. A replan does not take them for cancelled."""
    left_out: dict[Name, Name] = Field(default_factory=dict)
    """Orders that are not planned, each with its product, which has no routing."""
    machines: tuple[Machine, ...] = Field(min_length=1, max_length=limits.RESOURCES)
    workers: tuple[Worker, ...] = Field(default=(), max_length=limits.RESOURCES)
    tools: tuple[Tool, ...] = Field(default=(), max_length=limits.RESOURCES)
    buffers: tuple[Buffer, ...] = Field(default=(), max_length=limits.RESOURCES)
    materials: tuple[Material, ...] = Field(default=(), max_length=limits.OPERATIONS)
    products: tuple[Product, ...] = Field(default=(), max_length=limits.OPERATIONS)
    jobs: tuple[Job, ...] = Field(min_length=1, max_length=limits.OPERATIONS)

    @model_validator(mode="after")
    def _can_be_scheduled(self) -> Self:
        faults = reference_faults(self.model_dump(exclude_defaults=True)) or _calendar_faults(self)
        if faults:
            raise ShopFaults(faults)
        return self

    @property
    def clock(self) -> Clock:
        return Clock(self.time_unit, self.start)

    def to_data(self) -> dict[str, Any]:
        """The content of a shop file."""
        stated = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return {"format": self.format, "name": self.name, **stated}

    def pairs(self) -> Iterator[tuple[Job, int, list[Pair]]]:
        """Each operation, as its job and its number from 1, with the pairs that can run it.

        Operations that are alike, as in two orders for one product, share one list.
        """
        return _pairs(self, pairing_of(self).pairs)


def pairing_of(shop: Shop) -> Pairing:
    return Pairing(shop.machines, shop.workers, shop.clock, shop.handover)


def pairs_with_helpers(shop: Shop) -> Iterator[tuple[Job, int, list[Pair]]]:
    """`Shop.pairs`, and those whom no plan may name, but whom a pinned worker needs beside them."""
    pairing = pairing_of(shop)
    return _pairs(shop, lambda operation: list(pairing.roles(operation)))


def _pairs(
    shop: Shop, find: Callable[[Operation], list[Pair]]
) -> Iterator[tuple[Job, int, list[Pair]]]:
    known: dict[object, list[Pair]] = {}
    has_setters = bool(setters_of(shop))
    for job in shop.jobs:
        for number, operation in enumerate(job.operations, 1):
            times = operation.unit_times
            if has_setters or operation.pin or operation.crew or dict in map(type, times.values()):
                yield job, number, find(operation)
                continue
            if (key := (operation.attend, operation.piece_size, *times.items())) not in known:
                known[key] = find(operation)
            yield job, number, known[key]


def setters_of(shop: Shop) -> dict[str, list[str]]:
    """By machine, for those that have any."""
    return setters_among(shop.workers)


def capacities(shop: Shop) -> dict[str, float]:
    """By machine, for those that have one."""
    return {machine.name: machine.capacity for machine in shop.machines if machine.capacity}


def once_for_each(make: Callable[[list[Pair]], T]) -> Callable[[list[Pair]], T]:
    """`make`, but only once for a list of pairs that several operations share."""
    made: dict[int, tuple[list[Pair], T]] = {}  # with the list, so that its id stays its own

    def remembered(pairs: list[Pair]) -> T:
        if id(pairs) not in made:
            made[id(pairs)] = pairs, make(pairs)
        return made[id(pairs)][1]

    return remembered


def attendance(shop: Shop, operation: Operation) -> Attend:
    return operation.attend if shop.workers else "none"


def floor_rules(shop: Shop) -> list[str]:
    """The names of the floor rules that a shop uses."""
    used = {
        "handover": shop.handover is not None,
        "a shop without workers": not shop.workers,
        "just_in_time": shop.just_in_time is not None,
        "attend": any(o.attend != "all" for job in shop.jobs for o in job.operations),
    }
    return [name for name, is_used in used.items() if is_used] + flow_rule_names(shop)


def flow_rule_names(shop: Shop) -> list[str]:
    """Of those, the ones on setups, pieces, needs, tools, crews, loads, space and material."""
    operations = [operation for job in shop.jobs for operation in job.operations]
    kinds = (
        (shop.machines, _MACHINE_RULES),
        (shop.workers, _WORKER_RULES),
        (operations, _OPERATION_RULES),
        (shop.jobs, ("makes",)),
    )
    return [rule for parts, rules in kinds for rule in rules if any(map(attrgetter(rule), parts))]


def has_crews(shop: Shop) -> bool:
    """Whether a sublot may need other people than one whole worker from start to end."""
    return bool({"sets_up", "crew", "unbroken"} & set(flow_rule_names(shop)))


def changes_hands(shop: Shop) -> bool:
    """Whether the floor may put other people on a sublot than the one whom its plan names."""
    return shop.handover is not None or has_crews(shop)


def most_sublots(
    job: Job, operation: Operation, pairs: Iterable[Pair], rooms: Mapping[str, float]
) -> int:
    """As stated, or else one for each machine that can be used, or as many loads as the lot is.

    `rooms` are the shop's `capacities`. Where loads can be shared, one more sublot may top one up.
    """
    if operation.pin and operation.pin.start is not None:
        return 1
    if operation.max_sublots:
        return operation.max_sublots
    fitting = [max(1, pieces_in(rooms[m], operation)) for m in operation.unit_times if m in rooms]
    lot = lot_of(job, operation)
    largest = min(operation.load_size or lot, lot, *fitting)
    in_packs = largest - largest % operation.pack or largest
    loads = 1 + -(-(lot - largest) // in_packs) + bool(fitting)
    return max(loads, len({pair.machine for pair in pairs}))


def split_limits(
    job: Job, operation: Operation, pairs: Iterable[Pair], left: int, rooms: Mapping[str, float]
) -> tuple[int, int, int]:
    """The least size, the largest size and the most sublots, for the pieces that are left."""
    lot = max(1, left)
    least, largest = min(operation.min_sublot, lot), min(operation.load_size or lot, lot)
    most = most_sublots(job, operation, pairs, rooms)
    if left != lot_of(job, operation):  # a rest must be made, even if it fits no split
        fewest, possible = sublot_range(lot, operation.pack, least, largest)
        least = least if fewest <= possible else 1
        most = max(most, sublot_range(lot, operation.pack, least, largest)[0])
    return least, largest, most


def needs_of(shop: Shop) -> dict[tuple[str, int], list[tuple[str, int]]]:
    """For each operation that needs other jobs, their last operations."""
    lengths = {job.name: len(job.operations) for job in shop.jobs}
    return {
        (job.name, number): [(name, lengths[name]) for name in operation.needs]
        for job in shop.jobs
        for number, operation in enumerate(job.operations, 1)
        if operation.needs
    }


def jobs_by_needs(shop: Shop) -> list[str]:
    """The jobs' names, each after those that it needs, and those that make what it uses."""
    before: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for job in shop.jobs:
        own = before["job", job.name] = [("job", name) for o in job.operations for name in o.needs]
        own += [("material", name) for o in job.operations for name in o.uses]
        if job.makes:
            before.setdefault(("material", job.makes), []).append(("job", job.name))
    order = TopologicalSorter(before).static_order() if any(before.values()) else before
    return [name for kind, name in order if kind == "job"]


def has_time_off(shop: Shop) -> bool:
    return any(r.shifts or r.unavailable for r in (*shop.machines, *shop.workers))


def _calendar_faults(shop: Shop) -> list[Fault]:
    """Operations that the shifts leave no pair for, or all but none."""
    if not any(resource.shifts for resource in (*shop.machines, *shop.workers)):
        return []
    pairing, rooms = pairing_of(shop), capacities(shop)
    machines = {machine.name: calendar_of(machine, shop.clock) for machine in shop.machines}
    workers = {worker.name: calendar_of(worker, shop.clock) for worker in shop.workers}
    week = 604_800 * shop.clock.second
    position = {job.name: index for index, job in enumerate(shop.jobs)}

    @once_for_each
    def paces(pairs: list[Pair]) -> set[tuple[str, float, float]]:
        return {
            (m, t, machines[m].share_with(workers[w] if w else machines[m])) for m, w, t in pairs
        }

    faults = []
    for job, number, pairs in shop.pairs():
        path = ("jobs", position[job.name], "operations", number - 1)
        operation = job.operations[number - 1]
        if not pairs and pairing.pairs(operation.model_copy(update={"crew": None})):
            text = "so many who can do it are never there together; make their shifts overlap"
            faults.append(Fault((*path, "crew"), f"{text}, or the crew smaller"))
            continue
        if not pairs:
            text = "no machine for it is ever there together with a worker who can run it"
            faults.append(Fault(path, f"{text}; make their shifts overlap"))
            continue
        if operation.unbroken and (why := _unbroken_fault(pairing, job, operation, pairs, rooms)):
            faults.append(Fault((*path, "unbroken"), why))
        for index, sublot in enumerate(operation.running):
            if not any(m == sublot.machine and sublot.worker in (None, w) for m, w, _ in pairs):
                text = "this machine is never there together with its worker"
                faults.append(
                    Fault((*path, "running", index), f"{text}; make their shifts overlap")
                )
        setups, fixed = operation.setup_times, operation.fixed_times
        weeks = max(
            (lot_of(job, operation) * time + setups.get(m, 0) + fixed.get(m, 0)) / share / week
            for m, time, share in paces(pairs)
        )
        if weeks > limits.WEEKS_PER_OPERATION:
            text = f"it could take {weeks / 52:,.0f} years; check its times, time_unit and shifts"
            faults.append(Fault(path, text))
    return faults


def _unbroken_fault(
    pairing: Pairing, job: Job, operation: Operation, pairs: list[Pair], rooms: Mapping[str, float]
) -> str | None:
    whole = lot_of(job, operation)
    lot = whole - (operation.done or 0) - sum(own.quantity for own in operation.running)
    least, largest, most = split_limits(job, operation, pairs, lot, rooms)
    largest = min(largest, max(pairing.room(operation, pair, whole) for pair in pairs))
    fix = "let it be interrupted, or lengthen a shift"
    if lot > 0 and largest < least:
        what = "one piece" if not largest else f"its least sublot of {least:,}"
        return f"{what} takes longer, with its setup, than anyone stays without a pause; {fix}"
    fewest, possible = sublot_range(max(1, lot), operation.pack, least, max(least, largest))
    if fewest > min(most, possible):
        more = f"allow {fewest:,} sublots, " * (fewest <= possible)
        return f"only {largest:,} of its {lot:,} pieces can be made without a pause; {more}{fix}"
    return None
