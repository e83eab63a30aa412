"""A sublot's life, with the same arithmetic in the same order as `sim/sublot.py`."""

from math import inf

from lotsim.model.flat import SETUP_ONLY
from lotsim.sim.compiled.engine.agenda import mark, mark_machines_of, next_time_off, put, set_timer
from lotsim.sim.compiled.engine.buffers import block, take_pieces, unload
from lotsim.sim.compiled.engine.crews import (
    add_load,
    all_there,
    crew_leaves,
    end_setup,
    let_crew_go,
    note_phases,
    pair_of,
    take_crew,
)
from lotsim.sim.compiled.engine.loads import fixed_for, option_in_load, setup_for, setup_time
from lotsim.sim.compiled.engine.materials import note_wait_for_material
from lotsim.sim.compiled.engine.pieces import (
    claim_pieces,
    count_unstaffed,
    leave_floating,
    pieces_there,
    runs_as_one_load,
    send,
)
from lotsim.sim.compiled.engine.tables import (
    FOR_MACHINE,
    FOR_PIECES,
    FOR_RELEASE,
    FOR_WORKER,
    GONE,
    IDLE,
    IN_FIXED_TIME,
    LEAVING,
    NONE,
    RUNNING,
    SETTING_UP,
    SHORT_OF_PIECES,
    STAYING,
    Engine,
    Machine,
    Option,
)
from lotsim.sim.compiled.engine.tools import GIVE_BACK, TAKE, has_any_tools, use_tools
from lotsim.sim.compiled.engine.topping_up import top_up
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.time_off import both_there, sliver


@inner
def start(engine: Engine, machine: Machine, row: int, pair: int) -> None:
    """Give a sublot all that it needs. `advance` then begins its work."""
    sublot, record = engine.sublots[row], engine.records[row]
    option, worker = engine.options[engine.pairs[pair].option], engine.pairs[pair].worker
    _note_cause(engine, machine, row, worker)
    record.machine, record.start = machine.number, engine.now
    record.pair = engine.pairs[pair].named_as
    put(engine.started, row)
    engine.flows[sublot.step].unstarted -= 1
    if engine.has_crews:
        note_phases(engine, machine, row, option)
        take_crew(engine, machine, row, pair)
    _leave_queues(engine, machine, row, pair)
    machine.row, machine.stage, machine.takeover = row, SETTING_UP, NONE
    machine.left, machine.fixed, last = setup_time(engine, machine, option), option.fixed, option
    if option.capacity:
        last = _start_load(engine, machine, option, worker)
    if engine.has_buffers:
        take_pieces(engine, row, 1)
        machine.called, engine.has_more_room = NONE, True
    machine.setups += machine.left
    machine.step, machine.family = last.step, last.family
    machine.changeover_row = last.changeover_row
    machine.not_begun = machine.unsent = sublot.size
    machine.missing = sublot.size - pieces_there(engine, row)
    _give_to(engine, machine, pair)
    if engine.has_crews:
        crew = engine.crews[machine.number]
        count_unstaffed(engine, row, crew.changes)
        if crew.end - crew.first > 1 or not crew.is_unbroken:
            _log(engine, machine)


@inner
def _start_load(engine: Engine, machine: Machine, option: Option, worker: int) -> Option:
    """The others in it. Returns the option that the machine is then set up for."""
    leader, last = engine.records[machine.row], option
    row = machine.row
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        if engine.sublots[row].pair == NONE:
            claim_pieces(engine, row)
    if machine.end_offer > machine.first_offer and machine.row >= engine.past_rows:
        top_up(engine, machine, machine.row, option)
    row = machine.row
    machine.left = setup_for(engine, machine, row, option)
    machine.fixed = fixed_for(engine, row, option)
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        record, own = engine.records[row], option_in_load(engine, row)
        flow = engine.flows[own.step]
        record.machine, record.start = machine.number, engine.now
        record.pair = engine.pairs[max(own.first_pair, pair_of(engine, own, worker))].named_as
        record.ready = max(flow.ready, engine.steps[own.step].release)
        if flow.sent_by != NONE and flow.ready > leader.since:
            leader.since, leader.cause, leader.behind = flow.ready, FOR_PIECES, flow.sent_by
        put(engine.started, row)
        flow.unstarted -= 1
        last = own if engine.steps[own.step].number >= engine.steps[last.step].number else last
    row = machine.row
    while engine.records[row].next_in_load != NONE:
        row = engine.records[row].next_in_load
        engine.records[row].cause, engine.records[row].behind = leader.cause, leader.behind
    return last


