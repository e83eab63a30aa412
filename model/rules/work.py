"""What each sublot of a schedule takes by the rules, and who does it when."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol, TypeVar

from lotsim.model.calendar import Period, is_longer, merged
from lotsim.model.rules.loads import Load, loads_of
from lotsim.model.rules.rulebook import END_OF_CALENDAR, Rulebook, Step, noise
from lotsim.model.rules.setups import setups_of
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of
from lotsim.model.shop import Crew

_MOST_WEEKS = 5_000  # an absurd end must not cost a walk through every week up to it
_ONE_WORKER = Crew()
_Stint = tuple[str | None, float, float, tuple[str, ...]]  # worker, start, end, helpers


class Stretch(NamedTuple):
    """A stint, with what is done in it: `setup`, then `fixed` time, and then `pieces`.

    Where the setup and the run are staffed apart, it lies in only one of them.
    """

    worker: str | None
    start: float
    end: float
    setup: float
    pieces: float
    fixed: float = 0.0
    helpers: tuple[str, ...] = ()
    share: float = 1.0
    """Of each of its `people`."""

    @property
    def making_from(self) -> float:
        return self.start + self.setup + self.fixed

    @property
    def people(self) -> tuple[str, ...]:
        return (self.worker, *self.helpers) if self.worker else ()

    @property
    def is_setup(self) -> bool:
        """Whether it is more setup than run."""
        return 2 * self.setup > self.end - self.start


class Turn(NamedTuple):
    """The stretches in which the same people have a sublot without letting go, or nobody has it.

    Where the setup and the run are staffed apart, it lies in only one of them.
    """

    worker: str | None
    start: float
    end: float
    held_until: float  # which may be after `end`, if it pauses before they leave
    setup: float
    run: float
    pieces_left: float  # at its start
    helpers: tuple[str, ...] = ()
    share: float = 1.0
    """Of each of its `people`."""

    @property
    def people(self) -> tuple[str, ...]:
        return (self.worker, *self.helpers) if self.worker else ()


class Work(NamedTuple):
    """`stretches` are only worked out in a shop with floor rules.

    Each sublot of a load has the whole load's work, so add up `runs_of` them.
    """

    setup: float
    processing: float
    stretches: tuple[Stretch, ...] = ()
    fixed: float = 0.0
    """The part of `processing` that does not depend on its size."""
    load: Load = ()
    """On a machine with a capacity, the positions of its load's sublots, its own among them."""
    crew: Crew = _ONE_WORKER
    is_staffed_apart: bool = False
    """Whether the setup's people are let go at its end, and the run takes its own."""
    first_share: float = 1.0
    """Of the worker who starts it."""
    counts: bool = True

    @property
    def total(self) -> float:
        return self.setup + self.processing


class _Counted(Protocol):
    @property
    def counts(self) -> bool: ...


C = TypeVar("C", bound=_Counted)


def runs_of(sublots: Mapping[int, C]) -> dict[int, C]:
    """One entry for each run of a machine, however many sublots are in it."""
    return {position: own for position, own in sublots.items() if own.counts}


def work_of(book: Rulebook, schedule: Schedule) -> dict[int, Work]:
    """For each sublot that can run, by its position, in the schedule's own order."""
    found, rounding, loads = {}, rounding_of(schedule), loads_of(book, schedule)
    for index, setup in setups_of(book, schedule, loads).items():
        sublot = schedule.sublots[index]
        step = book.step_of(index, sublot)
        assert step
        if book.has_floor_rules:
            work = demands_of(book, schedule, index, loads.get(index, ()), setup)
            stretches = tuple(_stretches(book, step, sublot, work, rounding))
            processing = sum(s.end - s.start - s.setup for s in stretches)
            found[index] = Work(setup, processing, stretches, *work[3:])
        else:
            unit_time = step.unit_times[sublot.machine, sublot.worker]
            found[index] = Work(setup, sublot.quantity * unit_time)
    return found


def demands_of(book: Rulebook, schedule: Schedule, index: int, load: Load, setup: float) -> Work:
    """Its work without stretches. A load takes the most that any of its sublots takes."""
    machine = schedule.sublots[index].machine
    steps = [step for k in load or (index,) if (step := book.step_of(k, schedule.sublots[k]))]
    fixed = max(step.operation.fixed_times.get(machine, 0.0) for step in steps)
    crew = steps[0].operation.crew or _ONE_WORKER
    if len(steps) > 1:
        crews = [step.operation.crew or _ONE_WORKER for step in steps]
        crew = Crew(setup=max(c.setup for c in crews), run=max(c.run for c in crews))
    is_apart = machine in book.setters or crew.setup != crew.run
    first = crew.setup if setup or steps[0].attend == "setup" else crew.run
    counts = not load or index == load[0]
    return Work(setup, 0.0, (), fixed, load, crew, is_apart, min(1.0, first), counts)


def share_of(work: Work, step: Step, is_setup: bool) -> float:
    return min(1.0, work.crew.setup if is_setup or step.attend == "setup" else work.crew.run)


