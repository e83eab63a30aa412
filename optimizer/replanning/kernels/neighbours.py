"""Plans that are one or two small steps away from a given one."""

from lotsim.model.arrays import Ints
from lotsim.optimizer.replanning.kernels.count import CHANGED, OldRows, count_of, marks_of
from lotsim.optimizer.replanning.kernels.edits import (
    Draft,
    Routes,
    adopt,
    insert,
    remove,
    send_home,
    shift,
)
from lotsim.sim.compiled.jit import allocating, inner, kernel, signed

# Each move takes the draws out of 100 from the number before up to its own.
_SHIFT, _OTHER_PAIR, _RUSH, _RESPLIT, _TAKE_BACK = 26, 52, 64, 71, 86
_ATTEMPTS = 8  # at a neighbour with few enough changes
TAKE_BACK_WAYS = 16


@inner
def _draw(luck: Ints, count: int) -> int:
    luck[0] = signed(luck[0]) * 48271 % 2147483647
    return signed(luck[0]) * count // 2147483647


@inner
def _load(draft: Draft, pairs: Ints, sizes: Ints) -> None:
    draft.length[0] = 0
    draft.sizes[:] = 0
    for row in range(len(pairs)):
        draft.pairs[row], draft.sizes[row] = pairs[row], sizes[row]
        draft.length[0] += sizes[row] > 0


@inner
def _store(draft: Draft, pairs: Ints, sizes: Ints) -> None:
    for row in range(len(pairs)):
        pairs[row], sizes[row] = draft.pairs[row], draft.sizes[row]


@inner
def _row_among(routes: Routes, draft: Draft, wanted: Ints, luck: Ints) -> int:
    """A sublot of a wanted operation, or any if there is none."""
    chosen, seen = _draw(luck, signed(draft.length[0])), signed(0)
    for row in range(draft.length[0]):
        if wanted[routes.step_of[draft.pairs[row]]]:
            seen += 1
            chosen = row if _draw(luck, seen) == 0 else chosen
    return chosen


@inner
def _pass_some(routes: Routes, draft: Draft, row: int, luck: Ints) -> None:
    """Past a few of the sublots that share its machine or its worker, mostly forward."""
    way = -1 if _draw(luck, signed(10)) < 7 else 1
    queue_of = routes.machine_of if _draw(luck, signed(3)) else routes.worker_of
    target = row
    for at in range(row + way, -1 if way < 0 else draft.length[0], way):
        if queue_of[draft.pairs[at]] == queue_of[draft.pairs[row]]:
            target = at
            if _draw(luck, signed(5)) < 2:
                break
    shift(routes, draft, row, target, _draw(luck, signed(3)))


