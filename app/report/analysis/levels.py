"""What lies in the shop over time: orders in progress, pieces in buffers, and stock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

from lotsim.model.calendar import Period
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.order_ends import job_ends
from lotsim.report.units import elapsed, with_unit
from lotsim.report.words import amount


class Level(NamedTuple):
    name: str
    kind: str
    steps: Sequence[tuple[float, float]]  # time, and the level from then on
    limit: float | None = None

    @property
    def peak(self) -> float:
        return max(level for _, level in self.steps)


def stores_of(rules: Rules, schedule: Schedule) -> list[Level]:
    """The buffers, and then the materials that ever change, the scarcest first."""
    if not (rules.shop.buffers or rules.shop.materials):
        return []
    levels = rules.levels(schedule)
    buffers = [
        Level(buffer.name, "room taken", levels.buffers[buffer.name], buffer.capacity)
        for buffer in rules.shop.buffers
    ]
    # A schedule does not say when batches left, and under fatigue they leave sooner than it seems.
    stocks = [
        Level(name, "stock", [(time, max(0.0, level)) for time, level in own])
        for name, own in levels.materials.items()
        if len(own) > 1
    ]
    stocks.sort(key=lambda own: min(level for _, level in own.steps) / (own.peak or 1.0))
    return buffers + stocks


def stays_of(shop: Shop, schedule: Schedule) -> dict[str, Period]:
    """From each order's first start to its end. An order without sublots has none."""
    starts: dict[str, float] = {}
    for sublot in schedule.sublots:
        starts[sublot.job] = min(sublot.start, starts.get(sublot.job, sublot.start))
    ends = job_ends(shop, schedule)
    return {job: (start, max(start, ends[job])) for job, start in starts.items()}


def in_progress(stays: Mapping[str, Period]) -> Level:
    changes: dict[float, int] = defaultdict(int, {0.0: 0})
    for start, end in stays.values():
        changes[start] += 1
        changes[end] -= 1
    times = sorted(changes)
    counts = accumulate(changes[time] for time in times)
    return Level("Work in progress", "orders", list(zip(times, counts, strict=True)))


def lead_time_text(shop: Shop, stays: Mapping[str, Period]) -> str:
    times, scale = [end - start for start, end in stays.values()], elapsed(shop.clock)
    return f"{with_unit(scale, fmean(times))} on average, and {scale.text(max(times))} at most"


def in_progress_text(stays: Mapping[str, Period]) -> str:
    """The mean is over the time from the first start to the last end."""
    starts, ends = zip(*stays.values(), strict=True)
    mean = (sum(ends) - sum(starts)) / (max(ends) - min(starts) or 1.0)
    most = in_progress(stays).peak
    return f"{amount(round(mean, 1))} on average, and {amount(most)} at most"
