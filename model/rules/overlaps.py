"""The rule that each machine, worker and tool does one thing at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from lotsim.model.errors import quoted
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Work, turns_of
from lotsim.model.schedule import Schedule, own_order, rounding_of, rows_of

_MOST_CLASHES = 5  # told of one sublot, or a pile of n sublots would make n² lines


class Holding(NamedTuple):
    """A resource is held by the sublot at this position of the schedule."""

    start: float
    end: float
    resource: str
    sublot: int


def whole_spans(schedule: Schedule, kind: str) -> Iterator[Holding]:
    """Each sublot holds its machine or its worker from start to end."""
    for index in own_order(schedule):
        sublot = schedule.sublots[index]
        if sublot.quantity and (name := getattr(sublot, kind)):
            yield Holding(sublot.start, sublot.end, name, index)


def workers_turns(book: Rulebook, schedule: Schedule, work: dict[int, Work]) -> list[Holding]:
    rounding = rounding_of(schedule)
    return sorted(
        Holding(turn.start, turn.held_until, turn.worker, index)
        for index in work
        for turn in turns_of(book, schedule.sublots[index], work[index], rounding)
        if turn.worker
    )


def overlaps(
    book: Rulebook, schedule: Schedule, kind: str, holdings: Iterable[Holding]
) -> Iterator[Violation]:
    """`holdings` come in the order of their starts."""
    row_of, rounding, say = rows_of(schedule), rounding_of(schedule), book.clock.say

    def told(holding: Holding) -> str:
        title = title_of(schedule.sublots[holding.sublot])
        return f"{title} from {say(holding.start)} to {say(holding.end)}"

    running: dict[str, list[Holding]] = defaultdict(list)
    for holding in holdings:
        name, slack = holding.resource, noise(holding.start) + rounding
        others = [other for other in running[name] if other.end > holding.start + slack]
        for other in others:
            if holding.end > other.start + slack:
                text = f"{kind} {quoted(name)} does two things at once"
                rows = (row_of[other.sublot], row_of[holding.sublot])
                yield Violation(
                    "overlap", f"{text}: {told(other)}, and {told(holding)}", rows, name
                )
        running[name] = sorted([*others, holding], key=attrgetter("end"))[-_MOST_CLASHES:]


def tool_overlaps(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    counts = {tool.name: tool.count for tool in book.shop.tools}
    row_of, sublots = rows_of(schedule), schedule.sublots
    holders: dict[str, list[int]] = defaultdict(list)
    for index in own_order(schedule) if counts else ():
        sublot = sublots[index]
        step = book.steps.get((sublot.job, sublot.operation))
        slack = noise(sublot.start) + rounding_of(schedule)
        for name in step.operation.tools if step and sublot.quantity else ():
            holders[name] = [k for k in holders[name] if sublots[k].end > sublot.start + slack]
            others = [k for k in holders[name] if sublot.end > sublots[k].start + slack]
            if len(others) >= counts[name]:
                others = others[-_MOST_CLASHES:]
                when = book.clock.say(sublot.start)
                text = f"{title_of(sublot)} needs the tool {quoted(name)} at {when}"
                stock = "the only one is" if counts[name] == 1 else f"all {counts[name]} are"
                users = ", ".join(title_of(sublots[k]) for k in others)
                rows = (*(row_of[k] for k in others), row_of[index])
                yield Violation("tools", f"{text}, but {stock} with {users}", rows, name)
            holders[name].append(index)
