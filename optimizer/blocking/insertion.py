"""The best way to put an order back: branch and bound over the gaps, step by step."""

from math import inf, log
from typing import NamedTuple

import numpy as np

from lotsim.optimizer.blocking.graph import (
    AFTER,
    FIRST,
    NONE,
    OPTION,
    Numbers,
    Paths,
    Routes,
    Sequences,
    Times,
    extend,
    find_paths,
    put_before,
    take_out,
    time_of,
)
from lotsim.optimizer.search.random_numbers import Seed, below, uniform
from lotsim.sim.compiled.jit import inlined, inner, kernel

_MOST_GAPS = 20_000  # that are tried for one order, once it has a place
_MOST_TAKEN_OUT = 4
ON, AHEAD, BEHIND, FREED_BY = range(4)  # the rows of `Trial.gaps`
START, LEAVES, LONGEST = range(3)  # and of `Trial.times`


class Trial(NamedTuple):
    """By place in the order's route."""

    gaps: Numbers  # its option, its neighbours, and whose start frees the machine for it
    times: Times  # LONGEST is of the paths through it and those before it


class Work(NamedTuple):
    paths: Paths
    trial: Trial
    best: Trial
    jobs: Numbers


@inlined
def _first_gap(routes: Routes, plan: Sequences, trial: Trial, place: int, option: int) -> None:
    trial.gaps[ON, place], trial.gaps[AHEAD, place] = option, NONE
    trial.gaps[BEHIND, place] = plan.links[FIRST, routes.machine[option]]


@inlined
def _next_gap(
    routes: Routes, plan: Sequences, trial: Trial, step: int, place: int, is_hopeless: bool
) -> bool:
    """`is_hopeless` says that no later one on this machine can do. False if none is left."""
    behind, option = trial.gaps[BEHIND, place], trial.gaps[ON, place] + 1
    if behind != NONE and not is_hopeless:
        trial.gaps[AHEAD, place], trial.gaps[BEHIND, place] = behind, plan.links[AFTER, behind]
        return True
    if option < routes.first_option[step + 1]:
        _first_gap(routes, plan, trial, place, option)
    return bool(option < routes.first_option[step + 1])


@inlined
def _ready(routes: Routes, trial: Trial, step: int, place: int) -> float:
    if not place:
        return float(routes.release[routes.job[step]])
    time = routes.time[trial.gaps[ON, place - 1]] + routes.wait[step - 1]
    return float(trial.times[START, place - 1] + time)


@inlined
def _start_in_gap(
    routes: Routes, plan: Sequences, work: Work, step: int, place: int, start: float
) -> float:
    """From `start` on. Infinity if the machine is freed only after it has started."""
    gaps, times, lengths = work.trial.gaps, work.trial.times, work.paths.lengths
    ahead = gaps[FREED_BY, place] = gaps[AHEAD, place]
    if ahead == NONE:
        return float(start)
    freer = gaps[FREED_BY, place] = ahead + routes.blocks[ahead]
    delay = np.float32(0) if routes.blocks[ahead] else time_of(routes, plan, ahead)
    start = max(start, plan.starts[freer] + delay)
    for earlier in range(place):
        if gaps[BEHIND, earlier] == NONE:
            continue
        length = lengths[gaps[BEHIND, earlier], freer] + delay
        if earlier < place - 1 or not routes.blocks[step - 1]:
            start = max(start, times[LEAVES, earlier] + length)
        elif length > 0:
            return inf
    return float(start)


@inlined
def _closes_a_circle(work: Work, place: int) -> bool:
    gaps = work.trial.gaps
    for earlier in range(place + 1 if gaps[BEHIND, place] != NONE else 0):
        freer = gaps[FREED_BY, earlier]
        if freer != NONE and work.paths.lengths[gaps[BEHIND, place], freer] >= 0:
            return True
    return False


@inlined
def _tail(work: Work, place: int) -> float:
    """From the start of the operation behind it to the end of all."""
    behind = work.trial.gaps[BEHIND, place]
    return 0.0 if behind == NONE else float(work.paths.lengths[behind, -1])


