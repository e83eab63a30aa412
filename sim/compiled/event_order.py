"""The twin of a run under floor rules, as `SupervisedOrder` and `Handover` would have it."""

from math import inf

from lotsim.model.flat import Floats, Ints
from lotsim.sim.compiled import event_flow as flow
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.event_sublot import (
    advance,
    can_run,
    next_long_absence,
    next_time_off,
    start,
    take_over,
)
from lotsim.sim.compiled.event_tables import NONE, EventShop, EventState
from lotsim.sim.compiled.jit import inlined, inner, kernel
from lotsim.sim.compiled.scores import LOAD, SETUPS, add_job, clear
from lotsim.sim.compiled.time_off import sliver


@inlined
def changes_at(state: EventState, time: float) -> None:
    if time < state.next_change[0]:
        state.next_change[0] = time


@inlined
def is_there(shop: EventShop, state: EventState, resource: int, now: float) -> bool:
    if next_time_off(shop, state, resource, now) > now + sliver(now):
        return True
    changes_at(state, state.clocks[resource, t.OFF_END])
    return False


@inlined
def is_free(shop: EventShop, state: EventState, resource: int, now: float) -> bool:
    return not state.queues[resource, t.BUSY] and is_there(shop, state, resource, now)


@inlined
def line_up(shop: EventShop, state: EventState, pairs: Ints, sizes: Ints, count: int) -> int:
    """Begin a run: queue the past and a plan's first `count` rows. Returns how many that is."""
    for resource in range(len(state.queues)):
        state.queues[resource, t.HEAD], state.queues[resource, t.BUSY] = NONE, 0
        state.clocks[resource, t.WORKED] = 0.0
        state.clocks[resource, t.OFF_END] = state.clocks[resource, t.LONG_END] = -inf
    for machine in range(len(state.machines)):
        own = state.machines[machine]
        own[t.HELD_PAIR], own[t.STAGE], own[t.ATTENDANCE] = NONE, t.RUNNING, t.STAYING
        state.progress[machine, t.WAKE], state.progress[machine, t.SETUP_TIME] = inf, 0.0
    for step in range(len(state.unfinished)):
        state.unfinished[step] = state.unstarted[step] = 0
    flow.reset_flow(shop.rules, shop, state)
    rows = len(shop.past.pairs)
    for row in range(rows):
        state.sublots[row, t.PAIR] = shop.past.ways[row]
        state.sublots[row, t.SIZE] = shop.past.sizes[row]
    for row in range(count):
        if sizes[row]:
            state.sublots[rows, t.PAIR], state.sublots[rows, t.SIZE] = pairs[row], sizes[row]
            rows += 1
    for row in range(rows - 1, -1, -1):
        own, pair = state.sublots[row], state.sublots[row, t.PAIR]
        machine, worker = shop.pairs[pair, t.MACHINE], shop.pairs[pair, t.WORKER]
        own[t.NEXT_ON_MACHINE] = state.queues[machine, t.HEAD]
        own[t.NEXT_OF_WORKER] = state.queues[worker, t.HEAD]
        own[t.STARTED] = 0
        state.queues[machine, t.HEAD] = state.queues[worker, t.HEAD] = row
    for row in range(rows):
        step = shop.pairs[state.sublots[row, t.PAIR], t.STEP]
        state.unfinished[step] += 1
        state.unstarted[step] += 1
        flow.claim(shop.rules, shop, state, row, step)
    state.counts[t.SUBLOTS_LEFT], state.counts[t.STEPS_OPENED] = rows, 0
    state.next_change[0] = inf
    return rows


@inlined
def _waits_for_worker(
    shop: EventShop, unit: Floats, state: EventState, machine: int, now: float
) -> bool:
    """Whether the next sublot of a machine lacks nothing else to start."""
    sublot = state.queues[machine, t.HEAD]
    if state.queues[machine, t.BUSY] or sublot == NONE:
        return False
    pair = state.sublots[sublot, t.PAIR]
    if not flow.has_pieces_and_tools(shop.rules, shop, unit, state, sublot, pair):
        return False
    step, past = shop.pairs[pair, t.STEP], shop.past
    earliest = (
        past.starts[sublot] if sublot < len(past.starts) else max(shop.release[step], past.until)
    )
    if earliest > now:
        changes_at(state, earliest)
        return False
    return is_there(shop, state, machine, now)


@inlined
def _start_next(shop: EventShop, state: EventState, pair: int, now: float) -> None:
    """Start the next sublot of the pair's machine, and take it out of its queues."""
    machine = shop.pairs[pair, t.MACHINE]
    sublot = state.queues[machine, t.HEAD]
    start(shop, state, sublot, pair, now)
    state.queues[machine, t.HEAD] = state.sublots[sublot, t.NEXT_ON_MACHINE]
    planned_worker = shop.pairs[state.sublots[sublot, t.PAIR], t.WORKER]
    head = state.queues[planned_worker, t.HEAD]
    while head != NONE and state.sublots[head, t.STARTED]:
        head = state.sublots[head, t.NEXT_OF_WORKER]
    state.queues[planned_worker, t.HEAD] = head


@inlined
def start_with_own_workers(shop: EventShop, unit: Floats, state: EventState, now: float) -> bool:
    started = False
    for machine in range(len(state.machines)):
        if _waits_for_worker(shop, unit, state, machine, now):
            sublot = state.queues[machine, t.HEAD]
            pair = state.sublots[sublot, t.PAIR]
            worker = shop.pairs[pair, t.WORKER]
            if state.queues[worker, t.HEAD] != sublot or not is_free(shop, state, worker, now):
                continue
            if flow.may_have_own_worker(shop.rules, shop, state, sublot, shop.pairs[pair, t.STEP]):
                _start_next(shop, state, pair, now)
                started = True
    return started


