"""The chain of sublots that sets the end date."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from operator import itemgetter
from typing import NamedTuple

from lotsim.model.bills import Feed
from lotsim.model.progress import progress_in
from lotsim.model.rules import noise
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of
from lotsim.model.shop import Shop, flow_rule_names, tool_amounts
from lotsim.report.analysis.supplies import Delivery
from lotsim.report.analysis.timeline import Spell, Timeline

_Place = tuple[int, int]  # a sublot's position, and which of its spells


class _Cause(NamedTuple):
    place: _Place | None
    what: str
    until: float = inf  # where only a batch was awaited, what its sender did later does not count


_DONE = _Cause(None, "nothing: it is done")
_UNDER_WAY = _Cause(None, "nothing: it is under way")


class Link(NamedTuple):
    """A sublot, by its position in the schedule, and what it waited for."""

    sublot: int
    waited_for: str


def critical_path(
    shop: Shop, schedule: Schedule, timelines: Mapping[int, Timeline], feeds: Sequence[Feed] = ()
) -> list[Link]:
    """From the first link to the one that ends last. It is empty if all work is done."""
    floor, causes = _Floor(shop, schedule, timelines, feeds), {}
    # The sublot that counts for a load comes last, so that the others do not wait for it.
    in_time = sorted(
        (spell.start, spell.end, line.sublot.end, line.counts, line.sublot.operation, index, number)
        for index, line in timelines.items()
        for number, spell in enumerate(line.spells)
    )
    for *_, index, number in in_time:
        line, spells = timelines[index], timelines[index].spells
        if number:
            cause = floor.before_take_over(spells[number - 1], spells[number])
            causes[index, number] = cause or _Cause((index, number - 1), "")
        else:
            causes[index, number] = floor.begun.get(index) or floor.before_start(line)
        floor.note((index, number), line, spells[number])
    path, seen = [], set()
    to_come = [place for place in reversed(causes) if floor.begun.get(place[0]) != _DONE]
    place = max(to_come, key=lambda p: timelines[p[0]].ready, default=None)
    until = inf
    while place is not None and (place, until) not in seen:  # work of no time can form a ring
        seen.add((place, until))
        cause = floor.before_going_on(place, until) or causes[place]
        if cause.what:
            path.append(Link(place[0], cause.what))
        place, until = cause.place, cause.until
    return path[::-1]


class _Floor:
    """Until when each machine, worker, tool and operation is busy, and with what."""

    def __init__(
        self,
        shop: Shop,
        schedule: Schedule,
        timelines: Mapping[int, Timeline],
        feeds: Sequence[Feed],
    ) -> None:
        self._feeds: dict[tuple[str, int], list[Feed]] = defaultdict(list)
        for feed in feeds:
            self._feeds[feed.job, feed.operation].append(feed)
        self._last_steps: dict[str, list[int]] = defaultdict(list)  # the sublots, by job
        lengths = {job.name: len(job.operations) for job in shop.jobs}
        for index, line in timelines.items():
            if line.sublot.operation == lengths[line.sublot.job]:
                self._last_steps[line.sublot.job].append(index)
        self._timelines = timelines
        self._releases = {job.name: shop.clock.time(job.release) for job in shop.jobs}
        self._frozen_until = schedule.frozen_until or 0.0
        self._rounding, self._clock = rounding_of(schedule), shop.clock
        progress = progress_in(shop, schedule)
        self._standings = progress.standings if progress else {}
        self._routes = progress.routes if progress else {}
        self.begun = {k: _DONE for k, sublot in enumerate(schedule.sublots) if sublot.reported}
        for position in progress.positions(schedule.sublots) if progress else ():
            if position is not None:
                self.begun[position] = _UNDER_WAY
        self._holds_back = shop.just_in_time is not None
        self._by_deliveries = bool(flow_rule_names(shop))
        self._steps: dict[tuple[str, int], tuple[float, _Place]] = {}
        self._counts = {f"tool {tool.name}": tool.count for tool in shop.tools}
        self._held: dict[str, list[tuple[float, int, float, _Place]]] = defaultdict(list)

    def note(self, place: _Place, line: Timeline, spell: Spell) -> None:
        sublot = line.sublot
        step = (sublot.job, sublot.operation)
        if not self._by_deliveries and sublot.end >= self._steps.get(step, (-inf,))[0]:
            self._steps[step] = (sublot.end, place)
        if not line.counts:
            return
        for what, amount in _people(spell).items():
            insort(self._held[what], (spell.end, len(self._held[what]), amount, place))
        for what, amount in _equipment(line).items() if not place[1] else ():
            end = line.blocked[1] if line.blocked and what.startswith("machine") else sublot.end
            last = (place[0], len(line.spells) - 1)
            insort(self._held[what], (end, len(self._held[what]), amount, last))

    def _freed(self, needed: Mapping[str, float]) -> Iterator[tuple[float, _Cause]]:
        """When enough of each was left, and who let go of it then."""
        for what, amount in needed.items():
            left = self._counts.get(what, 1.0) - amount
            for end, _, held, place in reversed(self._held[what]):
                left -= held
                if left < -noise(held):
                    is_blocked = end > self._timelines[place[0]].sublot.end
                    yield end, _Cause(place, what + ", which was blocked" * is_blocked)
                    break

    def before_start(self, line: Timeline) -> _Cause:
        sublot, delivery = line.sublot, line.supply.at_start
        waits = [(delivery.arrives, self._sender(sublot, delivery))] if delivery else []
        route = self._routes.get(sublot.job, [])
        previous = dict(zip(route[1:], route, strict=False))
        step = (sublot.job, previous.get(sublot.operation, sublot.operation - 1))
        if before := self._steps.get(step):
            waits.append((before[0], _Cause(before[1], "its previous operation")))
        machine, *tools = _equipment(line).items()
        waits += self._freed(dict([machine, *_people(line.spells[0]).items(), *tools]))
        for other in map(self._timelines.__getitem__, line.load.positions if line.load else ()):
            if other is not line and (pieces := other.supply.at_start):
                what = f"{other.sublot.job}, which shares its load"
                waits.append(
                    (pieces.arrives, self._sender(other.sublot, pieces)._replace(what=what))
                )
        waits.append((0.0, _Cause(None, "nothing")))
        for feed in self._feeds.get((sublot.job, sublot.operation), ()):
            if not self._is_later(feed.ready, sublot.start):
                waits.append((feed.ready, self._supplier(feed)))
        waits.append((self._releases[sublot.job], _Cause(None, "its release")))
        if sublot.start >= self._frozen_until:
            waits.append((self._frozen_until, _Cause(None, "the time of the replan")))
        if own := self._standings.get((sublot.job, sublot.operation)):
            waits.append((own.release, _Cause(None, "earlier work to be ready")))
        if (pin := line.operation.pin) and pin.start is not None:
            waits.append((self._clock.time(pin.start), _Cause(None, "its pinned start")))
        ready, cause = max(waits, key=lambda wait: wait[0])
        return self._with_any_gap(cause, ready, sublot.start)

    def before_going_on(self, place: _Place, until: float) -> _Cause | None:
        """The delivery that last got it going again in that spell, if it ever ran out."""
        line = self._timelines[place[0]]
        spell = line.spells[place[1]]
        for _, resumes, delivery in reversed(line.supply.shortages):
            if spell.start <= resumes <= spell.end and not self._is_later(resumes, until):
                cause = self._sender(line.sublot, delivery)
                return self._with_any_gap(cause, delivery.arrives, resumes)
        return None

    def _sender(self, sublot: TimedSublot, delivery: Delivery) -> _Cause:
        sender = self._timelines[delivery.sender]
        what = "pieces from " * bool(sender.operation.transfer) + "its previous operation"
        if sender.sublot.job != sublot.job:
            what = f"order {sender.sublot.job}"
        what += " and the wait after it" * bool(sender.operation.wait)
        if not self._is_later(sender.sublot.end, delivery.sent):
            return _Cause((delivery.sender, len(sender.spells) - 1), what)
        begun = sum(spell.start < delivery.sent for spell in sender.spells[1:])
        return _Cause((delivery.sender, begun), what, delivery.sent)

    def _supplier(self, feed: Feed) -> _Cause:
        lines = self._timelines
        begun = [
            k for k in self._last_steps[feed.source or ""] if lines[k].sublot.start <= feed.ready
        ]
        if not begun:
            return _Cause(None, f"material {feed.material}")
        maker = min(begun, key=lambda k: abs(lines[k].ready - feed.ready))
        sent = feed.ready - lines[maker].operation.wait
        cause = self._sender(lines[maker].sublot, Delivery(feed.ready, sent, maker))
        return cause._replace(what=f"{feed.material} from order {feed.source}")

    def _with_any_gap(self, cause: _Cause, ready: float, start: float) -> _Cause:
        if not self._is_later(start, ready):
            return cause
        later = "time off or its hold" if self._holds_back else "time off or idle time"
        what = later if cause.what == "nothing" else f"{cause.what}, then {later}"
        return cause._replace(what=what)

    def before_take_over(self, left: Spell, taken: Spell) -> _Cause | None:
        """The other work that it lay waiting for, if its new worker came straight from any."""
        free, cause = max(self._freed(_people(taken)), key=itemgetter(0), default=(0.0, None))
        if cause and self._is_later(free, left.end) and not self._is_later(taken.start, free):
            to_run = left.only_sets_up and not taken.only_sets_up
            return cause._replace(what=f"{cause.what}, to {'run it' if to_run else 'take it over'}")
        return None

    def _is_later(self, time: float, other: float) -> bool:
        return time > other + noise(other) + self._rounding


def _people(spell: Spell) -> dict[str, float]:
    return {f"worker {name}": spell.share for name in spell.people}


def _equipment(line: Timeline) -> dict[str, float]:
    tools = {f"tool {name}": amount for name, amount in tool_amounts(line.operation).items()}
    return {f"machine {line.sublot.machine}": 1.0} | tools
