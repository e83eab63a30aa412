"""Rules on what comes before what: releases, needed jobs, and pieces from the step before."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from lotsim.model.rules.rulebook import Rulebook, Violation, by_operation, noise, title_of
from lotsim.model.rules.work import Work
from lotsim.model.schedule import Plan, Schedule, TimedSublot, rounding_of, rows_of

_PIECE_NOISE = 1e-4


class Arrival(NamedTuple):
    """Pieces that reach an operation, from the sublot at that position."""

    time: float
    pieces: float
    sublot: int


_EARLIER = -1  # in place of a position, for pieces that were sent before the time of a replan


def route_order(book: Rulebook, plan: Plan) -> Iterator[Violation]:
    row_of = rows_of(plan)
    groups = book.planned(plan)
    for (job, number), group in groups.items():
        earlier = book.before.get((job, number), (job, 0))
        before = groups.get(earlier)
        if before and before[-1] > group[0]:
            text = f"{job} operation {number} is listed before operation {earlier[1]}"
            rows = (row_of[group[0]], row_of[before[-1]])
            yield Violation("route", f"{text}; list each job in the order of its route", rows)
        for needed in book.needs.get((job, number), ()):
            if needed in groups and groups[needed][-1] > group[0]:
                text = f"{job} operation {number} is listed before the end of {needed[0]}"
                rows = (row_of[group[0]], row_of[groups[needed][-1]])
                yield Violation("needs", f"{text}, which it needs; list that job first", rows)


def starts(book: Rulebook, schedule: Schedule, work: dict[int, Work]) -> Iterator[Violation]:
    """`work` is only needed in a shop with floor rules."""
    row_of, sublots, rounding = rows_of(schedule), schedule.sublots, rounding_of(schedule)
    say, groups = book.clock.say, by_operation(schedule)
    for (name, number), everything in groups.items():
        job, earlier = book.jobs.get(name), book.before.get((name, number), (name, 0))
        group = [
            k for k in everything if k not in book.under_way or book.under_way[k].waits_for_pieces
        ]
        release = max(0.0, book.clock.time(job.release)) if job else 0.0
        arrivals = arrivals_from(book, schedule, work, groups.get(earlier, []))
        ready, there, gates = 0.0, 0, []
        if book.progress and (name, number) in book.steps:
            standing = book.progress.standings[name, number]
            ready, coming = standing.release, [Arrival(*own, _EARLIER) for own in standing.coming]
            if arrivals and earlier[1] == number - 1 and book.steps[earlier].operation.transfer:
                there = book.progress.pieces_there((name, number))
            else:
                gates = [("route", f"operation {earlier[1]}", own) for own in arrivals[-1:]]
                arrivals, there, earlier = [], standing.awaited, (name, number - 1)
            there -= int(sum(own.pieces for own in coming))
            arrivals = sorted(arrivals + coming)
        if arrivals and there <= 0:
            gates.append(("route", f"operation {earlier[1]}", arrivals[0]))
        for needed in book.needs.get((name, number), ()):
            ends = arrivals_from(book, schedule, work, groups.get(needed, []))
            gates += [("needs", f"{needed[0]}, which it needs,", ends[-1])] if ends else []
        early = False
        for index in group:
            sublot, row = sublots[index], row_of[index]
            slack = noise(sublot.start) + rounding
            if sublot.start + slack < release and index not in book.under_way:
                text = f"{title_of(sublot)} starts at {say(sublot.start)}, before its release"
                yield Violation("release", f"{text} at {say(release)}", (row,))
            verb, time = "starts", sublot.start
            if index in work and book.machines[sublot.machine].setup_ahead:
                verb, time = "runs", run_start(sublot, work[index])
            if ready and time + slack < ready and _may_wait(book, index):
                text = f"{title_of(sublot)} {verb} at {say(time)}, before its pieces are ready"
                yield Violation("route", f"{text} at {say(ready)}", (row,))
            for rule, what, arrival in gates:
                if time + slack < arrival.time:
                    early = True
                    senders = [arrival.sublot] * (arrival.sublot != _EARLIER)
                    is_end = any(arrival.time == sublots[k].end for k in senders)
                    event = "ends" if is_end else "has any pieces ready"
                    text = f"{title_of(sublot)} {verb} at {say(time)}, before {what} {event}"
                    rows = (row, *(row_of[k] for k in senders))
                    yield Violation(rule, f"{text} at {say(arrival.time)}", rows)
        if (len(arrivals) > 1 or there) and group and not early:
            yield from _shortages(book, schedule, work, group, arrivals, there)


def _may_wait(book: Rulebook, index: int) -> bool:
    """For pieces that are done. One that has begun its run has had them."""
    return index not in book.under_way or book.under_way[index].is_set_up_ahead


def arrivals_from(
    book: Rulebook, schedule: Schedule, work: dict[int, Work], group: list[int]
) -> list[Arrival]:
    """When the pieces of one operation's sublots can go on, in the order of time."""
    if not group:
        return []
    sublots = schedule.sublots
    step = book.steps.get((sublots[group[0]].job, sublots[group[0]].operation))
    size, wait = (step.operation.transfer, step.operation.wait) if step else (None, 0.0)
    if not size:
        last = max(group, key=lambda index: sublots[index].end)
        return [Arrival(sublots[last].end + wait, sum(sublots[k].quantity for k in group), last)]
    return sorted(
        Arrival(time + wait, pieces, index)
        for index in group
        for time, pieces in _batches(sublots[index], work.get(index), size)
    )


