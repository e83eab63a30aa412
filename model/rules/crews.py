"""Rules on who is in a stint: that they can do its phase, and are as many as it takes."""

from collections.abc import Iterator
from math import ceil

from lotsim.model.errors import unknown
from lotsim.model.rules.assignments import cannot_run
from lotsim.model.rules.rulebook import Rulebook, Step, Violation, title_of
from lotsim.model.rules.work import Stretch, Work
from lotsim.model.schedule import TimedSublot


def crew_faults(
    book: Rulebook, step: Step, sublot: TimedSublot, work: Work, row: int, slack: float
) -> Iterator[Violation]:
    """Each fault is told once, for the first stint that has it."""
    told = set()
    for stretch in work.stretches:
        has_length = stretch.end - stretch.start > slack
        faults = [*_unable(book, step, sublot, stretch, has_length)]
        if not faults:
            faults = [*_miscounted(book, step, sublot, work, stretch, has_length)]
        for rule, text, name in faults:
            if (rule, name) not in told:
                told.add((rule, name))
                yield Violation(rule, text, (row,), name)


def _unable(
    book: Rulebook, step: Step, sublot: TimedSublot, stretch: Stretch, has_phase: bool
) -> Iterator[tuple[str, str, str]]:
    machine, known = sublot.machine, book.calendars["worker"]
    setters = book.setters.get(machine, ()) if step.attend != "none" else ()
    # A pin names one of a crew. The others only need the skill.
    is_led = any((machine, name) in step.unit_times for name in stretch.people)
    pin = step.operation.pin
    if pin and pin.worker in setters:  # who may be only a setter
        is_led = is_led or book.unit_time(step, machine, str(pin.worker)) is None
    for name in stretch.people:
        if name not in known:
            yield "unknown", unknown("worker", name, known), name
        elif setters and has_phase and stretch.is_setup:
            if name not in setters:
                text = f"{name} cannot set up {machine} for {title_of(sublot)}"
                yield "setter", f"{text}; use one of {', '.join(setters)}", name
        elif name in setters and not has_phase:
            continue
        elif not is_led or book.unit_time(step, machine, name) is None:
            yield "worker", cannot_run(step, sublot, name), name


def _miscounted(
    book: Rulebook, step: Step, sublot: TimedSublot, work: Work, stretch: Stretch, has_length: bool
) -> Iterator[tuple[str, str, str]]:
    phase = "setup" if stretch.is_setup else "run"
    needed, people = ceil(getattr(work.crew, phase)), stretch.people
    if stretch.helpers and not stretch.worker:
        why = "has helpers but no worker; name one of them as its worker"
    elif len(set(people)) < len(people):
        why = "names a worker twice; name each once"
    elif (
        has_length
        and people
        and len(people) != needed
        and (stretch.is_setup or step.attend == "all")
    ):
        fix = "add helpers to its stints" if len(people) < needed else "take helpers out"
        why = f"takes {needed} worker{'s' * (needed > 1)}, but has {' and '.join(people)}; {fix}"
    else:
        return
    text = f"the {phase} of {title_of(sublot)} at {book.clock.say(stretch.start)} {why}"
    yield "crew", text, sublot.machine
