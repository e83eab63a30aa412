"""Moves that split, merge and resize sublots."""

from lotsim.model.splitting import next_size as _next_size
from lotsim.optimizer.local.moves.assigning import book, has_room, other_option
from lotsim.optimizer.local.moves.choosing import any_row, chance, chosen_row, option_of
from lotsim.optimizer.local.moves.urgency import set_afloat
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import earliest_turn, set_turn
from lotsim.optimizer.search.random_numbers import below, uniform
from lotsim.sim.compiled.engine.agenda import put
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inlined, inner

next_size = inner(_next_size)


@inner
def first_sublot(walk: Walk, step: int) -> int:
    row = walk.lots[step].first_row
    while not walk.engine.sublots[row].size:
        row += 1
    return row


@inner
def set_size(walk: Walk, row: int, like: int, size: int) -> None:
    """A row that was not in use becomes a copy of `like`."""
    engine = walk.engine
    if size and not engine.sublots[row].size:
        engine.sublots[row] = engine.sublots[like]
        engine.sublots[row].end_takeover = engine.sublots[row].first_takeover
        put(engine.order, row)
    engine.sublots[row].size = size


@inner
def _count(walk: Walk, step: int) -> int:
    """The number of its sublots, or 0 if they break a limit on sizes."""
    lot, count, broken_packs = walk.lots[step], 0, 0
    for row in range(lot.first_row, lot.end_row):
        size = walk.engine.sublots[row].size
        if size and not (lot.least <= size <= lot.largest and has_room(walk, row)):
            return 0
        count += size > 0
        broken_packs += size % lot.pack > 0
    return count if broken_packs <= 1 else 0


@inlined
def keeps_limits(walk: Walk, step: int) -> bool:
    walk.breaks_limits |= not _count(walk, step)
    return not walk.breaks_limits


@inlined
def may_add_sublot(walk: Walk) -> bool:
    return walk.engine.order.count < walk.allowed_sublots


@inner
def sibling(walk: Walk, row: int, is_used: bool) -> int:
    lot, chosen, seen = walk.lots[walk.engine.sublots[row].step], NONE, 0
    for other in range(lot.first_row, lot.end_row):
        if other != row and (walk.engine.sublots[other].size > 0) == is_used:
            seen += 1
            chosen = other if below(walk.seed, seen) == 0 else chosen
    return chosen


@inlined
def _pass_pieces(walk: Walk, source: int, target: int, wanted: float) -> bool:
    sublot = walk.engine.sublots[source]
    pack = walk.lots[sublot.step].pack
    pieces = max(1, int(wanted / pack + 0.5)) * pack
    if sublot.size % pack and chance(walk, 0.3):
        pieces += sublot.size % pack - pack
    pieces = min(pieces, sublot.size)
    set_size(walk, target, source, walk.engine.sublots[target].size + pieces)
    sublot.size -= pieces
    return keeps_limits(walk, sublot.step)


@inner
def split(walk: Walk) -> bool:
    """Some of a sublot's pieces go to another machine, or to another time."""
    engine, row = walk.engine, chosen_row(walk, False)
    sublot, record, new = engine.sublots[row], walk.records[row], sibling(walk, row, False)
    if new == NONE or sublot.size < 2 or not may_add_sublot(walk):
        return False
    share = 0.5 if chance(walk, 0.4) else uniform(walk.seed)
    if not _pass_pieces(walk, row, new, sublot.size * share):
        return False
    if sublot.option == NONE:
        return True
    earliest = max(earliest_turn(walk, sublot.step), record.ready)
    turn = earliest + (max(earliest, record.end) - earliest) * uniform(walk.seed)
    option = other_option(walk, sublot.step, record.machine)
    if chance(walk, 0.5):
        set_afloat(walk, new, turn)
    else:
        book(walk, new, sublot.option if option == NONE or chance(walk, 0.1) else option)
        set_turn(walk, new, turn)
    return True


@inner
def resize(walk: Walk) -> bool:
    """Pieces pass between two sublots: some, or enough for both to end together."""
    engine, row = walk.engine, chosen_row(walk, False)
    other = sibling(walk, row, True)
    if other == NONE or not engine.sublots[row].size:
        return False
    lead = walk.records[row].end - walk.records[other].end
    pace = option_of(walk, row).unit + option_of(walk, other).unit
    if chance(walk, 0.5) and pace > 0:
        source, target, wanted = (
            (row, other, lead / pace) if lead > 0 else (other, row, -lead / pace)
        )
        wanted = min(wanted, engine.sublots[source].size) * (
            1 if chance(walk, 0.5) else uniform(walk.seed)
        )
    else:
        source, target = (row, other) if chance(walk, 0.5) else (other, row)
        wanted = engine.sublots[source].size * uniform(walk.seed) ** 2
    return _pass_pieces(walk, source, target, wanted)


@inner
def merge_into(walk: Walk, row: int, other: int) -> bool:
    sublots = walk.engine.sublots
    sublots[other].size, sublots[row].size = sublots[other].size + sublots[row].size, 0
    return keeps_limits(walk, sublots[other].step)


@inner
def merge(walk: Walk) -> bool:
    row = chosen_row(walk, False) if chance(walk, 0.5) else any_row(walk)
    other = sibling(walk, row, True)
    return other != NONE and merge_into(walk, row, other)


@inner
def split_evenly(walk: Walk, step: int, parts: int) -> bool:
    """All its sublots float."""
    lot, like = walk.lots[step], first_sublot(walk, step)
    if not lot.fewest <= parts <= lot.end_row - lot.first_row:
        return False
    left, turn = lot.quantity, walk.engine.sublots[like].turn
    for row in range(lot.first_row, lot.end_row):
        size = (
            next_size(left / parts, left, parts, lot.pack, lot.least, lot.largest) if parts else 0
        )
        set_size(walk, row, like, size)
        left, parts = left - size, max(0, parts - 1)
        if size:
            set_afloat(walk, row, turn)
    return keeps_limits(walk, step)


@inner
def split_anew(walk: Walk) -> bool:
    """Into one more or one fewer even parts."""
    step = walk.engine.sublots[chosen_row(walk, False)].step
    parts = _count(walk, step)
    if parts > 1 and chance(walk, 0.5):
        return split_evenly(walk, step, parts - 1)
    return may_add_sublot(walk) and split_evenly(walk, step, parts + 1)