@inlined
def _note_cause(engine: Engine, machine: Machine, row: int, worker: int) -> None:
    sublot, record = engine.sublots[row], engine.records[row]
    flow, holder = engine.flows[sublot.step], engine.workers[worker]
    since = max(engine.steps[sublot.step].release, sublot.not_before)
    cause, behind = FOR_RELEASE, NONE
    if flow.sent_by != NONE and flow.ready >= since:
        since, cause, behind = flow.ready, FOR_PIECES, flow.sent_by
    record.ready = since
    if machine.freed > since:
        since, cause, behind = machine.freed, FOR_MACHINE, machine.row
    if holder.freed > since:
        since, cause, behind = holder.freed, FOR_WORKER, holder.freed_by
    record.since, record.cause, record.behind = since, cause, behind
    if engine.has_materials:
        note_wait_for_material(engine, row)
    if has_any_tools(engine, row):
        use_tools(engine, row, TAKE)


@inlined
def _leave_queues(engine: Engine, machine: Machine, row: int, pair: int) -> None:
    sublot = engine.sublots[row]
    if sublot.option == NONE:
        leave_floating(engine, row)
    while machine.head != NONE and engine.records[machine.head].pair != NONE:
        machine.head = engine.records[machine.head].next_on_machine
    if sublot.pair == NONE:
        claim_pieces(engine, row)
        return
    planned = engine.workers[engine.pairs[sublot.pair].worker]
    while planned.head != NONE and engine.records[planned.head].pair != NONE:
        planned.head = engine.records[planned.head].next_of_worker
    if pair != sublot.pair or engine.has_crews:
        mark_machines_of(engine, planned)


@inlined
def _give_to(engine: Engine, machine: Machine, pair: int) -> None:
    machine.pair, machine.holder = pair, engine.pairs[pair].worker
    machine.attendance, machine.wake, machine.wants_worker = STAYING, engine.now, False
    worker = engine.workers[machine.holder]
    worker.is_busy, worker.station = True, machine.number
    if not engine.has_crews:
        machine.unit = engine.pairs[pair].unit
    engine.has_changed = True


@inner
def _log(engine: Engine, machine: Machine) -> None:
    """Who has just been given it."""
    crew = engine.crews[machine.number]
    count = crew.end_of_leg - crew.first if engine.has_crews else 1
    if count and engine.log_count + count <= engine.log_room:
        machine.takeover = engine.log_count
        for place in range(count):
            entry = engine.log[engine.log_count + place]
            pair = engine.hands[crew.first + place].pair if engine.has_crews else machine.pair
            entry.row, entry.worker = machine.row, engine.pairs[pair].worker
            entry.start = engine.now
    engine.log_count += count


@inner
def take_over(engine: Engine, machine: Machine, pair: int) -> None:
    unit, is_other = machine.unit, pair != machine.pair or engine.has_crews
    count_unstaffed(engine, machine.row, -1)
    if engine.has_crews:
        take_crew(engine, machine, machine.row, pair)
    _give_to(engine, machine, pair)
    if machine.stage == RUNNING and is_other and machine.left:
        machine.left = machine.left / unit * machine.unit
    _log(engine, machine)


@inner
def _let_worker_go(engine: Engine, machine: Machine, keeps_booked: bool) -> int:
    """Returns who is booked to go on with it, or NONE."""
    crew = engine.crews[machine.number]
    if machine.takeover != NONE:
        for place in range(crew.end_of_leg - crew.first if engine.has_crews else 1):
            engine.log[machine.takeover + place].end = engine.now
        machine.takeover = NONE
    if engine.has_crews:
        return let_crew_go(engine, machine, keeps_booked)
    worker = engine.workers[machine.holder]
    worker.is_busy, worker.freed, worker.freed_by = False, engine.now, machine.row
    mark_machines_of(engine, worker)
    return NONE


@inlined
def can_run(engine: Engine, machine: Machine) -> bool:
    if not machine.missing:
        return True
    return machine.not_begun > machine.missing and not runs_as_one_load(machine.fixed, machine.unit)


@inlined
def _worker_leaves(engine: Engine, machine: Machine) -> float:
    if not engine.hands_over:
        return inf
    if engine.has_crews:
        return crew_leaves(engine, machine, True)
    return next_time_off(engine, engine.workers[machine.holder].long_absences)


