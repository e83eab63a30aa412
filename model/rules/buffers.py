"""The rule that no buffer overflows, and when each sublot clears its machine."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from lotsim.model.errors import figure, quoted
from lotsim.model.rules.levels import Instants, Steps, done_without_rows, is_past, rows_by_step
from lotsim.model.rules.loads import loads_of
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.schedule import Schedule, is_table, machine_order, rounding_of, rows_of
from lotsim.model.shop import Buffer, lot_of


@dataclass
class _Pile:
    """The pieces before one operation. They come and go as (time, pieces)."""

    lot: int
    piece_size: float
    senders: list[int]
    come: list[tuple[float, float]]  # first those of `senders`
    gone: list[tuple[float, float]]

    def room(self, come: float, gone: float) -> float:
        return max(0.0, min(come, self.lot) - gone) * self.piece_size

    def changes(self) -> Iterator[tuple[float, float]]:
        come = gone = before = 0.0
        moves = [(time, n, 0.0) for time, n in self.come] + [(t, 0.0, n) for t, n in self.gone]
        for time, more, fewer in sorted(moves):
            come, gone = come + more, gone + fewer
            yield time, self.room(come, gone) - before
            before = self.room(come, gone)


class _Filling:
    """One buffer over time."""

    def __init__(self, buffer: Buffer, piles: list[_Pile], schedule: Schedule) -> None:
        self.buffer, self.piles = buffer, piles
        times = [time for pile in piles for time, _ in (*pile.come, *pile.gone)]
        times += [schedule.sublots[k].end for pile in piles for k in pile.senders]
        self.instants = Instants(times, rounding_of(schedule))
        self.levels = self.instants.totals(change for pile in piles for change in pile.changes())
        self.senders = {k: (pile, n) for pile in piles for n, k in enumerate(pile.senders)}

    def is_too_much(self, level: float) -> bool:
        return level > self.buffer.capacity + noise(self.buffer.capacity)

    def pieces(self, pile: _Pile, instant: int) -> tuple[float, float]:
        """How many have come, and how many have gone."""
        number = self.instants.number
        come = sum(n for time, n in pile.come if number[time] <= instant)
        return come, sum(n for time, n in pile.gone if number[time] <= instant)

    def clear_sooner(self, index: int, end: float) -> float:
        """Move a sublot's pieces in at the first time from which on they fit, and return it."""
        pile, position = self.senders[index]
        time, pieces = pile.come[position]
        first, instant = self.instants.number[end], self.instants.number[time]
        while instant > first:
            come, gone = self.pieces(pile, instant - 1)
            more = pile.room(come + pieces, gone) - pile.room(come, gone)
            if more and self.is_too_much(self.levels[instant - 1] + more):
                break
            instant -= 1
            self.levels[instant] += more
        time = self.instants.times[instant] if instant > first else end
        pile.come[position] = time, pieces
        return time

    def overfilling(self, index: int) -> bool:
        pile, position = self.senders[index]
        time, pieces = pile.come[position]
        instant = self.instants.number[time]
        if not self.is_too_much(self.levels[instant]):
            return False
        before = sum(n for t, n in pile.come if self.instants.number[t] < instant)
        come, gone = self.pieces(pile, instant)
        return pieces > 0 and pile.room(come, gone) > pile.room(before, gone)