@inner
def _search(routes: Routes, plan: Sequences, work: Work, job: int, limit: float) -> float:
    """The longest path through the order, or infinity if it must be above `limit`."""
    trial, first, least, place, tried = work.trial, routes.first_step[job], inf, 0, 0
    count = routes.first_step[job + 1] - first
    _first_gap(routes, plan, trial, 0, routes.first_option[first])
    while place >= 0 and (tried < _MOST_GAPS or least == inf):
        step, tried = first + place, tried + 1
        start = _ready(routes, trial, step, place)
        if start + routes.time[trial.gaps[ON, place]] + _tail(work, place) <= limit:
            start = _start_in_gap(routes, plan, work, step, place, start)
        end = start + routes.time[trial.gaps[ON, place]]
        longest = max(end + routes.work_left[step], trial.times[LONGEST, place - 1] if place else 0)
        if place and routes.blocks[step - 1]:
            trial.times[LEAVES, place - 1] = start
            longest = max(longest, start + _tail(work, place - 1))
        is_hopeless = longest > limit
        longest = max(longest, end + _tail(work, place))
        if longest <= limit and not _closes_a_circle(work, place):
            trial.times[START, place], trial.times[LEAVES, place] = start, end
            trial.times[LONGEST, place] = longest
            if place + 1 < count:
                place += 1
                _first_gap(routes, plan, trial, place, routes.first_option[step + 1])
                continue
            least, limit = longest, longest - 1
            _copy(trial.gaps, work.best.gaps)
            _copy(trial.times, work.best.times)
        while place >= 0 and not _next_gap(routes, plan, trial, first + place, place, is_hopeless):
            place, is_hopeless = place - 1, False
    return least


@inlined
def _copy(source: Numbers | Times, target: Numbers | Times) -> None:
    for row in range(source.shape[0]):
        for column in range(source.shape[1]):
            target[row, column] = source[row, column]


@inner
def _put_back(routes: Routes, plan: Sequences, work: Work, job: int, limit: float) -> bool:
    """False if the makespan would be above `limit`."""
    find_paths(routes, plan, work.paths)
    longest = inf if plan.starts[-1] > limit else _search(routes, plan, work, job, limit)
    if longest == inf:
        return False
    gaps, times = work.best.gaps, work.best.times
    for place, step in enumerate(range(routes.first_step[job], routes.first_step[job + 1])):
        if gaps[BEHIND, place] != NONE:
            extend(plan.starts, work.paths.lengths[gaps[BEHIND, place]], times[LEAVES, place])
        put_before(routes, plan, step, gaps[ON, place], gaps[BEHIND, place])
        plan.starts[step] = times[START, place]
    plan.starts[-1] = max(plan.starts[-1], longest)
    return True


@inner
def _become(plan: Sequences, other: Sequences) -> None:
    _copy(other.links, plan.links)
    for place in range(len(plan.starts)):
        plan.starts[place] = other.starts[place]


@kernel
def anneal(
    routes: Routes,
    plans: tuple[Sequences, Sequences, Sequences],
    work: Work,
    seed: Seed,
    temperature: float,
    moves: int,
) -> None:
    """`plans` are the current one, the best, and room for a trial. The first may be empty."""
    (current, best, plan), jobs = plans, work.jobs
    for _ in range(moves):
        _become(plan, current)
        is_empty = plan.links[OPTION, 0] == NONE
        count = len(jobs) if is_empty else 1 + below(seed, min(_MOST_TAKEN_OUT, len(jobs)))
        for place in range(count):
            other = place + below(seed, len(jobs) - place)
            jobs[place], jobs[other] = jobs[other], jobs[place]
            if not is_empty:
                take_out(routes, plan, jobs[place])
        limit = 1e30 if is_empty else current.starts[-1] - temperature * log(1 - uniform(seed))
        while count and _put_back(routes, plan, work, jobs[count - 1], limit):
            count -= 1
        if not count:
            _become(current, plan)
            if best.links[OPTION, 0] == NONE or plan.starts[-1] < best.starts[-1]:
                _become(best, plan)
