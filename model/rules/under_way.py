"""The rule check where the floor has a state: what is under way goes on first."""

from collections.abc import Iterator

from lotsim.model.progress import is_reported, is_stated, stints_after, stints_before
from lotsim.model.rules.loads import Load
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Stretch, Work, demands_of, share_of
from lotsim.model.schedule import Schedule, rounding_of, rows_of


def still_to_come(book: Rulebook, schedule: Schedule) -> Schedule:
    """Reported sublots cut down to what they have left, which is all that rules can apply to."""
    if book.progress is None:
        return schedule
    sublots = list(schedule.sublots)
    for index, sublot in enumerate(sublots):
        if not is_reported(sublot):
            continue
        rest: dict[str, object] = {"quantity": 0}
        if own := book.under_way.get(index):
            stints = stints_after(sublot, book.progress.time)
            rest = {"start": stints[0].start, "stints": stints, "worker": own.worker}
            rest["quantity"] = own.quantity
        sublots[index] = sublot.model_copy(update=rest | {"planned_worker": None})
    return schedule.model_copy(update={"sublots": tuple(sublots)})


def reported_work(
    book: Rulebook, schedule: Schedule, index: int, load: Load, rest: Work | None
) -> Work:
    """Its pieces are taken to be made evenly. `rest` is the work that it has left."""
    assert book.progress
    sublot, setup = schedule.sublots[index], rest.setup if rest else 0.0
    stints, step = sublot.stints or (), book.steps.get((sublot.job, sublot.operation))
    work = demands_of(book, schedule, index, load, setup) if step else Work(setup, 0.0)
    share = share_of(work, step, is_setup=False) if step else 1.0
    parts = [(t.worker, t.start, t.end, t.helpers or (), share) for t in stints]
    if rest and book.has_crews:  # whose shares may change with the phase
        over = stints_before(sublot, book.progress.time)
        parts = [(t.worker, t.start, t.end, t.helpers or (), share) for t in over]
        parts += [(s.worker, s.start, s.end, s.helpers, s.share) for s in rest.stretches]
    total = sum(stint.end - stint.start for stint in stints)
    pace = sublot.quantity / total if total else 0.0
    stretches = [
        Stretch(worker, start, end, 0.0, pace * (end - start), 0.0, helpers, own)
        for worker, start, end, helpers, own in parts
    ]
    empty = Stretch(None, sublot.end, sublot.end, 0.0, 0.0)
    return work._replace(processing=total - setup, stretches=tuple(stretches or [empty]), fixed=0.0)


def going_on_first(book: Rulebook, schedule: Schedule) -> Iterator[Violation]:
    if book.progress is None:
        return
    sublots, row_of, say = schedule.sublots, rows_of(schedule), book.clock.say
    time, rounding = book.progress.time, rounding_of(schedule)
    listed = list(book.under_way.values())
    for own in book.progress.under_way:
        if own not in listed:
            text = f"{title_of(own.sublot)} is running on {own.machine}, but has no sublot there"
            yield Violation("running", f"{text} of its {own.quantity} pieces", (), own.machine)
    first = {own.machine: index for index, own in book.under_way.items()}
    for index, sublot in enumerate(sublots):
        slack, ahead = noise(sublot.start) + rounding, first.get(sublot.machine, index)
        if sublot.reported:
            if sublot.start > time + slack:
                text = f"{title_of(sublot)} is reported, but starts after {say(time)}"
                yield Violation("reported", f"{text}; only the past can be", (row_of[index],))
            continue
        step = book.steps.get((sublot.job, sublot.operation))
        is_too_soon = step and is_stated(step.operation) and sublot.start + slack < time
        if sublot.quantity and (is_too_soon or sublot.start + slack < sublots[ahead].start):
            what = f"{title_of(sublots[ahead])}, which is running on {sublot.machine}"
            what = f"{say(time)}, for which the shop states its progress" if is_too_soon else what
            text = f"{title_of(sublot)} starts before {what}"
            yield Violation("running", text, (row_of[index],), sublot.machine)
