"""Moves that give a sublot another machine or worker."""

from lotsim.model.flat.flow import NO_FAMILY
from lotsim.optimizer.local.moves.choosing import (
    any_row,
    chance,
    chosen_row,
    next_on,
    option_of,
    option_on,
)
from lotsim.optimizer.local.moves.ordering import put_beside
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import earliest_turn, set_turn
from lotsim.optimizer.search.random_numbers import below, uniform
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.scores import LOAD

_FAMILY_REACH = 3  # sublots on either side, among which one of its family is looked for


@inner
def book(walk: Walk, row: int, option: int) -> None:
    """It gets whoever is free there, or now and then a named worker if it had one."""
    sublot, own = walk.engine.sublots[row], walk.engine.options[option]
    is_named = sublot.pair != NONE and chance(walk, 0.3)
    sublot.option, sublot.pair, sublot.load = option, NONE, 0
    sublot.not_before, sublot.end_takeover = 0.0, sublot.first_takeover
    if is_named or (own.end_pair - own.first_pair == 1 and not walk.engine.hands_over):
        sublot.pair = own.first_pair + below(walk.seed, own.end_pair - own.first_pair)
    walk.breaks_limits |= not has_room(walk, row)


@inlined
def has_room(walk: Walk, row: int) -> bool:
    """Whether it fits its oven, and if it is unbroken, its worker's shift."""
    engine, sublot = walk.engine, walk.engine.sublots[row]
    if sublot.pair != NONE:
        pair = engine.pairs[sublot.pair]
        return sublot.size <= pair.room and pair.named_as == sublot.pair
    return sublot.option == NONE or sublot.size <= engine.options[sublot.option].room


@inner
def other_option(walk: Walk, step: int, machine: int) -> int:
    """Of two at random, mostly the faster. NONE if there is no other."""
    own = walk.engine.steps[step]
    count, best = own.end_option - own.first_option - 1, NONE
    for _ in range(1 + chance(walk, 0.5) if count else 0):
        option = own.first_option + below(walk.seed, count)
        option += walk.engine.options[option].machine >= machine
        if best == NONE or walk.engine.options[option].unit < walk.engine.options[best].unit:
            best = option
    return best


@inner
def change_machine(walk: Walk) -> bool:
    """At some time while it waited, beside its family, or in exchange for a sublot there."""
    engine, row = walk.engine, chosen_row(walk, False)
    sublot, record = engine.sublots[row], walk.records[row]
    option = other_option(walk, sublot.step, record.machine)
    if option == NONE:
        return False
    book(walk, row, option)
    machine, family, turn = (
        engine.options[option].machine,
        engine.options[option].family,
        sublot.turn,
    )
    direction = 1 if chance(walk, 0.4) else -1
    other = next_on(walk, machine, walk.places[row], direction)
    if other != NONE and chance(walk, 0.4):
        back = option_on(engine, engine.sublots[other].step, record.machine)
        if back != NONE:
            book(walk, other, back)
            set_turn(walk, row, engine.sublots[other].turn)
            set_turn(walk, other, turn)
            return True
    for _ in range(_FAMILY_REACH if family != NO_FAMILY and chance(walk, 0.5) else 0):
        if other == NONE:
            break
        if option_of(walk, other).family == family:
            put_beside(walk, row, other, 1 if chance(walk, 0.5) else -1)
            return True
        other = next_on(walk, machine, walk.places[other], direction)
    earliest = max(earliest_turn(walk, sublot.step), record.ready - walk.time_scale / 2)
    latest = max(earliest, turn + walk.time_scale / 2)
    set_turn(walk, row, earliest + (latest - earliest) * uniform(walk.seed))
    return True


@inner
def change_worker(walk: Walk) -> bool:
    """A sublot gets a first choice of worker, queues for one, or takes whoever is free."""
    engine, row = walk.engine, chosen_row(walk, False)
    for _ in range(8 if chance(walk, 2 * walk.weights[LOAD]) else 0):
        if engine.pairs[walk.records[row].pair].worker != walk.busiest:
            row = any_row(walk)
    sublot, option = engine.sublots[row], option_of(walk, row)
    count = option.end_pair - option.first_pair
    if count == 1 and not engine.hands_over:
        return False
    pair = option.first_pair + below(walk.seed, count)
    sublot.not_before, sublot.end_takeover = 0.0, sublot.first_takeover
    if sublot.option != NONE and chance(walk, 0.2 if sublot.pair == NONE else 0.7):
        sublot.pair = pair
        walk.breaks_limits |= not has_room(walk, row)
    else:
        sublot.pair, sublot.favourite = NONE, pair if chance(walk, 0.7) else NONE
    return True
