"""How pieces go from one operation to the next, as in `rules/piece_flow.py`."""

from math import inf

from lotsim.model.flat import ALL, NOTHING
from lotsim.sim.compiled.engine.agenda import mark, push, put, take
from lotsim.sim.compiled.engine.materials import give, has_material, material_time
from lotsim.sim.compiled.engine.tables import GONE, NONE, Engine
from lotsim.sim.compiled.jit import inlined, inner

# What `_look_upstream` finds, as bits.
_UNSTARTED, _WITHOUT_WORKER = 1, 2


@inlined
def _own_pieces(engine: Engine, row: int, unclaimed: int) -> int:
    """One that has not claimed yet would come after all that have, and `unclaimed` more."""
    sublot = engine.sublots[row]
    if sublot.has_pieces:
        return sublot.size
    flow, claimed = engine.flows[sublot.step], engine.records[row].claimed_before
    if flow.needs_left or (engine.has_materials and not has_material(engine, row)):
        return 0
    claimed = flow.claimed + unclaimed if claimed == NONE else claimed
    return max(0, min(sublot.size, flow.arrived - claimed))


@inner
def _others_have_pieces(engine: Engine, leader: int) -> bool:
    row = leader
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        sublot, other, unclaimed = engine.sublots[row], leader, 0
        while other != row and engine.steps[sublot.step].follows:
            is_alike = engine.sublots[other].step == sublot.step
            if is_alike and engine.records[other].claimed_before == NONE:
                unclaimed += engine.sublots[other].size
            other = engine.records[other].next_in_load
        if _own_pieces(engine, row, unclaimed) < sublot.size:
            return False
    return True


@inlined
def pieces_there(engine: Engine, row: int) -> int:
    """Of its own. The first of a load has none until all the others have theirs."""
    if engine.records[row].next_in_load != NONE and not _others_have_pieces(engine, row):
        return 0
    return _own_pieces(engine, row, 0)


@inlined
def leave_floating(engine: Engine, row: int) -> None:
    following = engine.records[row].next_of_step
    while following != NONE and engine.sublots[following].option != NONE:
        following = engine.records[following].next_of_step
    engine.flows[engine.sublots[row].step].floating = following


@inlined
def count_unstaffed(engine: Engine, row: int, change: int) -> None:
    while row != NONE:
        engine.flows[engine.sublots[row].step].without_worker += change
        row = engine.records[row].next_in_load


@inlined
def claim_pieces(engine: Engine, row: int) -> None:
    sublot = engine.sublots[row]
    if not sublot.has_pieces:
        engine.records[row].claimed_before = engine.flows[sublot.step].claimed
        engine.flows[sublot.step].claimed += sublot.size


@inlined
def runs_as_one_load(fixed: float, unit: float) -> bool:
    return fixed > 0 or unit == 0


@inner
def offer(engine: Engine, number: int) -> None:
    """Tell an operation's machines of its floating sublots, once there is something to do."""
    step, flow = engine.steps[number], engine.flows[number]
    if flow.needs_left or (flow.arrived <= flow.claimed):
        return
    if step.release > engine.now:
        if flow.ready < step.release:
            flow.ready, flow.sent_by = step.release, NONE
            push(engine.arrivals, step.release, number, NONE, NONE)
        return
    sublot = engine.sublots[flow.floating]
    for choice in range(step.first_option, step.end_option):
        option = engine.options[choice]
        machine = engine.machines[option.machine]
        if not flow.is_offered:
            entry = engine.offers[machine.end_offer]
            entry.due, entry.option, entry.crew = sublot.due, choice, option.crew
            entry.bias = sublot.bias + engine.slowness_price * flow.mean_size * option.slower_by
            machine.end_offer += 1
        if not machine.stage:
            mark(engine, machine)
    flow.is_offered = True