@inlined
def supply_pieces(
    rules: flow.Rules, shop: EventShop, unit: Floats, state: EventState, now: float
) -> bool:
    if rules is None:
        return False
    supplied = False
    for machine in range(len(state.machines)):
        own = state.machines[machine]
        if own[t.STAGE] != t.SHORT_OF_PIECES or own[t.ATTENDANCE] == t.GONE:
            continue
        step = shop.pairs[own[t.HELD_PAIR], t.STEP]
        own[t.MISSING] = flow.pieces_missing(rules, state, own[t.SUBLOT], step)
        if not can_run(shop, unit, own) or not is_there(shop, state, machine, now):
            continue
        if is_there(shop, state, own[t.HOLDER], now):
            own[t.STAGE], own[t.ATTENDANCE] = t.SUPPLIED, t.STAYING
            state.progress[machine, t.WAKE] = now
            supplied = True
    return supplied


@inlined
def _stated_worker(shop: EventShop, state: EventState, sublot: int, now: float) -> int:
    """Whom the next stint of a past sublot names, once it is time for that stint."""
    past = shop.past
    for stint in range(past.first_stint[sublot], past.first_stint[sublot + 1]):
        begin, end = past.stint_times[stint, 0], past.stint_times[stint, 1]
        if end > now + sliver(now) or begin >= now:
            if begin <= now:
                return int(past.stint_workers[stint])
            changes_at(state, begin)
            break
    return NONE


@inlined
def _list_in_need(shop: EventShop, unit: Floats, state: EventState, now: float) -> int:
    """Fill `candidates` with the sublots that a colleague may take, in plan order."""
    count = 0
    for machine in range(len(state.machines)):
        if state.machines[machine, t.ATTENDANCE] == t.GONE:
            sublot = state.machines[machine, t.SUBLOT]
            if not is_there(shop, state, machine, now):
                continue
        elif now >= shop.past.until and _waits_for_worker(shop, unit, state, machine, now):
            sublot = state.queues[machine, t.HEAD]
            worker = shop.pairs[state.sublots[sublot, t.PAIR], t.WORKER]
            leaves = next_long_absence(shop, state, worker, now)
            if leaves > now:
                changes_at(state, leaves)
                continue
        else:
            continue
        place = count
        while place and state.candidates[place - 1] > sublot:
            state.candidates[place] = state.candidates[place - 1]
            place -= 1
        state.candidates[place] = sublot
        count += 1
    return count


@inlined
def hand_over(shop: EventShop, unit: Floats, state: EventState, now: float) -> bool:
    any_taken, is_past = False, now < shop.past.until
    if is_past:
        changes_at(state, shop.past.until)
    for candidate in range(_list_in_need(shop, unit, state, now)):
        sublot = state.candidates[candidate]
        own = state.sublots[sublot, t.PAIR]
        if not flow.may_have_colleague(shop.rules, shop, state, sublot, shop.pairs[own, t.STEP]):
            continue
        stated = _stated_worker(shop, state, sublot, now) if is_past else NONE
        for k in range(shop.pairs[own, t.FIRST_COLLEAGUE], shop.pairs[own, t.END_COLLEAGUE]):
            pair = shop.colleagues[k]
            worker = shop.pairs[pair, t.WORKER]
            if (worker == stated or not is_past) and is_free(shop, state, worker, now):
                if state.sublots[sublot, t.STARTED]:
                    take_over(shop, unit, state, pair, now)
                else:
                    _start_next(shop, state, pair, now)
                any_taken = True
                break
    return any_taken


@inner
def run_plan(
    shop: EventShop, unit: Floats, state: EventState, pairs: Ints, sizes: Ints, count: int
) -> None:
    """`unit` has each pair's time for a piece."""
    line_up(shop, state, pairs, sizes, count)
    now, is_new_instant = 0.0, True
    while state.counts[t.SUBLOTS_LEFT] and now < inf:
        freed, soonest = advance(shop, unit, state, now)
        may_start = freed or is_new_instant
        is_new_instant = False
        supplied = supply_pieces(shop.rules, shop, unit, state, now)
        if (may_start and start_with_own_workers(shop, unit, state, now)) or supplied:
            continue
        if shop.hands_over and hand_over(shop, unit, state, now):
            continue
        now, is_new_instant = min(soonest, state.next_change[0]), True
        state.next_change[0] = inf


@inlined
def job_end(shop: EventShop, state: EventState, job: int) -> float:
    step = shop.jobs.first_operation[job + 1] - 1
    end = float(state.step_ends[step] + flow.wait_after(shop.rules, step))
    if len(shop.least_ends):
        end = max(end, shop.least_ends[job])
        for earlier in range(shop.jobs.first_operation[job], step):
            end = max(end, state.step_ends[earlier])
    return end


@inlined
def measure(shop: EventShop, state: EventState, scores: Floats) -> None:
    clear(scores)
    for job in range(len(shop.jobs.due)):
        add_job(shop.jobs, job, job_end(shop, state, job), scores)
    for worker in range(len(state.machines), shop.first_nobody):
        scores[LOAD] = max(scores[LOAD], state.clocks[worker, t.WORKED] + shop.loads[worker])
    for machine in range(len(state.machines)):
        scores[SETUPS] += state.progress[machine, t.SETUP_TIME]


@kernel
def score(
    shop: EventShop, unit: Floats, state: EventState, pairs: Ints, sizes: Ints, scores: Floats
) -> None:
    """Fill a row of `scores` for each plan. `state` is left as the last one ends."""
    for plan in range(len(pairs)):
        run_plan(shop, unit, state, pairs[plan], sizes[plan], pairs.shape[1])
        measure(shop, state, scores[plan])
