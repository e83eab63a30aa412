"""The lists for the floor: what each worker and each machine does, in order."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import pairwise
from operator import itemgetter

from lotsim.model.clock import Clock
from lotsim.model.formats.schedule_tables.work_list_entries import KEY, TO_FILL_IN
from lotsim.model.rules import Rules, Turn, noise
from lotsim.model.schedule import Schedule, TimedSublot
from lotsim.report.analysis.timeline import timelines_of, whole_pieces
from lotsim.report.instructions import after_the_run, before_the_run, during_the_run
from lotsim.report.units import elapsed, moment, on_or_after, working
from lotsim.report.words import listed, step_name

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
        self._now, positions = (
            schedule.frozen_until or 0.0,
            progress.positions(schedule.sublots) if progress else [],
        )
        running = zip(positions, progress.under_way if progress else (), strict=True)
        self._under_way = {position: own.quantity for position, own in running}

    def by_worker(self, to_fill_in: bool = False) -> Rows:
        """A row for each turn, and each of its people. Its pieces are those left when it begins."""
        turns: dict[str, list[tuple[Turn, int]]] = {w.name: [] for w in self._shop.workers}
        for index, own in self._turns.items():
            for turn in own:
                for name in turn.people if self._is_ahead(index, turn.start, turn.end) else ():
                    turns[name].append((turn, index))
        rows = []
        for name, listed_turns in turns.items():
            listed_turns.sort(key=lambda entry: (entry[0].start, entry[0].end))
            beside = self._tended_beside(listed_turns)
            rows += [
                self._worker_row(name, *e, m) for e, m in zip(listed_turns, beside, strict=True)
            ]
        return _table(["Worker", *_WHAT, "Machine", "Setup", "Run", "Note"], rows, to_fill_in)

    def _tended_beside(self, turns: list[tuple[Turn, int]]) -> list[list[str]]:
        """For each of one worker's turns, the other machines that they have meanwhile."""
        machines = [self._schedule.sublots[index].machine for _, index in turns]
        beside: list[list[str]] = [[] for _ in turns]
        in_hand: list[int] = []
        for k, (turn, _) in enumerate(turns):
            in_hand = [n for n in in_hand if turns[n][0].end > turn.start + noise(turn.start)]
            for other in (n for n in in_hand if machines[n] != machines[k]):
                beside[k].append(machines[other])
                beside[other].append(machines[k])
            in_hand.append(k)
        return [list(dict.fromkeys(own)) for own in beside]

    def _worker_row(self, name: str, turn: Turn, index: int, beside: list[str]) -> list[object]:
        sublot, turns = self._schedule.sublots[index], self._turns[index]
        if name == turn.worker:
            notes = [f"With {listed(turn.helpers)}."] * bool(turn.helpers)
            notes += self._worker_notes(index, turn)
        else:
            notes = [f"Help {turn.worker}{' to set up' * _only_sets_up(turn)}."]
        notes += [f"Also tend {listed(beside)}."] * bool(beside)
        # Pieces are reported once, by whoever leads the making of them.
        others_run = any(other.worker and other.run > noise(other.end) for other in turns)
        reports = name == turn.worker and not (_only_sets_up(turn) and others_run)
        what = self._what(sublot, turn.start, turn.end, whole_pieces(turn.pieces_left))
        times = self._times(index, [turn])
        return [
            name,
            *what,
            sublot.machine,
            *times,
            " ".join(notes) or None,
            index + 1 if reports else None,
        ]

    def by_machine(self, to_fill_in: bool = False) -> Rows:
        by_name: dict[str, Rows] = {machine.name: [] for machine in self._shop.machines}
        for index, turns in self._turns.items():
            sublot = self._schedule.sublots[index]
            if self._is_ahead(index, sublot.start, sublot.end):
                what = self._what(sublot, sublot.start, sublot.end, sublot.quantity)
                workers = ", ".join(dict.fromkeys(name for turn in turns for name in turn.people))
                note = " ".join([*self._instructions(index), *self._machine_notes(index, turns)])
                row = [
                    sublot.machine,
                    *what,
                    workers or None,
                    *self._times(index, turns),
                    note or None,
                ]
                by_name[sublot.machine].append([*row, index + 1])
        rows = [row for own in by_name.values() for row in own]
        return _table(["Machine", *_WHAT, "Worker", "Setup", "Run", "Note"], rows, to_fill_in)

    def loads(self) -> Rows:
        """Those of the machines with a capacity."""
        by_name: dict[str, Rows] = {machine.name: [] for machine in self._shop.machines}
        for index, line in self._timelines.items():
            load, sublot = line.load, line.sublot
            if load and line.counts and self._is_ahead(index, sublot.start, sublot.end):
                times = [printed_time(self._clock, time) for time in (sublot.start, sublot.end)]
                room = [sum(load.sizes), load.capacity, round(100 * load.fullness)]
                what = [line.operation.family, load.contents]
                by_name[sublot.machine].append([sublot.machine, load.number, *times, *what, *room])
        header = ["Machine", "Load", "Start", "End", "Family", "Orders (pieces)"]
        rows = [row for own in by_name.values() for row in sorted(own, key=itemgetter(1))]
        return [[*header, "Taken", "Capacity", "Full (%)"], *rows]

    def _is_ahead(self, index: int, start: float, end: float) -> bool:
        if self._schedule.sublots[index].reported and index not in self._under_way:
            return False
        return start >= self._now or end > self._now

    def _what(self, sublot: TimedSublot, start: float, end: float, pieces: float) -> list[object]:
        job = self._jobs[sublot.job]
        times = [printed_time(self._clock, time) for time in (start, end)]
        return [*times, job.name, job.product, step_name(job, sublot.operation), pieces]

    def _times(self, index: int, turns: Sequence[Turn]) -> list[object]:
        if not self._timelines[index].counts:
            return [None, None]
        times = (sum(turn.setup for turn in turns), sum(turn.run for turn in turns))
        written = working(self._clock).text if self._clock.unit else float
        return [written(time) if time > noise(turns[-1].end) else None for time in times]

    def _instructions(self, index: int, turn: Turn | None = None) -> Iterator[str]:
        """Whoever takes over finds the machine set up, with its tools and parts."""
        timeline = self._timelines[index]
        is_first = turn is None or turn is self._turns[index][0]
        if (left := self._left_now(index, turn)) is not None:
            yield f"Under way: {left} of {timeline.sublot.quantity} pieces left."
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
        if not (turn and self._is_setter(index, turn)):
            yield from during_the_run(self._clock, timeline)
            yield from after_the_run(self._clock, timeline)

    def _left_now(self, index: int, turn: Turn | None) -> int | None:
        """At the time of the plan, if the sublot or the turn is under way then."""
        line = self._timelines[index]
        if index in self._under_way:
            coming = (own for own in self._turns[index] if own.end > self._now)
            return self._under_way[index] if turn in (None, next(coming, None)) else None
        return line.pieces_left(self._now) if (turn or line.sublot).start < self._now else None

    def _is_setter(self, index: int, turn: Turn) -> bool:
        """Whether an operator is to follow."""
        runs = [own for own in self._turns[index] if own.worker and not _only_sets_up(own)]
        return self._timelines[index].spells[0].only_sets_up and _only_sets_up(turn) and bool(runs)

    def _worker_notes(self, index: int, turn: Turn) -> Iterator[str]:
        sublot, turns = self._schedule.sublots[index], self._turns[index]
        number = turns.index(turn)
        if number and self._is_setter(index, turns[number - 1]) and not _only_sets_up(turn):
            setter = turns[number - 1].worker
            yield "Run it." if setter == turn.worker else f"Run it; {setter} sets it up."
        elif number and turn.start >= self._now:
            before = turns[number - 1].worker
            left = f"{whole_pieces(turn.pieces_left)} of {sublot.quantity} pieces left"
            setup = ", and the rest of the setup" * (turn.setup > noise(turn.start))
            whose = f"Take over from {before}" if before not in (None, turn.worker) else "Continue"
            yield f"{whose}: {left}{setup}."
        yield from self._instructions(index, turn)
        for after in turns[number + 1 : number + 2]:
            left = f"{whole_pieces(after.pieces_left)} left"
            when = on_or_after(self._clock, after.start)
            if not after.worker:
                until = moment(self._clock, sublot.end)
                yield f"{'Set up' if turn.setup else 'Start it'}; it then runs alone until {until}."
            elif self._is_setter(index, turn) and not _only_sets_up(after):
                yield (
                    "Set it up."
                    if after.worker == turn.worker
                    else f"Set it up for {after.worker}."
                )
            elif after.worker == turn.worker:
                yield f"Leave it with {left}; you continue {when}."
            elif after.start > turn.end + noise(turn.end):
                yield f"Hand over to {after.worker} with {left}; they continue {when}."
            else:
                yield f"Hand over to {after.worker} with {left}."

    def _machine_notes(self, index: int, turns: list[Turn]) -> Iterator[str]:
        if self._shop.workers and not turns[0].worker:
            yield "Needs no worker."
        for before, turn in pairwise(turns):
            if turn.start < self._now:
                continue
            if not turn.worker:
                yield f"Runs alone from {moment(self._clock, turn.start)}."
            elif self._is_setter(index, before) and not _only_sets_up(turn):
                when = on_or_after(self._clock, turn.start)
                yield f"{before.worker} sets up; {turn.worker} starts the run {when}."
            elif turn.worker != before.worker:
                when = on_or_after(self._clock, turn.start)
                yield f"{turn.worker} takes over {when}, {whole_pieces(turn.pieces_left)} left."


def _only_sets_up(turn: Turn) -> bool:
    return turn.setup > noise(turn.end) >= turn.run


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
