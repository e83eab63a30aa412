"""Moves that change when a booked sublot has its turn."""

from lotsim.model.flat.flow import NO_FAMILY
from lotsim.optimizer.local.moves.choosing import (
    chance,
    chosen_row,
    job_of,
    length,
    neighbour,
    option_of,
)
from lotsim.optimizer.local.moves.urgency import outbid
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import earliest_turn, set_turn, tick
from lotsim.optimizer.search.random_numbers import uniform
from lotsim.sim.compiled.engine.tables import FOR_MACHINE, FOR_MATERIAL, FOR_PIECES, NONE
from lotsim.sim.compiled.jit import inner


@inner
def put_beside(walk: Walk, row: int, other: int, direction: int) -> None:
    turn = walk.engine.sublots[other].turn
    set_turn(walk, row, turn + direction * tick(turn))


@inner
def _along(walk: Walk, row: int, direction: int, hops: int) -> int:
    """The row that many places away on its machine, or the last one there is."""
    for _ in range(hops):
        other = neighbour(walk, row, direction)
        if other == NONE:
            break
        row = other
    return row


@inner
def overtake(walk: Walk) -> bool:
    """A sublot goes before the one that it waited for."""
    engine, row = walk.engine, chosen_row(walk, True)
    record, sublot = walk.records[row], engine.sublots[row]
    ahead = record.behind
    if ahead < engine.past_rows or record.cause == FOR_PIECES:
        had_timing = sublot.not_before > 0 or sublot.end_takeover > sublot.first_takeover
        if had_timing:
            set_turn(walk, row, sublot.turn)
        return had_timing
    is_dispatched = sublot.option == NONE or (record.cause != FOR_MACHINE and sublot.pair == NONE)
    if record.cause == FOR_MATERIAL:  # which is claimed by turns
        turn = sublot.turn
        put_beside(walk, row, ahead, -1)
        set_turn(walk, ahead, turn)
    elif is_dispatched and not engine.takes_short_cut:
        outbid(walk, row, ahead)
        if record.cause != FOR_MACHINE and record.ready > walk.records[ahead].start:
            engine.sublots[ahead].not_before = record.ready  # it must wait on purpose
    elif chance(walk, 0.5):
        put_beside(walk, ahead, _along(walk, row, 1, int(length(walk, 1.2))), 1)
    else:
        put_beside(walk, row, _along(walk, ahead, -1, int(length(walk, 1.2))), -1)
    return True


@inner
def shift(walk: Walk) -> bool:
    """A sublot goes some places along its machine, or trades places with the one there."""
    row, direction = chosen_row(walk, False), 1 if chance(walk, 0.5) else -1
    other = _along(walk, row, direction, 1 + int(length(walk, 6.0 if chance(walk, 0.3) else 1.0)))
    if other == row:
        return False
    turn = walk.engine.sublots[row].turn
    put_beside(walk, row, other, direction)
    if chance(walk, 0.3):
        set_turn(walk, other, turn)
    return True


@inner
def join_family(walk: Walk) -> bool:
    """A sublot, perhaps with its neighbours of one family, goes to another run of the machine."""
    row, direction = chosen_row(walk, False), 1 if chance(walk, 0.5) else -1
    family = option_of(walk, row).family
    if family == NO_FAMILY:
        return False
    last, other = row, neighbour(walk, row, direction)
    while other != NONE and option_of(walk, other).family == family:
        last, other = other, neighbour(walk, other, direction)
    target, seeks_family = NONE, chance(walk, 0.5)
    while other != NONE:
        target, other = other, neighbour(walk, other, direction)
        coming = NO_FAMILY if other == NONE else option_of(walk, other).family
        is_between_runs = coming != option_of(walk, target).family
        if coming == family if seeks_family else is_between_runs and chance(walk, 0.4):
            break
    if target == NONE:
        return False
    if chance(walk, 0.3):
        put_beside(walk, row, target, direction)
        return True
    # The part of its run that lies towards the target goes too, or the whole run.
    is_whole, turn = chance(walk, 0.6), walk.engine.sublots[target].turn
    first, count = last, 1
    while is_whole or first != row:
        other = neighbour(walk, first, -direction)
        if other == NONE or option_of(walk, other).family != family:
            break
        first, count = other, count + 1
    for _ in range(count):
        turn += direction * tick(turn)
        set_turn(walk, first, turn)
        first = neighbour(walk, first, direction)
    return True


@inner
def shift_order(walk: Walk) -> bool:
    """All of an order's sublots move by the same time, or close up."""
    engine, row = walk.engine, chosen_row(walk, False)
    job = engine.jobs[job_of(engine, row)]
    by = length(walk, 2 * walk.time_scale) * (1 if chance(walk, 0.5) else -1)
    kept_gap = uniform(walk.seed) if by < 0 and chance(walk, 0.5) else 1.0
    for step in range(job.first_step, job.last_step + 1):
        earliest = max(earliest_turn(walk, step), engine.steps[step].release)
        for own in range(walk.lots[step].first_row, walk.lots[step].end_row):
            if engine.sublots[own].size:
                record = walk.records[own]
                turn = record.start + by - (1 - kept_gap) * (record.start - record.ready)
                set_turn(walk, own, max(earliest, turn))
    return True
