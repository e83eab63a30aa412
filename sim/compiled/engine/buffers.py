"""Buffers, as in `rules/buffers.py`.

A whole plan queues its sublots for room. A search may leave that open: then they get room as they
come, and the order in which they did is written into the plan afterwards.
"""

from lotsim.model.flat.stores import ROOM
from lotsim.sim.compiled.engine.agenda import mark, put, take
from lotsim.sim.compiled.engine.store_tables import Pile
from lotsim.sim.compiled.engine.tables import BLOCKED, IDLE, NONE, Engine, Machine
from lotsim.sim.compiled.jit import inlined, inner

ROOM_TICK = 1e-8
"""Times a sublot's place among those that got room, it keeps their order within an instant."""


@inlined
def _room_for(pile: Pile, first: int, end: int) -> float:
    return pile.piece_room * max(0, min(end, pile.lot) - max(first, pile.taken))


@inlined
def _pile_after(engine: Engine, row: int) -> Pile:
    return engine.piles[engine.steps[engine.sublots[row].step].feeds]


@inner
def _room_wanted(engine: Engine, row: int) -> float:
    claim, pile = engine.room_claims[row], _pile_after(engine, row)
    first = claim.first if claim.is_queued else pile.claimed
    return _room_for(pile, first, first + engine.sublots[row].size)


@inner
def _is_taken(engine: Engine, row: int) -> bool:
    """Its pieces and all before them, so that it needs no room."""
    claim, pile = engine.room_claims[row], _pile_after(engine, row)
    first = claim.first if claim.is_queued else pile.claimed
    return pile.taken >= min(first + engine.sublots[row].size, pile.lot)


@inlined
def _keep_room_up_to(engine: Engine, pile: Pile, end: int) -> None:
    engine.buffers[pile.buffer].level += _room_for(pile, pile.with_room, end)
    pile.with_room = end


@inlined
def _room_turn(engine: Engine, row: int) -> float:
    return engine.sublots[row].turn + engine.sublots[row].room_lag


@inner
def queue_for_room(engine: Engine) -> None:
    for number in range(engine.buffer_count):
        engine.buffers[number].level, engine.buffers[number].head = 0.0, NONE
    for step in range(engine.step_count):
        pile = engine.piles[step]
        pile.claimed, pile.with_room, pile.taken = pile.lying, pile.lying, 0
        if pile.buffer != NONE:
            engine.buffers[pile.buffer].level += _room_for(pile, 0, pile.lying)
    queued = engine.for_room
    for place in range(engine.order.count):
        row = engine.order.numbers[place]
        claim = engine.room_claims[row]
        claim.has_left = engine.steps[engine.sublots[row].step].feeds == NONE
        claim.is_queued = not claim.has_left and (engine.queues_for_room or row < engine.past_rows)
        claim.is_granted, claim.place = False, NONE
        if claim.is_queued:
            hole = queued.count
            put(queued, row)
            while hole and _room_turn(engine, queued.numbers[hole - 1]) > _room_turn(engine, row):
                queued.numbers[hole] = queued.numbers[hole - 1]
                hole -= 1
            queued.numbers[hole] = row
    for place in range(queued.count):
        row = queued.numbers[place]
        engine.room_claims[row].first = _pile_after(engine, row).claimed
        _pile_after(engine, row).claimed += engine.sublots[row].size
    while queued.count:
        row = take(queued)
        buffer = engine.buffers[_pile_after(engine, row).buffer]
        engine.room_claims[row].next, buffer.head = buffer.head, row
    engine.blocked.count = engine.cleared_count = 0
    engine.has_more_room = True


@inner
def take_pieces(engine: Engine, row: int, sign: int) -> None:
    """For all of its load. With a `sign` of -1 they are put back."""
    while row != NONE:
        pile = engine.piles[engine.sublots[row].step]
        if pile.buffer != NONE and row >= engine.resumed_rows:
            before = _room_for(pile, 0, pile.with_room)
            pile.taken += sign * engine.sublots[row].size
            engine.buffers[pile.buffer].level += _room_for(pile, 0, pile.with_room) - before
        row = engine.records[row].next_in_load


@inner
def fits(engine: Engine, row: int, besides: float) -> bool:
    """Whether it has room, or would have after all that are ahead of it."""
    claim = engine.room_claims[row]
    if claim.has_left or claim.is_granted or _is_taken(engine, row):
        return True
    buffer = engine.buffers[_pile_after(engine, row).buffer]
    wanted, other = _room_wanted(engine, row) + besides, buffer.head
    while other != NONE and other != row and not (wanted and buffer.level + wanted > ROOM):
        wanted, other = wanted + _room_wanted(engine, other), engine.room_claims[other].next
    return not wanted or buffer.level + wanted <= ROOM


@inner
def would_clear(engine: Engine, machine: Machine) -> bool:
    row, besides = machine.row, 0.0
    while row != NONE:
        claim = engine.room_claims[row]
        if not fits(engine, row, 0.0 if claim.is_queued else besides):
            return False
        besides += 0.0 if claim.has_left or claim.is_queued else _room_wanted(engine, row)
        row = engine.records[row].next_in_load
    return True


@inner
def unload(engine: Engine, machine: Machine) -> bool:
    """Those of its load that have room go. Says whether all have gone."""
    row, is_clear = machine.row, True
    while row != NONE:
        claim = engine.room_claims[row]
        if not claim.has_left and _goes_in(engine, row):
            claim.has_left, claim.time, claim.place = True, engine.now, engine.cleared_count
            engine.cleared_count += 1
        is_clear &= claim.has_left
        row = engine.records[row].next_in_load
    return is_clear


@inlined
def _goes_in(engine: Engine, row: int) -> bool:
    if engine.room_claims[row].is_queued:
        return fits(engine, row, 0.0)
    pile, wanted = _pile_after(engine, row), _room_wanted(engine, row)
    is_behind_queue = engine.buffers[pile.buffer].head != NONE and not _is_taken(engine, row)
    if is_behind_queue or not fits(engine, row, 0.0):
        return False
    pile.claimed += engine.sublots[row].size
    if wanted:
        _keep_room_up_to(engine, pile, pile.claimed)
    return True


@inlined
def block(engine: Engine, machine: Machine) -> None:
    machine.stage = BLOCKED
    put(engine.blocked, machine.number)


@inner
def grant_room(engine: Engine) -> None:
    for number in range(engine.buffer_count if engine.queues_for_room or engine.past_rows else 0):
        buffer = engine.buffers[number]
        while buffer.head != NONE:
            row, claim = buffer.head, engine.room_claims[buffer.head]
            wanted = _room_wanted(engine, row)
            if wanted and buffer.level + wanted > ROOM:
                break
            pile = _pile_after(engine, row)
            _keep_room_up_to(engine, pile, claim.first + engine.sublots[row].size)
            claim.is_granted, buffer.head = True, claim.next


@inner
def clear_machines(engine: Engine) -> None:
    """The one that has been blocked longest comes first."""
    grant_room(engine)
    blocked, count = engine.blocked, 0
    for place in range(blocked.count):
        machine = engine.machines[blocked.numbers[place]]
        if machine.stage == BLOCKED and unload(engine, machine):
            machine.stage, machine.freed = IDLE, engine.now
            mark(engine, machine)
        if machine.stage == BLOCKED:
            blocked.numbers[count] = machine.number
            count += 1
    blocked.count, engine.has_more_room = count, False
