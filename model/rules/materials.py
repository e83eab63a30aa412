"""The rule that no stock falls below 0."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotsim.model.errors import figure, quoted
from lotsim.model.past_stock import pieces_taken
from lotsim.model.rules.flow import arrivals_from, run_start
from lotsim.model.rules.levels import Instants, Steps, done_without_rows, rows_by_step
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Work
from lotsim.model.schedule import Schedule, rounding_of, rows_of


class Move(NamedTuple):
    """A material's first is its stock."""

    time: float
    amount: float
    position: int | None = None  # of the sublot that takes or gives


def _pieces_in_stock(book: Rulebook, schedule: Schedule, index: int) -> float:
    sublot, rest = schedule.sublots[index], book.under_way.get(index)
    return (
        sublot.quantity - (rest.quantity if rest else 0) if sublot.booked and sublot.reported else 0
    )


class Stocks:
    """A schedule's materials."""

    def __init__(self, book: Rulebook, schedule: Schedule, work: dict[int, Work]) -> None:
        self._book, self._schedule, self._work = book, schedule, work
        self.moves: dict[str, list[Move]] = defaultdict(list)
        for material in book.shop.materials:
            self.moves[material.name] += [
                Move(0.0, material.stock),
                *(Move(max(0.0, book.clock.time(r.at)), r.quantity) for r in material.receipts),
            ]
        for key, rows in rows_by_step(book, schedule).items():
            job, operation = book.steps[key][:2]
            for name, each in operation.uses.items():
                self.moves[name] += self._taken(rows, each)
            if job.makes and key[1] == len(job.operations):
                wanted = job.quantity - max(0, done_without_rows(book, schedule, key, rows))
                self.moves[job.makes] += self._given(rows, max(0, wanted))

    def _taken(self, rows: list[int], each: float) -> Iterator[Move]:
        for index in rows:
            sublot = self._schedule.sublots[index]
            if index in self._book.under_way and not sublot.reported:
                continue  # it has had its share
            is_ahead = index in self._work and self._book.machines[sublot.machine].setup_ahead
            is_ahead = is_ahead and not sublot.reported
            time = run_start(sublot, self._work[index]) if is_ahead else sublot.start
            yield Move(time, -each * pieces_taken(sublot), index)

    def _given(self, rows: list[int], wanted: float) -> Iterator[Move]:
        book, schedule = self._book, self._schedule
        work = {k: self._at_its_own_pace(k) for k in rows if k in self._work}
        in_stock = {k: _pieces_in_stock(book, schedule, k) for k in rows}
        wanted = max(0, wanted - sum(in_stock.values()))
        arrivals = ((*a[:2], k) for k in rows for a in arrivals_from(book, schedule, work, [k]))
        for time, pieces, index in sorted(arrivals):
            counted = min(pieces, in_stock[index])
            in_stock[index] -= counted
            new = min(pieces - counted, wanted)
            wanted -= new
            yield Move(time, new, index)

    def _at_its_own_pace(self, index: int) -> Work:
        """In a replay, a sublot may be faster than planned, and so send its batches sooner."""
        work, quantity = self._work[index], self._schedule.sublots[index].quantity
        made = sum(stretch.pieces for stretch in work.stretches)
        if not made or rounding_of(self._schedule):
            return work
        stretches = (own._replace(pieces=own.pieces * quantity / made) for own in work.stretches)
        return work._replace(stretches=tuple(stretches))

    def _levels(self, name: str) -> tuple[Instants, list[float]]:
        moves = self.moves[name]
        instants = Instants((move.time for move in moves), 2 * rounding_of(self._schedule))
        return instants, instants.totals(move[:2] for move in moves)

    def levels(self) -> dict[str, Steps]:
        return {name: Instants.steps(*self._levels(name)) for name in self.moves}

    def faults(self) -> Iterator[Violation]:
        """For each spell in which a stock is below 0, the sublots that begin it."""
        for name, moves in self.moves.items():
            (instants, levels), takers = self._levels(name), defaultdict(list)
            for move in moves:
                is_taken = move.position is not None and move.amount < 0
                if is_taken and not self._schedule.sublots[move.position or 0].reported:
                    takers[instants.number[move.time]].append(move.position or 0)
            slack, is_told = noise(sum(max(0.0, move.amount) for move in moves)), False
            for instant, level in enumerate(levels):
                if level >= -slack:
                    is_told = False
                elif instant in takers and not is_told:
                    is_told = True
                    later = zip(instants.times[instant:], levels[instant:], strict=True)
                    until = next((time for time, own in later if own >= -slack), None)
                    yield self._short(name, takers[instant], instants.times[instant], -level, until)

    def _short(
        self, name: str, takers: list[int], time: float, missing: float, until: float | None
    ) -> Violation:
        say, row_of = self._book.clock.say, rows_of(self._schedule)
        titles = dict.fromkeys(title_of(self._schedule.sublots[k]) for k in takers)
        text = f"{quoted(name)} is short by {figure(missing)} at {say(time)}"
        text += f", for {' and '.join(list(titles)[:5])}"
        fix = ", and stays short; add stock, a receipt or an order that makes it"
        if until is not None:
            fix = f", and is short until {say(until)}; start later, or have it come sooner"
        return Violation("material", text + fix, tuple(row_of[k] for k in takers), name)
