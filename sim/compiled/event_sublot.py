"""The twin of a sublot's process, with the same arithmetic in the same order as `sim/sublot.py`."""

from math import inf

from lotsim.model.flat import SETUP_ONLY, Floats, Ints
from lotsim.sim.compiled import event_flow as flow
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.event_tables import EventShop, EventState
from lotsim.sim.compiled.jit import inlined, signed
from lotsim.sim.compiled.time_off import both_there, next_off, sliver


@inlined
def next_time_off(shop: EventShop, state: EventState, resource: int, now: float) -> float:
    """When it begins. Time only goes forwards, so the answer holds until that time off is over."""
    if state.clocks[resource, t.OFF_END] <= now:
        period = next_off(shop.time_off, resource, now)
        state.clocks[resource, t.OFF_BEGIN], state.clocks[resource, t.OFF_END] = period
    return float(state.clocks[resource, t.OFF_BEGIN])


@inlined
def next_long_absence(shop: EventShop, state: EventState, worker: int, now: float) -> float:
    if state.clocks[worker, t.LONG_END] <= now:
        period = next_off(shop.long_absences, worker, now)
        state.clocks[worker, t.LONG_BEGIN], state.clocks[worker, t.LONG_END] = period
    return float(state.clocks[worker, t.LONG_BEGIN])


@inlined
def start(shop: EventShop, state: EventState, sublot: int, pair: int, now: float) -> None:
    step, machine = shop.pairs[pair, t.STEP], shop.pairs[pair, t.MACHINE]
    worker, setup = shop.pairs[pair, t.WORKER], flow.setup_time(shop.rules, shop, state, pair)
    state.progress[machine, t.LEFT] = setup
    state.progress[machine, t.SETUP_TIME] += setup
    state.progress[machine, t.WAKE] = state.times[sublot, t.START] = now
    own = state.machines[machine]
    own[t.SUBLOT], own[t.HELD_PAIR], own[t.HOLDER] = sublot, pair, worker
    own[t.STAGE], own[t.ATTENDANCE] = t.SETTING_UP, t.STAYING
    own[t.NOT_BEGUN] = own[t.UNSENT] = state.sublots[sublot, t.SIZE]
    own[t.MISSING] = flow.pieces_missing(shop.rules, state, sublot, step)
    state.queues[machine, t.BUSY] = state.queues[worker, t.BUSY] = 1
    state.sublots[sublot, t.STARTED] = 1
    state.unstarted[step] -= 1


@inlined
def take_over(shop: EventShop, unit: Floats, state: EventState, pair: int, now: float) -> None:
    machine, worker = shop.pairs[pair, t.MACHINE], shop.pairs[pair, t.WORKER]
    own, before = state.machines[machine], state.machines[machine, t.HELD_PAIR]
    if own[t.STAGE] == t.RUNNING and pair != before:
        pieces_left = state.progress[machine, t.LEFT] / unit[before]
        state.progress[machine, t.LEFT] = pieces_left * unit[pair]
    own[t.HELD_PAIR], own[t.HOLDER], own[t.ATTENDANCE] = pair, worker, t.STAYING
    state.queues[worker, t.BUSY] = 1
    state.flow[shop.pairs[pair, t.STEP], t.WITHOUT_WORKER] -= 1
    state.progress[machine, t.WAKE] = now


@inlined
def _runs_as_one_load(shop: EventShop, unit: Floats, pair: int) -> bool:
    return flow.fixed_time(shop.rules, pair) > 0 or not unit[pair]


@inlined
def can_run(shop: EventShop, unit: Floats, own: Ints) -> bool:
    if not own[t.MISSING]:
        return True
    has_some = own[t.NOT_BEGUN] > own[t.MISSING]
    return bool(has_some) and not _runs_as_one_load(shop, unit, own[t.HELD_PAIR])


@inlined
def _work(shop: EventShop, state: EventState, machine: int, now: float) -> None:
    """Look ahead through short pauses, until the work in hand is done or its worker leaves."""
    worker, left = state.machines[machine, t.HOLDER], state.progress[machine, t.LEFT]
    leaves = next_long_absence(shop, state, worker, now) if shop.hands_over else inf
    until = min(next_time_off(shop, state, machine, now), next_time_off(shop, state, worker, now))
    time = now
    while left > 0:
        if until <= time + sliver(time):
            resumes = inf
            if time < leaves:
                resumes, until = both_there(shop.time_off, machine, worker, time)
            if resumes > leaves:
                time = max(time, leaves)
                state.machines[machine, t.ATTENDANCE] = t.LEAVING
                break
            time = resumes
        spent = left if time + left <= until + sliver(until) else until - time
        time = time + left if spent == left else until
        left -= spent
        state.clocks[worker, t.WORKED] += spent
    state.progress[machine, t.WAKE], state.progress[machine, t.LEFT] = time, left


