"""Operations that no machine can take, and lots that fit no loads. All work on unchecked data."""

from collections.abc import Iterator
from math import inf

from lotsim.model import limits
from lotsim.model.errors import Fault, Path, figure, quoted
from lotsim.model.faults.staff import Staff
from lotsim.model.faults.unchecked import (
    Data,
    amount,
    amounts,
    entries,
    lot,
    mapping,
    operations,
    whole,
)
from lotsim.model.splitting import sublot_range


def load_faults(shop: Data, staff: Staff) -> Iterator[Fault]:
    rooms = amounts(shop, "machines", "capacity")
    for path, operation, job in operations(shop):
        if not (rooms or "load_size" in operation or "crew" in operation):
            continue
        yield from staff.idle_crew(path, operation)
        yield from _unit_time_faults(path, operation, rooms)
        unfit = {
            machine: _too_small(path, operation, machine, rooms)
            or staff.shortage(path, operation, machine)
            for machine in _staffed(operation, staff)
        }
        usable = [machine for machine, fault in unfit.items() if not fault]
        running = [sublot.get("machine") for _, sublot in entries(operation, "running")]
        needed = [machine for machine in unfit if not usable or machine in running]
        by_room = sorted(needed, key=lambda machine: -rooms.get(machine, inf))
        yield from [fault for machine in by_room if (fault := unfit[machine])][:1]
        fitting = {m: _pieces_in(rooms[m], operation) if m in rooms else inf for m in usable}
        yield from _size_faults(path, operation, lot(path, operation, job), fitting)


def _staffed(operation: Data, staff: Staff) -> Iterator[str]:
    """The machines that its pin allows, and that someone can run."""
    pin, is_alone = mapping(operation, "pin"), staff.attend(operation) == "none"
    for machine in mapping(operation, "unit_times"):
        able = [
            name for name in staff.able(operation, machine) if pin.get("worker") in (None, name)
        ]
        if pin.get("machine") in (None, machine) and (is_alone or able):
            yield machine


def _pieces_in(room: float, operation: Data) -> int:
    size = amount(operation.get("piece_size", 1))
    return int(room / size + 1e-9) if size else limits.LOT


def _too_small(path: Path, operation: Data, machine: str, rooms: dict[str, float]) -> Fault | None:
    if machine not in rooms or _pieces_in(rooms[machine], operation):
        return None
    text = f"one piece takes {figure(operation.get('piece_size', 1))}, but {quoted(machine)}"
    fix = "give both in the same unit, or use a larger machine"
    return Fault((*path, "piece_size"), f"{text} holds only {figure(rooms[machine])}; {fix}")


def _unit_time_faults(path: Path, operation: Data, rooms: dict[str, float]) -> Iterator[Fault]:
    for machine, time in mapping(operation, "unit_times").items():
        times = time.values() if isinstance(time, dict) else [time]
        if machine in rooms and any(isinstance(t, int | float) and t > 0 for t in times):
            text = f"{quoted(machine)} has a capacity, so a load takes as long however full it is"
            fix = "make this 0, and give the time of a load as its fixed time (fixed_times)"
            yield Fault((*path, "unit_times", machine), f"{text}; {fix}")


def _size_faults(
    path: Path, operation: Data, lot: int, fitting: dict[str, float]
) -> Iterator[Fault]:
    """`fitting` is the most pieces in one load, by machine."""
    stated = whole(operation.get("load_size")) or inf
    load = min(stated, max(fitting.values(), default=inf))
    if not lot or load == inf:
        return
    pack, least = whole(operation.get("pack")) or 1, whole(operation.get("min_sublot")) or 1
    fewest, most = sublot_range(lot, pack, min(least, lot), int(min(load, lot)))
    allowed, cause = whole(operation.get("max_sublots")), "load_size"
    loads = f"{lot:,} pieces in loads of at most {load:,}"
    if load < stated:
        loads += f" on {quoted(max(fitting, key=fitting.__getitem__))}"
        cause = "min_sublot" if least > 1 else "pack" if pack > 1 else "piece_size"
    if fewest > most:
        rules = [f"a least size of {least:,}"] * (least > 1) + [f"packs of {pack:,}"] * (pack > 1)
        text = f"{loads} cannot be split with {' and '.join(rules)}; loosen one of these"
        yield Fault((*path, cause), text)
    elif allowed and fewest > allowed:
        text = f"{loads} take {fewest:,} sublots, but at most {allowed:,} are allowed"
        yield Fault((*path, "max_sublots"), f"{text}; raise that, or leave it out")
    elif fewest > limits.SUBLOTS_PER_OPERATION:
        text = f"{loads} take {fewest:,} sublots, and {limits.SUBLOTS_PER_OPERATION:,} is the most"
        yield Fault((*path, cause), f"{text}; split the order")
    elif lot > load and mapping(operation, "pin").get("start") is not None:
        text = f"a pinned start makes one sublot, but {lot:,} pieces are more than a load"
        yield Fault((*path, "pin", "start"), f"{text}; drop the start")
