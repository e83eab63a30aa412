"""States of the floor that cannot be, and pins that cannot be kept."""

from collections import defaultdict
from collections.abc import Iterator

from lotsim.model.errors import Fault, Path, quoted, unknown
from lotsim.model.faults.unchecked import Data, entries, mapping, names, sequence


def progress_faults(shop: Data) -> Iterator[Fault]:
    holders: dict[tuple[str, str], list[str]] = defaultdict(list)
    counts = {
        t.get("name"): t.get("count", 1) for _, t in entries(shop, "tools") if _is_text(t, "name")
    }
    crew = {
        w["name"]: mapping(w, "skills") for _, w in entries(shop, "workers") if _is_text(w, "name")
    }
    machines = names(shop, "machines")
    for j, job in entries(shop, "jobs"):
        for o, operation in entries(job, "operations"):
            if not operation.keys() & {"running", "pin"}:
                continue
            path, title = ("jobs", j, "operations", o), f"{job.get('name')} operation {o + 1}"
            pin = mapping(operation, "pin")
            yield from _pair_faults((*path, "pin"), pin, operation, machines, crew)
            yield from _load_faults(path, pin, operation, job)
            for r, sublot in entries(operation, "running"):
                place = (*path, "running", r)
                yield from _pair_faults(place, sublot, operation, machines, crew)
                yield from _running_faults(place, sublot, operation, pin)
                for kind, name in _held(sublot, operation, bool(crew)):
                    others, count = holders[kind, name], counts.get(name) if kind == "tool" else 1
                    if isinstance(count, int) and len(others) >= count:
                        text = f"{title} cannot be running: the {kind} {quoted(name)} is taken by"
                        fix = "only one of them can be under way"
                        at = place if kind == "tool" else (*place, kind)
                        yield Fault(at, f"{text} {' and '.join(others[:count])}; {fix}")
                    others.append(title)


def _is_text(owner: Data, key: str) -> bool:
    return isinstance(owner.get(key), str)


def _held(sublot: Data, operation: Data, has_workers: bool) -> Iterator[tuple[str, str]]:
    attend = operation.get("attend", "all") if has_workers else "none"
    if _is_text(sublot, "machine"):
        yield "machine", sublot["machine"]
    is_attended = attend == "all" or (attend == "setup" and sublot.get("setup_left"))
    if is_attended and _is_text(sublot, "worker"):
        yield "worker", sublot["worker"]
    yield from (("tool", tool) for tool in sequence(operation, "tools") if isinstance(tool, str))


def _pair_faults(
    path: Path, stated: Data, operation: Data, machines: dict[str, None], crew: dict[str, Data]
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
    able = [
        name
        for name, skills in crew.items()
        if any(name in time if isinstance(time, dict) else m in skills for m, time in times.items())
    ]
    is_attended = bool(crew) and operation.get("attend") != "none"
    if not isinstance(worker, str):
        if isinstance(machine, str) and is_attended and not able:
            yield Fault((*path, "machine"), f"nobody can run {quoted(machine)}; add a skill on it")
    elif worker not in crew:
        yield Fault((*path, "worker"), unknown("worker", worker, crew))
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


def _load_faults(path: Path, pin: Data, operation: Data, job: Data) -> Iterator[Fault]:
    lot, load = job.get("quantity"), operation.get("load_size")
    if (
        pin.get("start") is not None
        and isinstance(lot, int)
        and isinstance(load, int)
        and lot > load
    ):
        text = f"a pinned start makes one sublot, but {lot:,} pieces are more than a load"
        yield Fault((*path, "pin", "start"), f"{text}; drop the start")
