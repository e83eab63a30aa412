"""Pinned starts. A pinned machine or worker is simply the only one that can run the operation."""

from collections.abc import Iterator

from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.schedule import Schedule, rounding_of, rows_of


def pinned_starts(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    say = book.clock.say
    for index, (sublot, row) in enumerate(zip(schedule.sublots, rows_of(schedule), strict=True)):
        step = book.steps.get((sublot.job, sublot.operation))
        pin = step.operation.pin if step else None
        has_begun = sublot.reported or index in book.under_way
        if pin is None or pin.start is None or has_begun or not sublot.quantity:
            continue
        time = book.clock.time(pin.start)
        if abs(sublot.start - time) > noise(time) + rounding_of(schedule):
            text = f"{title_of(sublot)} starts at {say(sublot.start)}, but is pinned to {say(time)}"
            yield Violation("pin", text, (row,))
