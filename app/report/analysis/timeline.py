"""What happens to each sublot between its start and its end, and who has it when."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from math import ceil
from operator import mul
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period
from lotsim.model.rules import Rules, Work, noise
from lotsim.model.rules.rulebook import Rulebook
from lotsim.model.rules.work import Stretch
from lotsim.model.schedule import Schedule, TimedSublot, machine_order
from lotsim.model.shop import Operation, flow_rule_names
from lotsim.report.analysis.loads import Load, loads_by_sublot
from lotsim.report.analysis.spans import calendars_of, outages_of, pauses_of, without
from lotsim.report.analysis.supplies import Shortage, Supply, supplies_of
from lotsim.sim.trace import Event


class Spell(NamedTuple):
    """A worker's turn at a sublot, or its run alone, with the pieces left at its start."""

    worker: str | None
    start: float
    end: float
    pieces: int
    helpers: tuple[str, ...] = ()
    share: float = 1.0  # of each of its people
    only_sets_up: bool = False  # since the run takes its own people

    @property
    def people(self) -> tuple[str, ...]:
        return (self.worker, *self.helpers) if self.worker else ()

    def takes_over(self, before: "Spell") -> bool:
        """From a colleague. An operator who follows a setter does not."""
        is_same_phase = self.only_sets_up == before.only_sets_up
        return bool(before.worker) and is_same_phase and bool({*self.people} - {*before.people})


class Timeline(NamedTuple):
    sublot: TimedSublot
    stretches: Sequence[Stretch]
    spells: Sequence[Spell]
    operation: Operation
    family_before: str | None = None
    supply: Supply = Supply()
    starved: Sequence[Period] = ()
    """The parts of its pauses in which it lacks nothing but pieces."""
    load: Load | None = None
    counts: bool = True
    """A load's work counts once, for its first sublot."""
    blocked: Period | None = None
    """After its end, while its pieces find no room and stay on its machine."""

    @property
    def ready(self) -> float:
        """When its last pieces have had their wait."""
        return self.sublot.end + self.operation.wait

    @property
    def workers(self) -> list[str]:
        return list(dict.fromkeys(name for spell in self.spells for name in spell.people))

    @property
    def setups(self) -> list[Period]:
        return [(s.start, s.start + s.setup) for s in self.stretches if s.setup > noise(s.start)]

    @property
    def pauses(self) -> list[Period]:
        worked = [(stretch.start, stretch.end) for stretch in self.stretches]
        gaps = without((self.sublot.start, self.sublot.end), worked)
        return [(begin, end) for begin, end in gaps if end - begin > noise(end)]

    def pieces_left(self, time: float) -> int:
        """A load with a fixed time has all of its pieces until it ends."""
        if self.operation.fixed_times.get(self.sublot.machine):
            return int(self.sublot.quantity)
        runs = [s for s in self.stretches if s.end > s.making_from]
        sizes = [s.pieces or s.end - s.making_from for s in runs]  # base rules count no pieces
        to_come = [min(1.0, max(0.0, (s.end - time) / (s.end - s.making_from))) for s in runs]
        share = sum(map(mul, sizes, to_come)) / sum(sizes) if runs else 1.0
        return whole_pieces(self.sublot.quantity * share)

    @property
    def handovers(self) -> list[Spell]:
        """The spells that begin with a take-over from a colleague."""
        return [spell for before, spell in pairwise(self.spells) if spell.takes_over(before)]


def whole_pieces(left: float) -> int:
    """A piece that is begun is still left."""
    return max(0, ceil(left - 1e-6))


def timelines_of(
    rules: Rules, schedule: Schedule, events: Sequence[Event] | None = None
) -> dict[int, Timeline]:
    """By position, in the schedule's own order. A disturbed run comes with its `events`."""
    works, sublots = rules.work(schedule), schedule.sublots
    if rules.has_floor_rules:
        stretches = {index: work.stretches for index, work in works.items()}
        takes = {
            k: [turn.start for turn in turns[1:]] for k, turns in rules.turns(schedule).items()
        }
        for event in events or ():
            if event.kind == "take_over" and event.sublot is not None:
                takes[event.sublot].append(event.time)
            elif event.kind == "setup_end" and event.sublot is not None:
                k = event.sublot
                if works[k].is_staffed_apart:
                    stretches[k] = tuple(_set_up_until(event.time, stretches[k], works[k]))
    else:
        pauses = _time_off(rules, schedule) if events is None else pauses_of(events)
        stretches = {
            k: work.stretches or _between(sublots[k], work, pauses[k]) for k, work in works.items()
        }
        takes = defaultdict(list)
    routes = {job.name: job.operations for job in rules.shop.jobs}
    timelines, loads = {}, loads_by_sublot(rules, schedule, works)
    cleared = rules.cleared(schedule) if rules.shop.buffers else [s.end for s in sublots]
    for k, work in works.items():
        sublot, load = sublots[k], loads.get(k)
        timelines[k] = Timeline(
            sublot,
            stretches[k],
            _spells(sublot, stretches[k], takes[k], work),
            routes[sublot.job][sublot.operation - 1],
            load=load,
            counts=work.counts,
            blocked=(sublot.end, cleared[k])
            if cleared[k] > sublot.end + noise(sublot.end)
            else None,
        )
    if flow_rule_names(rules.shop):
        _add_flow(rules.book, schedule, timelines, works, events)
    return timelines


