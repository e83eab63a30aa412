"""What-ifs: an outage, an extra shift or a scenario. And taking one out again."""

from datetime import datetime, timedelta
from math import inf
from typing import Any

from lotsim.board import requests
from lotsim.board.additions import shop_of
from lotsim.board.answers import sent_elsewhere
from lotsim.board.board import Board, NamedScenario
from lotsim.editing import closed_up
from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.faults import options
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.units import elapsed, moment, with_unit, working
from lotsim.scenarios.scenario import Scenario


def suppose(board: Board, asked: requests.Outage | requests.ExtraShift) -> None:
    """The plan in the shop as it would be. What starts before it is known stays."""
    shop, schedule = board.plan()
    clock, known = shop.clock, max(asked.known, schedule.frozen_until or 0.0)
    if asked.start < known:
        fix = "begin later" if known > asked.known else "let it be known sooner"
        raise InputError(f"what is before {moment(clock, known)} stays as it was; {fix}")
    if isinstance(asked, requests.Outage):
        changed, sooner_from = with_outage(shop, asked), inf
        title = f"{asked.name} is {'down' if asked.kind == 'machine' else 'away'}"
    else:
        changed, sooner_from, title = with_extra_shift(shop, asked), asked.start, "An extra shift"
    title += f" from {moment(clock, asked.start)} to {moment(clock, asked.end)}"
    schedule = schedule.model_copy(update={"frozen_until": known or None})
    new = _refitted(changed, schedule, sooner_from)
    notes = (*sent_elsewhere(schedule, new), "Improve looks for a better plan.")
    board.add_plan(title, changed, new, "what-if", notes=notes)


def take_out(board: Board, asked: requests.Pick) -> None:
    """One of the additions. If the plan does not fit the shop without it, it must be replanned."""
    step, history = board.present(), board.history
    if asked.number > len(step.additions):
        raise InputError(f"number: there are only {len(step.additions)} in force")
    addition = step.additions[asked.number - 1]
    shop, title = addition.taken_from(board.shop()), f"Taken out: {addition.title}"
    left = tuple(own for own in step.additions if own is not addition)
    try:
        schedule, gone = board.plan()[1], addition.orders
        # With the last what-if goes the time from which it was known.
        is_last = addition.kind != "pin" and all(own.kind == "pin" for own in left)
        frozen = step.reported_until if is_last else schedule.frozen_until or 0.0
        sublots = tuple(own for own in schedule.sublots if own.job not in gone)
        kept = {"sublots": sublots, "frozen_until": frozen or None}
        new = _refitted(shop, schedule.model_copy(update=kept), schedule.frozen_until or 0.0)
    except InputError:
        fields = {"title": title, "shop": history.keep(shop), "additions": left, "front": None}
        history.add(step.model_copy(update=fields | {"answer": (), "notes": (), "edited": None}))
    else:
        board.add_plan(title, shop, new, additions=left, before=step.set_aside())


def _refitted(shop: Shop, schedule: Schedule, sooner_from: float) -> Schedule:
    new = closed_up(shop, schedule, sooner_from)
    if faults := Rules(shop).check(new):
        raise InputError(*(f"then {fault.message}" for fault in faults))
    return new


def with_outage(shop: Shop, outage: requests.Outage) -> Shop:
    _require_period(outage.start, outage.end)
    data = shop.to_data()
    resource = _named(data, outage.kind, outage.name)
    period = [_moment(shop, edge) for edge in (outage.start, outage.end)]
    resource.setdefault("unavailable", []).append(period)
    return shop_of(data)


def with_extra_shift(shop: Shop, shift: requests.ExtraShift) -> Shop:
    """For those workers, and for every machine that has shifts."""
    _require_period(shift.start, shift.end)
    start, end = shop.clock.date(shift.start), shop.clock.date(shift.end)
    if start is None or end is None or end - start > timedelta(days=1):
        raise InputError("a shift needs a shop with dates, and lasts a day at most")
    data = shop.to_data()
    stated = [*data["machines"], *(_named(data, "worker", name) for name in shift.workers)]
    changed = [own for own in stated if own.get("shifts")]
    if not changed:
        raise InputError("tick a worker who has shifts; anyone without is there all the time")
    for own in changed:
        hours = {"from": f"{start:%H:%M}", "to": f"{end:%H:%M}"}
        own["shifts"].append({"date": f"{start:%Y-%m-%d}", **hours})
    return shop_of(data)


def due_after(shop: Shop, end: float) -> float | datetime:
    """Up to a full minute, in a shop with dates."""
    if not (date := shop.clock.date(end)):
        return end
    minute = date.replace(second=0)
    return minute + timedelta(minutes=int(shop.clock.time(minute) < end))


def scenario_of(board: Board, asked: requests.Disturbances) -> NamedScenario:
    if asked.loaded:
        if board.scenario is None:
            raise InputError("choose a scenario file first")
        return board.scenario
    if bool(asked.between_failures) != bool(asked.repair):
        raise InputError("give both the time between failures and the repair time, or neither")
    disturbances: list[dict[str, Any]] = []
    told, clock = [], board.shop().clock
    if asked.spread:
        disturbances.append({"kind": "time_noise", "cv": asked.spread / 100})
        told.append(f"times that vary by {asked.spread:g}%")
    if asked.repair:
        times = {"mtbf": asked.between_failures, "mttr": asked.repair}
        disturbances.append({"kind": "random_breakdowns", **times})
        repair = with_unit(elapsed(clock), asked.repair)
        work = with_unit(working(clock), asked.between_failures)
        told.append(f"breakdowns of {repair} after every {work} of work")
    scenario = options(Scenario, {"disturbances": disturbances})
    return NamedScenario(" and ".join(told) or "no disturbance", scenario)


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
