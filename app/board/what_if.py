"""A shop as it would be: with an outage, an extra shift or a rush order. And a scenario."""

from datetime import datetime, time, timedelta
from typing import Any

from lotsim.board.requests import Disturbances, ExtraShift, NewOrder, Outage
from lotsim.model.calendar import DAYS
from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.faults import check, named_place, options, refuse
from lotsim.model.formats.shop_tables.dated_shifts import add_dated_shifts
from lotsim.model.shop import Resource, Shop
from lotsim.optimizer.replanning.new_order import with_new_order
from lotsim.report.analysis.spans import without
from lotsim.scenarios.scenario import Scenario


def with_outage(shop: Shop, outage: Outage) -> Shop:
    _require_period(outage.start, outage.end)
    data = shop.to_data()
    resource = _named(data, outage.kind, outage.name)
    period = [_moment(shop, edge) for edge in (outage.start, outage.end)]
    resource.setdefault("unavailable", []).append(period)
    return _shop_of(data)


def with_extra_shift(shop: Shop, shift: ExtraShift) -> Shop:
    """For those workers, and for every machine that has shifts."""
    _require_period(shift.start, shift.end)
    start, end = shop.clock.date(shift.start), shop.clock.date(shift.end)
    if start is None or end is None or end - start > timedelta(days=1):
        raise InputError("a shift needs a shop with dates, and lasts a day at most")
    data = shop.to_data()
    stated = [*data["machines"], *(_named(data, "worker", name) for name in shift.workers)]
    workers = {worker.name: worker for worker in shop.workers}
    resources = [*shop.machines, *(workers[name] for name in shift.workers)]
    changed = [(own, r) for own, r in zip(stated, resources, strict=True) if r.shifts]
    if not changed:
        raise InputError("tick a worker who has shifts; anyone without is there all the time")
    for own, resource in changed:
        own["unavailable"] = _still_away(shop, resource, (shift.start, shift.end))
        hours = [(s.from_, s.to) for s in resource.shifts if DAYS[start.weekday()] in s.days]
        day = datetime.combine(start.date(), time())
        assert shop.start
        add_dated_shifts(own, {day: [*hours, (f"{start:%H:%M}", f"{end:%H:%M}")]}, shop.start)
        own["unavailable"] = list(dict.fromkeys(map(tuple, own["unavailable"])))
    return _shop_of(data)


def _still_away(shop: Shop, resource: Resource, shift: tuple[float, float]) -> list[Any]:
    """An earlier extra shift has blocked these hours in other weeks. A holiday stays as it is."""
    left: list[Any] = []
    for begin, end in resource.unavailable:
        period = shop.clock.time(begin), shop.clock.time(end)
        is_short = period[1] - period[0] < 86_400 * shop.clock.second
        parts = without(period, [shift]) if is_short else [period]
        if parts == [period]:
            left.append((begin, end))
        else:
            left += [(_moment(shop, a), _moment(shop, b)) for a, b in parts]
    return left


def with_rush_order(shop: Shop, asked: NewOrder) -> Shop:
    return with_new_order(shop, asked.product, asked.quantity, asked.name, asked.due)


def due_after(shop: Shop, end: float) -> float | datetime:
    """The next full minute, in a shop with dates."""
    date = shop.clock.date(end)
    return date.replace(second=0) + timedelta(minutes=1) if date else end


def scenario_of(asked: Disturbances) -> Scenario:
    if bool(asked.between_failures) != bool(asked.repair):
        raise InputError("give both the time between failures and the repair time, or neither")
    disturbances: list[dict[str, Any]] = []
    if asked.spread:
        disturbances.append({"kind": "time_noise", "cv": asked.spread / 100})
    if asked.repair:
        times = {"mtbf": asked.between_failures, "mttr": asked.repair}
        disturbances.append({"kind": "random_breakdowns", **times})
    return options(Scenario, {"disturbances": disturbances})


def _require_period(start: float, end: float) -> None:
    if end <= start:
        raise InputError("it must end after it begins; mend its times")


def _moment(shop: Shop, at: float) -> float | datetime:
    return shop.clock.date(at) or at


def _named(data: dict[str, Any], kind: str, name: str) -> dict[str, Any]:
    by_name: dict[str, dict[str, Any]] = {own["name"]: own for own in data.get(f"{kind}s", ())}
    if name not in by_name:
        raise InputError(unknown(kind, name, by_name))
    return by_name[name]


def _shop_of(data: dict[str, Any]) -> Shop:
    shop, faults = check(Shop, data)
    if shop is None:
        raise refuse(faults, named_place("the changed shop", data))
    return shop
