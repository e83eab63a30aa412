"""The chain of sublots that sets the end date."""

from collections.abc import Mapping
from typing import NamedTuple

from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of
from lotsim.model.shop import Shop
from lotsim.report.timeline import Spell, Timeline

_Place = tuple[int, int]  # a sublot's position, and which of its spells
_Cause = tuple[_Place | None, str]


class Link(NamedTuple):
    """A sublot, by its position in the schedule, and what it waited for."""

    sublot: int
    waited_for: str


def critical_path(shop: Shop, schedule: Schedule, timelines: Mapping[int, Timeline]) -> list[Link]:
    """From the first link to the one that ends last."""
    floor, causes = _Floor(shop, schedule), {}
    in_time = sorted(
        (spell.start, spell.end, line.sublot.end, line.sublot.operation, index, number)
        for index, line in timelines.items()
        for number, spell in enumerate(line.spells)
    )
    for *_, index, number in in_time:
        sublot, _, spells = timelines[index]
        if number:
            cause = floor.before_take_over(spells[number - 1], spells[number])
            causes[index, number] = cause or ((index, number - 1), "")
        else:
            causes[index, number] = floor.before_start(sublot)
        floor.note((index, number), sublot, spells[number])
    path = []
    place: _Place | None = max(reversed(causes), key=lambda p: schedule.sublots[p[0]].end)
    while place is not None:
        before, what = causes[place]
        if what:
            path.append(Link(place[0], what))
        place = before
    return path[::-1]


class _Floor:
    """Until when each machine, worker and operation is busy, and with what."""

    def __init__(self, shop: Shop, schedule: Schedule) -> None:
        self._releases = {job.name: shop.clock.time(job.release) for job in shop.jobs}
        self._frozen_until = schedule.frozen_until or 0.0
        self._rounding = rounding_of(schedule)
        self._last: dict[tuple[str | None, object], tuple[float, _Place]] = {}

    def note(self, place: _Place, sublot: TimedSublot, spell: Spell) -> None:
        self._last[sublot.machine, "machine"] = (sublot.end, place)
        if spell.worker:
            self._last[spell.worker, "worker"] = (spell.end, place)
        step = (sublot.job, sublot.operation)
        if step not in self._last or sublot.end >= self._last[step][0]:
            self._last[step] = (sublot.end, place)

    def before_start(self, sublot: TimedSublot) -> _Cause:
        keys = {
            "its previous operation": (sublot.job, sublot.operation - 1),
            f"machine {sublot.machine}": (sublot.machine, "machine"),
            f"worker {sublot.worker}": (sublot.worker, "worker"),
        }
        waits: list[tuple[float, _Place | None, str]] = [
            (*self._last[key], what) for what, key in keys.items() if key in self._last
        ]
        waits += [(0.0, None, "nothing"), (self._releases[sublot.job], None, "its release")]
        if sublot.start >= self._frozen_until:
            waits.append((self._frozen_until, None, "the time of the replan"))
        ready, before, what = max(waits, key=lambda wait: wait[0])
        if self._is_later(sublot.start, ready):
            later = "time off or idle time"
            what = later if what == "nothing" else f"{what}, then {later}"
        return before, what

    def before_take_over(self, left: Spell, taken: Spell) -> _Cause | None:
        """The other work that it lay waiting for, if its new worker came straight from any."""
        free, before = self._last.get((taken.worker, "worker"), (0.0, None))
        if self._is_later(free, left.end) and not self._is_later(taken.start, free):
            return before, f"worker {taken.worker}, to take it over"
        return None

    def _is_later(self, time: float, other: float) -> bool:
        return time > other + noise(other) + self._rounding
