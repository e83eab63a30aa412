"""The earliest end of each job alone in the shop, under the calendars."""

from collections.abc import Sequence
from functools import reduce
from time import perf_counter
from typing import NamedTuple

import numpy as np

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.flat import ALL, FlatShop, Floats, Ints
from lotsim.optimizer.bounds.lengths import Lengths, first_on_each_machine, setups_in_line
from lotsim.optimizer.bounds.sharing import Sharing
from lotsim.sim.compiled.one_pass import State

_MOST_PERIODS = 200_000  # in all tables; past the horizon that they reach, nobody is ever off
_HORIZON = 20  # times the longest job's working time
_HALVINGS = 50
_SLIVER = 1e-7  # work that fits a shift but for rounding must not be taken to miss it

Crew = tuple[Calendar, frozenset[Calendar]]  # a machine's, and those of the workers who may run it


class _Capacities(NamedTuple):
    """Ways in which an operation makes pieces. It uses at most one for each sublot."""

    step: Ints
    crew: Ints
    free: Floats
    setup: Floats
    unit_time: Floats


def earliest_ends(
    flat: FlatShop, first: State, sharing: Sharing, lengths: Lengths, deadline: float
) -> Floats:
    """What is not worked out by `deadline`, a `perf_counter`, is taken without calendars."""
    crews: dict[Crew, int] = {}
    setups = setups_in_line(flat, first) * ~sharing.setup_apart
    # A machine works while anyone who can run it is there. Without handover, one must stay on it.
    views = [_by_machine(flat, first, setups, crews)]
    if flat.shop.handover is None:
        views.append(_by_pair(flat, first, setups, crews))
    horizon = lengths.heads.max() + _HORIZON * (lengths.least + lengths.tails).max()
    time_there = _TimeThere(list(crews), horizon)

    jobs, operations = flat.jobs, flat.operations
    position = np.arange(len(operations.job)) - jobs.first_operation[operations.job]
    ends = np.zeros(len(jobs.due))
    for turn in range(position.max() + 1):
        steps = np.flatnonzero((position == turn) & (operations.quantity > 0))
        own = operations.job[steps]
        starts = np.zeros(len(position))
        as_a_whole = flat.flow.transfer[steps - 1] == 0
        starts[steps] = np.maximum(ends[own] * as_a_whole, lengths.heads[steps])
        ends[own] = starts[steps] + lengths.least[steps]
        for view in views if len(steps) and perf_counter() < deadline else ():
            chosen = _Capacities._make(part[np.isin(view.step, steps)] for part in view)
            ends[own] = _first_fit(flat, chosen, time_there, starts, steps, ends[own])
        ends[own] += flat.flow.wait[steps]
    return np.maximum(ends, lengths.job_ends)


def _by_pair(flat: FlatShop, first: State, setups: Floats, crews: dict[Crew, int]) -> _Capacities:
    pairs, calendars = flat.pairs, flat.calendars
    attended = flat.operations.attend[pairs.operation] == ALL
    workers = np.where(attended, pairs.worker, pairs.machine)
    codes, code_of = np.unique(
        pairs.machine * np.int64(len(calendars)) + workers, return_inverse=True
    )
    found = [
        crews.setdefault((calendars[machine], frozenset([calendars[worker]])), len(crews))
        for machine, worker in zip(*np.divmod(codes, len(calendars)), strict=True)
    ]
    # Sublots that follow each other on a machine share a setup.
    setups = setups * (flat.operations.max_sublots[pairs.operation] == 1)
    free = first.free[pairs.machine]
    return _Capacities(pairs.operation, np.array(found)[code_of], free, setups, pairs.unit_time)