@inner
def _rush(routes: Routes, draft: Draft, row: int, luck: Ints) -> None:
    """An order goes forward, from one of its sublots on or as a whole."""
    job, length = routes.job_of[routes.step_of[draft.pairs[row]]], signed(draft.length[0])
    target, keeps = _draw(luck, row + 1), _draw(luck, signed(2))
    gap = 1 + _draw(luck, 1 + _draw(luck, 1 + (length - target) // 2))
    for at in range(row * _draw(luck, signed(2)), length):
        if routes.job_of[routes.step_of[draft.pairs[at]]] == job:
            target = shift(routes, draft, at, min(at, target), keeps) + 1 + _draw(luck, gap)


@inner
def _any_pair(routes: Routes, step: int, luck: Ints) -> int:
    first = signed(routes.first_pair[step])
    return first + _draw(luck, routes.first_pair[step + 1] - first)


@inner
def _resplit(routes: Routes, draft: Draft, row: int, luck: Ints) -> None:
    """Whole packs go to a new sublot or to another one, or two sublots become one."""
    step, size = signed(routes.step_of[draft.pairs[row]]), draft.sizes[row]
    other, count = row, signed(0)
    for at in range(draft.length[0]):
        if routes.step_of[draft.pairs[at]] == step:
            count += 1
            other = at if _draw(luck, count) == 0 else other
    given = routes.pack[step] * (1 + _draw(luck, signed(size // routes.pack[step])))
    least = max(1, routes.min_sublot[step])
    if other == row:
        has_room = count < routes.max_sublots[step] and draft.length[0] < len(draft.pairs)
        if has_room and min(given, size - given) >= least:
            draft.sizes[row] -= given
            insert(draft, row + 1, _any_pair(routes, step, luck), given)
    elif size - given >= least:
        if draft.sizes[other] + given <= routes.load_size[step]:
            draft.sizes[row] -= given
            draft.sizes[other] += given
    elif draft.sizes[other] + size <= routes.load_size[step]:
        draft.sizes[other] += size
        remove(draft, row)


@inner
def _move(routes: Routes, draft: Draft, row: int, pairs: Ints, sizes: Ints, luck: Ints) -> None:
    kind, step = _draw(luck, signed(100)), signed(routes.step_of[draft.pairs[row]])
    if kind < _SHIFT:
        _pass_some(routes, draft, row, luck)
    elif kind < _OTHER_PAIR:
        draft.pairs[row] = _any_pair(routes, step, luck)
        if _draw(luck, signed(2)):
            _pass_some(routes, draft, row, luck)
    elif kind < _RUSH:
        _rush(routes, draft, row, luck)
    elif kind < _RESPLIT:
        _resplit(routes, draft, row, luck)
    else:
        model = 0 if kind < _TAKE_BACK else _draw(luck, len(pairs))
        home, keeps = _draw(luck, signed(4)), _draw(luck, signed(2))
        is_whole_order = _draw(luck, signed(5)) == 0
        for own in range(len(routes.job_of)):
            if own == step or (is_whole_order and routes.job_of[own] == routes.job_of[step]):
                adopt(routes, draft, own, pairs[model], sizes[model])
                send_home(routes, draft, own, pairs[model], sizes[model], home, keeps)


@allocating
def fill_with_neighbours(
    routes: Routes,
    old: OldRows,
    draft: Draft,
    plan: tuple[Ints, Ints],
    models: tuple[Ints, Ints],
    late: Ints,
    most: int,
    luck: Ints,
    batch: tuple[Ints, Ints],
    counts: Ints,
) -> None:
    """The first of `models` is the old plan. `late` flags the operations of late orders."""
    loose = marks_of(old, plan[0], plan[1])  # those that cost nothing further to move
    changes = 0
    for step in range(len(loose)):
        changes += loose[step] == CHANGED
        loose[step] = loose[step] == CHANGED or old.first[step] == old.first[step + 1]
    loose_share = 4 if changes < most else 8
    for number in range(len(counts)):
        for _ in range(_ATTEMPTS):
            _load(draft, plan[0], plan[1])
            for _ in range(1 + (_draw(luck, signed(4)) == 0)):
                choice, row = _draw(luck, signed(10)), _draw(luck, signed(draft.length[0]))
                if choice < loose_share + 2:
                    row = _row_among(routes, draft, loose if choice < loose_share else late, luck)
                _move(routes, draft, row, models[0], models[1], luck)
            counts[number] = count_of(old, draft.pairs, draft.sizes)
            if counts[number] <= most and _differs(draft, plan[0], plan[1]):
                break
        _store(draft, batch[0][number], batch[1][number])


@inner
def _differs(draft: Draft, pairs: Ints, sizes: Ints) -> bool:
    differs = False
    for row in range(len(pairs)):
        differs |= draft.pairs[row] != pairs[row] or draft.sizes[row] != sizes[row]
    return differs


@kernel
def fill_with_taken_back(
    routes: Routes,
    draft: Draft,
    plan: tuple[Ints, Ints],
    model: tuple[Ints, Ints],
    step: int,
    batch: tuple[Ints, Ints],
) -> None:
    """Each way to give an operation its old sublots, its old place, or both."""
    for way in range(TAKE_BACK_WAYS):
        _load(draft, plan[0], plan[1])
        if way < TAKE_BACK_WAYS // 2:
            adopt(routes, draft, step, model[0], model[1])
        send_home(routes, draft, step, model[0], model[1], way % 4, way // 4 % 2)
        _store(draft, batch[0][way], batch[1][way])
