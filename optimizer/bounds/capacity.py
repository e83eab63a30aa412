"""Groups of machines, the work that can go nowhere else, and how much of it they can do by when."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lotsim.model.calendar import Calendar, merged
from lotsim.model.flat import ALL, FlatShop, Floats
from lotsim.model.parts import works_at
from lotsim.optimizer.bounds.lengths import Lengths, first_on_each_machine
from lotsim.optimizer.bounds.setups import own_setups
from lotsim.optimizer.bounds.sharing import Sharing
from lotsim.optimizer.linear import Indices
from lotsim.sim.compiled.one_pass import State

_MOST_GROUPS = 300  # the busiest
_MOST_PERIODS = 3_000  # of all calendars; the horizon is cut to what they reach
_SLACK = 1e-7  # work that fits but for rounding must not be taken to overflow


class Group(NamedTuple):
    """Any share of any of its operations may run on any of its machines at any time."""

    steps: Indices
    work: Floats  # by step
    times: Floats  # from 0 to a horizon
    capacity: Floats  # the work that it can have done by each of them
    workers: int  # who can run any of it. It is 0 if some of it runs alone

    def by(self, times: Floats) -> Floats:
        """The capacity, for times up to the horizon."""
        return np.asarray(np.interp(times, self.times, self.capacity))

    def end(self, heads: Floats) -> float:
        """Its work cannot be done sooner, if no step starts before its head."""
        order = np.argsort(-heads[self.steps])
        needed = (self.by(heads[self.steps][order]) + self.work[order].cumsum()).max()
        after = int(np.searchsorted(self.capacity, needed * (1 - _SLACK)))
        span = slice(max(0, after - 1), after + 1)
        return float(np.interp(needed * (1 - _SLACK), self.capacity[span], self.times[span]))


def machine_groups(
    flat: FlatShop, first: State, sharing: Sharing, lengths: Lengths
) -> Iterator[Group]:
    """One for each set of machines that an operation may use, and one for the whole shop.

    Work that must be attended is also a group of its own, which cannot use more machines at once
    than its workers can tend.
    """
    pairs, operations = flat.pairs, flat.operations
    speeds = _speeds(flat)
    pieces = operations.quantity[pairs.operation]
    time = pieces * pairs.unit_time
    once = (
        own_setups(flat, first, sharing) * (1 - flat.flow.ahead) + flat.flow.fixed * sharing.loads
    )
    firsts = operations.first_pair[:-1]
    work = sum(np.minimum.reduceat(part * speeds[pairs.machine], firsts) for part in (time, once))
    work = np.asarray(work) * (1 - _SLACK)
    if not work.any():
        return

    kinds: dict[frozenset[int], list[int]] = {}
    for step, machines in enumerate(np.split(pairs.machine, firsts[1:])):
        if work[step]:
            kinds.setdefault(frozenset(machines.tolist()), []).append(step)
    load = {kind: work[steps].sum() / speeds[list(kind)].sum() for kind, steps in kinds.items()}
    sets = sorted(kinds, key=load.__getitem__, reverse=True)[:_MOST_GROUPS]
    attended = operations.attend == ALL
    runs = _who_attends(flat, sharing)
    shares = np.where(attended, np.minimum(sharing.run_crew, sharing.setup_crew), 1).clip(max=1)

    longest = max(*load.values(), work.sum() / max(1, len(flat.shop.workers) or len(speeds)))
    times, there = _presence(flat, first, lengths.heads.max(), longest)
    for members in dict.fromkeys([*sets, frozenset().union(*kinds)]):
        steps = np.concatenate([own for kind, own in kinds.items() if kind <= members])
        rows = sorted(members)
        rate = speeds[rows] @ there[rows]
        fastest = np.append(0, np.sort(speeds[rows])[::-1].cumsum())
        crew = there[runs[rows].any(axis=0)]
        tended = crew.sum(axis=0) * int(1 / shares[steps].min() + 1e-6)
        staffed = np.minimum(rate, fastest[tended.clip(max=len(rows))])
        views = [(steps[attended[steps]], staffed, len(crew))]
        views += [] if attended[steps].all() else [(steps, rate, 0)]
        for chosen, pace, workers in views:
            if len(chosen):
                capacity = np.append(0, (pace * np.diff(times)).cumsum())
                yield Group(chosen, work[chosen], times, capacity, workers)


def _who_attends(flat: FlatShop, sharing: Sharing) -> np.ndarray:
    """By machine and resource. Setters and the rest of a crew need not be in any pair."""
    pairs, count = flat.pairs, flat.machine_count
    attends = np.zeros((count, len(flat.names)), bool)
    own = flat.operations.attend[pairs.operation] == ALL
    attends[pairs.machine[own], pairs.worker[own]] = True
    for machine in np.unique(pairs.machine[own & sharing.setup_apart]):
        name = flat.names[machine]
        able = [name in works_at(worker) for worker in flat.shop.workers]
        attends[machine, count : flat.first_nobody] |= able
    return attends


def _speeds(flat: FlatShop) -> Floats:
    """By machine: its usual pace against an operation's fastest. Any values would be valid."""
    pairs, firsts = flat.pairs, first_on_each_machine(flat)
    times, machines = np.minimum.reduceat(pairs.unit_time, firsts), pairs.machine[firsts]
    least = np.minimum.reduceat(pairs.unit_time, flat.operations.first_pair[:-1])
    shares = np.divide(least[pairs.operation[firsts]], times, np.ones(len(times)), where=times > 0)
    counts = np.bincount(machines, minlength=flat.machine_count).clip(1)
    return np.asarray((np.bincount(machines, shares, flat.machine_count) / counts).clip(0.1))


def _presence(
    flat: FlatShop, first: State, last_head: float, longest: float
) -> tuple[Floats, np.ndarray]:
    """The times at which anyone comes or goes, and by resource whether it is there in between."""
    calendars: dict[Calendar, int] = {}
    rows = [calendars.setdefault(calendar, len(calendars)) for calendar in flat.calendars]
    share = max(0.05, min(calendar.share_with(calendar) for calendar in calendars))
    horizon = last_head + 3 * longest / share + max(c.week * bool(c.weekly) for c in calendars)
    if per_time := sum(len(calendar.weekly) / calendar.week for calendar in calendars):
        horizon = min(horizon, _MOST_PERIODS / per_time)
    off = [np.ravel(merged(calendar.off_between(0, horizon))) for calendar in calendars]
    times = np.unique(np.concatenate([[0, horizon], first.free, *off]).clip(0, horizon))
    times = times[: 2 * _MOST_PERIODS]
    middles = (times[:-1] + times[1:]) / 2
    there = np.array([np.searchsorted(edges, middles) % 2 == 0 for edges in off])
    return times, there[rows] & (middles > first.free[:, None])
