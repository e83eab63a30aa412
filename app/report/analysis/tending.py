"""What each worker has in hand at once."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from lotsim.model.rules import noise
from lotsim.model.rules.work import runs_of
from lotsim.report.analysis.timeline import Spell, Timeline


class Duty(NamedTuple):
    """One worker's part in a spell. A chart draws it in one `lane` of the `lanes` of their row."""

    worker: str
    position: int  # of the sublot, or of a load's first
    spell: Spell
    lane: int = 0
    lanes: int = 1


def duties_of(timelines: Mapping[int, Timeline]) -> list[Duty]:
    """Worker by worker, in order of time."""
    by_worker: dict[str, list[Duty]] = defaultdict(list)
    for position, line in runs_of(timelines).items():
        for spell in line.spells:
            for worker in spell.people:
                by_worker[worker].append(Duty(worker, position, spell))
    return [
        duty
        for own in by_worker.values()
        for duty in _in_lanes(sorted(own, key=lambda duty: (duty.spell.start, duty.spell.end)))
    ]


def _in_lanes(duties: list[Duty]) -> Iterator[Duty]:
    """Those that overlap, however indirectly, divide the row alike."""
    together: list[Duty] = []
    ends: list[float] = []  # of each lane

    def divided() -> Iterator[Duty]:
        fitting = min((int(1 / duty.spell.share + 1e-6) for duty in together), default=1)
        return (duty._replace(lanes=max(len(ends), fitting)) for duty in together)

    for duty in duties:
        start = duty.spell.start
        free = [lane for lane, end in enumerate(ends) if end <= start + noise(start)]
        if len(free) == len(ends):
            yield from divided()
            together, ends, free = [], [], []
        lane = free[0] if free else len(ends)
        ends[lane : lane + 1] = [duty.spell.end]
        together.append(duty._replace(lane=lane))
    yield from divided()