@inner
def _take_next_work(engine: Engine, machine: Machine) -> None:
    sublot = engine.sublots[machine.row]
    batch, made = engine.steps[sublot.step].transfer, sublot.size - machine.not_begun
    luck = engine.luck[engine.first_luck + engine.pairs[machine.pair].option]
    if machine.stage == RUNNING and batch and not made % batch:
        send(engine, sublot.step, machine.unsent - machine.not_begun, machine.row)
        machine.unsent = machine.not_begun
    if machine.stage == SHORT_OF_PIECES or not can_run(engine, machine):
        machine.stage, machine.attendance = SHORT_OF_PIECES, LEAVING
        machine.wake = max(engine.now, _worker_leaves(engine, machine))
        mark(engine, machine)
    elif machine.fixed and machine.stage != IN_FIXED_TIME:
        machine.stage, machine.left = IN_FIXED_TIME, machine.fixed * luck
    else:
        pieces = machine.not_begun - machine.missing
        if batch and not runs_as_one_load(machine.fixed, machine.unit):
            pieces = min(pieces, batch - made % batch)
        machine.not_begun -= pieces
        machine.stage, machine.left = RUNNING, pieces * machine.unit * luck


@inlined
def _attends_only_setup(engine: Engine, machine: Machine) -> bool:
    return engine.steps[machine.step].attend == SETUP_ONLY


@inlined
def _changes_crew(engine: Engine, machine: Machine) -> bool:
    return engine.has_crews and engine.crews[machine.number].changes


@inlined
def _work(engine: Engine, machine: Machine) -> None:
    """Look ahead through short pauses, until the work in hand is done or its worker leaves."""
    worker, leaves = engine.workers[machine.holder], _worker_leaves(engine, machine)
    time, has_crews = engine.now, engine.has_crews
    until = (
        crew_leaves(engine, machine, False) if has_crews else next_time_off(engine, worker.calendar)
    )
    until = min(until, next_time_off(engine, machine.calendar))
    while machine.left > 0:
        left = machine.left
        if until <= time + sliver(time):
            resumes = inf
            if time < leaves and has_crews:
                resumes, until = all_there(engine, machine, time)
            elif time < leaves:
                off = engine.time_off
                resumes, until = both_there(off, machine.calendar, worker.calendar, time)
            if resumes > leaves:
                time, machine.attendance = max(time, leaves), LEAVING
                break
            time = resumes
        spent = left if time + left <= until + sliver(until) else until - time
        time = time + left if spent == left else until
        machine.left = left - spent
        if has_crews:
            add_load(engine, machine, spent)
        else:
            worker.worked += spent
        # The end of a setup needs no event if nothing but the run follows from it.
        is_set_up = machine.stage == SETTING_UP and not (machine.left or machine.missing)
        if is_set_up and not (
            _attends_only_setup(engine, machine) or _changes_crew(engine, machine)
        ):
            _take_next_work(engine, machine)
    machine.wake = time


@inlined
def _end(engine: Engine, machine: Machine) -> None:
    row, pieces = machine.row, machine.unsent
    machine.stage, machine.wake, machine.freed = IDLE, inf, engine.now
    _let_worker_go(engine, machine, False)
    if has_any_tools(engine, row):
        use_tools(engine, row, GIVE_BACK)
    while True:
        _send_rest(engine, row, pieces)
        row = engine.records[row].next_in_load
        if row == NONE:
            break
        pieces = engine.sublots[row].size
    if engine.has_buffers and not unload(engine, machine):
        block(engine, machine)
    mark(engine, machine)


@inlined
def _send_rest(engine: Engine, row: int, pieces: int) -> None:
    number = engine.sublots[row].step
    step, flow = engine.steps[number], engine.flows[number]
    engine.records[row].end = flow.end = engine.now
    flow.ended_by = row
    engine.sublots_left -= 1
    flow.unfinished -= 1
    if step.transfer or not flow.unfinished:
        send(engine, number, pieces, row)
    if step.is_last and not flow.unfinished:
        job = engine.jobs[step.job]
        tardiness = job.weight * max(0.0, engine.now + step.wait - job.due)
        engine.lost += tardiness - job.tardiness_to_beat
        engine.to_gain -= job.tardiness_to_beat


@inner
def advance(engine: Engine, machine: Machine) -> None:
    """Take a machine's sublot as far as it gets by now, and set the machine's timer."""
    while machine.wake <= engine.now:
        if machine.attendance == LEAVING:
            machine.attendance, machine.wake = GONE, inf
            count_unstaffed(engine, machine.row, 1)
            booked = _let_worker_go(engine, machine, True)
            mark(engine, machine)
            if booked != NONE:
                take_over(engine, machine, booked)
        elif machine.left > 0:
            _work(engine, machine)
        elif not machine.not_begun:
            _end(engine, machine)
        elif _changes_crew(engine, machine):
            end_setup(engine, machine)
            count_unstaffed(engine, machine.row, -1)
            machine.attendance = LEAVING
        else:
            if machine.stage == SETTING_UP and _attends_only_setup(engine, machine):
                _let_worker_go(engine, machine, False)
                machine.holder = engine.first_nobody + machine.number
            _take_next_work(engine, machine)
    set_timer(engine, machine, machine.wake)