@inner
def _tell(engine: Engine, step: int, sender: int) -> None:
    flow = engine.flows[step]
    if engine.now >= flow.ready:
        flow.ready, flow.sent_by = engine.now, sender
    row = flow.first_row
    while row != NONE:
        record = engine.records[row]
        if record.machine != NONE:
            machine = engine.machines[record.machine]
            if record.leader == (machine.row if machine.stage else machine.head):
                mark(engine, machine)
        row = record.next_of_step
    if flow.floating != NONE:
        offer(engine, step)


@inner
def arrive(engine: Engine, source: int, pieces: int, sender: int) -> None:
    step = engine.steps[source]
    if not step.is_last:
        awaited = engine.steps[source + 1].awaited
        engine.flows[source + 1].arrived += pieces if step.transfer else awaited
        _tell(engine, source + 1, sender)
        return
    job, flow = engine.jobs[step.job], engine.flows[source]
    if step.makes != NONE:
        give(engine, source, pieces, sender)
    flow.in_transit -= 1
    if flow.unfinished or flow.in_transit:
        return
    for entry in range(job.first_dependent, job.end_dependent):
        engine.flows[engine.dependents[entry]].needs_left -= 1
        _tell(engine, engine.dependents[entry], sender)


@inner
def come(engine: Engine, step: int, pieces: int) -> None:
    """Pieces that were on their way when the run began. None stand for the end of a wait."""
    engine.flows[step].arrived += pieces
    engine.flows[step].needs_left -= not pieces
    _tell(engine, step, NONE)


@inlined
def send(engine: Engine, source: int, pieces: int, sender: int) -> None:
    wait = engine.steps[source].wait
    engine.flows[source].in_transit += 1
    if wait:
        push(engine.arrivals, engine.now + wait, source, pieces, sender)
    else:
        arrive(engine, source, pieces, sender)


@inner
def _awaits_makers(engine: Engine, step: int) -> bool:
    row = engine.flows[step].first_row
    while row != NONE and material_time(engine, row) < inf:
        row = engine.records[row].next_of_step
    return row != NONE


@inner
def _look_upstream(engine: Engine, row: int) -> int:
    """Through the unfinished operations that it depends on, however indirectly."""
    engine.looks += 1
    found = 0
    while engine.upstream.count or row != NONE:
        if not engine.upstream.count:
            if not engine.sublots[row].has_pieces:
                put(engine.upstream, engine.sublots[row].step)
            if engine.has_made_parts and material_time(engine, row) == inf:
                found |= _UNSTARTED
            row = engine.records[row].next_in_load
            continue
        later = take(engine.upstream)
        step = engine.steps[later]
        for need in range(step.first_need - step.follows, step.end_need):
            earlier = later - 1 if need < step.first_need else engine.needs[need]
            flow = engine.flows[earlier]
            if flow.unfinished and flow.seen != engine.looks:
                flow.seen = engine.looks
                is_unstarted = flow.unstarted or (
                    engine.has_made_parts and _awaits_makers(engine, earlier)
                )
                found |= _UNSTARTED if is_unstarted else 0
                found |= _WITHOUT_WORKER if flow.without_worker else 0
                put(engine.upstream, earlier)
    return found


@inner
def may_have_own_worker(engine: Engine, row: int) -> bool:
    """Not while a sublot that it may have to wait for has lost its worker."""
    attend = engine.steps[engine.sublots[row].step].attend
    if not (engine.has_flow_rules and engine.hands_over) or attend == NOTHING:
        return True
    found = _look_upstream(engine, row)
    if found & _WITHOUT_WORKER:
        return False
    if found and attend == ALL:
        for number in range(engine.machine_count):
            machine = engine.machines[number]
            if machine.attendance == GONE and _is_earlier(engine, machine.row, row):
                return False
    return True


@inlined
def _is_earlier(engine: Engine, row: int, other: int) -> bool:
    return engine.sublots[row].turn < engine.sublots[other].turn


@inlined
def may_have_anyone(engine: Engine, row: int) -> bool:
    """Whether all that it depends on have started, and have their workers."""
    return not engine.has_flow_rules or not _look_upstream(engine, row)
