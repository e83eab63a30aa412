"""Rules on what comes before what."""

from collections.abc import Iterator

from lotsim.model.rules.rulebook import Rulebook, Violation, by_operation, noise
from lotsim.model.schedule import Plan, Schedule, rounding_of, rows_of


def route_order(book: Rulebook, plan: Plan) -> Iterator[Violation]:
    row_of = rows_of(plan)
    groups = by_operation(plan)
    for (job, number), group in groups.items():
        before = groups.get((job, number - 1))
        if before and before[-1] > group[0]:
            text = f"{job} operation {number} is listed before operation {number - 1}"
            rows = (row_of[group[0]], row_of[before[-1]])
            yield Violation("route", f"{text}; list each job in the order of its route", rows)


def starts(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    row_of = rows_of(schedule)
    say, sublots, rounding = book.clock.say, schedule.sublots, rounding_of(schedule)
    groups = by_operation(schedule)
    for (name, number), group in groups.items():
        job = book.jobs.get(name)
        release = max(0.0, book.clock.time(job.release)) if job else 0.0
        last = max(groups.get((name, number - 1), []), key=lambda i: sublots[i].end, default=-1)
        for index in group:
            start, row = sublots[index].start, row_of[index]
            latest = start + noise(start) + rounding
            if latest < release:
                text = f"{name} operation {number} starts at {say(start)}, before its release"
                yield Violation("release", f"{text} at {say(release)}", (row,))
            if last >= 0 and latest < sublots[last].end:
                text = (
                    f"{name} operation {number} starts at {say(start)}, "
                    f"before operation {number - 1} ends at {say(sublots[last].end)}"
                )
                yield Violation("route", text, (row, row_of[last]))
