"""The causes of a slip, and sums with them."""

from collections import defaultdict
from collections.abc import Sequence

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.rules import noise
from lotsim.sim.resource import Outage

SHIFT = "waiting for a shift"
WORKER = "waiting for a free worker"
MACHINE = "waiting for a free machine"
TOOL = "waiting for a tool"
PIECES = "waiting for pieces"
NEEDED_ORDER = "waiting for a needed order"
OTHER_WORK = "waiting for other work"
OTHER_HANDS = "another worker or machine"
CHANGEOVERS = "other changeovers"
NEW_PLAN = "waiting for a new plan"
REPLANNING = "replanning"
SLACK = "slack in the plan"

Causes = dict[str, float]


def waits(
    span: Period, calendars: Sequence[Calendar], outages: Sequence[Outage], otherwise: str
) -> Causes:
    """A span without work, by cause. A breakdown costs nothing during time off."""
    begin, end = span
    causes: Causes = defaultdict(float)
    periods = [(SHIFT, [p for calendar in calendars for p in calendar.off_between(begin, end)])]
    periods += [(outage.cause, [(outage.begin, outage.end)]) for outage in outages]
    covered: tuple[Period, ...] = ()
    explained = 0.0
    for cause, more in periods:
        covered = merged([*covered, *((max(a, begin), min(b, end)) for a, b in more)])
        length = sum(b - a for a, b in covered)
        causes[cause] += length - explained
        explained = length
    causes[otherwise] += end - begin - explained
    return causes


def carried(causes: Causes, slip: float, otherwise: str = OTHER_WORK) -> Causes:
    """`causes` as those of `slip`: scaled down where less comes through, never scaled up."""
    total = sum(causes.values())
    share = max(0.0, min(1.0, slip / total)) if abs(total) > noise(0) else 0.0
    kept: Causes = defaultdict(float, {cause: t * share for cause, t in causes.items() if share})
    rest = slip - share * total
    kept[otherwise if rest > 0 else SLACK] += rest
    return kept


def add(causes: Causes, more: Causes, sign: float = 1.0) -> None:
    for cause, time in more.items():
        causes[cause] += sign * time
