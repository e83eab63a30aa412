"""A plan from priorities: whenever a machine and a worker are free, the most urgent work starts."""

from math import inf
from typing import NamedTuple

from lotsim.model.flat import Floats, Ints, Operations
from lotsim.sim.compiled import event_flow as flow
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.event_order import (
    changes_at,
    hand_over,
    is_free,
    line_up,
    start_with_own_workers,
    supply_pieces,
)
from lotsim.sim.compiled.event_sublot import advance, start
from lotsim.sim.compiled.event_tables import NONE, EventShop, EventState
from lotsim.sim.compiled.jit import inlined, inner, signed
from lotsim.sim.evaluation.split_kernels import next_size

# The columns of a table of priorities, which has a row per operation. All are floats.
KEY, PARTS, TAPER, ONLY_ON = range(4)
ANY_MACHINE = -1


class Dispatcher(NamedTuple):
    """The lowest KEY goes first. A lot has PARTS sublots, each TAPER times the one before."""

    operations: Operations
    preferred: Ints  # the pairs again: within an operation and machine, whom to ask first
    openings: Ints  # the jobs' first operations, in the order of their release
    ready: Ints  # room for the operations that wait, the most urgent first
    parts_left: Ints  # by operation
    pieces_left: Ints
    ready_at: Floats


@inlined
def _add_ready(
    dispatcher: Dispatcher, priorities: Floats, count: int, step: int, now: float
) -> int:
    if not dispatcher.parts_left[step] or dispatcher.ready_at[step] <= now:
        return count
    place = count
    while place and priorities[dispatcher.ready[place - 1], KEY] > priorities[step, KEY]:
        dispatcher.ready[place] = dispatcher.ready[place - 1]
        place -= 1
    dispatcher.ready[place], dispatcher.ready_at[step] = step, now
    return count + 1


@inlined
def _next_size(dispatcher: Dispatcher, priorities: Floats, step: int) -> int:
    parts, pieces = dispatcher.parts_left[step], signed(dispatcher.pieces_left[step])
    shares, operations = 0.0, dispatcher.operations
    for _ in range(parts):
        shares = 1 + shares * priorities[step, TAPER]
    pack, least = signed(operations.pack[step]), signed(operations.min_sublot[step])
    largest = signed(operations.load_size[step])
    return next_size(pieces / shares, pieces, signed(parts), pack, least, largest)


@inlined
def _is_available(shop: EventShop, state: EventState, resource: int, now: float) -> bool:
    return state.queues[resource, t.HEAD] == NONE and is_free(shop, state, resource, now)


@inlined
def _best_free_pair(
    shop: EventShop,
    unit: Floats,
    state: EventState,
    dispatcher: Dispatcher,
    priorities: Floats,
    step: int,
    now: float,
) -> int:
    if shop.release[step] > now:
        changes_at(state, shop.release[step])
        return NONE
    if not flow.may_add_sublot(shop.rules, shop, state, step):
        return NONE
    best, least = NONE, inf
    size = dispatcher.pieces_left[step] / dispatcher.parts_left[step]
    only_on = priorities[step, ONLY_ON]
    first = signed(dispatcher.operations.first_pair[step])
    while first < dispatcher.operations.first_pair[step + 1]:
        machine, end = shop.pairs[first, t.MACHINE], signed(shop.pairs[first, t.END_COLLEAGUE])
        is_allowed = only_on < 0 or only_on == machine
        if is_allowed and _is_available(shop, state, machine, now):
            for k in range(first, end):
                pair = dispatcher.preferred[k]
                if _is_available(shop, state, shop.pairs[pair, t.WORKER], now):
                    time = flow.setup_time(shop.rules, shop, state, pair) + size * unit[pair]
                    time += flow.fixed_time(shop.rules, pair)
                    if time < least:
                        best, least = pair, time
                    break
        first = end
    return best


@inner
def dispatch_by_priority(
    shop: EventShop, unit: Floats, state: EventState, dispatcher: Dispatcher, priorities: Floats
) -> int:
    """Run the shop, and leave the plan in `state.sublots`. Returns its end there.

    Nothing waits that could start, so decoding that plan gives the same run, but for setups ahead.
    """
    operations, ready = dispatcher.operations, dispatcher.ready
    rows = line_up(shop, state, ready, ready, 0)
    for step in range(len(priorities)):
        parts = dispatcher.parts_left[step] = int(priorities[step, PARTS])
        dispatcher.pieces_left[step] = operations.quantity[step]
        dispatcher.ready_at[step] = inf
        state.unfinished[step] += parts
        state.unstarted[step] += parts
        state.counts[t.SUBLOTS_LEFT] += parts
    has_past = rows > 0
    waiting = released = fed = 0
    now, is_new_instant = 0.0, True
    while state.counts[t.SUBLOTS_LEFT] and now < inf:
        freed, soonest = advance(shop, unit, state, now)
        if freed or is_new_instant:
            is_new_instant = False
            while released < len(dispatcher.openings):
                step = dispatcher.openings[released]
                if shop.release[step] > now:
                    changes_at(state, shop.release[step])
                    break
                waiting = _add_ready(dispatcher, priorities, waiting, step, now)
                released += 1
            while fed < state.counts[t.STEPS_OPENED]:
                waiting = _add_ready(dispatcher, priorities, waiting, state.opened[fed], now)
                fed += 1

            started = supply_pieces(shop.rules, shop, unit, state, now)
            started |= has_past and start_with_own_workers(shop, unit, state, now)
            if now < shop.past.until:
                changes_at(state, shop.past.until)
            else:
                still_waiting = 0
                for k in range(waiting):
                    step = ready[k]
                    while dispatcher.parts_left[step]:
                        pair = _best_free_pair(shop, unit, state, dispatcher, priorities, step, now)
                        if pair == NONE:
                            ready[still_waiting] = step
                            still_waiting += 1
                            break
                        size = _next_size(dispatcher, priorities, step)
                        dispatcher.pieces_left[step] -= size
                        dispatcher.parts_left[step] -= 1
                        state.sublots[rows, t.PAIR], state.sublots[rows, t.SIZE] = pair, size
                        flow.claim(shop.rules, shop, state, rows, step)
                        start(shop, state, rows, pair, now)
                        rows += 1
                        started = True
                waiting = still_waiting
            if started:
                continue
        if shop.hands_over and hand_over(shop, unit, state, now):
            continue
        now, is_new_instant = min(soonest, state.next_change[0]), True
        state.next_change[0] = inf
    return rows
