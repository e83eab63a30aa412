"""Blocked machines swap their pieces, as in `policies/supervised_order.py`."""

from lotsim.sim.compiled.engine.agenda import is_free, keep_looking, look_again, put
from lotsim.sim.compiled.engine.buffers import (
    clear_machines,
    grant_room,
    take_pieces,
    unload,
    would_clear,
)
from lotsim.sim.compiled.engine.crews import give_back_trial, note_phases, set_trial_aside, try_crew
from lotsim.sim.compiled.engine.dispatching import (
    bid_for_row,
    is_held,
    lacks_only_worker,
    next_option,
    next_row,
    starter_for,
)
from lotsim.sim.compiled.engine.pieces import may_have_own_worker
from lotsim.sim.compiled.engine.tables import BLOCKED, IDLE, NONE, Engine, Machine
from lotsim.sim.compiled.jit import inlined, inner

# What a machine is to the search for a swap.
_OUT, _READY, _IN, _SET_ASIDE = range(4)


@inlined
def _blocked(engine: Engine, place: int) -> Machine:
    return engine.machines[engine.blocked.numbers[place]]


@inner
def find_swap(engine: Engine) -> bool:
    """List its machines in `engine.swap`, each with a chosen row and pair, and clear them."""
    ready = engine.swap
    ready.count = 0
    for place in range(engine.blocked.count):
        machine = _blocked(engine, place)
        row = machine.chosen_row = next_row(engine, machine)
        if row == NONE:
            continue
        if lacks_only_worker(engine, machine, row, next_option(engine, machine)):
            _add_by_turn(engine, machine)
        look_again(engine, machine)
    while _mark_smallest(engine):
        unstaffed = _try_people(engine)
        if unstaffed == NONE:
            return _clear(engine)
        engine.swap_states[unstaffed] = _OUT
    return False


@inlined
def _add_by_turn(engine: Engine, machine: Machine) -> None:
    ready, turn = engine.swap, engine.sublots[machine.chosen_row].turn
    hole = ready.count
    put(ready, machine.number)
    while hole and engine.sublots[engine.machines[ready.numbers[hole - 1]].chosen_row].turn > turn:
        ready.numbers[hole] = ready.numbers[hole - 1]
        hole -= 1
    ready.numbers[hole], engine.swap_states[machine.number] = machine.number, _READY


@inner
def _restate(engine: Engine, old: int, new: int) -> None:
    for place in range(engine.swap.count):
        if engine.swap_states[engine.swap.numbers[place]] == old:
            engine.swap_states[engine.swap.numbers[place]] = new


@inner
def _take(engine: Engine, state: int, sign: int) -> None:
    for place in range(engine.swap.count):
        number = engine.swap.numbers[place]
        if engine.swap_states[number] == state:
            take_pieces(engine, engine.machines[number].chosen_row, sign)


@inner
def _shrink(engine: Engine) -> bool:
    """Set aside those that the starts of all others would not clear. Says whether any is left."""
    _take(engine, _IN, 1)
    has_shrunk, is_any_left = True, False
    while has_shrunk:
        has_shrunk = is_any_left = False
        for place in range(engine.swap.count):
            machine = engine.machines[engine.swap.numbers[place]]
            if engine.swap_states[machine.number] != _IN:
                continue
            if would_clear(engine, machine):
                is_any_left = True
            else:
                engine.swap_states[machine.number], has_shrunk = _SET_ASIDE, True
                take_pieces(engine, machine.chosen_row, -1)
    _take(engine, _IN, -1)
    return is_any_left


@inner
def _mark_smallest(engine: Engine) -> bool:
    _restate(engine, _READY, _IN)
    is_found = _shrink(engine)
    _restate(engine, _SET_ASIDE, _READY)
    for place in range(engine.swap.count - 1, -1 if is_found else engine.swap.count, -1):
        if engine.swap_states[engine.swap.numbers[place]] == _IN:
            engine.swap_states[engine.swap.numbers[place]] = _SET_ASIDE
            _restate(engine, _SET_ASIDE, _READY if _shrink(engine) else _IN)
    return is_found


@inner
def _try_people(engine: Engine) -> int:
    """Returns the first machine for whose sublot nobody is left, or NONE."""
    end, unstaffed = 0, NONE
    while end < engine.swap.count:
        machine = engine.machines[engine.swap.numbers[end]]
        if engine.swap_states[machine.number] == _IN:
            machine.stage = IDLE
            machine.chosen_pair = _pair_to_start(engine, machine)
            if machine.chosen_pair != NONE:
                _set_people_aside(engine, machine)
            machine.stage = BLOCKED
            look_again(engine, machine)
            if machine.chosen_pair == NONE:
                unstaffed = machine.number
                break
        end += 1
    for place in range(end - 1, -1, -1):
        if engine.swap_states[engine.swap.numbers[place]] == _IN:
            _give_people_back(engine, engine.machines[engine.swap.numbers[place]])
    return unstaffed


@inner
def _pair_to_start(engine: Engine, machine: Machine) -> int:
    row, pair = machine.chosen_row, engine.sublots[machine.chosen_row].pair
    if pair != NONE and engine.has_crews:
        lead = starter_for(engine, machine)
        if lead != NONE:
            return lead
    elif pair != NONE:
        worker = engine.workers[engine.pairs[pair].worker]
        if worker.head == row and is_free(engine, worker):
            if may_have_own_worker(engine, row):
                return NONE if is_held(engine, row) else pair
            keep_looking(engine, machine)
            return NONE
    machine.chosen_pair = NONE
    bid_for_row(engine, machine, row, next_option(engine, machine))
    return machine.chosen_pair


@inlined
def _set_people_aside(engine: Engine, machine: Machine) -> None:
    row, named = machine.chosen_row, engine.sublots[machine.chosen_row].pair
    if not engine.has_crews:
        engine.workers[engine.pairs[machine.chosen_pair].worker].is_busy = True
        return
    note_phases(engine, machine, row, next_option(engine, machine))
    try_crew(engine, machine, row, machine.chosen_pair)
    set_trial_aside(engine, machine)
    if named != NONE:  # with a share to spare, they may start their next sublot too
        worker = engine.workers[engine.pairs[named].worker]
        engine.crews[machine.number].head_before = worker.head
        if worker.head == row:
            worker.head = engine.records[row].next_of_worker
            while worker.head != NONE and engine.records[worker.head].pair != NONE:
                worker.head = engine.records[worker.head].next_of_worker


@inlined
def _give_people_back(engine: Engine, machine: Machine) -> None:
    named = engine.sublots[machine.chosen_row].pair
    if not engine.has_crews:
        engine.workers[engine.pairs[machine.chosen_pair].worker].is_busy = False
        return
    give_back_trial(engine, machine)
    if named != NONE:
        engine.workers[engine.pairs[named].worker].head = engine.crews[machine.number].head_before


@inner
def _clear(engine: Engine) -> bool:
    """Where room is not queued for, each may fit although not all do. The run is then given up."""
    swap, count = engine.swap, 0
    _take(engine, _IN, 1)
    grant_room(engine)
    for place in range(swap.count):
        machine = engine.machines[swap.numbers[place]]
        if engine.swap_states[machine.number] == _IN:
            engine.is_given_up |= not unload(engine, machine)
            machine.stage, machine.freed = IDLE, engine.now
    clear_machines(engine)
    _take(engine, _IN, -1)
    for place in range(swap.count):
        if engine.swap_states[swap.numbers[place]] == _IN:
            swap.numbers[count] = swap.numbers[place]
            count += 1
    swap.count = count
    return True