def _add_flow(
    book: Rulebook,
    schedule: Schedule,
    timelines: dict[int, Timeline],
    works: dict[int, Work],
    events: Sequence[Event] | None,
) -> None:
    progress = book.at(schedule).progress
    supplies = supplies_of(book, schedule, works, events, progress)
    families = {name: machine.set_up_for for name, machine in book.machines.items()}
    finished = set(map(id, progress.finished if progress else ()))
    families |= progress.families() if progress else {}
    broken: dict[str | None, list[Period]] = defaultdict(list)
    for outage in outages_of(events or ()):
        broken[outage.machine].append((outage.begin, outage.end))
    turn = {k: place for place, k in enumerate(machine_order(schedule)) if k in timelines}
    for k in turn:
        line, machine = timelines[k], timelines[k].sublot.machine
        if id(line.sublot) in finished:  # why it paused is not known
            continue
        starved = [
            part
            for shortage in supplies[k].shortages
            for part in _starved(book, line, shortage, broken[machine])
        ]
        timelines[k] = line._replace(
            family_before=families[machine], supply=supplies[k], starved=starved
        )
        if not line.load or k == max(line.load.positions, key=turn.__getitem__):
            families[machine] = line.operation.family


def _starved(
    book: Rulebook, line: Timeline, shortage: Shortage, broken: list[Period]
) -> list[Period]:
    """While its machine is there, and whoever had it or gets it next."""
    lack = (shortage.since, shortage.delivery.arrives)
    off = [*book.calendars["machine"][line.sublot.machine].off_between(*lack), *broken]
    before = [s.worker for s in line.stretches if s.end <= shortage.since][-1:]
    after = next(s.worker for s in line.stretches if s.start >= shortage.resumes)
    nobody = [lack]
    for worker in (*(before or [line.sublot.worker]), after):
        calendar = book.calendars["worker"].get(worker or "", Calendar())
        there = without(lack, calendar.off_between(*lack))
        nobody = [part for period in nobody for part in without(period, there)]
    return [(a, b) for a, b in without(lack, [*off, *nobody]) if b - a > noise(b)]


def _time_off(rules: Rules, schedule: Schedule) -> dict[int, list[Period]]:
    machines = calendars_of(rules.shop.machines, rules.shop.clock)
    workers = calendars_of(rules.shop.workers, rules.shop.clock)
    return {
        index: [
            *machines[s.machine].off_between(s.start, s.end),
            *workers[s.worker or ""].off_between(s.start, s.end),
        ]
        for index, s in enumerate(schedule.sublots)
        if not s.reported  # which has its stints
    }


def _between(sublot: TimedSublot, work: Work, pauses: Iterable[Period]) -> tuple[Stretch, ...]:
    """The stretches of a sublot without stints. It never changes hands, so no pieces count."""
    stretches, setup = [], work.setup
    for start, end in without((sublot.start, sublot.end), pauses):
        stretches.append(Stretch(sublot.worker, start, end, min(setup, end - start), 0.0))
        setup -= stretches[-1].setup
    return tuple(stretches)


def _set_up_until(time: float, stretches: Sequence[Stretch], work: Work) -> Iterator[Stretch]:
    """A disturbed setup ends when it does, and not when the rules say."""
    for stretch in stretches:
        cut = min(max(time, stretch.start), stretch.end)
        if cut > stretch.start:
            share = min(1.0, work.crew.setup)
            yield stretch._replace(end=cut, setup=cut - stretch.start, pieces=0.0, share=share)
        if cut < stretch.end or stretch.start == stretch.end:
            yield stretch._replace(start=cut, setup=0.0, share=min(1.0, work.crew.run))


def _spells(
    sublot: TimedSublot, stretches: Sequence[Stretch], takes: list[float], work: Work
) -> list[Spell]:
    """`takes` are when it is taken up again, perhaps by the one who left it."""
    start = sublot.start
    spells = [Spell(sublot.worker, start, start, int(sublot.quantity), share=work.first_share)]
    # A disturbed run is slower or faster than the rules say, so pieces go by their share.
    made, whole = 0.0, sum(stretch.pieces for stretch in stretches) or 1.0
    for stretch in stretches:
        last, left = spells[-1], whole_pieces(sublot.quantity * (1 - made / whole))
        crew = stretch.helpers, stretch.share, work.is_staffed_apart and stretch.is_setup
        spell = Spell(stretch.worker, stretch.start, stretch.end, left, *crew)
        is_same = crew == last[4:] or stretch is stretches[0]
        if spell.worker != last.worker or any(last.end < t <= stretch.start for t in takes):
            is_same = False
        if is_same:
            spells[-1] = spell._replace(start=last.start, pieces=last.pieces)
        else:
            spells.append(spell)
        made += stretch.pieces
    return spells