class Room:
    """A schedule's buffers.

    A table need not say when a sublot clears its machine. Such sublots get room first come, first
    served, but none takes room that another must have to make way on its machine.
    """

    def __init__(self, book: Rulebook, schedule: Schedule) -> None:
        self._book, self._schedule, sublots = book, schedule, schedule.sublots
        self._now = book.progress.time if book.progress else 0.0
        self.cleared = [max(s.end, s.end if s.cleared is None else s.cleared) for s in sublots]
        """Of each sublot, by its position."""
        for index in range(len(sublots)) if book.progress else ():
            if is_past(book, schedule, index):
                self.cleared[index] = max(sublots[index].end, min(self.cleared[index], self._now))
        self._rows = rows_by_step(book, schedule) if book.shop.buffers else {}
        self._open = self._unstated() if book.shop.buffers and is_table(schedule) else {}
        piles = self._piles()
        self._fillings = [_Filling(own, piles[own.name], schedule) for own in book.shop.buffers]
        for filling in self._fillings:
            waiting = filling.senders.keys() & self._open.keys()
            for index in sorted(waiting, key=lambda k: (sublots[k].end, sublots[k].start, k)):
                self.cleared[index] = filling.clear_sooner(index, sublots[index].end)

    def _unstated(self) -> dict[int, float]:
        """The sublots without `cleared`, each with the time at which its machine is needed."""
        book, schedule, sublots = self._book, self._schedule, self._schedule.sublots
        loads, queues = loads_of(book, schedule), defaultdict(list)
        for index in machine_order(schedule):
            if sublots[index].quantity and index == loads.get(index, (index,))[0]:
                queues[sublots[index].machine].append(index)
        needed = {a: sublots[b].start for queue in queues.values() for a, b in pairwise(queue)}
        last = max(self.cleared, default=0.0)
        return {
            k: max(sublot.end, min(last, needed.get(loads.get(k, (k,))[0], inf)))
            for k, sublot in enumerate(sublots)
            if sublot.cleared is None and not is_past(book, schedule, k)
        }

    def _piles(self) -> dict[str, list[_Pile]]:
        book, schedule, now = self._book, self._schedule, self._now
        piles, sublots = defaultdict(list), schedule.sublots
        for (name, number), (job, operation, *_) in book.steps.items() if self._rows else ():
            if operation.buffer is None:
                continue
            senders, takers = (self._rows.get((name, n), []) for n in (number - 1, number))
            come = [(self._open.get(k, self.cleared[k]), sublots[k].quantity) for k in senders]
            gone = [
                (min(sublots[k].start, now if k in book.under_way else inf), sublots[k].quantity)
                for k in takers
            ]
            come.append((now, done_without_rows(book, schedule, (name, number - 1), senders)))
            gone.append((now, done_without_rows(book, schedule, (name, number), takers)))
            lot = lot_of(job, operation)
            piles[operation.buffer].append(_Pile(lot, operation.piece_size, senders, come, gone))
        return piles

    def levels(self) -> dict[str, Steps]:
        return {own.buffer.name: own.instants.steps(own.levels) for own in self._fillings}

    def faults(self) -> Iterator[Violation]:
        book, schedule, say = self._book, self._schedule, self._book.clock.say
        row_of, rounding = rows_of(schedule), rounding_of(schedule)
        for sublot, row in zip(schedule.sublots, row_of, strict=True):
            if sublot.cleared is None or sublot.reported:
                continue
            if sublot.cleared < sublot.end - noise(sublot.end) - rounding:
                text = f"{title_of(sublot)} is cleared at {say(sublot.cleared)}, before it ends"
                yield Violation("cleared", f"{text} at {say(sublot.end)}; leave that out", (row,))
        for filling in self._fillings:
            for index in sorted(filling.senders, key=lambda k: (self.cleared[k], k)):
                if not is_past(book, schedule, index) and filling.overfilling(index):
                    yield self._overflow(filling, index)

    def _overflow(self, filling: _Filling, index: int) -> Violation:
        sublot, buffer, time = self._schedule.sublots[index], filling.buffer, self.cleared[index]
        level = filling.levels[filling.instants.number[time]]
        fix = "keep them on their machine until there is room (cleared)"
        if is_table(self._schedule):
            fix = f"start the next work on {sublot.machine} later"
        text = (
            f"the pieces of {title_of(sublot)} leave {sublot.machine} at "
            f"{self._book.clock.say(time)}, and fill the buffer {quoted(buffer.name)} to "
            f"{figure(level)}, but it holds {figure(buffer.capacity)}; "
            f"{fix}, or take pieces out sooner"
        )
        return Violation("buffer", text, (rows_of(self._schedule)[index],), buffer.name)
