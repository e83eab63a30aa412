"""What happens to each sublot between its start and its end, and who has it when."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from lotsim.model.calendar import Calendar, Period
from lotsim.model.rules import Rules, Work, noise
from lotsim.model.rules.rulebook import Rulebook
from lotsim.model.rules.work import Stretch
from lotsim.model.schedule import Schedule, TimedSublot, machine_order
from lotsim.model.shop import Operation, flow_rule_names
from lotsim.report.analysis.spans import calendars_of, outages_of, pauses_of, without
from lotsim.report.analysis.supplies import Shortage, Supply, supplies_of
from lotsim.sim.trace import Event


class Spell(NamedTuple):
    """A worker's turn at a sublot, or its run alone, with the pieces left at its start."""

    worker: str | None
    start: float
    end: float
    pieces: int


class Timeline(NamedTuple):
    sublot: TimedSublot
    stretches: Sequence[Stretch]
    spells: Sequence[Spell]
    operation: Operation
    family_before: str | None = None
    supply: Supply = Supply()
    starved: Sequence[Period] = ()
    """The parts of its pauses in which it lacks nothing but pieces."""

    @property
    def ready(self) -> float:
        """When its last pieces have had their wait."""
        return self.sublot.end + self.operation.wait

    @property
    def workers(self) -> list[str]:
        return list(dict.fromkeys(spell.worker for spell in self.spells if spell.worker))

    @property
    def setups(self) -> list[Period]:
        return [(s.start, s.start + s.setup) for s in self.stretches if s.setup > noise(s.start)]

    @property
    def pauses(self) -> list[Period]:
        worked = [(stretch.start, stretch.end) for stretch in self.stretches]
        gaps = without((self.sublot.start, self.sublot.end), worked)
        return [(begin, end) for begin, end in gaps if end - begin > noise(end)]

    @property
    def handovers(self) -> list[Spell]:
        """The spells that begin with a take-over from a colleague."""
        return [
            b for a, b in pairwise(self.spells) if a.worker and b.worker not in (None, a.worker)
        ]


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
    else:
        pauses = _time_off(rules, schedule) if events is None else pauses_of(events)
        stretches = {
            k: work.stretches or _between(sublots[k], work, pauses[k]) for k, work in works.items()
        }
        takes = defaultdict(list)
    routes = {job.name: job.operations for job in rules.shop.jobs}
    timelines = {}
    for k in works:
        sublot, spells = sublots[k], _spells(sublots[k], stretches[k], takes[k])
        operation = routes[sublot.job][sublot.operation - 1]
        timelines[k] = Timeline(sublot, stretches[k], spells, operation)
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
    for k in filter(timelines.__contains__, machine_order(schedule)):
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


def _spells(sublot: TimedSublot, stretches: Sequence[Stretch], takes: list[float]) -> list[Spell]:
    """`takes` are when it is taken up again, perhaps by the one who left it."""
    spells = [Spell(sublot.worker, sublot.start, sublot.start, int(sublot.quantity))]
    # A disturbed run is slower or faster than the rules say, so pieces go by their share.
    made, whole = 0.0, sum(stretch.pieces for stretch in stretches) or 1.0
    for stretch in stretches:
        last = spells[-1]
        if stretch.worker != last.worker or any(last.end < t <= stretch.start for t in takes):
            left = whole_pieces(sublot.quantity * (1 - made / whole))
            spells.append(Spell(stretch.worker, stretch.start, stretch.end, left))
        else:
            spells[-1] = last._replace(end=stretch.end)
        made += stretch.pieces
    return spells
