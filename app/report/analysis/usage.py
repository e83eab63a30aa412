"""How much each machine and worker works."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from lotsim.model.shop import Shop
from lotsim.report.analysis.spans import calendars_of
from lotsim.report.analysis.timeline import Timeline


class Use(NamedTuple):
    work: float
    share: float  # of the time that it is there


Usage = dict[str, dict[str, Use]]  # by kind, and by name in the shop's order


def usage_of(shop: Shop, timelines: Mapping[int, Timeline]) -> Usage:
    totals: dict[tuple[str, str | None], float] = defaultdict(float)
    for timeline in timelines.values():
        for stretch in timeline.stretches:
            totals["machine", timeline.sublot.machine] += stretch.end - stretch.start
            totals["worker", stretch.worker] += stretch.end - stretch.start
    end = max((timeline.ready for timeline in timelines.values()), default=0.0)
    return {
        kind: {
            name: Use(totals[kind, name], calendar.utilisation(totals[kind, name], end))
            for name, calendar in calendars_of(resources, shop.clock).items()
        }
        for kind, resources in (("machine", shop.machines), ("worker", shop.workers))
    }