def _batches(sublot: TimedSublot, work: Work | None, size: int) -> Iterator[tuple[float, float]]:
    made, sent = 0.0, 0
    for stretch in work.stretches if work and not work.fixed else ():
        while sent + size < sublot.quantity and sent + size <= made + stretch.pieces + _PIECE_NOISE:
            sent += size
            share = min(1.0, (sent - made) / stretch.pieces) if stretch.pieces else 1.0
            yield stretch.making_from + (stretch.end - stretch.making_from) * share, size
        made += stretch.pieces
    yield sublot.end, sublot.quantity - sent


def run_start(sublot: TimedSublot, work: Work) -> float:
    """When it is set up, and begins its fixed time or its first piece."""
    for stretch in work.stretches:
        if stretch.end - stretch.start - stretch.setup > noise(stretch.end):
            return stretch.start + stretch.setup
    return sublot.end


def _pieces_begun(sublot: TimedSublot, work: Work, time: float) -> float:
    making = [stretch for stretch in work.stretches if stretch.pieces > _PIECE_NOISE]
    if work.fixed or not making:
        return sublot.quantity * (run_start(sublot, work) < time)
    made = sum(
        s.pieces * min(1.0, (time - s.making_from) / (s.end - s.making_from))
        for s in making
        if s.making_from < time
    )
    return min(sublot.quantity, ceil(made - _PIECE_NOISE))


def _shortages(
    book: Rulebook,
    schedule: Schedule,
    work: dict[int, Work],
    group: list[int],
    arrivals: list[Arrival],
    there: float,
) -> Iterator[Violation]:
    """The first time at which an operation has begun more pieces than have come."""
    sublots, row_of = schedule.sublots, rows_of(schedule)
    for arrival in arrivals:
        time = arrival.time - noise(arrival.time) - 2 * rounding_of(schedule)
        begun = {k: _pieces_begun(sublots[k], work[k], time) for k in group if k in work}
        if sum(begun.values()) > max(0, there):
            text = (
                f"{title_of(sublots[group[0]])} has begun {sum(begun.values()):g} pieces before "
                f"{book.clock.say(arrival.time)}, but only {there:g} have come by then"
            )
            rows = [*filter(begun.get, begun), arrival.sublot]
            yield Violation("transfer", text, tuple(row_of[k] for k in rows if k != _EARLIER))
            return
        there += arrival.pieces
