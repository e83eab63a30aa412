"""What happens to each sublot between its start and its end, and who has it when."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from math import ceil
from typing import NamedTuple

from lotsim.model.calendar import Period
from lotsim.model.rules import Rules, Work, noise
from lotsim.model.rules.work import Stretch
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.report.spans import calendars_of, pauses_of, without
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
        stretches = {k: _between(sublots[k], works[k], pauses[k]) for k in works}
        takes = defaultdict(list)
    return {
        k: Timeline(sublots[k], stretches[k], _spells(sublots[k], stretches[k], takes[k]))
        for k in works
    }


def _time_off(rules: Rules, schedule: Schedule) -> dict[int, list[Period]]:
    machines = calendars_of(rules.shop.machines, rules.shop.clock)
    workers = calendars_of(rules.shop.workers, rules.shop.clock)
    return {
        index: [
            *machines[s.machine].off_between(s.start, s.end),
            *workers[s.worker or ""].off_between(s.start, s.end),
        ]
        for index, s in enumerate(schedule.sublots)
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
