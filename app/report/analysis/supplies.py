"""When each sublot gets its pieces and the orders that it needs, and when it runs out."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

from lotsim.model.progress import Progress
from lotsim.model.rules import Work, noise
from lotsim.model.rules.flow import Arrival, arrivals_from
from lotsim.model.rules.rulebook import Rulebook, by_operation
from lotsim.model.schedule import Schedule, TimedSublot, rounding_of
from lotsim.sim.trace import Event

_PIECE_NOISE = 1e-4


class Delivery(NamedTuple):
    """Pieces, or a whole needed order, from the sublot at the position `sender`."""

    arrives: float
    sent: float
    sender: int


class Shortage(NamedTuple):
    """A started sublot stands still from `since` to `resumes`, and needs a delivery to go on."""

    since: float
    resumes: float
    delivery: Delivery


class Supply(NamedTuple):
    at_start: Delivery | None = None  # the last that it needed to start
    last_needed: Delivery | None = None  # of the orders that it needs
    shortages: Sequence[Shortage] = ()


def supplies_of(
    book: Rulebook,
    schedule: Schedule,
    works: Mapping[int, Work],
    events: Sequence[Event] | None,
    progress: Progress | None = None,
) -> dict[int, Supply]:
    """By position. A disturbed run comes with its `events`."""
    sublots, groups = schedule.sublots, by_operation(schedule)
    shares = {k: _by_share(sublots[k], work) for k, work in works.items()}
    rounding = rounding_of(schedule)
    ran_out = None if events is None else _ran_out(events)

    def arrivals(step: tuple[str, int]) -> list[Arrival]:
        return arrivals_from(book, schedule, shares, groups.get(step, []))

    def delivery(arrival: Arrival) -> Delivery:
        sender = sublots[arrival.sublot]
        wait = book.steps[sender.job, sender.operation].operation.wait
        return Delivery(arrival.time, arrival.time - wait, arrival.sublot)

    def unlisted(step: tuple[str, int]) -> float:
        """The pieces that are done, and have no sublot."""
        own = progress.standings.get(step) if progress else None
        listed = sum(sublots[k].quantity for k in groups.get(step, ()))
        return own.done + own.to_make - listed if own else 0

    supplies = {}
    for (job, number), group in groups.items():
        ends = [a for needed in book.needs.get((job, number), ()) for a in arrivals(needed)[-1:]]
        batches = arrivals((job, number - 1))
        queue = _Queue(
            list(map(delivery, batches)),
            list(accumulate(batch.pieces for batch in batches)),
            delivery(max(ends)) if ends else None,
            rounding,
        )
        claimed = unlisted((job, number)) - unlisted((job, number - 1))
        for k in sorted(group, key=lambda k: (sublots[k].place or 0, sublots[k].start)):
            if k in shares:
                times = None if ran_out is None else ran_out.get(k, [])
                supplies[k] = queue.supply(sublots[k], shares[k], claimed, times)
            claimed += sublots[k].quantity
    return supplies


class _Queue(NamedTuple):
    """What comes to one operation."""

    batches: list[Delivery]
    totals: list[float]
    needed: Delivery | None
    rounding: float

    def supply(
        self, sublot: TimedSublot, work: Work, claimed: float, ran_out: list[float] | None
    ) -> Supply:
        is_load = bool(work.fixed) or not any(stretch.pieces for stretch in work.stretches)
        firsts = [claimed + sublot.quantity] * is_load + [claimed + 1]
        in_time = (
            delivery
            for delivery in map(self._of_piece, firsts)
            if delivery and not self._is_later(delivery.arrives, sublot.start)
        )
        shortages = []
        for since, resumes, made in _gaps(sublot, work):
            piece = sublot.quantity if is_load else min(sublot.quantity, round(made) + 1)
            delivery = self._of_piece(claimed + piece)
            if not delivery:
                continue
            if ran_out is None:
                between_pieces = abs(made - round(made)) < _PIECE_NOISE or self.rounding
                is_short = between_pieces and self._is_later(delivery.arrives, since)
            else:
                is_short = any(since - noise(since) <= time < resumes for time in ran_out)
            if is_short:
                # In a disturbed run, the time of a batch is only an estimate.
                arrives = max(since, min(resumes, delivery.arrives))
                known = delivery._replace(arrives=arrives, sent=min(arrives, delivery.sent))
                shortages.append(Shortage(since, resumes, known))
        return Supply(next(in_time, None), self.needed, shortages)

    def _of_piece(self, number: float) -> Delivery | None:
        """The later of the batch with that piece, and the last needed order."""
        if number <= 0:  # it was there from the start
            return self.needed
        index = min(bisect_left(self.totals, number), len(self.batches) - 1)
        return max(filter(None, [*self.batches[index : index + 1], self.needed]), default=None)

    def _is_later(self, time: float, other: float) -> bool:
        return time > other + noise(other) + self.rounding


def _gaps(sublot: TimedSublot, work: Work) -> Iterator[tuple[float, float, float]]:
    """Its pauses once it is set up, each with the pieces made by then."""
    time, made, setup = sublot.start, 0.0, work.setup
    for stretch in work.stretches:
        if stretch.start > time + noise(time) and setup <= noise(time):
            yield time, stretch.start, made
        time, made, setup = stretch.end, made + stretch.pieces, setup - stretch.setup


def _by_share(sublot: TimedSublot, work: Work) -> Work:
    """A disturbed run is slower or faster than the rules say, so pieces go by their share."""
    factor = sublot.quantity / (sum(stretch.pieces for stretch in work.stretches) or 1.0)
    if abs(factor - 1) < 1e-12:
        return work
    return work._replace(
        stretches=tuple(s._replace(pieces=s.pieces * factor) for s in work.stretches)
    )


def _ran_out(events: Sequence[Event]) -> dict[int, list[float]]:
    times: dict[int, list[float]] = {}
    for event in events:
        if event.sublot is not None and event.cause == "waiting for pieces":
            times.setdefault(event.sublot, []).append(event.time)
    return times
