"""Oven loads. The first sublot of a load holds the machine, and the others are chained to it."""

from lotsim.model.flat import FULL
from lotsim.model.flat.flow import NO_FAMILY, OWN_SETUP
from lotsim.sim.compiled.engine.tables import NONE, Engine, Machine, Option
from lotsim.sim.compiled.jit import inlined, inner


@inlined
def setup_time(engine: Engine, machine: Machine, option: Option) -> float:
    if option.resumes:
        return option.setup
    if machine.step == option.step:
        return 0.0
    if option.family != NO_FAMILY and machine.family == option.family:
        return option.within_family
    entry = engine.changeovers[machine.changeover_row + option.changeover_column]
    return option.setup if entry == OWN_SETUP else entry


@inner
def _longest_setup_behind(engine: Engine, machine: Machine, row: int) -> float:
    longest = 0.0
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        longest = max(longest, setup_time(engine, machine, option_in_load(engine, row)))
    return longest


@inlined
def setup_for(engine: Engine, machine: Machine, row: int, option: Option) -> float:
    own = setup_time(engine, machine, option)
    if engine.records[row].next_in_load == NONE:
        return own
    return max(own, _longest_setup_behind(engine, machine, row))


@inlined
def fixed_for(engine: Engine, row: int, option: Option) -> float:
    longest = option.fixed
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        longest = max(longest, option_in_load(engine, row).fixed)
    return longest


@inlined
def option_in_load(engine: Engine, row: int) -> Option:
    return engine.options[engine.records[row].option_in_load]


@inlined
def room_taken(engine: Engine, row: int) -> float:
    return engine.sublots[row].size * engine.steps[engine.sublots[row].step].piece_size


@inlined
def join_load(engine: Engine, last: int, row: int, option: int) -> None:
    record = engine.records[row]
    record.leader, record.option_in_load = engine.records[last].leader, option
    engine.records[last].next_in_load = row


@inner
def chain_loads(engine: Engine) -> None:
    """Booked sublots with one number that are neighbours on their machine, as far as they fit."""
    for place in range(engine.order.count):
        row = engine.order.numbers[place]
        sublot = engine.sublots[row]
        if sublot.option == NONE or not engine.options[sublot.option].capacity:
            continue
        option = engine.options[sublot.option]
        machine = engine.machines[option.machine]
        last, machine.row = machine.row, row
        machine.left += room_taken(engine, row)
        has_room = machine.left <= option.capacity * FULL or row < engine.past_rows
        if last != NONE and sublot.load and sublot.load == engine.sublots[last].load and has_room:
            join_load(engine, last, row, sublot.option)
        else:
            machine.left = room_taken(engine, row)
    for number in range(engine.machine_count):
        engine.machines[number].row, engine.machines[number].left = NONE, 0.0
