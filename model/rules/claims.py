"""The rule that no machine, worker or tool is claimed beyond what there is of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

from lotsim.model.errors import figure, quoted
from lotsim.model.rules.loads import loads_of
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Work, turns_of
from lotsim.model.schedule import Schedule, own_order, rounding_of, rows_of
from lotsim.model.shop import tool_amounts

_MOST_CLASHES = 5  # told of one sublot, or a pile of n sublots would make n² lines


class Claim(NamedTuple):
    """The sublot at this position of the schedule holds an amount of a resource."""

    start: float
    end: float
    resource: str
    sublot: int
    amount: float = 1.0


def overclaims(
    book: Rulebook, schedule: Schedule, work: dict[int, Work], cleared: list[float]
) -> Iterator[Violation]:
    """`work` is only needed in a shop with floor rules. A machine is held until `cleared`."""
    sublots, loads, rounding = schedule.sublots, loads_of(book, schedule), rounding_of(schedule)
    counts = {tool.name: tool.count for tool in book.shop.tools}
    machines, workers, tools = [], [], []
    for index in own_order(schedule):
        sublot, load = sublots[index], loads.get(index, (index,))
        if not sublot.quantity or index != load[0]:  # a load's first sublot claims for all
            continue
        span = sublot.start, sublot.end
        machines.append(Claim(sublot.start, max(cleared[k] for k in load), sublot.machine, index))
        if index in work:
            for turn in turns_of(book, sublot, work[index], rounding):
                held = turn.start, turn.held_until
                workers += [Claim(*held, name, index, turn.share) for name in {*turn.people}]
        elif sublot.worker and not book.has_floor_rules:
            workers.append(Claim(*span, sublot.worker, index))
        if counts:
            amounts = _largest_amounts(book, schedule, load)
            tools += [Claim(*span, name, index, amount) for name, amount in amounts.items()]
    for kind, claims in (("machine", machines), ("worker", sorted(workers) if work else workers)):
        for claim, others in _beyond({}, claims, rounding):
            yield from _at_once(book, schedule, kind, claim, others)
    for claim, others in _beyond(counts, tools, rounding):
        yield _short_of_a_tool(book, schedule, counts[claim.resource], claim, others)


def _largest_amounts(book: Rulebook, schedule: Schedule, load: Iterable[int]) -> dict[str, float]:
    largest: dict[str, float] = {}
    for sublot in map(schedule.sublots.__getitem__, load):
        if step := book.steps.get((sublot.job, sublot.operation)):
            for name, amount in tool_amounts(step.operation).items():
                largest[name] = max(amount, largest.get(name, 0))
    return largest


def _total(claims: Iterable[Claim]) -> float:
    return sum(claim.amount for claim in claims)


def _beyond(
    counts: dict[str, float], claims: Iterable[Claim], rounding: float
) -> Iterator[tuple[Claim, list[Claim]]]:
    """Each claim that finds too little left, with those that hold the rest.

    `claims` come in the order of their starts. There is one of whatever `counts` leaves out.
    """
    running: dict[str, list[Claim]] = defaultdict(list)
    for claim in claims:
        name, slack = claim.resource, noise(claim.start) + rounding
        held = [other for other in running[name] if other.end > claim.start + slack]
        running[name] = [*held, claim]
        if not held:
            continue
        count = counts.get(name, 1)
        others = [other for other in held if claim.end > other.start + slack]
        if others and claim.amount + _total(others) > count + noise(count):
            yield claim, others
            running[name].sort(key=attrgetter("end"))
            if len(held) >= _MOST_CLASHES and _total(running[name][1:]) >= count:
                del running[name][0]


def _at_once(
    book: Rulebook, schedule: Schedule, kind: str, claim: Claim, others: list[Claim]
) -> Iterator[Violation]:
    row_of, say, name = rows_of(schedule), book.clock.say, claim.resource

    def told(own: Claim) -> str:
        sublot = schedule.sublots[own.sublot]
        text = f"{title_of(sublot)} from {say(own.start)} to {say(own.end)}"
        is_blocked = kind == "machine" and own.end > sublot.end + noise(sublot.end)
        return f"{text}, when it is cleared" if is_blocked else text

    if all(own.amount == 1 for own in (claim, *others)):
        for other in others:
            text = f"{kind} {quoted(name)} does two things at once"
            rows = (row_of[other.sublot], row_of[claim.sublot])
            yield Violation("overlap", f"{text}: {told(other)}, and {told(claim)}", rows, name)
        return
    listed = [*others[-_MOST_CLASHES:], claim]
    text = f"{kind} {quoted(name)} has the work of {figure(claim.amount + _total(others))} people"
    parts = ", ".join(f"{figure(own.amount)} for {told(own)}" for own in listed)
    fix = "move one of them, or give it to another worker"
    all_rows = tuple(row_of[own.sublot] for own in listed)
    yield Violation("overlap", f"{text} at {say(claim.start)}: {parts}; {fix}", all_rows, name)


def _short_of_a_tool(
    book: Rulebook, schedule: Schedule, count: float, claim: Claim, others: list[Claim]
) -> Violation:
    sublots, row_of, listed = schedule.sublots, rows_of(schedule), others[-_MOST_CLASHES:]
    users = ", ".join(title_of(sublots[other.sublot]) for other in listed)
    if count % 1 == 0 and all(own.amount == 1 for own in (claim, *others)):
        needs, fix = "the tool", ""
        stock = "the only one is" if count == 1 else f"all {figure(count)} are"
    else:
        needs, fix = f"{figure(claim.amount)} of", "; move one of them"
        stock = f"{figure(_total(others))} of its {figure(count)} are"
    text = f"{title_of(sublots[claim.sublot])} needs {needs} {quoted(claim.resource)}"
    text += f" at {book.clock.say(claim.start)}, but {stock} with {users}{fix}"
    rows = tuple(row_of[own.sublot] for own in (*listed, claim))
    return Violation("tools", text, rows, claim.resource)
