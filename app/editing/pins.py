"""Pins, as an edit sets them and runs into them."""

from typing import Any

from lotsim.model.errors import PlanError
from lotsim.model.formats.faults import check
from lotsim.model.rules import Rules
from lotsim.model.rules.rulebook import title_of
from lotsim.model.schedule import Schedule, Sublot
from lotsim.model.shop import Operation, Pin, Shop
from lotsim.report.units import moment


def operation_of(rules: Rules, sublot: Sublot) -> Operation:
    return rules.book.jobs[sublot.job].operations[sublot.operation - 1]


def with_pin(rules: Rules, sublot: Sublot, pin: Pin | None) -> Shop:
    shop, job = rules.shop, rules.book.jobs[sublot.job]
    operations = list(job.operations)
    operations[sublot.operation - 1] = operation_of(rules, sublot).model_copy(update={"pin": pin})
    pinned = job.model_copy(update={"operations": tuple(operations)})
    jobs = tuple(pinned if own is job else own for own in shop.jobs)
    fields: dict[str, Any] = dict(shop) | {"jobs": jobs}
    changed, faults = check(Shop, fields)
    if changed is None and pin and pin.worker and operation_of(rules, sublot).unbroken:
        text = f"may not pause, and {pin.worker} cannot finish it alone without a pause"
        raise PlanError(f"{title_of(sublot)} {text}")
    if changed is None:
        raise PlanError(*(f"{title_of(sublot)}: {fault.text}" for fault in faults))
    return changed


def require_pins_kept(rules: Rules, schedule: Schedule, edited: int | None) -> None:
    clock, faults = rules.shop.clock, []
    for violation in rules.pin_faults(schedule):
        position = violation.rows[0] - 1
        sublot = schedule.sublots[position]
        pin = operation_of(rules, sublot).pin
        assert pin
        wanted, found = moment(clock, clock.time(pin.start or 0)), moment(clock, sublot.start)
        if position == edited:
            text = f"cannot start before {found}; choose that time, or a later one"
            raise PlanError(f"{title_of(sublot)} {text}")
        faults.append(
            f"{title_of(sublot)} is pinned to {wanted}, but would then start at {found}; "
            "unpin it first, or choose another place"
        )
    if faults:
        raise PlanError(*faults)
