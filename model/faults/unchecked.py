"""Looking into a file's data before it is checked, when any part may have any shape."""

from typing import Any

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
