"""Rules on how long a sublot takes, with its setup and its pauses."""

from collections.abc import Iterator

from lotsim.model.calendar import merged
from lotsim.model.errors import figure
from lotsim.model.rules.rulebook import END_OF_CALENDAR, Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import work_of
from lotsim.model.schedule import Schedule, rounding_of, rows_of


def lengths(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    """For a shop without floor rules. There, a sublot works whenever it can."""
    row_of = rows_of(schedule)
    say, rounding = book.clock.say, rounding_of(schedule)
    for index, work in sorted(work_of(book, schedule).items()):
        sublot, rows = schedule.sublots[index], (row_of[index],)
        start, end, needed = sublot.start, sublot.end, work.setup + work.processing
        slack = noise(end) + rounding
        off: list[tuple[float, float]] = []
        for kind, name in (("machine", sublot.machine), ("worker", str(sublot.worker))):
            calendar = book.calendars[kind][name]
            if not calendar:
                continue
            if calendar.weekly and abs(start) > END_OF_CALENDAR:
                text = f"{title_of(sublot)} starts at {start:g}, which no calendar reaches"
                yield Violation("calendar", text, rows, name)
                continue
            away = calendar.next_off(start + slack)
            if away[0] < start - slack or (away[0] <= start and not rounding):
                text = f"{title_of(sublot)} starts at {say(start)}, when {kind} {name} is off"
                yield Violation("calendar", f"{text} until {say(away[1])}", rows, name)
            # An absurd end must not cost a walk through every week up to it.
            reach = min(end, start + 5_000 * calendar.week) if calendar.weekly else end
            off += calendar.off_between(start, reach)
        pauses = [(max(a, start), min(b, end)) for a, b in merged(off)]
        worked = end - start - sum(b - a for a, b in pauses)
        span = f"{title_of(sublot)} runs on {sublot.machine} from {say(start)} to {say(end)}"
        if abs(worked - needed) > slack:
            setup = f", with a setup of {figure(work.setup)}" if work.setup else ""
            text = f"{span} and so works {figure(worked)}, but takes {figure(needed)}{setup}"
            yield Violation("duration", text, rows, sublot.machine)
        elif worked >= needed + rounding and any(
            start < a < end - slack and b == end for a, b in pauses
        ):
            text = f"{span}, but its work is done at {say(pauses[-1][0])}"
            yield Violation("duration", text, rows, sublot.machine)
