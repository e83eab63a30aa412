"""A dispatcher fills an oven with the most urgent floating sublots that need nothing more."""

from math import inf

from lotsim.model.flat import FULL
from lotsim.sim.compiled.engine.loads import fixed_for, join_load, room_taken, setup_for, setup_time
from lotsim.sim.compiled.engine.pieces import claim_pieces, leave_floating, pieces_there
from lotsim.sim.compiled.engine.tables import NONE, Engine, Machine, Option
from lotsim.sim.compiled.engine.tools import amount_in_load
from lotsim.sim.compiled.jit import inner
from lotsim.sim.compiled.time_off import later


@inner
def may_share(engine: Engine, first: Option, second: Option) -> bool:
    """A search joins only those that the same people can run."""
    is_attended_alike = engine.steps[first.step].attend == engine.steps[second.step].attend
    return first.family == second.family and first.crew == second.crew and is_attended_alike


@inner
def _needs_no_more(engine: Engine, machine: Machine, leader: int, own: Option, new: Option) -> bool:
    step, crew = engine.steps[new.step], engine.crews[machine.number]
    for entry in range(step.first_tool, step.end_tool):
        needed = engine.tools_needed[entry]
        if needed.amount > amount_in_load(engine, leader, NONE, needed.tool):
            return False
    if not engine.has_crews:
        return True
    first = engine.steps[own.step]
    if step.setup_crew > first.setup_crew or step.run_crew > first.run_crew:
        return False
    if setup_time(engine, machine, new) > setup_for(engine, machine, leader, own):
        return False
    return new.fixed <= fixed_for(engine, leader, own) if crew.is_unbroken else not step.is_unbroken


@inner
def top_up(engine: Engine, machine: Machine, leader: int, own: Option) -> None:
    last, room = leader, own.capacity * FULL - room_taken(engine, leader)
    while engine.records[last].next_in_load != NONE:
        last = engine.records[last].next_in_load
        room -= room_taken(engine, last)
    while True:
        best, least = NONE, inf
        for place in range(machine.first_offer, machine.end_offer):
            entry = engine.offers[place]
            option, price = engine.options[entry.option], later(entry.due, engine.now) + entry.bias
            row = engine.flows[option.step].floating
            if price >= least or row == NONE or room_taken(engine, row) > room:
                continue
            sublot = engine.sublots[row]
            is_ready = pieces_there(engine, row) == sublot.size and sublot.not_before <= engine.now
            may_join = is_ready and may_share(engine, own, option)
            if may_join and _needs_no_more(engine, machine, leader, own, option):
                best, least = entry.option, price
        if best == NONE:
            return
        row = engine.flows[engine.options[best].step].floating
        leave_floating(engine, row)
        claim_pieces(engine, row)
        join_load(engine, last, row, best)
        last, room = row, room - room_taken(engine, row)
