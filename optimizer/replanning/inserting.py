"""Fitting new work, step by step, into the time that machines and workers have free.

In a full shop, a worker who is taken for a minute makes dozens of orders late, and no walk mends
that. So each guess says who does the sublot when. The engine judges it.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from heapq import merge
from itertools import islice
from math import inf
from typing import NamedTuple

import numpy as np

from lotsim.model.flat import ALL, long_absences
from lotsim.optimizer.holding.hours import Hours
from lotsim.optimizer.holding.trials import is_within
from lotsim.optimizer.local.problem import Problem
from lotsim.optimizer.local.tables import NAMED
from lotsim.optimizer.local.walker import Draft, Walker

_GUESSES = 8  # for one sublot


class _Stint(NamedTuple):
    start: float
    left: float  # after it, as a share of the sublot's work
    end: float
    pair: int


class Inserter(Walker):
    def __init__(self, problem: Problem, horizon: float) -> None:
        """New work waits at the `horizon` until it has its place."""
        super().__init__(problem)
        self.aim_at(self.walk.weights.array, NAMED)
        self._use(short_cut=False)
        self._horizon, self._absences = horizon, long_absences(problem.flat, problem.flat.calendars)
        self._hours = cache(lambda machine, worker: Hours(machine, frozenset([worker]), horizon))

    def inserted(self, old: Draft, splits: Sequence[Draft]) -> list[Draft]:
        """One draft or none. Each new step takes that of the `splits` in which it ends soonest."""
        waiting = [self._waiting(split) for split in splits]
        draft = _with(old, *waiting[0][:2])
        if not self._keeps_limits(draft):
            return []
        self.plan_of(draft)  # from now on, runs log their takeovers
        for step in dict.fromkeys(waiting[0].sublots["step"].tolist()):
            ways = {}
            for split in waiting:
                own = split.sublots["step"] == step
                ways[own.sum()] = _with(draft, split.rows[own], split.sublots[own])
            found = [placed for way in ways.values() if (placed := self._step_placed(way, step))]
            if not found:
                return []
            _, draft = min(found, key=lambda placed: placed[0])
        return [draft]

    def _waiting(self, split: Draft) -> Draft:
        sublots = split.sublots.copy()
        sublots["option"] = self.problem.shop.steps.column("first_option")[sublots["step"]]
        sublots["not_before"] = sublots["bias"] = self._horizon
        sublots["turn"] = self._horizon + self.problem.ranks[sublots["step"]]
        return split._replace(sublots=sublots)

    def _step_placed(self, draft: Draft, step: int) -> tuple[float, Draft] | None:
        """Its end, and the draft."""
        rows = draft.rows[draft.sublots["step"] == step]
        if not self._keeps_limits(draft):
            return None
        for row in rows.tolist():
            tries = (self._placed(draft, row, stints) for stints in self._guesses(row))
            if (placed := next(filter(self._keeps_limits, islice(tries, _GUESSES)), None)) is None:
                return None
            draft = placed
        return self.engine.records.column("end")[rows].max(), draft

    def _keeps_limits(self, draft: Draft) -> bool:
        self._load(draft)
        self._run(self.engine)
        return not self.engine.sublots_left and is_within(self.job_ends, self.problem.limits)

    def _placed(self, draft: Draft, row: int, stints: list[_Stint]) -> Draft:
        pairs, (first, *others) = self.problem.shop.pairs.array, stints
        is_of_step = draft.sublots["step"] == self.engine.sublots.column("step")[row]
        rows, sublots = draft.rows[is_of_step], draft.sublots[is_of_step]
        sublot = sublots[(rows == row).argmax()]
        sublot["favourite"], sublot["option"] = first.pair, pairs["option"][first.pair]
        sublot["turn"] = sublot["not_before"] = first.start
        sublot["first_takeover"] = len(self.problem.flat.past.stint_workers) + len(draft.takeovers)
        sublot["end_takeover"] = sublot["first_takeover"] + len(others)
        takeovers = [(row, pairs["worker"][own.pair], own.start, own.end) for own in others]
        draft = draft._replace(takeovers=np.vstack([draft.takeovers, *takeovers]))
        return _with(draft, rows, sublots)

    def _guesses(self, row: int) -> Iterator[list[_Stint]]:
        """From the last run, the soonest end first."""
        engine = self.engine
        rows = engine.order.numbers.array[: engine.order.count]
        rows = rows[engine.records.column("start")[rows] < self._horizon]
        records, self._busy = engine.records.array[rows], self._stints_of(rows)
        number, size = engine.sublots.array[row][["step", "size"]].tolist()
        step = self.problem.shop.steps.array[number]
        ready = max(step["release"], engine.flows.column("ready")[number])
        options = range(step["first_option"], step["end_option"])
        by_option = (self._in_gaps(option, size, ready, records) for option in options)
        return merge(*by_option, key=lambda stints: stints[-1].end)

    def _stints_of(self, rows: np.ndarray) -> np.ndarray:
        """In the last run. Its log has the takeovers, but not who began."""
        engine, shop = self.engine, self.problem.shop
        log, records = engine.log.array[: engine.log_count], engine.records.array
        pairs, ends = shop.pairs.array[records["pair"][rows]], records["end"].copy()
        np.minimum.at(ends, log["row"], log["start"])
        first = np.zeros(len(rows), log.dtype)
        first["worker"], first["start"] = pairs["worker"], records["start"][rows]
        options = shop.options.array[pairs["option"]]
        stays = shop.flat.operations.attend[options["step"]] == ALL
        first["end"] = np.where(stays, ends[rows], first["start"] + options["setup"])
        return np.append(first, log)

    def _in_gaps(
        self, number: int, size: int, ready: float, records: np.ndarray
    ) -> Iterator[list[_Stint]]:
        option = self.problem.shop.options.array[number]
        own = records[records["machine"] == option["machine"]]
        opens = np.maximum(ready, np.append(0, np.sort(own["end"])))
        closes = np.append(np.sort(own["start"]), self._horizon)
        fits = closes - opens >= option["setup"] + option["fixed"] + size * option["unit"]
        pairs = range(option["first_pair"], option["end_pair"])
        for time, last in zip(opens[fits].tolist(), closes[fits].tolist(), strict=True):
            stints = [_Stint(time, 1.0, time, 0)]
            while stints[-1].left > 1e-9 and stints[-1].end <= last:
                stints.append(min(self._stint(pair, size, stints[-1], last) for pair in pairs))
            if stints[-1].end <= last:
                yield stints[1:]

    def _stint(self, number: int, size: int, before: _Stint, last: float) -> _Stint:
        """The next in which that worker is free until the sublot ends, or until they leave."""
        shop, calendars = self.problem.shop, self.problem.flat.calendars
        pair = shop.pairs.array[number]
        option = shop.options.array[pair["option"]]
        hours = self._hours(calendars[option["machine"]], calendars[pair["worker"]])
        work = option["setup"] + option["fixed"] + size * pair["unit"]
        busy, time = self._busy[self._busy["worker"] == pair["worker"]], before.end
        while (start := hours.first_start(time)) <= last:
            end, left = max(start, hours.latest_start(start, -before.left * work)), 0.0
            if start < (leaves := self._absences[pair["worker"]].next_off(start)[0]) < end:
                end, left = leaves, before.left - (hours.until(leaves) - hours.until(start)) / work
            clashes = busy["end"][(busy["start"] < end) & (busy["end"] > start)]
            if not len(clashes):
                return _Stint(start, left, end, number)
            time = clashes.max()
        return _Stint(inf, before.left, inf, number)


def _with(draft: Draft, rows: np.ndarray, sublots: np.ndarray) -> Draft:
    """These sublots, in place of any others of their steps."""
    kept = ~np.isin(draft.sublots["step"], sublots["step"])
    rows, sublots = np.append(draft.rows[kept], rows), np.append(draft.sublots[kept], sublots)
    order = np.argsort(sublots["turn"], kind="stable")
    return draft._replace(rows=rows[order].astype(np.int32), sublots=sublots[order])
