"""What a step did to the orders, in words."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from lotsim.editing.shifts import OrderShift, order_shifts
from lotsim.model.objectives.late_orders import is_late
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.units import elapsed, on_or_after, with_unit
from lotsim.report.words import shorten, some

_MOST_NAMED = 4


class Line(NamedTuple):
    text: str
    tone: Literal["", "late", "good"] = ""


def answer_lines(shop: Shop, before: Schedule, after: Schedule) -> Iterator[Line]:
    """Both schedules are in the times of `shop`."""
    clock, scale = shop.clock, elapsed(shop.clock)
    dues = {job.name: clock.time(job.due) for job in shop.jobs if job.due is not None}
    known = {own.job for own in before.orders} | {own.job for own in before.sublots}
    new = [own for own in after.orders if own.job not in known]
    for order in new[-_MOST_NAMED:]:
        text, due = f"{order.job} ends {on_or_after(clock, order.end)}", dues.get(order.job)
        if due is not None and is_late(order.end, due):
            yield Line(f"{text}, {with_unit(scale, order.end - due)} late.", "late")
        else:
            yield Line(f"{text}{', on time' * (due is not None)}.", "good")
    if len(new) > _MOST_NAMED:
        yield Line(f"{len(new) - _MOST_NAMED} more orders are new.")

    def moved(shift: OrderShift) -> str:
        return f"{shorten(shift.job)} by {scale.text(abs(shift.after - shift.before))}"

    def lateness(shift: OrderShift) -> str:
        return f"{shorten(shift.job)} is {scale.text(shift.after - dues[shift.job])} late"

    shifts = order_shifts(shop, before, after)
    same = [shift for shift in shifts if shift.is_late == shift.was_late]
    lines = [
        _listed(
            "No longer on time", [lateness(s) for s in shifts if s.is_late > s.was_late], "late"
        ),
        _listed("Now on time", [shorten(s.job) for s in shifts if s.is_late < s.was_late], "good"),
        _listed("Ends later", [moved(s) for s in same if s.after > s.before]),
        _listed("Ends sooner", [moved(s) for s in same if s.after < s.before]),
    ]
    yield from filter(None, lines)
    if not shifts:
        yield Line(f"No {'other ' * bool(new)}order ends at another time.")


def sent_elsewhere(before: Schedule, after: Schedule, edited: int | None = None) -> tuple[str, ...]:
    """A note on the sublots that closing up has put on another machine, if there are any."""
    old = {(own.job, own.operation, own.machine) for own in before.sublots}
    place = None if edited is None else (after.sublots[edited].machine, after.sublots[edited].start)
    moved = [
        title_of(own)
        for own in after.sublots
        if (own.job, own.operation, own.machine) not in old and (own.machine, own.start) != place
    ]
    return (f"On another machine now: {some(moved)}.",) if moved else ()


def _listed(
    heading: str, texts: Sequence[str], tone: Literal["", "late", "good"] = ""
) -> Line | None:
    more = f", and {len(texts) - _MOST_NAMED} more" * (len(texts) > _MOST_NAMED)
    return Line(f"{heading}: {', '.join(texts[:_MOST_NAMED])}{more}.", tone) if texts else None
