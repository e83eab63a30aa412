"""Mistakes in buffers, materials, scrap and products. All work on unchecked data."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from lotsim.model.errors import Fault, Path, quoted, unknown
from lotsim.model.faults.unchecked import (
    Data,
    entries,
    mapping,
    names,
    operations,
    routings,
    sequence,
    whole,
)

_Node = tuple[str, str]  # jobs, products or materials, and a name


def material_faults(shop: Data) -> Iterator[Fault]:
    buffers, materials = names(shop, "buffers"), names(shop, "materials")
    for path, operation, _ in operations(shop):
        if isinstance(buffer := operation.get("buffer"), str):
            yield from _buffer_faults(path, buffer, buffers)
        for name in mapping(operation, "uses"):
            if name not in materials:
                yield Fault((*path, "uses", name), _unlisted("material", name, materials))
        for key in ("done", "running", "ready_at", "pin") if path[0] == "products" else ():
            if operation.get(key) not in (None, [], ()):
                yield Fault((*path, key), "only an order can have this, and not a product; drop it")
    for path, routing in routings(shop):
        if isinstance(made := routing.get("makes"), str) and made not in materials:
            yield Fault((*path, "makes"), _unlisted("material", made, materials))
        yield from _scrap_faults(path, routing)
    yield from _circle(shop)


def _unlisted(what: str, name: object, known: dict[str, None]) -> str:
    if known:
        return unknown(what, name, known)
    return f"unknown {what} {quoted(name)}; list it under the shop's {what}s"


def _buffer_faults(path: Path, buffer: str, known: dict[str, None]) -> Iterator[Fault]:
    if buffer not in known:
        yield Fault((*path, "buffer"), _unlisted("buffer", buffer, known))
    elif path[-1] == 0:
        text = "a buffer holds what comes from the step before, and this is the first"
        yield Fault((*path, "buffer"), f"{text}; name it on the step that takes from it")


def _scrap_faults(path: Path, routing: Data) -> Iterator[Fault]:
    steps = entries(routing, "operations")
    stated = {k: own for k, step in steps if (own := whole(step.get("quantity")))}
    good = whole(routing.get("quantity"))
    if not stated or not (good or path[0] == "products"):
        return
    good = good or min(stated.values())
    lots = [(k, stated.get(k, good)) for k, _ in steps]
    for (before, fewer), (after, more) in pairwise(lots):
        if more > fewer and after in stated:
            text = f"{more:,} pieces, but only {fewer:,} come from operation {before + 1}"
            fix = f"give every step before it a quantity of {more:,} or more"
            yield Fault((*path, "operations", after, "quantity"), f"{text}; {fix}")
            return
    if few := [k for k, own in stated.items() if own < good]:
        text = f"{stated[few[0]]:,} pieces, but {good:,} good ones are wanted in the end"
        fix = "a step's quantity includes the scrap still to come, so raise it"
        yield Fault((*path, "operations", few[0], "quantity"), f"{text}; {fix}")


def _circle(shop: Data) -> Iterator[Fault]:
    """Through needs, the bill of material, or both."""
    waits: dict[_Node, dict[_Node, Path]] = {}
    for path, operation, routing in operations(shop):
        if not ("needs" in operation or "uses" in operation):
            continue
        own = waits.setdefault((str(path[0]), str(routing.get("name"))), {})
        for index, needed in enumerate(sequence(operation, "needs")):
            own.setdefault(("jobs", str(needed)), (*path, "needs", index))
        for material in mapping(operation, "uses"):
            own.setdefault(("materials", material), (*path, "uses", material))
    for path, routing in routings(shop):
        if isinstance(made := routing.get("makes"), str):
            maker = (str(path[0]), str(routing.get("name")))
            waits.setdefault(("materials", made), {})[maker] = (*path, "makes")
    try:
        TopologicalSorter(waits).prepare()
    except CycleError as error:
        circle: list[_Node] = error.args[1][::-1]
        if circle[0][0] == "materials":
            circle = [*circle[1:], circle[1]]
        links = [f"{_link(one, other)} {quoted(other[1])}" for one, other in pairwise(circle)]
        kinds = sorted({_link(*own) for own in pairwise(circle)} & {"needs", "uses"})
        told = f"{quoted(circle[0][1])} {', which '.join(links)}"
        fix = f"drop one of these {' or '.join(kinds)}"
        yield Fault(waits[circle[0]][circle[1]], f"{told}, so none can end; {fix}")


def _link(one: _Node, other: _Node) -> str:
    return "is made by" if one[0] == "materials" else "uses" if other[0] == "materials" else "needs"
