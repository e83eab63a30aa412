"""Measures in a manager's words, with their sizes."""

from collections.abc import Sequence

from lotsim.advice.measures import Measure, Option, with_measures
from lotsim.model.parts import Resource, calendar_of
from lotsim.model.shop import Shop, setters_of
from lotsim.report.explanation.wording import listed
from lotsim.report.units import elapsed, moment, with_unit, working
from lotsim.report.words import amount, shorten

_LEAST_TROUBLE_FIRST = ("skill", "receipt", "buffer", "shift", "tool", "worker", "machine", "due")
_MOST_NAMES, _MOST_DATES = 2, 2


def cost_of(option: Option) -> float | None:
    costs = [measure.cost for measure in option if measure.cost is not None]
    return sum(costs) if costs else None


def bulk_of(option: Option) -> tuple[float, ...]:
    """Of two options that gain the same, the one with less of this is the better."""
    kinds = sum(_LEAST_TROUBLE_FIRST.index(measure.kind) for measure in option)
    amounts = sum(own.amount * len(own.on) * max(1, len(own.dates)) for own in option)
    return cost_of(option) or 0.0, len(option), kinds, amounts


def option_text(shop: Shop, option: Option) -> str:
    texts = dict.fromkeys(measure.name or measure_text(shop, measure) for measure in option)
    return " + ".join(texts)


def size_text(shop: Shop, option: Option) -> str:
    return " + ".join(_size(shop, measure) for measure in option)


def measure_text(shop: Shop, measure: Measure) -> str:
    clock, on = shop.clock, listed([shorten(name) for name in measure.on], _MOST_NAMES)
    count = measure.amount * len(measure.on)
    more, many = ("One more", "") if count == 1 else (f"{amount(count)} more", "s")
    at = "" if measure.at is None else moment(clock, clock.time(measure.at))
    hours = f"from {measure.from_} to {'24:00' if measure.to == '00:00' else measure.to}"
    if measure.kind == "shift" and measure.until is not None:
        return f"Have {on} available from {at} to {moment(clock, clock.time(measure.until))}"
    if measure.kind == "shift":
        dates = [f"{date:%a %d %b}" for date in sorted(measure.dates)]
        days = f"{len(dates)} days from {dates[0]} to {dates[-1]}"
        days = days if len(dates) > _MOST_DATES else listed(dates)
        return f"Extra hours for {on}, {hours} on {days}"
    if measure.kind == "worker":
        own = f", on the hours of {shorten(measure.hours_of)}" if measure.hours_of else ""
        return f"{more} worker{many} like {on}{f', {hours}' if measure.to else own}"
    if measure.kind == "skill":
        skills = next(worker.skills for worker in shop.workers if worker.name == measure.on[0])
        sets_up = measure.machine in skills and measure.machine in setters_of(shop)
        return f"Teach {on} to {'set up' if sets_up else 'run'} {shorten(str(measure.machine))}"
    return {
        "machine": f"{more} machine{many} like {on}",
        "tool": f"{more} of the tool {on}",
        "buffer": f"Room for {amount(measure.amount)} more in {on}",
        "receipt": f"Have the next receipt of {on} come at {at}",
        "due": f"Let {on} be due at {at}",
    }[measure.kind]


def details_text(measure: Measure) -> str:
    """The names and dates that its text leaves out."""
    texts = [f"Who: {', '.join(measure.on)}."] * (len(measure.on) > _MOST_NAMES + 1)
    dates = ", ".join(f"{date:%a %d %b}" for date in sorted(measure.dates))
    return " ".join(texts + [f"When: {dates}."] * (len(measure.dates) > _MOST_DATES))


def _size(shop: Shop, measure: Measure) -> str:
    clock, count = shop.clock, amount(measure.amount * len(measure.on))
    if measure.kind == "shift":
        changed = with_measures(shop, [measure])
        time = _more_time(shop, shop.workers, changed.workers)
        return with_unit(working(clock), time or _more_time(shop, shop.machines, changed.machines))
    if measure.kind in ("due", "receipt"):
        at = clock.time(measure.at or 0.0)
        if measure.kind == "due":
            due = next(job.due for job in shop.jobs if job.name == measure.on[0])
            return f"{with_unit(elapsed(clock), at - clock.time(due or 0.0))} later"
        receipts = next(own.receipts for own in shop.materials if own.name == measure.on[0])
        was = min((time for own in receipts if (time := clock.time(own.at)) > at), default=at)
        return f"{with_unit(elapsed(clock), was - at)} sooner"
    if measure.kind == "buffer":
        return f"room for {count}"
    return f"{count} {measure.kind}{'s' * (count != '1')}"


def _more_time(shop: Shop, old: Sequence[Resource], new: Sequence[Resource]) -> float:
    total = 0.0
    for before, after in zip(old, new, strict=True):
        if after is not before:
            calendars = [calendar_of(own, shop.clock) for own in (before, after)]
            dates = [shift.date for shift in after.shifts if shift.date]
            days = [(date - shop.start.date()).days + 2 for date in dates] if shop.start else []
            ends = [day * 86_400 * shop.clock.second for day in days]
            end = max([*ends, *(shop.clock.time(end) for _, end in before.unavailable)], default=0)
            total += calendars[1].time_there(end) - calendars[0].time_there(end)
    return total
