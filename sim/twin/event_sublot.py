"""The twin of a sublot's process, with the same arithmetic in the same order as `sim/sublot.py`."""

from math import inf

from lotsim.model.flat import SETUP_ONLY, Floats
from lotsim.sim.jit import inlined
from lotsim.sim.twin import event_tables as t
from lotsim.sim.twin.event_tables import EventShop, EventState
from lotsim.sim.twin.time_off import both_there, next_off, sliver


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
def setup_time(shop: EventShop, state: EventState, pair: int) -> float:
    is_set_up = (
        state.machines[shop.pairs[pair, t.MACHINE], t.SET_UP_FOR] == shop.pairs[pair, t.STEP]
    )
    return 0.0 if is_set_up else float(shop.setup[pair])


@inlined
def start(shop: EventShop, state: EventState, sublot: int, pair: int, now: float) -> None:
    machine, worker = shop.pairs[pair, t.MACHINE], shop.pairs[pair, t.WORKER]
    state.progress[machine, t.LEFT] = setup_time(shop, state, pair)
    state.progress[machine, t.WAKE] = state.times[sublot, t.START] = now
    own = state.machines[machine]
    own[t.SUBLOT], own[t.HELD_PAIR], own[t.HOLDER] = sublot, pair, worker
    own[t.STAGE], own[t.ATTENDANCE] = t.SETTING_UP, t.STAYING
    own[t.SET_UP_FOR] = shop.pairs[pair, t.STEP]
    state.queues[machine, t.BUSY] = state.queues[worker, t.BUSY] = 1
    state.sublots[sublot, t.STARTED] = 1


@inlined
def take_over(shop: EventShop, unit: Floats, state: EventState, pair: int, now: float) -> None:
    machine, worker = shop.pairs[pair, t.MACHINE], shop.pairs[pair, t.WORKER]
    own, before = state.machines[machine], state.machines[machine, t.HELD_PAIR]
    if own[t.STAGE] == t.RUNNING and pair != before:
        state.progress[machine, t.LEFT] = (
            state.progress[machine, t.LEFT] / unit[before] * unit[pair]
        )
    own[t.HELD_PAIR], own[t.HOLDER], own[t.ATTENDANCE] = pair, worker, t.STAYING
    state.queues[worker, t.BUSY] = 1
    state.progress[machine, t.WAKE] = now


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
def _end(state: EventState, machine: int, step: int, now: float) -> None:
    own = state.machines[machine]
    state.times[own[t.SUBLOT], t.END] = now
    state.queues[machine, t.BUSY] = state.queues[own[t.HOLDER], t.BUSY] = 0
    state.progress[machine, t.WAKE] = inf
    state.counts[t.SUBLOTS_LEFT] -= 1
    state.unfinished[step] -= 1
    if not state.unfinished[step]:
        state.step_ends[step] = now
        state.ended[state.counts[t.STEPS_ENDED]] = step
        state.counts[t.STEPS_ENDED] += 1


@inlined
def advance(shop: EventShop, unit: Floats, state: EventState, now: float) -> tuple[bool, float]:
    """Take each sublot as far as it gets by now.

    Returns whether that has freed anything, and when the next one will need a look.
    """
    freed, soonest = False, inf
    for machine in range(len(state.machines)):
        own = state.machines[machine]
        while state.progress[machine, t.WAKE] <= now:
            pair = own[t.HELD_PAIR]
            step = shop.pairs[pair, t.STEP]
            if own[t.ATTENDANCE] == t.LEAVING:
                own[t.ATTENDANCE], state.queues[own[t.HOLDER], t.BUSY] = t.GONE, 0
                state.progress[machine, t.WAKE] = inf
                freed = True
            elif state.progress[machine, t.LEFT] > 0:
                _work(shop, state, machine, now)
            elif own[t.STAGE] == t.SETTING_UP:
                if shop.steps[step, t.ATTEND] == SETUP_ONLY:
                    state.queues[own[t.HOLDER], t.BUSY] = 0
                    own[t.HOLDER] = shop.first_nobody + machine
                    freed = True
                own[t.STAGE] = t.RUNNING
                state.progress[machine, t.LEFT] = state.sublots[own[t.SUBLOT], t.SIZE] * unit[pair]
            else:
                _end(state, machine, step, now)
                freed = True
        soonest = min(soonest, state.progress[machine, t.WAKE])
    return freed, soonest
