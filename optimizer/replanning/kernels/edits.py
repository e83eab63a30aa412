"""Edits that leave a plan valid: within its routes, its needs and the limits on its splits."""

from typing import NamedTuple

from lotsim.model.arrays import Ints
from lotsim.sim.compiled.jit import inner, signed

# Whose order on their machines a shift keeps: nobody's, that of what it carries along, or all.
NO_QUEUES, OTHER_QUEUES, ALL_QUEUES = range(3)
# Where an adopted operation goes: nowhere, or to its model's place on the machine, and first
# to that with the worker, or in the whole plan.
STAY, ON_MACHINE, WITH_WORKER, IN_PLAN = range(4)
_FAR = 2**30


class Routes(NamedTuple):
    step_of: Ints  # these three are by pair
    machine_of: Ints
    worker_of: Ints
    job_of: Ints  # the others are by operation
    first_pair: Ints
    first_need: Ints
    needs: Ints
    max_sublots: Ints
    min_sublot: Ints
    pack: Ints
    load_size: Ints


class Draft(NamedTuple):
    """A plan with room to grow, and scratch space."""

    pairs: Ints
    sizes: Ints
    length: Ints  # one number
    held_pairs: Ints
    held_sizes: Ints
    reach: Ints  # by job
    queues: Ints  # by resource
    places: Ints  # by operation


@inner
def shift(routes: Routes, draft: Draft, row: int, target: int, keeps: int) -> int:
    """Move a sublot, and carry along what must stay on its side. Returns where it is then."""
    way = -1 if target < row else 1
    reach, carried, free = draft.reach, 0, row
    reach[:] = 0 if way < 0 else _FAR
    draft.queues[:] = 0
    for at in range(row, target + way, way):
        pair, size = draft.pairs[at], draft.sizes[at]
        step, machine = routes.step_of[pair], routes.machine_of[pair]
        job = routes.job_of[step]
        is_tied = step < reach[job] if way < 0 else step > reach[job]
        for need in range(routes.first_need[step], routes.first_need[step + 1]):
            is_tied |= way > 0 and reach[routes.needs[need]] < _FAR
        if not (at == row or is_tied or draft.queues[machine]):
            draft.pairs[free], draft.sizes[free] = pair, size
            free += way
            continue
        draft.held_pairs[carried], draft.held_sizes[carried] = pair, size
        carried += 1
        if keeps >= (ALL_QUEUES if at == row else OTHER_QUEUES):
            draft.queues[machine] = 1
        reach[job] = max(reach[job], step) if way < 0 else min(reach[job], step)
        if way < 0:
            for need in range(routes.first_need[step], routes.first_need[step + 1]):
                reach[routes.needs[need]] = _FAR
    for held in range(carried):
        draft.pairs[free + way * held] = draft.held_pairs[held]
        draft.sizes[free + way * held] = draft.held_sizes[held]
    return free


@inner
def insert(draft: Draft, row: int, pair: int, size: int) -> None:
    for at in range(draft.length[0], row, -1):
        draft.pairs[at], draft.sizes[at] = draft.pairs[at - 1], draft.sizes[at - 1]
    draft.pairs[row], draft.sizes[row] = pair, size
    draft.length[0] += 1


@inner
def remove(draft: Draft, row: int) -> None:
    draft.length[0] -= 1
    for at in range(row, draft.length[0]):
        draft.pairs[at], draft.sizes[at] = draft.pairs[at + 1], draft.sizes[at + 1]
    draft.sizes[draft.length[0]] = 0


@inner
def adopt(routes: Routes, draft: Draft, step: int, pairs: Ints, sizes: Ints) -> None:
    """Give an operation the sublots that it has in another plan, if there is room."""
    growth = 0
    for row in range(len(pairs)):
        growth += sizes[row] > 0 and routes.step_of[pairs[row]] == step
    for row in range(draft.length[0]):
        growth -= routes.step_of[draft.pairs[row]] == step
    if draft.length[0] + growth > len(draft.pairs):
        return
    first = signed(0)
    for row in range(draft.length[0] - 1, -1, -1):
        if routes.step_of[draft.pairs[row]] == step:
            remove(draft, row)
            first = row
    for row in range(len(pairs) - 1, -1, -1):
        if sizes[row] > 0 and routes.step_of[pairs[row]] == step:
            insert(draft, first, signed(pairs[row]), signed(sizes[row]))


@inner
def send_home(
    routes: Routes, draft: Draft, step: int, pairs: Ints, sizes: Ints, home: int, keeps: int
) -> None:
    """Move an operation's sublots to the places that they have in another plan."""
    for place in range(len(pairs) if home != STAY else 0):
        pair = pairs[place]
        if sizes[place] == 0 or routes.step_of[pair] != step:
            continue
        row = signed(-1)
        for at in range(draft.length[0]):
            machine = routes.machine_of[draft.pairs[at]]
            if routes.step_of[draft.pairs[at]] == step and machine == routes.machine_of[pair]:
                row = at if row < 0 or draft.sizes[at] == sizes[place] else row
        for turn in range(home == ON_MACHINE, 2 if row >= 0 else 0):
            among = ON_MACHINE if turn else home
            target = _home_among(routes, draft, row, pairs, sizes, place, among)
            row = shift(routes, draft, row, target, keeps)


@inner
def _home_among(
    routes: Routes, draft: Draft, row: int, pairs: Ints, sizes: Ints, place: int, among: int
) -> int:
    queue_of = routes.worker_of if among == WITH_WORKER else routes.machine_of
    queue, places = queue_of[pairs[place]], draft.places
    places[:] = -1
    for at in range(len(pairs)):
        if sizes[at] > 0 and (among == IN_PLAN or queue_of[pairs[at]] == queue):
            places[routes.step_of[pairs[at]]] = at
    places[routes.step_of[pairs[place]]] = -1
    target = row
    for at in range(draft.length[0]):
        other = places[routes.step_of[draft.pairs[at]]]
        if other < 0 or (among != IN_PLAN and queue_of[draft.pairs[at]] != queue):
            continue
        if at < row and other > place and target == row:
            target = at
        if at > row and other < place:
            target = at
    return target
