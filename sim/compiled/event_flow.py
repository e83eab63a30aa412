"""The twin of `PieceFlow` and `Tools`.

`rules` is None in a shop without them. Numba then compiles only what comes before each test of it.
"""

from math import inf

from lotsim.model.flat import ALL, NOTHING, SETUP_ONLY, Floats
from lotsim.model.flat.flow import FlowRules
from lotsim.sim.compiled import event_tables as t
from lotsim.sim.compiled.changeovers import changeover
from lotsim.sim.compiled.event_tables import NONE, EventShop, EventState
from lotsim.sim.compiled.jit import inlined, inner, signed

Rules = FlowRules | None

# What `_look_upstream` finds, as bits.
_UNSTARTED, _WITHOUT_WORKER = 1, 2


@inlined
def setup_time(rules: Rules, shop: EventShop, state: EventState, pair: int) -> float:
    machine = shop.pairs[pair, t.MACHINE]
    last = state.machines[machine, t.HELD_PAIR]
    if pair >= shop.first_resumed:
        return float(shop.setup[pair])
    if rules is None:
        is_set_up = last != NONE and shop.pairs[last, t.STEP] == shop.pairs[pair, t.STEP]
        return 0.0 if is_set_up else float(shop.setup[pair])
    return changeover(rules, shop.setup, len(shop.setup) + machine if last == NONE else last, pair)


@inlined
def fixed_time(rules: Rules, pair: int) -> float:
    if rules is None:
        return 0.0
    return float(rules.fixed[pair])


@inlined
def wait_after(rules: Rules, step: int) -> float:
    if rules is None:
        return 0.0
    return float(rules.wait[step])


@inlined
def reset_flow(rules: Rules, shop: EventShop, state: EventState) -> None:
    if rules is None:
        return
    for step in range(len(state.flow)):
        own = state.flow[step]
        own[t.ARRIVED] = rules.there[step]
        own[t.NEEDS_LEFT] = rules.first_need[step + 1] - rules.first_need[step]
        own[t.CLAIMED] = own[t.WITHOUT_WORKER] = own[t.SEEN] = 0
    for tool in range(len(state.tools)):
        state.tools[tool, t.REQUESTED], state.tools[tool, t.GRANTED] = 0, rules.tool_counts[tool]
    state.counts[t.UNDER_WAY] = state.counts[t.LOOKS] = 0


@inlined
def has_pieces(shop: EventShop, sublot: int) -> bool:
    return sublot < len(shop.past.has_pieces) and shop.past.has_pieces[sublot] > 0


@inlined
def claim(rules: Rules, shop: EventShop, state: EventState, sublot: int, step: int) -> None:
    """Queue a sublot for its pieces and its tools."""
    if rules is None:
        return
    state.sublots[sublot, t.CLAIMED_BEFORE] = NONE
    if not has_pieces(shop, sublot):
        state.sublots[sublot, t.CLAIMED_BEFORE] = state.flow[step, t.CLAIMED]
        state.flow[step, t.CLAIMED] += state.sublots[sublot, t.SIZE]
    for k in range(rules.first_tool[step], rules.first_tool[step + 1]):
        state.tool_ranks[sublot, k - rules.first_tool[step]] = state.tools[
            rules.tools[k], t.REQUESTED
        ]
        state.tools[rules.tools[k], t.REQUESTED] += 1


@inlined
def _pieces_there(state: EventState, step: int, claimed_before: int, size: int) -> int:
    if claimed_before == NONE:
        return signed(size)
    if state.flow[step, t.NEEDS_LEFT]:
        return 0
    return max(0, min(signed(size), signed(state.flow[step, t.ARRIVED]) - claimed_before))


@inlined
def pieces_missing(rules: Rules, state: EventState, sublot: int, step: int) -> int:
    if rules is None:
        return 0
    size = state.sublots[sublot, t.SIZE]
    return int(size - _pieces_there(state, step, state.sublots[sublot, t.CLAIMED_BEFORE], size))


@inlined
def has_pieces_and_tools(
    rules: Rules, shop: EventShop, unit: Floats, state: EventState, sublot: int, pair: int
) -> bool:
    step = shop.pairs[pair, t.STEP]
    if rules is None:
        is_free_to_go = shop.steps[step, t.FIRST_OF_JOB] or not state.unfinished[step - 1]
        return bool(is_free_to_go) or has_pieces(shop, sublot)
    for k in range(rules.first_tool[step], rules.first_tool[step + 1]):
        rank = state.tool_ranks[sublot, k - rules.first_tool[step]]
        if rank >= state.tools[rules.tools[k], t.GRANTED]:
            return False
    missing = pieces_missing(rules, state, sublot, step)
    if not missing:
        return True
    has_some = missing < state.sublots[sublot, t.SIZE]
    if shop.steps[step, t.ATTEND] == SETUP_ONLY or setup_time(rules, shop, state, pair):
        return bool(has_some or rules.ahead[pair])
    return bool(has_some and not rules.fixed[pair] and unit[pair] > 0)


@inlined
def may_add_sublot(rules: Rules, shop: EventShop, state: EventState, step: int) -> bool:
    """For a dispatcher: whether one more sublot would find pieces and tools, and may come next."""
    if rules is None:
        return True
    for k in range(rules.first_tool[step], rules.first_tool[step + 1]):
        if state.tools[rules.tools[k], t.REQUESTED] >= state.tools[rules.tools[k], t.GRANTED]:
            return False
    if not _pieces_there(state, step, state.flow[step, t.CLAIMED], 1):
        return False
    return state.flow[step, t.ARRIVED] == rules.awaited[step] or not _look_upstream(
        rules, shop, state, step
    )


