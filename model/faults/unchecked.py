"""Looking into a file's data before it is checked, when any part may have any shape."""

from collections.abc import Iterator
from typing import Any

from lotsim.model import limits
from lotsim.model.errors import Fault, Path, quoted, unknown

Data = dict[str, Any]


def names(shop: Data, kind: str) -> dict[str, None]:
    return {e["name"]: None for _, e in entries(shop, kind) if isinstance(e.get("name"), str)}


def entries(owner: Data, key: str) -> list[tuple[int, Data]]:
    return [(i, e) for i, e in enumerate(sequence(owner, key)) if isinstance(e, dict)]


def sequence(owner: Data, key: str) -> list[Any]:
    value = owner.get(key)
    return list(value) if isinstance(value, list | tuple) else []


def mapping(owner: Data, key: str) -> Data:
    value = owner.get(key)
    return value if isinstance(value, dict) else {}


def routings(shop: Data) -> list[tuple[Path, Data]]:
    """The jobs and the products."""
    return [((kind, j), own) for kind in ("jobs", "products") for j, own in entries(shop, kind)]


def operations(shop: Data) -> Iterator[tuple[Path, Data, Data]]:
    """Each with its path before it, and its job or product after it."""
    for path, job in routings(shop):
        for o, operation in entries(job, "operations"):
            yield (*path, "operations", o), operation, job


def lot(path: Path, operation: Data, job: Data) -> int:
    """As `lot_of`. 0 for a product, whose lots are not known yet."""
    return whole(operation.get("quantity") or job.get("quantity")) if path[0] == "jobs" else 0


def amount(value: object) -> float:
    """0 for anything that has a fault of its own."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return 0
    return value if limits.LEAST_AMOUNT <= value <= limits.LOT else 0


def whole(value: object) -> int:
    """0 for anything that has a fault of its own."""
    return 0 if amount(value) % 1 else int(amount(value))


def amounts(shop: Data, kind: str, key: str, default: float | None = None) -> dict[str, float]:
    """By name, for those that have a sound one."""
    named = [entry for _, entry in entries(shop, kind) if isinstance(entry.get("name"), str)]
    return {e["name"]: value for e in named if (value := amount(e.get(key, default)))}


def tools_held(operation: Data) -> dict[str, float]:
    listed = {name: 1.0 for name in sequence(operation, "tools") if isinstance(name, str)}
    return listed | {name: amount(value) for name, value in mapping(operation, "tools").items()}


def listing_faults(
    path: Path, listed: list[object], what: str, known: dict[str, None]
) -> Iterator[Fault]:
    seen = set()
    for index, name in enumerate(listed):
        if not isinstance(name, str):
            continue
        if name not in known:
            yield Fault((*path, index), unknown(what, name, known))
        elif name in seen:
            yield Fault((*path, index), f"{quoted(name)} is listed twice; keep one")
        seen.add(name)
