"""Mistakes in a shop's families, tools, needs and loads. All work on unchecked data."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from lotsim.model import limits
from lotsim.model.errors import Fault, Path, quoted, unknown
from lotsim.model.faults.unchecked import Data, entries, mapping, names, sequence
from lotsim.model.splitting import sublot_range

ANY_FAMILY = "*"


def flow_faults(shop: Data) -> Iterator[Fault]:
    jobs = entries(shop, "jobs")
    operations = [
        (("jobs", j, "operations", o), operation, job)
        for j, job in jobs
        for o, operation in entries(job, "operations")
    ]
    known = {"needs": names(shop, "jobs"), "tools": names(shop, "tools")}
    for path, operation, job in operations:
        for key, what in (("needs", "job"), ("tools", "tool")):
            if key in operation:
                yield from _listed((*path, key), sequence(operation, key), what, known[key])
        if "load_size" in operation or "transfer" in operation:
            yield from _size_faults(path, operation, job.get("quantity"))
        if operation.get("family") == ANY_FAMILY:
            yield Fault((*path, "family"), "'*' stands for any family; give this one another name")
    yield from _circle([(path, job.get("name"), operation) for path, operation, job in operations])
    families = {f: None for _, o, _ in operations if isinstance(f := o.get("family"), str)}
    for index, machine in entries(shop, "machines"):
        yield from _family_faults(("machines", index), machine, families)


def _listed(path: Path, listed: list[object], what: str, known: dict[str, None]) -> Iterator[Fault]:
    seen = set()
    for index, name in enumerate(listed):
        if not isinstance(name, str):
            continue
        if name not in known:
            yield Fault((*path, index), unknown(what, name, known))
        elif name in seen:
            yield Fault((*path, index), f"{quoted(name)} is listed twice; keep one")
        seen.add(name)


def _circle(operations: list[tuple[Path, object, Data]]) -> Iterator[Fault]:
    needs: dict[str, dict[str, Path]] = {}
    for path, job, operation in operations:
        for index, needed in enumerate(sequence(operation, "needs")):
            if isinstance(job, str) and isinstance(needed, str):
                needs.setdefault(job, {}).setdefault(needed, (*path, "needs", index))
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        told = f"{quoted(circle[0])} needs " + ", which needs ".join(map(quoted, circle[1:]))
        yield Fault(
            needs[circle[0]][circle[1]], f"{told}, so none can end; drop one of these needs"
        )


def _family_faults(path: Path, machine: Data, families: dict[str, None]) -> Iterator[Fault]:
    """A family that no operation has is taken for a slip, unless the table says more about it."""
    table, first = mapping(machine, "changeovers"), machine.get("set_up_for")
    targets = {to for source in table for to in mapping(table, source)}
    known = {ANY_FAMILY, *families, *(table.keys() & targets)}
    if isinstance(first, str) and first in table:
        known.add(first)
    named: list[tuple[Path, object]] = [(("changeovers", source), source) for source in table]
    named += [
        (("changeovers", source, to), to) for source in table for to in mapping(table, source)
    ]
    named += [(("set_up_for",), first)] if isinstance(first, str) else []
    for place, family in named:
        if family not in known:
            known.add(str(family))  # so that it is told once
            yield Fault((*path, *place), unknown("family", family, families))
    if (count := len(table.keys() | targets)) > limits.FAMILIES:
        text = f"{count:,} families; name at most {limits.FAMILIES:,}, and use '*' for the rest"
        yield Fault((*path, "changeovers"), text)


def _size_faults(path: Path, operation: Data, quantity: object) -> Iterator[Fault]:
    lot, load, transfer = map(
        _whole, (quantity, operation.get("load_size"), operation.get("transfer"))
    )
    if lot and transfer and lot / transfer > limits.BATCHES:
        least = -(-lot // limits.BATCHES)
        text = (
            f"that makes over {limits.BATCHES:,} batches of the lot; raise it to {least:,} or more"
        )
        yield Fault((*path, "transfer"), text)
    if not (lot and load):
        return
    pack, least = _whole(operation.get("pack")) or 1, _whole(operation.get("min_sublot")) or 1
    fewest, most = sublot_range(lot, pack, min(least, lot), min(load, lot))
    allowed = _whole(operation.get("max_sublots"))
    loads = f"{lot:,} pieces in loads of at most {load:,}"
    if fewest > most:
        rules = [f"a least size of {least:,}"] * (least > 1) + [f"packs of {pack:,}"] * (pack > 1)
        text = f"{loads} cannot be split with {' and '.join(rules)}; loosen one of these"
        yield Fault((*path, "load_size"), text)
    elif allowed and fewest > allowed:
        text = f"{loads} take {fewest:,} sublots, but at most {allowed:,} are allowed"
        yield Fault((*path, "max_sublots"), f"{text}; raise that, or leave it out")
    elif fewest > limits.SUBLOTS_PER_OPERATION:
        text = f"{loads} take {fewest:,} sublots, and {limits.SUBLOTS_PER_OPERATION:,} is the most"
        yield Fault((*path, "load_size"), f"{text}; split the order")


def _whole(value: object) -> int:
    """0 for anything that has a fault of its own."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return 0
    return int(value) if 1 <= value <= limits.LOT and value % 1 == 0 else 0
