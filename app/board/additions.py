"""What was added to the shop on the board: orders, what-ifs and pins. They outlast a reload."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from typing import Any, Literal

from lotsim.model.clock import Clock
from lotsim.model.errors import InputError
from lotsim.model.fields import Date, Record
from lotsim.model.formats.faults import check, named_place, refuse
from lotsim.model.shop import Shop

Kind = Literal["order", "what-if", "pin"]
Path = tuple[str | int, ...]

_NAMED = ("machines", "workers", "jobs", "products", "tools", "buffers", "materials")
_MOMENTS = ("start", "release", "due", "at", "unavailable")


class Patch(Record):
    """One difference between two shops' data. None is absent. A path names what has a name."""

    path: Path
    old: Any = None
    new: Any = None


class Addition(Record):
    kind: Kind
    title: str
    patches: tuple[Patch, ...]
    start: Date | None = None
    """Of the shop whose times these are."""

    @classmethod
    def between(cls, old: Shop, new: Shop, kind: Kind, title: str) -> "Addition":
        patches = tuple(_differences(_by_name(old), _by_name(new), ()))
        return cls(kind=kind, title=title, patches=patches, start=old.start)

    @property
    def orders(self) -> list[str]:
        """The new ones."""
        return [str(p.path[1]) for p in self.patches if p.path[0] == "jobs" and len(p.path) == 2]

    def added_to(self, shop: Shop) -> Shop:
        """Raises `InputError` if it does not fit that shop."""
        return _patched(shop, [(p.path, p.old, p.new) for p in self._in_times_of(shop)])

    def taken_from(self, shop: Shop) -> Shop:
        return _patched(shop, [(p.path, p.new, p.old) for p in self._in_times_of(shop)[::-1]])

    def _in_times_of(self, shop: Shop) -> Sequence[Patch]:
        if self.start in (None, shop.start):
            return self.patches
        clock = Clock(shop.time_unit, self.start)
        return [
            Patch(
                path=p.path,
                old=_dated(p.old, p.path[-1], clock),
                new=_dated(p.new, p.path[-1], clock),
            )
            for p in self.patches
        ]


def _by_name(shop: Shop) -> dict[str, Any]:
    data = shop.to_data()
    return data | {key: {own["name"]: own for own in data.get(key, ())} for key in _NAMED}


def _differences(old: Any, new: Any, path: Path) -> Iterator[Patch]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict) and path[-1:] != ("pin",):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), (*path, key))
    elif path[-1] == "operations" and len(old) == len(new):
        for index, steps in enumerate(zip(old, new, strict=True)):
            yield from _differences(steps[0], steps[1], (*path, index))
    elif isinstance(old, list) or isinstance(new, list):
        old, new = old or [], new or []
        gone, more = [own for own in old if own not in new], [own for own in new if own not in old]
        yield Patch(path=path, old=gone, new=more)
    else:
        yield Patch(path=path, old=old, new=new)


def _patched(shop: Shop, patches: Sequence[tuple[Path, Any, Any]]) -> Shop:
    data = _by_name(shop)
    for (*parents, key), old, new in patches:
        holder: Any = data
        for parent in parents:
            try:
                holder = holder[parent]
            except (KeyError, IndexError):
                what = f"operation {parent + 1}" if isinstance(parent, int) else parent
                raise InputError(f"the shop has no {what} now") from None
        if isinstance(new, list):
            kept = [own for own in holder.get(key, ()) if own not in old and own not in new]
            holder[key] = kept + new
        elif new is None:
            holder.pop(key, None)
        elif old is None and len(parents) == 1 and key in holder:
            raise InputError(f"the shop has {key} itself now")
        else:
            holder[key] = deepcopy(new)
    return shop_of(data | {key: list(data[key].values()) for key in _NAMED})


def shop_of(data: dict[str, Any]) -> Shop:
    shop, faults = check(Shop, data)
    if shop is None:
        raise refuse(faults, named_place("the changed shop", data))
    return shop


def _dated(value: Any, key: object, clock: Clock) -> Any:
    """With dates for its moments, which mean the same under any start."""
    if isinstance(value, dict):
        return {own: _dated(part, own, clock) for own, part in value.items()}
    if isinstance(value, list):
        return [_dated(part, key, clock) for part in value]
    date = clock.date(value) if key in _MOMENTS and isinstance(value, int | float) else None
    return date.isoformat() if date else value


def with_addition(additions: Sequence[Addition], new: Addition) -> list[Addition]:
    """One that only takes back an earlier one, as unpinning does, leaves neither."""
    undone = tuple(Patch(path=own.path, old=own.new, new=own.old) for own in new.patches)
    kept = [own for own in additions if own.patches != undone]
    return kept if len(kept) < len(additions) or not new.patches else [*kept, new]
