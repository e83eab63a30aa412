"""The longest paths between the starts of all operations.

An operation that blocks gives up its machine as the next one of its order starts. That is an arc
of no length, and a circle of such arcs is a swap.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotsim.sim.compiled.jit import inlined, inner

Numbers = NDArray[np.int32]
Times = NDArray[np.float32]  # whole numbers, which add up exactly, eight at a time

NONE = -1
AFTER, BEFORE, OPTION, FIRST = range(4)  # the rows of `Sequences.links`


class Routes(NamedTuple):
    first_step: Numbers  # by job, and one more
    release: Times  # by job
    job: Numbers  # by operation
    blocks: Numbers
    wait: Times
    work_left: Times  # at least, after it has ended
    first_option: Numbers  # one longer
    machine: Numbers  # by option
    time: Times  # above 0


class Sequences(NamedTuple):
    """An operation that is taken out has no option."""

    links: Numbers  # by operation, but FIRST by machine
    starts: Times  # by operation, and then the makespan


class Paths(NamedTuple):
    lengths: Times  # from each operation to each, and to the end
    latest_first: Numbers
    is_done: Numbers


@inlined
def extend(lengths: Times, others: Times, by: np.float32) -> None:
    for place in range(len(lengths)):
        through = others[place] + by
        lengths[place] = through if through > lengths[place] else lengths[place]


@inlined
def time_of(routes: Routes, plan: Sequences, step: int) -> np.float32:
    return np.float32(routes.time[plan.links[OPTION, step]])


@inlined
def _add_own_arcs(routes: Routes, plan: Sequences, paths: Paths, source: int, step: int) -> None:
    """Those that have a length, and so lead to operations whose paths are known."""
    lengths, time, end = paths.lengths[source], time_of(routes, plan, step), len(routes.job)
    lengths[step] = max(lengths[step], np.float32(0))
    if step + 1 < routes.first_step[routes.job[step] + 1]:
        extend(lengths, paths.lengths[step + 1], time + routes.wait[step])
    else:
        lengths[end] = max(lengths[end], time + routes.wait[step])
    if not routes.blocks[step] and plan.links[AFTER, step] != NONE:
        extend(lengths, paths.lengths[plan.links[AFTER, step]], time)


@inlined
def _let_in_by(routes: Routes, plan: Sequences, step: int) -> int:
    """The operation for which its start clears a machine."""
    return int(plan.links[AFTER, step - 1]) if step and routes.blocks[step - 1] else NONE


@inlined
def _sort_by_starts(plan: Sequences, order: Numbers) -> None:
    if plan.links[OPTION, order[0]] == NONE:
        plan.starts[order[0]] = plan.starts[-1]
    for place in range(1, len(order)):
        step, hole = order[place], place
        if plan.links[OPTION, step] == NONE:  # it stays about where it is
            plan.starts[step] = plan.starts[order[place - 1]]
        while hole and plan.starts[order[hole - 1]] < plan.starts[step]:
            order[hole] = order[hole - 1]
            hole -= 1
        order[hole] = step


@inner
def find_paths(routes: Routes, plan: Sequences, paths: Paths) -> None:
    """And the earliest starts. The old ones must keep all arcs, as after taking orders out."""
    _sort_by_starts(plan, paths.latest_first)
    paths.is_done.fill(0)
    for source in paths.latest_first:
        if plan.links[OPTION, source] == NONE:
            continue
        paths.lengths[source].fill(-np.inf)
        _add_own_arcs(routes, plan, paths, source, source)
        step = _let_in_by(routes, plan, source)
        while step != NONE and step != source and not paths.is_done[step]:
            _add_own_arcs(routes, plan, paths, source, step)
            step = _let_in_by(routes, plan, step)
        if step != NONE and paths.is_done[step]:
            extend(paths.lengths[source], paths.lengths[step], np.float32(0))
        paths.is_done[source] = 1
    plan.starts.fill(0)
    for job in range(len(routes.release)):
        if plan.links[OPTION, routes.first_step[job]] != NONE:
            extend(plan.starts, paths.lengths[routes.first_step[job]], routes.release[job])


@inner
def take_out(routes: Routes, plan: Sequences, job: int) -> None:
    links = plan.links
    for step in range(routes.first_step[job], routes.first_step[job + 1]):
        before, after = links[BEFORE, step], links[AFTER, step]
        if before == NONE:
            links[FIRST, routes.machine[links[OPTION, step]]] = after
        else:
            links[AFTER, before] = after
        if after != NONE:
            links[BEFORE, after] = before
        links[OPTION, step] = NONE


@inner
def put_before(routes: Routes, plan: Sequences, step: int, option: int, after: int) -> None:
    """With NONE, at the end of its machine's queue."""
    links, machine = plan.links, routes.machine[option]
    before, other = NONE, links[FIRST, machine]
    while other != after:
        before, other = other, links[AFTER, other]
    links[OPTION, step], links[BEFORE, step], links[AFTER, step] = option, before, after
    if before == NONE:
        links[FIRST, machine] = step
    else:
        links[AFTER, before] = step
    if after != NONE:
        links[BEFORE, after] = step
