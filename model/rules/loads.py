"""Rules on loads: which sublots may share one, and that it fits its machine."""

from collections import defaultdict
from collections.abc import Iterator

from lotsim.model.errors import figure, quoted
from lotsim.model.progress import is_reported
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.schedule import Plan, Schedule, TimedSublot, rounding_of, rows_of
from lotsim.model.shop import pieces_in

Load = tuple[int, ...]
"""The positions of the sublots in it."""

_OWN_NUMBER = "give it a load number of its own"


def loads_of(book: Rulebook, source: Plan | Schedule) -> dict[int, Load]:
    """For each sublot on a machine with a capacity, by its position."""
    together: dict[tuple[str, str, int | None], list[int]] = defaultdict(list)
    for index, sublot in enumerate(source.sublots) if book.capacities else ():
        machine, is_known = sublot.machine, (sublot.job, sublot.operation) in book.steps
        if not (is_known and machine in book.capacities and sublot.quantity > 0):
            continue
        if index in book.under_way:
            together[machine, "running", None].append(index)
        elif sublot.load is None:
            together[machine, "alone", index].append(index)
        else:
            together[machine, "past" if is_reported(sublot) else "load", sublot.load].append(index)
    return {index: load for load in map(tuple, together.values()) for index in load}


def load_faults(book: Rulebook, source: Plan | Schedule) -> Iterator[Violation]:
    yield from _without_capacity(book, source)
    for index, load in loads_of(book, source).items():
        if index != load[0] or any(is_reported(source.sublots[k]) for k in load):
            continue
        yield from _too_full(book, source, load)
        yield from _mixed(book, source, load)
        if isinstance(source, Schedule):
            yield from _apart_in_time(book, source, load)
        elif index not in book.under_way:
            yield from _apart_in_the_plan(book, source, load)


def _without_capacity(book: Rulebook, source: Plan | Schedule) -> Iterator[Violation]:
    rows: dict[tuple[str, int], list[int]] = defaultdict(list)
    for sublot, row in zip(source.sublots, rows_of(source), strict=True):
        if sublot.load is not None and sublot.quantity and not is_reported(sublot):
            rows[sublot.machine, sublot.load].append(row)
    for (machine, number), own in rows.items():
        if len(own) > 1 and machine in book.machines and machine not in book.capacities:
            text = f"{len(own)} sublots share load {number}, but {machine} has no capacity"
            fix = "give it one, or leave their load out"
            yield Violation("load", f"{text}; {fix}", tuple(own), machine)


def _too_full(book: Rulebook, source: Plan | Schedule, load: Load) -> Iterator[Violation]:
    sublots, row_of = [source.sublots[k] for k in load], rows_of(source)
    operations = [book.steps[s.job, s.operation].operation for s in sublots]
    machine = sublots[0].machine
    room = book.capacities[machine]
    taken = sum(s.quantity * o.piece_size for s, o in zip(sublots, operations, strict=True))
    if taken <= room + noise(room):
        return
    if len(load) > 1:
        text = f"the load of {', '.join(map(title_of, sublots))} takes {figure(taken)}"
        text += f", but {machine} holds {figure(room)}; move some pieces to another load"
    else:
        text = f"{title_of(sublots[0])} has a sublot of {figure(sublots[0].quantity)}"
        fitting = pieces_in(room, operations[0])
        text += f", but {machine} holds {fitting} of its pieces; "
        text += "split it" if fitting else "use a larger machine"
    yield Violation("capacity", text, tuple(row_of[k] for k in load), machine)


def _sharing(source: Plan | Schedule, first: int, other: int, why: str) -> Violation:
    sublots, row_of = source.sublots, rows_of(source)
    machine = sublots[first].machine
    text = f"{title_of(sublots[other])} shares a load on {machine} with {title_of(sublots[first])}"
    return Violation("load", f"{text}, but {why}", (row_of[first], row_of[other]), machine)


def _mixed(book: Rulebook, source: Plan | Schedule, load: Load) -> Iterator[Violation]:
    first, *others = (book.steps[source.sublots[k].job, source.sublots[k].operation] for k in load)
    for index, step in zip(load[1:], others, strict=True):
        families = [s.operation.family for s in (step, first)]
        if families[0] != families[1]:
            own, other = (quoted(family) if family else "none" for family in families)
            why = f"its family is {own}, not {other}"
            yield _sharing(source, load[0], index, f"{why}; {_OWN_NUMBER}")
        elif step.attend != first.attend:
            why = f"its attend is {step.attend!r}, not {first.attend!r}"
            yield _sharing(source, load[0], index, f"{why}; {_OWN_NUMBER}")


def _apart_in_time(book: Rulebook, schedule: Schedule, load: Load) -> Iterator[Violation]:
    first, say = schedule.sublots[load[0]], book.clock.say
    slack = noise(first.end) + rounding_of(schedule)

    def differ(own: list[float], other: list[float]) -> bool:
        return any(abs(a - b) > slack for a, b in zip(own, other, strict=True))

    for index in load[1:]:
        sublot = schedule.sublots[index]
        if differ([sublot.start, sublot.end], [first.start, first.end]):
            why = f"does not run from {say(first.start)} to {say(first.end)} with it"
        elif sublot.worker != first.worker:
            why = "has another worker"
        elif (
            sublot.stints
            and first.stints
            and (_people(sublot) != _people(first) or differ(_edges(sublot), _edges(first)))
        ):
            why = "has other stints"
        else:
            continue
        yield _sharing(schedule, load[0], index, f"{why}; make them the same, or {_OWN_NUMBER}")


def _people(sublot: TimedSublot) -> list[set[str]]:
    return [set(stint.people) for stint in sublot.stints or ()]


def _edges(sublot: TimedSublot) -> list[float]:
    return [time for stint in sublot.stints or () for time in (stint.start, stint.end)]


def _apart_in_the_plan(book: Rulebook, plan: Plan, load: Load) -> Iterator[Violation]:
    """The first row that keeps a load's sublots from starting together."""
    sublots, row_of = plan.sublots, rows_of(plan)
    machine, name = sublots[load[0]].machine, f"load {sublots[load[0]].load}"
    loaded: dict[tuple[str, int] | None, int] = {}
    for index in range(load[0], load[-1] + 1):
        sublot = sublots[index]
        key, title = (sublot.job, sublot.operation), title_of(sublot)
        if not sublot.quantity or is_reported(sublot) or index in book.under_way:
            continue
        awaited = [
            loaded[s] for s in (book.before.get(key), *book.needs.get(key, ())) if s in loaded
        ]
        if index in load and awaited:
            yield _sharing(plan, awaited[0], index, f"must wait for it; {_OWN_NUMBER}")
            return
        if index in load:
            loaded[key] = index
        elif awaited or sublot.machine == machine:
            why = f"must wait for {title_of(sublots[awaited[0]])}" if awaited else "is not in it"
            text = f"{title} is listed between the sublots of {name} on {machine}, but {why}"
            rows = (row_of[load[0]], row_of[index], row_of[load[-1]])
            yield Violation("load", f"{text}; list the load's sublots together", rows, machine)
            return