def _by_machine(
    flat: FlatShop, first: State, setups: Floats, crews: dict[Crew, int]
) -> _Capacities:
    pairs, calendars = flat.pairs, flat.calendars
    firsts = first_on_each_machine(flat)
    steps, machines = pairs.operation[firsts], pairs.machine[firsts]
    known: dict[tuple[int, bytes], int] = {}
    found = []
    for step, machine, workers in zip(
        steps, machines, np.split(pairs.worker, firsts[1:]), strict=True
    ):
        able = workers if flat.operations.attend[step] == ALL else np.array([machine])
        if (key := (machine, able.tobytes())) not in known:
            crew = calendars[machine], frozenset(calendars[worker] for worker in able)
            known[key] = crews.setdefault(crew, len(crews))
        found.append(known[key])
    fastest = np.minimum.reduceat(pairs.unit_time, firsts)
    return _Capacities(steps, np.array(found), first.free[machines], setups[firsts], fastest)


class _TimeThere:
    """For each crew: for how long it has been there by a time."""

    def __init__(self, crews: Sequence[Crew], horizon: float) -> None:
        calendars = {calendar for machine, workers in crews for calendar in (machine, *workers)}
        per_time = max(len(calendar.weekly) / calendar.week for calendar in calendars)
        horizon += max(calendar.week for calendar in calendars)
        horizon += max(sum(end - begin for begin, end in c.once) for c in calendars)
        if per_time:
            horizon = min(horizon, _MOST_PERIODS / (per_time * len(crews)))
        off = {calendar: merged(calendar.off_between(0, horizon)) for calendar in calendars}
        tables = []
        for machine, workers in crews:
            nobody = reduce(common, (off[worker] for worker in workers))
            periods = np.array([(0.0, 0.0), *merged(off[machine] + nobody)]).clip(0, horizon)
            lengths = periods[:, 1] - periods[:, 0]
            tables.append(np.column_stack([periods[:, 0], lengths, lengths.cumsum() - lengths]))
        self._horizon, self._span = horizon, 2 * horizon
        self._begins, self._lengths, self._off_before = np.vstack(tables).T
        self._keys = np.concatenate([k * self._span + t[:, 0] for k, t in enumerate(tables)])

    def by(self, crews: Ints, times: Floats) -> Floats:
        keys = crews * self._span + np.minimum(times, self._horizon)
        row = np.searchsorted(self._keys, keys, "right") - 1
        in_period = np.clip(times - self._begins[row], 0, self._lengths[row])
        return np.asarray(times - self._off_before[row] - in_period)


def common(first: tuple[Period, ...], second: tuple[Period, ...]) -> tuple[Period, ...]:
    """The time that lies in both."""
    common, reached = [], -np.inf
    for begin, end in sorted(first + second):
        if begin < reached:
            common.append((begin, min(end, reached)))
        reached = max(reached, end)
    return tuple(common)


def _first_fit(
    flat: FlatShop,
    ways: _Capacities,
    time_there: _TimeThere,
    starts: Floats,
    steps: np.ndarray,
    low: Floats,
) -> Floats:
    """For each of `steps`: a time, from `low`, just short of the first by which its lot is made."""
    own = np.searchsorted(steps, ways.step)
    rank = np.arange(len(own)) - np.searchsorted(own, own)
    counted = rank < flat.operations.max_sublots[ways.step]
    used = time_there.by(ways.crew, np.maximum(starts[ways.step], ways.free)) + ways.setup

    def is_made(times: Floats) -> np.ndarray:
        running = time_there.by(ways.crew, times[own]) - used + _SLIVER + 1e-12 * times[own]
        pieces = np.floor(running.clip(0) / np.maximum(ways.unit_time, 1e-18))
        best_first = pieces[np.lexsort((-pieces, own))]
        return np.asarray(np.bincount(own, best_first * counted) >= flat.operations.quantity[steps])

    width = low - starts[steps] + _SLIVER
    while not (made := is_made(low + width)).all():
        width = np.where(made, width, 4 * width)
    high = low + width
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        made = is_made(middle)
        low, high = np.where(made, low, middle), np.where(made, middle, high)
    return low
