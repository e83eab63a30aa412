"""The rule that each machine and worker does one thing at a time."""

from collections import defaultdict
from collections.abc import Iterator

from lotsim.model.errors import quoted
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.schedule import Schedule, own_order, rounding_of, rows_of


def overlaps(book: Rulebook, schedule: Schedule, kind: str) -> Iterator[Violation]:
    row_of = rows_of(schedule)
    say, sublots, rounding = book.clock.say, schedule.sublots, rounding_of(schedule)
    running: dict[str, list[int]] = defaultdict(list)
    for index in own_order(schedule):
        sublot = sublots[index]
        if sublot.quantity == 0:
            continue
        name, slack = getattr(sublot, kind), noise(sublot.start) + rounding
        # Only the few that end last are kept, or a pile of n sublots would make n² lines.
        others = [i for i in running[name] if sublots[i].end > sublot.start + slack]
        for other in others:
            first = sublots[other]
            if sublot.end > first.start + slack:
                text = (
                    f"{kind} {quoted(name)} does two things at once: {title_of(first)} from "
                    f"{say(first.start)} to {say(first.end)}, and {title_of(sublot)} from "
                    f"{say(sublot.start)} to {say(sublot.end)}"
                )
                rows = (row_of[other], row_of[index])
                yield Violation("overlap", text, rows, name)
        running[name] = sorted([*others, index], key=lambda i: sublots[i].end)[-5:]
