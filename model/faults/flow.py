"""Mistakes in a shop's families, tools, needs and batches. All work on unchecked data."""

from collections.abc import Iterator

from lotsim.model import limits
from lotsim.model.errors import Fault, Path, figure, quoted, unknown
from lotsim.model.faults.unchecked import (
    Data,
    amounts,
    entries,
    listing_faults,
    lot,
    mapping,
    names,
    operations,
    sequence,
    tools_held,
    whole,
)

ANY_FAMILY = "*"


def flow_faults(shop: Data) -> Iterator[Fault]:
    steps, counts = list(operations(shop)), amounts(shop, "tools", "count", 1)
    known = {kind: names(shop, kind) for kind in ("jobs", "tools")}
    for path, operation, job in steps:
        if "needs" in operation:
            yield from listing_faults(
                (*path, "needs"), sequence(operation, "needs"), "job", known["jobs"]
            )
        if "tools" in operation:
            yield from _tool_faults((*path, "tools"), operation, known["tools"], counts)
        if "transfer" in operation:
            yield from _batch_faults(path, lot(path, operation, job), whole(operation["transfer"]))
        if operation.get("family") == ANY_FAMILY:
            yield Fault((*path, "family"), "'*' stands for any family; give this one another name")
    families = {f: None for _, o, _ in steps if isinstance(f := o.get("family"), str)}
    for index, machine in entries(shop, "machines"):
        yield from _family_faults(("machines", index), machine, families)


def _tool_faults(
    path: Path, operation: Data, known: dict[str, None], counts: dict[str, float]
) -> Iterator[Fault]:
    listed = sequence(operation, "tools")
    yield from listing_faults(path, listed, "tool", known)
    for name, held in tools_held(operation).items():
        place = (*path, listed.index(name) if listed else name)
        if name not in known and not listed:
            yield Fault(place, unknown("tool", name, known))
        elif held > counts.get(name, held):
            text = f"it takes {figure(held)} of {quoted(name)}, but the shop has only"
            fix = "take less, or raise the tool's count"
            yield Fault(place, f"{text} {figure(counts[name])}; {fix}")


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


def _batch_faults(path: Path, lot: int, transfer: int) -> Iterator[Fault]:
    if lot and transfer and lot / transfer > limits.BATCHES:
        least = -(-lot // limits.BATCHES)
        text = (
            f"that makes over {limits.BATCHES:,} batches of the lot; raise it to {least:,} or more"
        )
        yield Fault((*path, "transfer"), text)
