"""What each sublot of a schedule takes by the rules, and who does it when."""

from typing import NamedTuple

from lotsim.model.calendar import Period, is_longer, merged
from lotsim.model.rules.rulebook import END_OF_CALENDAR, Rulebook, Step, noise
from lotsim.model.rules.setups import setups_of
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of

_MOST_WEEKS = 5_000  # an absurd end must not cost a walk through every week up to it
_Stint = tuple[str | None, float, float]  # worker, start, end


class Stretch(NamedTuple):
    """A stint, with what is done in it: `setup`, then `fixed` time, and then `pieces`."""

    worker: str | None
    start: float
    end: float
    setup: float
    pieces: float
    fixed: float = 0.0

    @property
    def making_from(self) -> float:
        return self.start + self.setup + self.fixed


class Turn(NamedTuple):
    """The stretches in which one worker has a sublot without letting go, or nobody has it."""

    worker: str | None
    start: float
    end: float
    held_until: float  # which may be after `end`, if it pauses before they leave
    setup: float
    run: float
    pieces_left: float  # at its start


class Work(NamedTuple):
    """`stretches` are only worked out in a shop with floor rules."""

    setup: float
    processing: float
    stretches: tuple[Stretch, ...] = ()
    fixed: float = 0.0
    """The part of `processing` that does not depend on its size."""

    @property
    def total(self) -> float:
        return self.setup + self.processing


def work_of(book: Rulebook, schedule: Schedule) -> dict[int, Work]:
    """For each sublot that can run, by its position, in the schedule's own order."""
    found, rounding = {}, rounding_of(schedule)
    for index, setup in setups_of(book, schedule).items():
        sublot = schedule.sublots[index]
        step = book.step_of(index, sublot)
        assert step
        if book.has_floor_rules:
            stretches = _stretches(book, step, sublot, setup, rounding)
            processing = sum(s.end - s.start - s.setup for s in stretches)
            found[index] = Work(
                setup, processing, stretches, step.operation.fixed_times.get(sublot.machine, 0.0)
            )
        else:
            unit_time = step.unit_times[sublot.machine, sublot.worker]
            found[index] = Work(setup, sublot.quantity * unit_time)
    return found


def _stretches(
    book: Rulebook, step: Step, sublot: TimedSublot, setup: float, rounding: float
) -> tuple[Stretch, ...]:
    stints = [(stint.worker, stint.start, stint.end) for stint in sublot.stints or ()]
    stretches, fixed = [], step.operation.fixed_times.get(sublot.machine, 0.0)
    for worker, start, end in stints or _in_the_same_hands(book, step, sublot, setup, rounding):
        setting_up = max(0.0, min(setup, end - start))
        setup -= setting_up
        in_fixed_time = max(0.0, min(fixed, end - start - setting_up))
        fixed -= in_fixed_time
        unit_time = unit_time_of(step, sublot, worker)
        pieces = (end - start - setting_up - in_fixed_time) / unit_time if unit_time else 0.0
        stretches.append(Stretch(worker, start, end, setting_up, pieces, in_fixed_time))
    return tuple(stretches)


def unit_time_of(step: Step, sublot: TimedSublot, worker: str | None) -> float:
    """Alone, or with a worker who cannot run it, a sublot is taken to go at its starter's pace."""
    own = step.unit_times[sublot.machine, sublot.worker]
    return step.unit_times.get((sublot.machine, worker), own)


def _in_the_same_hands(
    book: Rulebook, step: Step, sublot: TimedSublot, setup: float, rounding: float
) -> list[_Stint]:
    """The stints of a sublot that stays with its worker, and works whenever it can."""
    stints = _while_there(book, sublot, sublot.worker, sublot.start, rounding)
    if step.attend != "setup":
        return stints
    attended: list[_Stint] = []
    time = sublot.start
    for worker, start, end in stints:
        if setup > noise(start) + (rounding if attended else 0.0):
            time = min(end, start + setup)
            attended.append((worker, start, time))
            setup -= time - start
    alone = _while_there(book, sublot, None, time, rounding)
    return attended + alone if time < sublot.end or not attended else attended


def _while_there(
    book: Rulebook, sublot: TimedSublot, worker: str | None, start: float, rounding: float
) -> list[_Stint]:
    """From `start` to the sublot's end, less the time off of its machine and of `worker`."""
    calendars = [book.calendars["machine"][sublot.machine]]
    calendars += [book.calendars["worker"][worker]] if worker else []
    end = sublot.end
    off: list[Period] = []
    for calendar in calendars if abs(start) < END_OF_CALENDAR else ():
        reach = min(end, start + _MOST_WEEKS * calendar.week) if calendar.weekly else end
        off += calendar.off_between(start, reach)
    slack = noise(end) + rounding
    pauses = [(a, b) for a, b in merged(off) if a < end - slack and b > start + slack]
    edges = [start, *(edge for pause in pauses for edge in pause), end]
    stints = [(worker, a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
    return stints or [(worker, end, end)]


def long_absence(book: Rulebook, worker: str, begin: float, end: float) -> float | None:
    """When the worker leaves for longer than `handover`, if that is from `begin` to `end`."""
    calendar, limit = book.calendars["worker"].get(worker), book.shop.handover
    if limit is None or not calendar or abs(begin) > END_OF_CALENDAR:
        return None
    reach = min(end, begin + _MOST_WEEKS * calendar.week) if calendar.weekly else end
    while (period := calendar.next_off(begin))[0] < reach:
        if (worker, period) not in book.is_long:
            book.is_long[worker, period] = is_longer(calendar.absence_at(period[0]), limit)
        if book.is_long[worker, period]:
            return period[0]
        begin = period[1]
    return None


def turns_of(book: Rulebook, sublot: TimedSublot, work: Work, rounding: float) -> list[Turn]:
    """The first is its starter's, even if that takes no time."""
    start, left = sublot.start, float(sublot.quantity)
    if not work.stretches:
        return [Turn(sublot.worker, start, sublot.end, sublot.end, *work[:2], left)]
    if len(work.stretches) == 1 and work.stretches[0][:2] == (sublot.worker, start):  # most are
        _, _, end, setup, *_ = work.stretches[0]
        return [Turn(sublot.worker, start, end, end, setup, end - start - setup, left)]
    turns = [Turn(sublot.worker, start, start, start, 0.0, 0.0, left)]
    for stretch in work.stretches:
        turn, leaves = turns[-1], None
        if turn.worker and stretch.worker:
            slack = noise(stretch.start) + rounding
            leaves = long_absence(book, turn.worker, turn.end, stretch.start + slack)
            if stretch.worker == turn.worker and leaves is not None and leaves >= stretch.start:
                leaves = None
        if leaves is not None or stretch.worker != turn.worker:
            turns[-1] = Turn(*turn[:3], turn.end if leaves is None else leaves, *turn[4:])
            turn = Turn(stretch.worker, stretch.start, 0.0, 0.0, 0.0, 0.0, max(0.0, left))
            turns.append(turn)
        setup = turn.setup + stretch.setup
        run = turn.run + (stretch.end - stretch.start - stretch.setup)
        turns[-1] = Turn(*turn[:2], stretch.end, stretch.end, setup, run, turn.pieces_left)
        left -= stretch.pieces
    return turns
