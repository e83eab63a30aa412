"""Rules on who runs what: known names, and a machine and a worker who can."""

from collections.abc import Iterator

from lotsim.model import limits
from lotsim.model.errors import unknown
from lotsim.model.progress import is_reported
from lotsim.model.rules.rulebook import Rulebook, Step, Violation, title_of
from lotsim.model.schedule import Plan, Schedule, Sublot, rows_of


def assignments(book: Rulebook, source: Plan | Schedule) -> Iterator[Violation]:
    row_of = rows_of(source)
    for index, sublot in enumerate(source.sublots):
        rows = (row_of[index],)
        if sublot.quantity < 0 or sublot.quantity % 1:
            text = f"{title_of(sublot)} has {sublot.quantity} pieces; use a whole number"
            yield Violation("quantity", text, rows)
        step = book.step_of(index, sublot)
        if sublot.job not in book.jobs:
            yield Violation("unknown", unknown("job", sublot.job, book.jobs), rows)
        elif step is None:
            count = len(book.jobs[sublot.job].operations)
            text = f"{sublot.job} has operations 1 to {count}, not {sublot.operation}"
            yield Violation("unknown", text, rows)
        strangers = [
            Violation("unknown", unknown(kind, name, book.calendars[kind]), rows, name)
            for kind, name in (("machine", sublot.machine), ("worker", sublot.worker))
            if name is not None and name not in book.calendars[kind]
        ]
        yield from strangers
        if sublot.not_before or sublot.takeovers:
            yield from _timing_faults(book, step, sublot, rows)
        if strangers or step is None or (sublot.machine, sublot.worker) in step.unit_times:
            continue
        if is_reported(sublot):  # it was done so, whatever the routing says
            continue
        if isinstance(source, Schedule) and book.may_work_on(step, sublot.machine, sublot.worker):
            continue
        pin = step.operation.pin
        if pin and (
            pin.machine not in (None, sublot.machine) or pin.worker not in (None, sublot.worker)
        ):
            pinned = " and ".join(filter(None, (pin.machine, pin.worker)))
            yield Violation("pin", f"{title_of(sublot)} is pinned to {pinned}", rows)
            continue
        machines = dict.fromkeys(machine for machine, _ in step.unit_times)
        if sublot.machine in machines:
            yield Violation("worker", cannot_run(step, sublot, sublot.worker), rows, sublot.worker)
        else:
            text = f"{title_of(sublot)} cannot run on {sublot.machine}"
            able = ", ".join(machines)
            yield Violation("machine", f"{text}; use one of {able}", rows, sublot.machine)


def _timing_faults(
    book: Rulebook, step: Step | None, sublot: Sublot, rows: tuple[int]
) -> Iterator[Violation]:
    title, workers = title_of(sublot), book.calendars["worker"]
    if not 0 <= (sublot.not_before or 0) <= limits.TIME:
        text = f"{title} is held until {sublot.not_before:g}; use a time from 0 to {limits.TIME:g}"
        yield Violation("start", text, rows)
    machine = sublot.machine
    can_run = step and book.may_work_on(step, machine, sublot.worker)
    for stint in sublot.takeovers or ():
        if not 0 <= stint.start <= stint.end <= limits.TIME:
            text = f"{title} has a takeover from {stint.start:g} to {stint.end:g}"
            yield Violation("start", f"{text}; use rising times from 0 to {limits.TIME:g}", rows)
        is_led = step and any(book.may_work_on(step, machine, name) for name in stint.people)
        for name in (stint.worker, *(stint.helpers or ())):
            if name is not None and name not in workers:
                yield Violation("unknown", unknown("worker", name, workers), rows, name)
            elif not (step and can_run) or book.may_work_on(step, machine, name):
                continue
            elif not (name and is_led) or book.unit_time(step, machine, name) is None:
                text = f"in a takeover, {cannot_run(step, sublot, name)}"
                yield Violation("worker", text, rows, name)


def planned_workers(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    """A replay gives each sublot to its planned worker, who must be able to run it."""
    for sublot, row in zip(schedule.sublots, rows_of(schedule), strict=True):
        step, planned = book.steps.get((sublot.job, sublot.operation)), sublot.planned_worker
        if not (step and planned and book.may_work_on(step, sublot.machine, sublot.worker)):
            continue
        if (sublot.machine, planned) not in step.unit_times:
            text = f"as its planned worker, {cannot_run(step, sublot, planned)}"
            yield Violation("worker", text, (row,), planned)


def cannot_run(step: Step, sublot: Sublot, worker: str | None) -> str:
    where = f"{title_of(sublot)} on {sublot.machine}"
    if step.attend == "none":
        return f"{where} runs with no worker; leave {worker} out"
    able = ", ".join(str(w) for m, w in step.unit_times if m == sublot.machine)
    return (
        f"{worker} cannot run {where}; use one of {able}"
        if worker
        else f"{where} needs a worker; use one of {able}"
    )
