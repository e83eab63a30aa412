"""The move that takes a change back."""

from lotsim.optimizer.local.moves.choosing import any_row, next_on
from lotsim.optimizer.local.moves.ordering import put_beside
from lotsim.optimizer.local.moves.splitting import first_sublot, set_size
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import set_turn
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inner


@inner
def restore(walk: Walk) -> bool:
    """A changed operation gets its old sublots back, in their old turn on their machines."""
    engine, old = walk.engine, walk.old
    step = engine.sublots[any_row(walk)].step
    for _ in range(engine.step_count):
        if walk.is_changed[step]:
            break
        step = (step + 1) % engine.step_count
    step = step if walk.step_to_restore == NONE else walk.step_to_restore
    lot, first = walk.lots[step], old.first[step]
    count, pieces = old.first[step + 1] - first, 0
    for number in range(first, first + count):
        if old.sublots[number].pair == NONE:
            return False
        pieces += old.sublots[number].size
    if pieces != lot.quantity or not 0 < count <= lot.end_row - lot.first_row:
        return False
    like = first_sublot(walk, step)
    for number in range(lot.end_row - lot.first_row):
        size = old.sublots[first + number].size if number < count else 0
        set_size(walk, lot.first_row + number, like, size)
    for number in range(count):
        was, row = old.sublots[first + number], lot.first_row + number
        engine.sublots[row].option, engine.sublots[row].pair = (
            engine.pairs[was.pair].option,
            was.pair,
        )
        engine.sublots[row].load = 0
        set_turn(walk, row, engine.sublots[row].turn)
        _among_the_unchanged(walk, row, was.machine, was.place)
    return True


@inner
def _among_the_unchanged(walk: Walk, row: int, machine: int, old_place: int) -> None:
    engine, old = walk.engine, walk.old
    other = next_on(walk, machine, engine.past_rows - 1, 1)
    while other != NONE:
        step = engine.sublots[other].step
        for number in range(old.first[step], old.first[step + 1]):
            was = old.sublots[number]
            if walk.is_changed[step] or was.machine != machine:
                continue
            goes_first = engine.sublots[row].turn < engine.sublots[other].turn
            if was.place > old_place:
                if not goes_first:
                    put_beside(walk, row, other, -1)
                return
            if goes_first:
                put_beside(walk, row, other, 1)
        other = next_on(walk, machine, walk.places[other], 1)
