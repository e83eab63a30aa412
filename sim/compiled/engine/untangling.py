"""For a search: where blocked machines would wait for ever, a sublot goes before its turn.

Only one whose worker is left open can. The search then writes the new order into its plan.
"""

from lotsim.sim.compiled.engine.agenda import mark
from lotsim.sim.compiled.engine.pieces import pieces_there
from lotsim.sim.compiled.engine.tables import BLOCKED, NONE, Engine, Machine
from lotsim.sim.compiled.jit import inlined, inner


@inlined
def _may_go_ahead(engine: Engine, row: int) -> bool:
    sublot, record = engine.sublots[row], engine.records[row]
    if record.pair != NONE or sublot.pair != NONE or record.leader != row:
        return False
    is_next = sublot.option != NONE or engine.flows[sublot.step].floating == row
    return is_next and pieces_there(engine, row) > 0


@inner
def _ready_row(engine: Engine, step: int) -> int:
    row = engine.flows[step].first_row
    while row != NONE and not _may_go_ahead(engine, row):
        row = engine.records[row].next_of_step
    return row


@inner
def _relief_for(engine: Engine, machine: Machine, looks_further: bool) -> int:
    """A sublot that would take its pieces, or else others out of their buffer."""
    row = machine.row
    while engine.room_claims[row].has_left:
        row = engine.records[row].next_in_load
    taker = engine.steps[engine.sublots[row].step].feeds
    relief = _ready_row(engine, taker)
    for step in range(engine.step_count if relief == NONE and looks_further else 0):
        pile = engine.piles[step]
        if relief == NONE and pile.buffer == engine.piles[taker].buffer:
            relief = _ready_row(engine, step) if pile.with_room > pile.taken else NONE
    return relief


@inner
def _option_for(engine: Engine, row: int) -> int:
    """For one that floats: an idle machine, or else a working one, or a blocked one."""
    sublot, best, least = engine.sublots[row], NONE, 4
    if sublot.option != NONE:
        return sublot.option
    for number in range(
        engine.steps[sublot.step].first_option, engine.steps[sublot.step].end_option
    ):
        machine = engine.machines[engine.options[number].machine]
        rank = (machine.stage > 0) + (machine.stage == BLOCKED) * (
            1 + (machine.trail != engine.looks)
        )
        if rank < least and sublot.size <= engine.options[number].room:
            best, least = number, rank
    return best


@inlined
def _call(engine: Engine, row: int, option: int) -> None:
    for number in range(engine.machine_count):  # one that floats may have been called elsewhere
        if engine.machines[number].called == row:
            engine.machines[number].called = NONE
    machine = engine.machines[engine.options[option].machine]
    machine.called, machine.called_option = row, option
    engine.was_untangled |= engine.sublots[row].option != NONE and machine.head != row
    mark(engine, machine)


@inner
def _follow_blocks(engine: Engine, machine: Machine, is_stuck: bool) -> bool:
    """From a blocked machine to the one that its relief needs, until one is idle or comes again."""
    engine.looks += 1
    trail = engine.looks
    while machine.trail != trail:
        machine.trail = trail
        row = machine.chosen_row = _relief_for(engine, machine, is_stuck)
        option = machine.chosen_pair = NONE if row == NONE else _option_for(engine, row)
        if option == NONE:
            return False
        machine = engine.machines[engine.options[option].machine]
        if machine.stage != BLOCKED:
            if is_stuck and not machine.stage:
                _call(engine, row, option)
            return is_stuck and not machine.stage
    is_news = False
    while machine.trail == trail:
        row, option, machine.trail = machine.chosen_row, machine.chosen_pair, NONE
        machine = engine.machines[engine.options[option].machine]
        is_news |= machine.called != row
        _call(engine, row, option)
    return is_news


@inner
def call_for_swaps(engine: Engine) -> None:
    """A dispatcher does not wait for the whole shop to stop."""
    for place in range(engine.blocked.count):
        machine = engine.machines[engine.blocked.numbers[place]]
        if machine.called == NONE:
            _follow_blocks(engine, machine, False)


@inner
def untangle(engine: Engine) -> bool:
    """When nothing else can happen. Each call tries another way, until a sublot has started."""
    if engine.started.count > engine.started_when_stuck:
        engine.started_when_stuck, engine.tries = engine.started.count, 0
    for number in range(engine.machine_count):
        engine.machines[number].called = NONE
    while engine.tries < engine.blocked.count:
        engine.tries += 1
        if _follow_blocks(engine, engine.machines[engine.blocked.numbers[engine.tries - 1]], True):
            return True
    for place in range(engine.tries - engine.blocked.count, engine.order.count):
        row = engine.order.numbers[place]
        engine.tries += 1
        option = _option_for(engine, row) if _may_go_ahead(engine, row) else NONE
        if option != NONE and not engine.machines[engine.options[option].machine].stage:
            _call(engine, row, option)
            return True
    return False
