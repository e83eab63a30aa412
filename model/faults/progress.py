"""States of the floor that cannot be, and pins that cannot be kept."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotsim.model.errors import Fault, Path, figure, quoted, unknown
from lotsim.model.faults.staff import Staff
from lotsim.model.faults.unchecked import (
    Data,
    amount,
    amounts,
    entries,
    mapping,
    names,
    operations,
    tools_held,
    whole,
)


class _Running(NamedTuple):
    path: Path
    title: str
    sublot: Data
    operation: Data


def progress_faults(shop: Data) -> Iterator[Fault]:
    machines, staff, running = names(shop, "machines"), Staff(shop), []
    for path, operation, job in operations(shop):
        if path[0] != "jobs" or not operation.keys() & {"running", "pin"}:
            continue
        pin, title = mapping(operation, "pin"), f"{job.get('name')} operation {int(path[-1]) + 1}"
        yield from _pair_faults((*path, "pin"), pin, operation, machines, staff)
        for index, sublot in entries(operation, "running"):
            place = (*path, "running", index)
            yield from _pair_faults(place, sublot, operation, machines, staff)
            yield from _running_faults(place, sublot, operation, pin)
            running.append(_Running(place, title, sublot, operation))
    rooms, loads = amounts(shop, "machines", "capacity"), defaultdict(list)
    for own in running:
        machine = own.sublot["machine"] if _is_text(own.sublot, "machine") else ""
        loads[machine if machine in rooms else own.path].append(own)
    for machine in filter(loads.__contains__, rooms):
        yield from _load_faults(machine, rooms[machine], loads[machine], staff)
    yield from _overclaims([*loads.values()], amounts(shop, "tools", "count", 1), staff)


def _is_text(owner: Data, key: str) -> bool:
    return isinstance(owner.get(key), str)


def _load_faults(machine: str, room: float, load: list[_Running], staff: Staff) -> Iterator[Fault]:
    """All that is running on a machine with a capacity is one load."""
    taken, first = 0.0, load[0]
    named = next((own for own in load if _is_text(own.sublot, "worker")), first)
    for own in load:
        size = amount(own.operation.get("piece_size", 1))
        taken += whole(own.sublot.get("quantity")) * size
        text = f"{own.title} is in one load on {quoted(machine)} with"
        fix = "only one of them can be under way"
        if own.operation.get("family") != first.operation.get("family"):
            yield Fault((*own.path, "machine"), f"{text} {first.title}, of another family; {fix}")
        elif staff.attend(own.operation) != staff.attend(first.operation):
            text += f" {first.title}, which is attended differently"
            yield Fault((*own.path, "machine"), f"{text}; {fix}")
        elif own.sublot.get("worker") not in (None, named.sublot.get("worker")):
            text += f" {named.title}, which has another worker"
            yield Fault((*own.path, "worker"), f"{text}; name the same for both")
        elif size <= room < taken - 1e-6:
            text = f"with {own.title}, what is running on {quoted(machine)} takes {figure(taken)}"
            fix = "lower the pieces that are running"
            yield Fault((*own.path, "quantity"), f"{text}, but it holds {figure(room)}; {fix}")
            return


def _overclaims(
    loads: list[list[_Running]], counts: dict[str, float], staff: Staff
) -> Iterator[Fault]:
    holders: dict[tuple[str, str], list[tuple[str, float]]] = defaultdict(list)
    for load in loads:
        # A load holds once the most that any of its sublots holds.
        claims = [(key, held, own) for own in load for key, held in _held(own, staff)]
        largest = {claim[0]: claim for claim in sorted(claims, key=lambda claim: claim[1])}
        for key in dict.fromkeys(claim[0] for claim in claims):
            (kind, name), held, own = largest[key]
            others, count = holders[key], counts.get(name, 0) if kind == "tool" else 1
            taken = sum(part for _, part in others)
            if others and held <= count < taken + held - 1e-6:
                text = f"{own.title} cannot be running: the {kind} {quoted(name)} is taken by"
                titles = " and ".join(title for title, _ in others)
                fix = "only one of them can be under way"
                if len(others) > 1 or taken < count:
                    fix = f"that leaves {figure(count - taken)} of {figure(count)}, and it takes"
                    fix += f" {figure(held)}, so not all of them can be under way"
                at = own.path if kind == "tool" else (*own.path, kind)
                yield Fault(at, f"{text} {titles}; {fix}")
            else:
                others.append((own.title, held))


def _held(own: _Running, staff: Staff) -> Iterator[tuple[tuple[str, str], float]]:
    sublot = own.sublot
    machine = sublot["machine"] if _is_text(sublot, "machine") else ""
    if machine:
        yield ("machine", machine), 1
    if _is_text(sublot, "worker") and (share := staff.share(own.operation, sublot, machine)):
        yield ("worker", sublot["worker"]), share
    yield from ((("tool", name), held) for name, held in tools_held(own.operation).items())


def _pair_faults(
    path: Path, stated: Data, operation: Data, machines: dict[str, None], staff: Staff
) -> Iterator[Fault]:
    times, machine, worker = (
        mapping(operation, "unit_times"),
        stated.get("machine"),
        stated.get("worker"),
    )
    if isinstance(machine, str):
        if machine not in machines:
            yield Fault((*path, "machine"), unknown("machine", machine, machines))
            return
        if machine not in times:
            text = f"the operation has no time on {quoted(machine)}"
            yield Fault((*path, "machine"), f"{text}; add one, or name {' or '.join(times)}")
            return
        times = {machine: times[machine]}
    able = staff.able_now(operation, times, stated)
    is_attended = staff.attend(operation) != "none"
    if not isinstance(worker, str):
        if isinstance(machine, str) and is_attended and not able:
            yield Fault((*path, "machine"), f"nobody can run {quoted(machine)}; add a skill on it")
    elif worker not in staff.names:
        yield Fault((*path, "worker"), unknown("worker", worker, staff.names))
    elif not is_attended:
        yield Fault((*path, "worker"), "the operation runs with no worker; leave this out")
    elif worker not in able:
        text = f"{quoted(worker)} cannot run it on {' or '.join(times)}"
        yield Fault((*path, "worker"), f"{text}; add the skill, or name another worker")


def _running_faults(path: Path, sublot: Data, operation: Data, pin: Data) -> Iterator[Fault]:
    for kind in ("machine", "worker"):
        if _is_text(pin, kind) and sublot.get(kind) not in (None, pin[kind]):
            text = f"the operation is pinned to {quoted(pin[kind])}, which cannot be kept"
            yield Fault((*path, kind), f"{text}; drop the pin")
    if sublot.get("fixed_left") and not mapping(operation, "fixed_times"):
        yield Fault((*path, "fixed_left"), "the operation has no fixed time; leave this out")