@inner
def _look_upstream(rules: FlowRules, shop: EventShop, state: EventState, step: int) -> int:
    state.counts[t.LOOKS] += 1
    found, waiting = 0, 1
    state.stack[0] = step
    while waiting:
        waiting -= 1
        later = signed(state.stack[waiting])
        first = signed(rules.first_need[later])
        for k in range(first - 1 + shop.steps[later, t.FIRST_OF_JOB], rules.first_need[later + 1]):
            earlier = later - 1 if k < first else shop.jobs.first_operation[rules.needs[k] + 1] - 1
            if state.unfinished[earlier] and state.flow[earlier, t.SEEN] != state.counts[t.LOOKS]:
                state.flow[earlier, t.SEEN] = state.counts[t.LOOKS]
                found |= _UNSTARTED if state.unstarted[earlier] else 0
                found |= _WITHOUT_WORKER if state.flow[earlier, t.WITHOUT_WORKER] else 0
                state.stack[waiting] = earlier
                waiting += 1
    return found


@inlined
def may_have_own_worker(
    rules: Rules, shop: EventShop, state: EventState, sublot: int, step: int
) -> bool:
    if rules is None:
        return True
    if not shop.hands_over or shop.steps[step, t.ATTEND] == NOTHING or has_pieces(shop, sublot):
        return True
    found = _look_upstream(rules, shop, state, step)
    if found & _WITHOUT_WORKER:
        return False
    if found and shop.steps[step, t.ATTEND] == ALL:
        for machine in range(len(state.machines)):
            own = state.machines[machine]
            if own[t.ATTENDANCE] == t.GONE and own[t.SUBLOT] < sublot:
                return False
    return True


@inlined
def may_have_colleague(
    rules: Rules, shop: EventShop, state: EventState, sublot: int, step: int
) -> bool:
    if rules is None:
        return True
    return has_pieces(shop, sublot) or not _look_upstream(rules, shop, state, step)


@inlined
def batch_size(rules: Rules, step: int) -> int:
    if rules is None:
        return 0
    return signed(rules.transfer[step])


@inlined
def open_step(state: EventState, step: int) -> None:
    """Note, for a dispatcher, that an operation's first pieces are there."""
    state.opened[state.counts[t.STEPS_OPENED]] = step
    state.counts[t.STEPS_OPENED] += 1


@inner
def _arrive(rules: FlowRules, shop: EventShop, state: EventState, step: int, pieces: int) -> None:
    if step + 1 < len(state.flow) and not shop.steps[step + 1, t.FIRST_OF_JOB]:
        own = state.flow[step + 1]
        if own[t.ARRIVED] == rules.there[step + 1] and not own[t.NEEDS_LEFT]:
            open_step(state, step + 1)
        own[t.ARRIVED] += pieces if rules.transfer[step] else rules.awaited[step + 1]
        return
    job = shop.steps[step, t.JOB]
    for k in range(rules.first_dependent[job], rules.first_dependent[job + 1]):
        later = rules.dependents[k]
        own = state.flow[later]
        own[t.NEEDS_LEFT] -= 1
        has_some = own[t.ARRIVED] != rules.there[later] or shop.steps[later, t.FIRST_OF_JOB]
        if has_some and not own[t.NEEDS_LEFT]:
            open_step(state, later)


@inlined
def send(
    rules: Rules, shop: EventShop, state: EventState, step: int, pieces: int, now: float
) -> None:
    if rules is None:
        return
    if not rules.wait[step]:
        _arrive(rules, shop, state, signed(step), signed(pieces))
        return
    # The list is sorted with the soonest last.
    arrival, place = now + rules.wait[step], state.counts[t.UNDER_WAY]
    while place and state.under_way[place - 1, t.ARRIVAL] < arrival:
        for column in range(state.under_way.shape[1]):
            state.under_way[place, column] = state.under_way[place - 1, column]
        place -= 1
    batch = state.under_way[place]
    batch[t.ARRIVAL], batch[t.FROM_STEP], batch[t.PIECES] = arrival, step, pieces
    state.counts[t.UNDER_WAY] += 1


@inlined
def send_rest(
    rules: Rules, shop: EventShop, state: EventState, step: int, unsent: int, now: float
) -> None:
    """A sublot has ended, with that many of its pieces."""
    if rules is None:
        is_last = step + 1 == len(state.flow) or shop.steps[step + 1, t.FIRST_OF_JOB]
        if not (state.unfinished[step] or is_last):
            open_step(state, step + 1)
        return
    for k in range(rules.first_tool[step], rules.first_tool[step + 1]):
        state.tools[rules.tools[k], t.GRANTED] += 1
    if rules.transfer[step] or not state.unfinished[step]:
        send(rules, shop, state, step, unsent if rules.transfer[step] else rules.lot[step], now)


@inlined
def deliver(rules: Rules, shop: EventShop, state: EventState, now: float) -> float:
    """Let the pieces arrive whose wait is over. Returns when the next will."""
    if rules is None:
        return inf
    while state.counts[t.UNDER_WAY]:
        batch = state.under_way[state.counts[t.UNDER_WAY] - 1]
        if batch[t.ARRIVAL] > now:
            return float(batch[t.ARRIVAL])
        _arrive(rules, shop, state, int(batch[t.FROM_STEP]), int(batch[t.PIECES]))
        state.counts[t.UNDER_WAY] -= 1
    return inf
