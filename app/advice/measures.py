"""A measure, and the shop that has it."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from statistics import median
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from lotsim.model.fields import Amount, Moment, Name, Record, Time, parse_date
from lotsim.model.parts import Job, Machine, Operation, Product, Resource, Shift, TimeOfDay
from lotsim.model.shop import Shop, setters_of
from lotsim.report.analysis.spans import without

Kind = Literal["shift", "machine", "worker", "skill", "tool", "buffer", "receipt", "due"]
R = TypeVar("R", bound=Resource)
N = TypeVar("N", bound=Record)

_MOST_COPIES = 100
_FIELDS: dict[str, list[set[str]]] = {  # of each kind, those that go together
    "shift": [{"dates", "from", "to"}, {"at", "until"}],
    "machine": [set()],
    "worker": [set(), {"hours_of"}, {"from", "to"}],
    "skill": [{"machine"}],
    "tool": [set()],
    "buffer": [set()],
    "receipt": [{"at"}],
    "due": [{"at"}],
}
_COUNTED = ("machine", "worker", "tool", "buffer")


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


class Measure(Record, populate_by_name=True):
    """One change to a shop. Measures with the same `name` are tried as one."""

    kind: Kind
    on: Annotated[tuple[Name, ...], BeforeValidator(_listed), Field(min_length=1)]
    amount: Amount = 1
    machine: Name | None = None
    hours_of: Name | None = None
    dates: Annotated[
        tuple[Annotated[datetime.date, BeforeValidator(lambda day: parse_date(day).date())], ...],
        BeforeValidator(_listed),
    ] = ()
    from_: TimeOfDay | None = Field(default=None, alias="from")
    to: TimeOfDay | None = None
    at: Moment | None = None
    until: Moment | None = None
    name: Name | None = None
    cost: Time | None = None

    @model_validator(mode="after")
    def _fits_its_kind(self) -> Self:
        stated = self.model_dump(by_alias=True, exclude_defaults=True).keys()
        given = stated - {"kind", "on", "name", "cost", *["amount"] * (self.kind in _COUNTED)}
        if given not in _FIELDS[self.kind]:
            ways = (" and ".join(sorted(own)) or "nothing more" for own in _FIELDS[self.kind])
            has = " and ".join(sorted(given)) or "nothing more"
            raise ValueError(f"the kind {self.kind} takes {', or '.join(ways)}; this has {has}")
        if len(self.on) > 1 and self.kind not in ("shift", "worker"):
            raise ValueError(f"the kind {self.kind} is on one name; give each a measure of its own")
        if self.kind in ("machine", "worker") and (self.amount % 1 or self.amount > _MOST_COPIES):
            raise ValueError(f"the amount must be a whole number, up to {_MOST_COPIES}")
        return self


Option = tuple[Measure, ...]
"""Measures that are taken together. With none, it is the shop as it is."""


def with_measures(shop: Shop, option: Iterable[Measure]) -> Shop:
    """Every plan of `shop` is one of this shop too. A copy gets what its model has just got."""
    for measure in sorted(option, key=lambda own: own.kind == "machine"):
        each = [measure.model_copy(update={"on": (name,)}) for name in measure.on]
        for own in each if measure.kind == "worker" else [measure]:
            shop = shop.model_copy(update=_CHANGES[own.kind](shop, own))
    return shop


def copy_names(name: str, others: Sequence[Resource], count: float) -> list[str]:
    taken, stem = {other.name for other in others}, name[:150]
    names = (f"{stem} (new{f' {k}' * (k > 1)})" for k in range(1, len(taken) + int(count) + 1))
    return [name for name in names if name not in taken][: int(count)]


def _named(parts: Iterable[N], name: str) -> N:
    return next(part for part in parts if vars(part)["name"] == name)


def _changed(parts: Sequence[N], old: N, **fields: object) -> tuple[N, ...]:
    return tuple(part.model_copy(update=fields) if part is old else part for part in parts)


def _routings(shop: Shop, change: Callable[[Operation], dict[str, Any]]) -> dict[str, Any]:
    """Of the orders and the products."""

    def changed(owner: Job | Product) -> Job | Product:
        steps = (o.model_copy(update=new) if (new := change(o)) else o for o in owner.operations)
        return owner.model_copy(update={"operations": tuple(steps)})

    return {"jobs": tuple(map(changed, shop.jobs)), "products": tuple(map(changed, shop.products))}


def _also(values: dict[str, Any], model: str, names: Sequence[str]) -> dict[str, Any]:
    return values | dict.fromkeys(names, values[model]) if model in values else values


def _machine(shop: Shop, measure: Measure) -> dict[str, Any]:
    model = _named(shop.machines, measure.on[0])
    names = copy_names(model.name, shop.machines, measure.amount)
    new = [model.model_copy(update={"name": name, "set_up_for": None}) for name in names]
    workers = tuple(
        worker.model_copy(
            update={
                "skills": _also(worker.skills, model.name, names),
                "sets_up": (*worker.sets_up, *names * (model.name in worker.sets_up)),
            }
        )
        for worker in shop.workers
    )

    def times(operation: Operation) -> dict[str, Any]:
        fields = ("unit_times", "setup_times", "fixed_times") * (model.name in operation.unit_times)
        return {field: _also(getattr(operation, field), model.name, names) for field in fields}

    return {"machines": (*shop.machines, *new), "workers": workers, **_routings(shop, times)}


def _worker(shop: Shop, measure: Measure) -> dict[str, Any]:
    model = _named(shop.workers, measure.on[0])
    names, hours = copy_names(model.name, shop.workers, measure.amount), dict[str, object]()
    if measure.hours_of:
        other = _named(shop.workers, measure.hours_of)
        hours = {"shifts": other.shifts, "unavailable": other.unavailable}
    elif measure.from_:
        days = tuple(dict.fromkeys(day for shift in model.shifts for day in shift.days))
        own = {"days": days or _WEEKDAYS, "from": measure.from_, "to": measure.to}
        hours = {"shifts": (Shift.model_validate(own),)}
    new = [model.model_copy(update={"name": name, **hours}) for name in names]

    def times(operation: Operation) -> dict[str, Any]:
        by_worker = {m: t for m, t in operation.unit_times.items() if isinstance(t, dict)}
        more = {machine: _also(time, model.name, names) for machine, time in by_worker.items()}
        return {"unit_times": operation.unit_times | more} if more else {}

    return {"workers": (*shop.workers, *new), **_routings(shop, times)}


_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")


def _skill(shop: Shop, measure: Measure) -> dict[str, Any]:
    """At the middle pace of those who can run it. One who can already learns to set it up."""
    worker, machine = _named(shop.workers, measure.on[0]), str(measure.machine)
    if machine in worker.skills and machine in setters_of(shop):
        sets_up = tuple(dict.fromkeys((*worker.sets_up, machine)))
        return {"workers": _changed(shop.workers, worker, sets_up=sets_up)}
    factor = median([own.skills[machine] for own in shop.workers if machine in own.skills] or [1.0])

    def times(operation: Operation) -> dict[str, Any]:
        time = operation.unit_times.get(machine)
        if not isinstance(time, dict) or worker.name in time:
            return {}
        more = time | {worker.name: median(time.values())}
        return {"unit_times": operation.unit_times | {machine: more}}

    skills = worker.skills | {machine: worker.skills.get(machine, factor)}
    return {"workers": _changed(shop.workers, worker, skills=skills), **_routings(shop, times)}


def _shift(shop: Shop, measure: Measure) -> dict[str, Any]:
    """The machines that these people can run are there with them."""
    people = [worker for worker in shop.workers if worker.name in measure.on]
    run = {name for worker in people for name in (*worker.skills, *worker.sets_up)}
    hours = {"from": measure.from_, "to": measure.to}
    shifts = tuple(Shift.model_validate({"date": date, **hours}) for date in measure.dates)

    def longer(resource: R) -> R:
        is_named = resource.name in measure.on
        if shifts and resource.shifts and (is_named or resource in machines):
            return resource.model_copy(update={"shifts": (*resource.shifts, *shifts)})
        if measure.at is None or measure.until is None or not is_named:
            return resource
        time = shop.clock.time
        there, left = (time(measure.at), time(measure.until)), list[object]()
        for stated in resource.unavailable:
            period = time(stated[0]), time(stated[1])
            parts = without(period, [there])
            dated = [tuple(shop.clock.date(edge) or edge for edge in part) for part in parts]
            left += [stated] if parts == [period] else dated
        return resource.model_copy(update={"unavailable": tuple(left)})

    machines: list[Machine] = [machine for machine in shop.machines if machine.name in run]
    return {
        "machines": tuple(map(longer, shop.machines)),
        "workers": tuple(map(longer, shop.workers)),
    }


def _tool(shop: Shop, measure: Measure) -> dict[str, Any]:
    tool = _named(shop.tools, measure.on[0])
    return {"tools": _changed(shop.tools, tool, count=tool.count + measure.amount)}


def _buffer(shop: Shop, measure: Measure) -> dict[str, Any]:
    buffer = _named(shop.buffers, measure.on[0])
    return {"buffers": _changed(shop.buffers, buffer, capacity=buffer.capacity + measure.amount)}


def _receipt(shop: Shop, measure: Measure) -> dict[str, Any]:
    """The first one after `at` comes then."""
    material, time = _named(shop.materials, measure.on[0]), shop.clock.time
    later = [receipt for receipt in material.receipts if time(receipt.at) > time(measure.at or 0)]
    if not later:
        return {}
    first = min(later, key=lambda receipt: time(receipt.at))
    receipts = _changed(material.receipts, first, at=measure.at)
    return {"materials": _changed(shop.materials, material, receipts=receipts)}


def _due(shop: Shop, measure: Measure) -> dict[str, Any]:
    return {"jobs": _changed(shop.jobs, _named(shop.jobs, measure.on[0]), due=measure.at)}


_CHANGES = {
    "shift": _shift,
    "machine": _machine,
    "worker": _worker,
    "skill": _skill,
    "tool": _tool,
    "buffer": _buffer,
    "receipt": _receipt,
    "due": _due,
}