@inlined
def _end(shop: EventShop, state: EventState, machine: int, step: int, now: float) -> None:
    own = state.machines[machine]
    state.times[own[t.SUBLOT], t.END] = now
    state.queues[machine, t.BUSY] = state.queues[own[t.HOLDER], t.BUSY] = 0
    state.progress[machine, t.WAKE] = inf
    state.counts[t.SUBLOTS_LEFT] -= 1
    state.unfinished[step] -= 1
    state.step_ends[step] = now
    flow.send_rest(shop.rules, shop, state, step, own[t.UNSENT], now)


@inlined
def _wait_for_pieces(shop: EventShop, state: EventState, machine: int, now: float) -> None:
    """It sleeps until it is supplied, or until its worker leaves."""
    own = state.machines[machine]
    leaves = next_long_absence(shop, state, own[t.HOLDER], now) if shop.hands_over else inf
    own[t.STAGE], own[t.ATTENDANCE] = t.SHORT_OF_PIECES, t.LEAVING
    state.progress[machine, t.WAKE] = max(now, leaves)


@inlined
def _take_next_work(
    shop: EventShop, unit: Floats, state: EventState, machine: int, now: float
) -> None:
    own, pair = state.machines[machine], state.machines[machine, t.HELD_PAIR]
    step, size = shop.pairs[pair, t.STEP], state.sublots[own[t.SUBLOT], t.SIZE]
    made, batch = signed(size - own[t.NOT_BEGUN]), flow.batch_size(shop.rules, step)
    if own[t.STAGE] == t.RUNNING and batch and not made % batch:
        flow.send(shop.rules, shop, state, step, own[t.UNSENT] - own[t.NOT_BEGUN], now)
        own[t.UNSENT] = own[t.NOT_BEGUN]
    fixed = flow.fixed_time(shop.rules, pair)
    if own[t.STAGE] == t.SHORT_OF_PIECES or not can_run(shop, unit, own):
        _wait_for_pieces(shop, state, machine, now)
    elif fixed and own[t.STAGE] != t.IN_FIXED_TIME:
        own[t.STAGE], state.progress[machine, t.LEFT] = t.IN_FIXED_TIME, fixed
    else:
        pieces = signed(own[t.NOT_BEGUN] - own[t.MISSING])
        if batch and not _runs_as_one_load(shop, unit, pair):
            pieces = min(pieces, batch - made % batch)
        own[t.NOT_BEGUN] -= pieces
        own[t.STAGE], state.progress[machine, t.LEFT] = t.RUNNING, pieces * unit[pair]


@inlined
def advance(shop: EventShop, unit: Floats, state: EventState, now: float) -> tuple[bool, float]:
    """Take each sublot as far as it gets by now.

    Returns whether anything may start for it, and when the next one will need a look.
    """
    freed, soonest = shop.has_rules, inf
    for machine in range(len(state.machines)):
        own = state.machines[machine]
        while state.progress[machine, t.WAKE] <= now:
            step = shop.pairs[own[t.HELD_PAIR], t.STEP]
            if own[t.ATTENDANCE] == t.LEAVING:
                own[t.ATTENDANCE], state.queues[own[t.HOLDER], t.BUSY] = t.GONE, 0
                state.flow[step, t.WITHOUT_WORKER] += 1
                state.progress[machine, t.WAKE] = inf
                freed = True
            elif state.progress[machine, t.LEFT] > 0:
                _work(shop, state, machine, now)
            elif not own[t.NOT_BEGUN]:
                _end(shop, state, machine, step, now)
                freed = True
            else:
                if own[t.STAGE] == t.SETTING_UP and shop.steps[step, t.ATTEND] == SETUP_ONLY:
                    state.queues[own[t.HOLDER], t.BUSY] = 0
                    own[t.HOLDER] = shop.first_nobody + machine
                    freed = True
                _take_next_work(shop, unit, state, machine, now)
        soonest = min(soonest, state.progress[machine, t.WAKE])
    return freed, min(soonest, flow.deliver(shop.rules, shop, state, now))
