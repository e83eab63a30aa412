"""The rule that no stock falls below 0."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from lotsim.model.errors import figure, quoted
from lotsim.model.rules.flow import arrivals_from, run_start
from lotsim.model.rules.levels import Instants, Steps, done_without_rows, rows_by_step
from lotsim.model.rules.rulebook import Rulebook, Violation, noise, title_of
from lotsim.model.rules.work import Work
from lotsim.model.schedule import Schedule, rounding_of, rows_of


class _Move(NamedTuple):
    time: float
    amount: float
    taker: int | None = None  # its position, unless it is reported and so beyond question


class Stocks:
    """A schedule's materials."""

    def __init__(self, book: Rulebook, schedule: Schedule, work: dict[int, Work]) -> None:
        self._book, self._schedule, self._work = book, schedule, work
        self._moves: dict[str, list[_Move]] = defaultdict(list)
        for material in book.shop.materials:
            self._moves[material.name] += [
                _Move(0.0, material.stock),
                *(_Move(max(0.0, book.clock.time(r.at)), r.quantity) for r in material.receipts),
            ]
        for key, rows in rows_by_step(book, schedule).items():
            job, operation = book.steps[key][:2]
            for name, each in operation.uses.items():
                self._moves[name] += self._taken(rows, each)
            if job.makes and key[1] == len(job.operations):
                wanted = job.quantity - max(0, done_without_rows(book, schedule, key, rows))
                self._moves[job.makes] += self._given(rows, max(0, wanted))

    def _taken(self, rows: list[int], each: float) -> Iterator[_Move]:
        for index in rows:
            sublot = self._schedule.sublots[index]
            if sublot.reported:
                yield _Move(sublot.start, -each * sublot.quantity)
            elif index not in self._book.under_way:  # or it has had its share before time 0
                is_ahead = index in self._work and self._book.machines[sublot.machine].setup_ahead
                time = run_start(sublot, self._work[index]) if is_ahead else sublot.start
                yield _Move(time, -each * sublot.quantity, index)

    def _given(self, rows: list[int], wanted: float) -> Iterator[_Move]:
        work = {k: self._at_its_own_pace(k) for k in rows if k in self._work}
        by_sublot = (arrivals_from(self._book, self._schedule, work, [k]) for k in rows)
        for time, pieces, _ in sorted(arrival for own in by_sublot for arrival in own):
            yield _Move(time, min(pieces, wanted))
            wanted -= min(pieces, wanted)

    def _at_its_own_pace(self, index: int) -> Work:
        """In a replay, a sublot may be faster than planned, and so send its batches sooner."""
        work, quantity = self._work[index], self._schedule.sublots[index].quantity
        made = sum(stretch.pieces for stretch in work.stretches)
        if not made or rounding_of(self._schedule):
            return work
        stretches = (own._replace(pieces=own.pieces * quantity / made) for own in work.stretches)
        return work._replace(stretches=tuple(stretches))

    def _levels(self, name: str) -> tuple[Instants, list[float]]:
        moves = self._moves[name]
        instants = Instants((move.time for move in moves), 2 * rounding_of(self._schedule))
        return instants, instants.totals(move[:2] for move in moves)

    def levels(self) -> dict[str, Steps]:
        return {name: Instants.steps(*self._levels(name)) for name in self._moves}

    def faults(self) -> Iterator[Violation]:
        """For each spell in which a stock is below 0, the sublots that begin it."""
        for name, moves in self._moves.items():
            (instants, levels), takers = self._levels(name), defaultdict(list)
            for move in moves:
                if move.taker is not None:
                    takers[instants.number[move.time]].append(move.taker)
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
