"""How much each machine and worker works."""

from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from lotsim.model.calendar import Period
from lotsim.model.rules.work import runs_of
from lotsim.model.shop import Shop
from lotsim.report.analysis.spans import calendars_of, machines_off, without
from lotsim.report.analysis.timeline import Timeline


class Use(NamedTuple):
    work: float
    share: float  # of the time that it is there


Usage = dict[str, dict[str, Use]]  # by kind, and by name in the shop's order


def usage_of(shop: Shop, timelines: Mapping[int, Timeline]) -> Usage:
    totals: dict[tuple[str, str], float] = defaultdict(float)
    for timeline in runs_of(timelines).values():
        for stretch in timeline.stretches:
            totals["machine", timeline.sublot.machine] += stretch.end - stretch.start
            for worker in stretch.people:
                totals["worker", worker] += (stretch.end - stretch.start) * stretch.share
    end = max((timeline.ready for timeline in timelines.values()), default=0.0)
    return {
        kind: {
            name: Use(totals[kind, name], calendar.utilisation(totals[kind, name], end))
            for name, calendar in calendars_of(resources, shop.clock).items()
        }
        for kind, resources in (("machine", shop.machines), ("worker", shop.workers))
    }


def staffed_shares(shop: Shop, timelines: Mapping[int, Timeline], usage: Usage) -> dict[str, float]:
    """Each machine's utilisation, less the time in which it stands because nobody is there.

    Without that, an oven that runs through the night would always look busier than a lathe.
    """
    end = max((timeline.ready for timeline in timelines.values()), default=0.0)
    taken: dict[str, list[Period]] = defaultdict(list)
    for timeline in timelines.values():
        taken[timeline.sublot.machine] += [(s.start, s.end) for s in timeline.stretches]
    for row, begin, back in machines_off(shop, end):
        taken[shop.machines[row].name].append((begin, back))
    shares = {}
    for name, use in usage["machine"].items():
        idle = sum(b - a for a, b in without((0.0, end), taken[name]))
        shares[name] = max(use.share, use.work / (use.work + idle or 1.0))
    return shares
