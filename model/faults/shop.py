"""Mistakes that lie between a shop's values: names that clash or lead nowhere, and dates."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime

from lotsim.model import limits
from lotsim.model.clock import SECONDS, Clock
from lotsim.model.errors import Fault, Path, quoted, unknown
from lotsim.model.faults.flow import flow_faults
from lotsim.model.faults.loads import load_faults
from lotsim.model.faults.materials import material_faults
from lotsim.model.faults.progress import progress_faults
from lotsim.model.faults.staff import Staff, staff_faults
from lotsim.model.faults.unchecked import Data, entries, mapping, names, operations, sequence
from lotsim.model.fields import parse_date, parse_moment

_NAMED = ("machines", "workers", "tools", "buffers", "materials", "products", "jobs")


class ShopFaults(ValueError):
    """Carries faults out of pydantic with their paths intact."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__("\n".join(f"{'.'.join(map(str, f.path))}: {f.text}" for f in faults))
        self.faults = faults


def reference_faults(shop: Data) -> list[Fault]:
    """Works on unchecked data, so that these faults come together with those of single values."""
    faults = [fault for kind in _NAMED for fault in _repeated(shop, kind)]
    machines, workers = names(shop, "machines"), names(shop, "workers")
    if not machines or (shop.get("workers") and not workers):
        return faults
    for index, worker in entries(shop, "workers"):
        faults += _strangers(worker, ("workers", index, "skills"), "machine", machines)
    steps, staff = list(operations(shop)), Staff(shop)
    planned = [operation for path, operation, _ in steps if path[0] == "jobs"]
    pairs = sum(
        len(time) if isinstance(time, dict) else max(1, len(staff.skilled[machine]))
        for operation in planned
        for machine, time in mapping(operation, "unit_times").items()
    )
    if text := too_large(len(planned), pairs):
        return [Fault(("jobs",), text)]
    for path, operation, _ in steps:
        faults += _operation_faults(path, operation, machines, staff)
    faults += [
        *_date_faults(shop),
        *load_faults(shop, staff),
        *staff_faults(shop),
        *flow_faults(shop),
    ]
    return [*faults, *material_faults(shop), *progress_faults(shop)]


def too_large(steps: int, pairs: int) -> str | None:
    for count, most, what in (
        (steps, limits.OPERATIONS, "operations"),
        (pairs, limits.PAIRS, "choices of machine and worker"),
    ):
        if count > most:
            return f"{count:,} {what}; plan at most {most:,} at a time"
    return None


def _operation_faults(
    path: Path, operation: Data, machines: dict[str, None], staff: Staff
) -> Iterator[Fault]:
    times = operation.get("unit_times")
    if not isinstance(times, dict):
        return
    yield from _strangers(operation, (*path, "unit_times"), "machine", machines)
    attend, workers = staff.attend(operation), staff.names
    for machine, time in times.items():
        if isinstance(time, dict) and attend in ("setup", "none"):
            why = f"with attend {attend!r} it runs alone" if workers else "the shop has no workers"
            text = f"the time is given by worker, but {why}; give one time for the machine"
            yield Fault((*path, "unit_times", machine), text)
        else:
            yield from _strangers(times, (*path, "unit_times", machine), "worker", workers)
    for key, what in (("setup_times", "setup"), ("fixed_times", "fixed time")):
        for machine in mapping(operation, key):
            if machine not in machines:
                yield Fault((*path, key, machine), unknown("machine", machine, machines))
            elif machine not in times:
                text = f"{quoted(machine)} has a {what} but no unit time"
                yield Fault(
                    (*path, key, machine), f"{text}; add one, if only 0, or drop the {what}"
                )
    if not times:
        yield Fault((*path, "unit_times"), "no machine is listed; give a time on at least one")
    elif (
        attend != "none"
        and times.keys() <= machines.keys()
        and not any(staff.able(operation, machine) for machine in times)
    ):
        listed = " or ".join(map(quoted, times))
        yield Fault(path, f"nobody can run it; give a worker a skill on {listed}")


def _date_faults(shop: Data) -> Iterator[Fault]:
    dated = shop.get("time_unit") is not None and shop.get("start") is not None
    clock = Clock()
    if dated and str(shop["time_unit"]) in SECONDS:
        with suppress(ValueError):
            clock = Clock(shop["time_unit"], parse_date(shop["start"]))
    moments: list[tuple[Path, object]] = [
        (("jobs", index, key), job.get(key))
        for index, job in entries(shop, "jobs")
        for key in ("release", "due")
    ]
    moments += [
        (("materials", index, "receipts", number, "at"), receipt.get("at"))
        for index, material in entries(shop, "materials")
        for number, receipt in entries(material, "receipts")
    ]
    for own, operation, _ in operations(shop):
        if "ready_at" in operation or "pin" in operation:
            moments.append(((*own, "ready_at"), operation.get("ready_at")))
            moments.append(((*own, "pin", "start"), mapping(operation, "pin").get("start")))
    for kind in ("machines", "workers"):
        for index, resource in entries(shop, kind):
            if resource.get("shifts") and not dated:
                text = "shifts need the shop's time_unit and start; give both"
                yield Fault((kind, index, "shifts"), text)
            shifts = [shift for _, shift in entries(resource, "shifts")]
            if shifts and all(shift.get("date") and not shift.get("days") for shift in shifts):
                text = "a shift with a date adds to the weekly shifts, and there are none"
                fix = "give those too, and block what is not worked with unavailable"
                yield Fault((kind, index, "shifts"), f"{text}; {fix}")
            for number, period in enumerate(sequence(resource, "unavailable")):
                path = (kind, index, "unavailable", number)
                if isinstance(period, list | tuple) and len(period) == 2:
                    moments += [((*path, side), period[side]) for side in (0, 1)]
                    with suppress(ValueError):
                        begin, end = (clock.time(parse_moment(edge)) for edge in period)
                        if end <= begin:
                            text = "it must end after it begins (a date alone means 00:00)"
                            yield Fault(path, text)
    for place, moment in moments:
        with suppress(ValueError):
            if not dated and isinstance(parse_moment(moment), datetime):
                text = "a date needs the shop's time_unit and start; give both, or a number"
                yield Fault(place, text)


def _repeated(shop: Data, kind: str) -> Iterator[Fault]:
    seen = set()
    for index, entry in entries(shop, kind):
        if isinstance(name := entry.get("name"), str):
            if name in seen:
                yield Fault((kind, index, "name"), f"{quoted(name)} is used twice; rename one")
            seen.add(name)


def _strangers(owner: Data, path: Path, what: str, known: dict[str, None]) -> Iterator[Fault]:
    for name in mapping(owner, str(path[-1])):
        if name not in known:
            yield Fault((*path, name), unknown(what, name, known))
