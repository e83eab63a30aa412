"""Working time as a share of the time for which a machine or a worker is there."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from lotsim.model import limits
from lotsim.model.calendar import Period, merged
from lotsim.model.rules import Rules
from lotsim.model.rules.work import Stretch, runs_of
from lotsim.model.schedule import Schedule, Stint, TimedSublot

Shares = dict[str, float]


def shares(rules: Rules, kind: str, work: Mapping[str, float], end: float) -> Shares:
    calendars = rules.book.calendars[kind]
    return {name: calendar.utilisation(work[name], end) for name, calendar in calendars.items()}


def stated_work(stints: Iterable[tuple[str, Sequence[Stint | Stretch]]]) -> dict[str, float]:
    """By machine. What overlaps, as in one load, counts once."""
    periods: dict[str, list[Period]] = defaultdict(list)
    for machine, own in stints:
        periods[machine] += [(stint.start, stint.end) for stint in own]
    lengths = {name: sum(end - start for start, end in merged(p)) for name, p in periods.items()}
    return defaultdict(float, lengths)


def stated_utilisation(rules: Rules, schedule: Schedule) -> tuple[Shares, Shares]:
    """Of machines and of workers, by a schedule's own times, even if they break the rules."""
    longest = limits.WEEKS_PER_OPERATION * 604_800 * rules.shop.clock.second or limits.TIME
    if schedule.end > longest or any(sublot.start < 0 for sublot in schedule.sublots):
        return {}, {}
    works = rules.work(schedule)
    if not works or len(works) < sum(sublot.quantity > 0 for sublot in schedule.sublots):
        return {}, {}  # some cannot run at all
    stints, loads = [], defaultdict[str, float](float)
    for index, work in runs_of(works).items():
        sublot = schedule.sublots[index]
        own = work.stretches if sublot.stints else _outside_time_off(rules, sublot)
        stints.append((sublot.machine, own))
        for stretch in own:
            for name in stretch.people:
                loads[name] += max(0.0, stretch.end - stretch.start) * stretch.share
    busy, end = stated_work(stints), schedule.end
    return shares(rules, "machine", busy, end), shares(rules, "worker", loads, end)


def _outside_time_off(rules: Rules, sublot: TimedSublot) -> Sequence[Stretch]:
    calendars, start, end = rules.book.calendars, sublot.start, sublot.end
    hours = [calendars["machine"][sublot.machine], calendars["worker"].get(sublot.worker or "")]
    off = merged(period for own in hours if own for period in own.off_between(start, end))
    return [Stretch(sublot.worker, *span, 0.0, 0.0) for span in outside(start, end, off)]


def outside(start: float, end: float, pauses: Iterable[Period]) -> tuple[Period, ...]:
    """What merged `pauses` leave of the time from `start` to `end`."""
    edges = [start, *(min(max(edge, start), end) for pause in pauses for edge in pause), end]
    return merged(zip(edges[::2], edges[1::2], strict=True))