def _stretches(
    book: Rulebook, step: Step, sublot: TimedSublot, work: Work, rounding: float
) -> Iterator[Stretch]:
    setup, fixed = work.setup, work.fixed
    stints = [(s.worker, s.start, s.end, s.helpers or ()) for s in sublot.stints or ()]
    stints = stints or _in_the_same_hands(book, step, sublot, setup, rounding)
    if work.is_staffed_apart:
        stints = [*_cut_after(setup, stints, noise(sublot.end) + rounding)]
    for worker, start, end, helpers in stints:
        setting_up = max(0.0, min(setup, end - start))
        setup -= setting_up
        in_fixed_time = max(0.0, min(fixed, end - start - setting_up))
        fixed -= in_fixed_time
        unit_time = unit_time_of(book, step, sublot, worker, helpers)
        pieces = (end - start - setting_up - in_fixed_time) / unit_time if unit_time else 0.0
        share = share_of(work, step, 2 * setting_up > end - start)
        yield Stretch(worker, start, end, setting_up, pieces, in_fixed_time, helpers, share)


def _cut_after(setup: float, stints: list[_Stint], slack: float) -> Iterator[_Stint]:
    for worker, start, end, helpers in stints:
        if slack < setup < end - start - slack:
            yield worker, start, start + setup, helpers
            yield worker, start + setup, end, helpers
        else:
            yield worker, start, end, helpers
        setup -= end - start


def unit_time_of(
    book: Rulebook, step: Step, sublot: TimedSublot, worker: str | None, helpers: Sequence[str]
) -> float:
    """That of the slowest. Alone, or with one who cannot run it, it goes at its starter's pace."""
    times, machine = step.unit_times, sublot.machine
    if book.has_crews and worker:
        paces = [book.unit_time(step, machine, name) for name in (worker, *helpers)]
        if able := [pace for pace in paces if pace is not None]:
            return max(able)
    for name in (worker, sublot.worker):
        if (machine, name) in times:
            return times[machine, name]
    return min(time for (own, _), time in times.items() if own == machine)


def _in_the_same_hands(
    book: Rulebook, step: Step, sublot: TimedSublot, setup: float, rounding: float
) -> list[_Stint]:
    """The stints of a sublot that stays with its worker, and works whenever it can."""
    stints = _while_there(book, sublot, sublot.worker, sublot.start, rounding)
    if step.attend != "setup":
        return stints
    attended: list[_Stint] = []
    time = sublot.start
    for worker, start, end, _ in stints:
        if setup > noise(start) + (rounding if attended else 0.0):
            time = min(end, start + setup)
            attended.append((worker, start, time, ()))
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
    spans = [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]
    return [(worker, a, b, ()) for a, b in spans or [(end, end)]]


def first_to_leave(book: Rulebook, turn: Turn, until: float) -> float | None:
    """When one of its people leaves for longer than `handover`, from its end to `until`."""
    times = [_long_absence(book, name, turn.end, until) for name in turn.people]
    return min((time for time in times if time is not None), default=None)


def _long_absence(book: Rulebook, worker: str, begin: float, end: float) -> float | None:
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
        _, _, end, setup, _, _, helpers, share = work.stretches[0]
        run = end - start - setup
        return [Turn(sublot.worker, start, end, end, setup, run, left, helpers, share)]
    turns = [Turn(sublot.worker, start, start, start, 0.0, 0.0, left, (), work.first_share)]
    first = work.stretches[0]
    if first.worker == sublot.worker and first.start <= start + noise(start) + rounding:
        turns[0] = turns[0]._replace(helpers=first.helpers, share=first.share)
    for stretch in work.stretches:
        turn, leaves = turns[-1], None
        is_set_up = begins_the_run(work, turn, stretch.is_setup)
        stays = {*stretch.people} == {*turn.people}
        if is_set_up and (turn.setup or stretch.start > start + noise(start) + rounding):
            stays = stays and not turn.worker
        elif turn.worker and stretch.worker:
            leaves = first_to_leave(book, turn, stretch.start + noise(stretch.start) + rounding)
            if stays and leaves is not None and leaves >= stretch.start:
                leaves = None
        if leaves is not None or not stays:
            turns[-1] = turn._replace(held_until=turn.end if leaves is None else leaves)
            people = stretch.helpers, stretch.share
            turn = Turn(stretch.worker, stretch.start, 0.0, 0.0, 0.0, 0.0, max(0.0, left), *people)
            turns.append(turn)
        setup = turn.setup + stretch.setup
        run = turn.run + (stretch.end - stretch.start - stretch.setup)
        turns[-1] = turn._replace(end=stretch.end, held_until=stretch.end, setup=setup, run=run)
        left -= stretch.pieces
    return turns


def begins_the_run(work: Work, before: Turn, is_setup: bool) -> bool:
    """Whether what follows this turn is the start of a run that takes its own people."""
    return work.is_staffed_apart and not is_setup and before.run <= before.setup
