"""Annealing: make a move, ask the engine, and keep the result or go back."""

from math import inf

from lotsim.optimizer.local.cost import measure, measure_draws, measure_if_promising
from lotsim.optimizer.local.keeping import accept, commit, go_back, keep_if_best, leaves_more_open
from lotsim.optimizer.local.moves.assigning import change_machine, change_worker
from lotsim.optimizer.local.moves.choosing import length
from lotsim.optimizer.local.moves.loading import change_load
from lotsim.optimizer.local.moves.ordering import join_family, overtake, shift, shift_order
from lotsim.optimizer.local.moves.restoring import restore
from lotsim.optimizer.local.moves.splitting import merge, resize, split, split_anew
from lotsim.optimizer.local.moves.urgency import change_urgency, dispatch_again, put_back_order
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import sort_by_turns
from lotsim.optimizer.search.random_numbers import uniform
from lotsim.sim.compiled.jit import inner, kernel

MOVES = (
    "overtake",
    "shift",
    "join_family",
    "shift_order",
    "change_urgency",
    "put_back_order",
    "dispatch_again",
    "change_machine",
    "change_worker",
    "split",
    "resize",
    "merge",
    "split_anew",
    "change_load",
    "restore",
)
_MOST_MISSES = 20  # moves in a row that find nothing to do


@inner
def _make(walk: Walk, kind: int) -> bool:
    """In the order of `MOVES`."""
    match kind:
        case 0:
            return overtake(walk)
        case 1:
            return shift(walk)
        case 2:
            return join_family(walk)
        case 3:
            return shift_order(walk)
        case 4:
            return change_urgency(walk)
        case 5:
            return put_back_order(walk)
        case 6:
            return dispatch_again(walk)
        case 7:
            return change_machine(walk)
        case 8:
            return change_worker(walk)
        case 9:
            return split(walk)
        case 10:
            return resize(walk)
        case 11:
            return merge(walk)
        case 12:
            return split_anew(walk)
        case 13:
            return change_load(walk)
    return restore(walk)


@inner
def _drawn_kind(walk: Walk) -> int:
    left, kind = uniform(walk.seed), 0
    while kind < len(MOVES) - 1 and left >= walk.chances[kind]:
        left, kind = left - walk.chances[kind], kind + 1
    return kind


@inner
def _make_moves(walk: Walk) -> int:
    """For one run. A move that finds nothing to do changes nothing, unless it breaks limits."""
    made = 0
    for _ in range(_MOST_MISSES * walk.moves_per_run):
        made += _make(walk, _drawn_kind(walk)) and not walk.breaks_limits
        if walk.breaks_limits:
            go_back(walk)
            made, walk.breaks_limits = 0, False
        elif made:
            sort_by_turns(walk.engine)
        if made == walk.moves_per_run:
            break
    return made


@inner
def _judge(walk: Walk, allowed: float) -> float:
    """The cost of the engine's plan. It becomes the current one unless it is that much worse."""
    cost = measure_if_promising(walk, allowed)
    was_untangled = walk.engine.was_untangled  # late, so that its new order may do much better
    if walk.draws and cost < inf:
        commit(walk)
        cost = measure_draws(walk, allowed if walk.cost < inf else inf)
    elif cost < inf and (was_untangled or cost <= walk.cost + allowed) and leaves_more_open(walk):
        keep_if_best(walk, cost)
        commit(walk)
        cost = measure(walk)  # which is mostly the same, but is not sure to be
    if cost < inf:
        keep_if_best(walk, cost)
    if cost < inf and cost <= walk.cost + allowed:
        accept(walk, cost)
        walk.spread = walk.last_spread
        for draw in range(walk.draws):
            walk.draw_costs[draw] = walk.draw_costs[walk.draws + draw]
    elif walk.kept.counts[0]:
        go_back(walk)
    return cost


@kernel
def anneal(walk: Walk, temperature: float, moves: int) -> float:
    """With no moves, it returns the cost of the plan that Python has put into the engine."""
    if not moves:
        sort_by_turns(walk.engine)
        return _judge(walk, temperature)
    for _ in range(moves):
        if _make_moves(walk):
            _judge(walk, length(walk, temperature))
    return walk.cost
