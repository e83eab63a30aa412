"""The chain of sublots that sets the end date."""

from typing import NamedTuple

from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, own_order, rounding_of
from lotsim.model.shop import Shop


class Link(NamedTuple):
    """A sublot, by its position in the schedule, and what it waited for."""

    sublot: int
    waited_for: str


def critical_path(shop: Shop, schedule: Schedule) -> list[Link]:
    """From the first link to the one that ends last."""
    sublots, clock, rounding = schedule.sublots, shop.clock, rounding_of(schedule)
    releases = {job.name: clock.time(job.release) for job in shop.jobs}
    last: dict[tuple[str, object], int] = {}
    causes: dict[int, tuple[int | None, str]] = {}
    for index in own_order(schedule):
        sublot = sublots[index]
        keys = {
            "its previous operation": (sublot.job, sublot.operation - 1),
            f"machine {sublot.machine}": (sublot.machine, "machine"),
            f"worker {sublot.worker}": (sublot.worker, "worker"),
        }
        waits: list[tuple[float, int | None, str]] = [
            (sublots[last[key]].end, last[key], what) for what, key in keys.items() if key in last
        ]
        waits += [(0.0, None, "nothing"), (releases[sublot.job], None, "its release")]
        if sublot.start >= (schedule.frozen_until or 0):
            waits.append((schedule.frozen_until or 0, None, "the time of the replan"))
        ready, before, what = max(waits, key=lambda wait: wait[0])
        if sublot.start > ready + noise(ready) + rounding:
            later = "time off or idle time"
            what = later if what == "nothing" else f"{what}, then {later}"
        causes[index] = (before, what)
        last[sublot.machine, "machine"] = last[sublot.worker, "worker"] = index
        step = (sublot.job, sublot.operation)
        if sublot.end >= sublots[last.get(step, index)].end:
            last[step] = index
    path = []
    link: int | None = max(reversed(causes), key=lambda index: sublots[index].end)
    while link is not None:
        path.append(Link(link, causes[link][1]))
        link = causes[link][0]
    return path[::-1]
