"""The lists for the floor: what each worker and each machine does, in order."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise

from lotsim.model.clock import Clock
from lotsim.model.formats.schedule_tables.work_list_entries import KEY, TO_FILL_IN
from lotsim.model.rules import Rules, Turn, noise
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.model.shop import Job
from lotsim.report.analysis.timeline import timelines_of, whole_pieces
from lotsim.report.instructions import before_the_run, during_the_run
from lotsim.report.units import elapsed, moment, on_or_after, working

Rows = list[list[object]]
_WHAT = ["Start", "End", "Order", "Product", "Operation", "Pieces"]


def printed_time(clock: Clock, time: float) -> float | datetime | str:
    return clock.date(time) or (elapsed(clock).exact(time) if clock.unit else time)


class WorkLists:
    def __init__(self, rules: Rules, schedule: Schedule) -> None:
        self._shop, self._clock, self._schedule = rules.shop, rules.shop.clock, schedule
        self._jobs = {job.name: job for job in rules.shop.jobs}
        self._turns = rules.turns(schedule)
        self._timelines = timelines_of(rules, schedule)
        progress = rules.progress(schedule)
        self._under_way = set(progress.positions(schedule.sublots) if progress else ())

    def by_worker(self, to_fill_in: bool = False) -> Rows:
        """A row for each turn. Its pieces are those that are left when it begins."""
        listed: dict[str, list[tuple[Turn, list[object]]]] = {
            worker.name: [] for worker in self._shop.workers
        }
        for index, turns in self._turns.items():
            sublot = self._schedule.sublots[index]
            for number, turn in enumerate(turns):
                if turn.worker and self._is_ahead(index, turn.start, turn.end):
                    what = self._what(sublot, turn.start, turn.end, whole_pieces(turn.pieces_left))
                    told = self._instructions(index, turn)
                    note = " ".join(self._worker_notes(sublot, turns, number, told))
                    row = [turn.worker, *what, sublot.machine, *self._times([turn]), note or None]
                    listed[turn.worker].append((turn, [*row, index + 1]))
        in_order = (sorted(own, key=lambda e: (e[0].start, e[0].end)) for own in listed.values())
        rows = [row for own in in_order for _, row in own]
        return _table(["Worker", *_WHAT, "Machine", "Setup", "Run", "Note"], rows, to_fill_in)

    def by_machine(self, to_fill_in: bool = False) -> Rows:
        listed: dict[str, Rows] = {machine.name: [] for machine in self._shop.machines}
        for index, turns in self._turns.items():
            sublot = self._schedule.sublots[index]
            if self._is_ahead(index, sublot.start, sublot.end):
                what = self._what(sublot, sublot.start, sublot.end, sublot.quantity)
                workers = ", ".join(dict.fromkeys(turn.worker for turn in turns if turn.worker))
                note = " ".join([*self._instructions(index), *self._machine_notes(turns)])
                row = [sublot.machine, *what, workers or None, *self._times(turns), note or None]
                listed[sublot.machine].append([*row, index + 1])
        rows = [row for own in listed.values() for row in own]
        return _table(["Machine", *_WHAT, "Worker", "Setup", "Run", "Note"], rows, to_fill_in)

    def _is_ahead(self, index: int, start: float, end: float) -> bool:
        if self._schedule.sublots[index].reported and index not in self._under_way:
            return False
        now = self._schedule.frozen_until or 0
        return start >= now or end > now

    def _what(self, sublot: TimedSublot, start: float, end: float, pieces: float) -> list[object]:
        job = self._jobs[sublot.job]
        times = [printed_time(self._clock, time) for time in (start, end)]
        return [*times, job.name, job.product, _step(job, sublot.operation), pieces]

    def _times(self, turns: Sequence[Turn]) -> list[object]:
        times = (sum(turn.setup for turn in turns), sum(turn.run for turn in turns))
        written = working(self._clock).text if self._clock.unit else float
        return [written(time) if time > noise(turns[-1].end) else None for time in times]

    def _instructions(self, index: int, turn: Turn | None = None) -> Iterator[str]:
        """Whoever takes over finds the machine set up, with its tools and parts."""
        timeline = self._timelines[index]
        is_first = turn is None or turn is self._turns[index][0]
        if is_first and index in self._under_way:
            yield "Under way."
        elif is_first and timeline.operation.pin:
            yield "Pinned."
        elif is_first and timeline.sublot.not_before:
            yield f"Not before {moment(self._clock, timeline.sublot.not_before)}."
        has_its_tools = index in self._under_way and not timeline.setups
        if (is_first and not has_its_tools) or (turn and turn.setup > noise(turn.start)):
            yield from before_the_run(timeline)
        if turn:
            own = [(max(a, turn.start), min(b, turn.held_until)) for a, b in timeline.starved]
            timeline = timeline._replace(starved=[(a, b) for a, b in own if a < b])
        yield from during_the_run(self._clock, timeline)

    def _worker_notes(
        self, sublot: TimedSublot, turns: list[Turn], number: int, instructions: Iterator[str]
    ) -> Iterator[str]:
        turn = turns[number]
        if number:
            before = turns[number - 1].worker
            left = f"{whole_pieces(turn.pieces_left)} of {sublot.quantity} pieces left"
            setup = ", and the rest of the setup" * (turn.setup > noise(turn.start))
            whose = f"Take over from {before}" if before not in (None, turn.worker) else "Continue"
            yield f"{whose}: {left}{setup}."
        yield from instructions
        for after in turns[number + 1 : number + 2]:
            left = f"{whole_pieces(after.pieces_left)} left"
            when = on_or_after(self._clock, after.start)
            if not after.worker:
                until = moment(self._clock, sublot.end)
                yield f"{'Set up' if turn.setup else 'Start it'}; it then runs alone until {until}."
            elif after.worker == turn.worker:
                yield f"Leave it with {left}; you continue {when}."
            elif after.start > turn.end + noise(turn.end):
                yield f"Hand over to {after.worker} with {left}; they continue {when}."
            else:
                yield f"Hand over to {after.worker} with {left}."

    def _machine_notes(self, turns: list[Turn]) -> Iterator[str]:
        if self._shop.workers and not turns[0].worker:
            yield "Needs no worker."
        for before, turn in pairwise(turns):
            if turn.start < (self._schedule.frozen_until or 0):
                continue
            if not turn.worker:
                yield f"Runs alone from {moment(self._clock, turn.start)}."
            elif turn.worker != before.worker:
                when = on_or_after(self._clock, turn.start)
                yield f"{turn.worker} takes over {when}, {whole_pieces(turn.pieces_left)} left."


def _step(job: Job, number: int) -> str:
    return f"{number} {job.operations[number - 1].name or ''}".strip()


def _table(header: Sequence[str], rows: Rows, to_fill_in: bool) -> Rows:
    """Each of `rows` ends with its sublot's key, which only goes with the columns to fill in."""
    table = _without_empty([[*header, KEY], *rows])
    if not to_fill_in:
        return [row[:-1] for row in table]
    return [[*table[0], *TO_FILL_IN.values()], *table[1:]]


def _without_empty(rows: Rows) -> Rows:
    """Leaves out the workers and the notes where there are none."""
    header, *body = rows
    kept = [
        column
        for column, title in enumerate(header)
        if title not in ("Worker", "Note") or not column or any(row[column] for row in body)
    ]
    return [[row[column] for column in kept] for row in rows]
