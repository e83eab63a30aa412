"""The move that changes which sublots share an oven load."""

from lotsim.model.flat import FULL
from lotsim.optimizer.local.moves.choosing import (
    any_row,
    chance,
    chosen_row,
    length,
    option_of,
    option_on,
)
from lotsim.optimizer.local.moves.splitting import keeps_limits, may_add_sublot, set_size, sibling
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import set_turn, tick
from lotsim.optimizer.search.random_numbers import below
from lotsim.sim.compiled.engine.loads import room_taken
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.engine.topping_up import may_share
from lotsim.sim.compiled.jit import inner

_TRIES = 30  # rows, among which one in an oven is looked for
_NEAR, _FAR = 2.0, 12.0  # loads between it and the one that it joins


@inner
def _row_in_oven(walk: Walk) -> int:
    row = chosen_row(walk, False)
    for _ in range(_TRIES):
        if option_of(walk, row).capacity:
            return row
        row = any_row(walk)
    return NONE


@inner
def _other_load(walk: Walk, row: int) -> int:
    """The first row of one that it could be in, some way before or after it."""
    engine, direction = walk.engine, 1 if chance(walk, 0.5) else -1
    found, place = NONE, walk.places[row] + direction
    left = 1 + int(length(walk, _FAR if chance(walk, 0.3) else _NEAR))
    while left and engine.past_rows <= place < walk.kept.counts[0]:
        other, place = walk.kept.orders[place], place + direction
        is_another = walk.records[other].leader == other != walk.records[row].leader
        if is_another and option_of(walk, other).capacity and _may_join(walk, row, other):
            found, left = other, left - 1
    return found


@inner
def _may_join(walk: Walk, row: int, leader: int) -> bool:
    engine = walk.engine
    option = option_on(engine, engine.sublots[row].step, walk.records[leader].machine)
    return option != NONE and may_share(engine, engine.options[option], option_of(walk, leader))


@inner
def _room_left(walk: Walk, leader: int) -> float:
    room = option_of(walk, leader).capacity * FULL
    while leader != NONE:
        room, leader = room - room_taken(walk.engine, leader), walk.records[leader].next_in_load
    return room


@inner
def _put_in(walk: Walk, row: int, leader: int, turn: float) -> None:
    engine, sublot = walk.engine, walk.engine.sublots[row]
    sublot.option = option_on(engine, sublot.step, walk.records[leader].machine)
    sublot.pair, sublot.load = NONE, 1 + leader
    set_turn(walk, row, turn)


@inner
def _put_off(walk: Walk, leader: int, turn: float) -> None:
    while leader != NONE:
        set_turn(walk, leader, turn)
        leader = walk.records[leader].next_in_load


@inner
def _make_room(walk: Walk, row: int, leader: int, needed: float, turn: float) -> bool:
    """Sublots of that load, from a random one on, take this one's old place."""
    engine, own, count, other = walk.engine, walk.records[row].leader, 0, leader
    while other != NONE:
        count, other = count + 1, walk.records[other].next_in_load
    other, room = leader, _room_left(walk, own) + room_taken(engine, row)
    for _ in range(below(walk.seed, count)):
        other = walk.records[other].next_in_load
    for _ in range(count):
        if room_taken(engine, other) <= room and _may_join(walk, other, own):
            needed, room = needed - room_taken(engine, other), room - room_taken(engine, other)
            _put_in(walk, other, own, turn)
            if needed <= 0:
                return True
        other = walk.records[other].next_in_load
        other = leader if other == NONE else other
    walk.breaks_limits = True
    return False


@inner
def change_load(walk: Walk) -> bool:
    """A sublot goes into another load, whole, in part or in exchange. Or it goes by itself."""
    engine, row = walk.engine, _row_in_oven(walk)
    if row == NONE:
        return False
    sublot, leader = engine.sublots[row], _other_load(walk, row)
    if leader == NONE or chance(walk, 0.05):
        sublot.load = 0
        set_turn(walk, row, sublot.turn + tick(sublot.turn) * (1 if chance(walk, 0.5) else -1))
        return walk.records[row].leader != row or walk.records[row].next_in_load != NONE
    old_turn, turn, room = sublot.turn, engine.sublots[leader].turn, _room_left(walk, leader)
    needed, pack = room_taken(engine, row) - room, walk.lots[sublot.step].pack
    part = int(room / engine.steps[sublot.step].piece_size) // pack * pack
    if needed > 0 and part and chance(walk, 0.4) and may_add_sublot(walk):
        new = sibling(walk, row, False)
        if new == NONE:
            return False
        set_size(walk, new, row, part)
        sublot.size -= part
        row = new
    elif (needed > 0 or chance(walk, 0.3)) and not _make_room(walk, row, leader, needed, old_turn):
        return False
    if needed <= 0 and turn < walk.records[row].ready and chance(walk, 0.7):
        turn = old_turn  # the oven is held back for a fuller load
        _put_off(walk, leader, turn)
    _put_in(walk, row, leader, turn)
    return keeps_limits(walk, sublot.step)
