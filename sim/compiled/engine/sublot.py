"""A sublot's life, with the same arithmetic in the same order as `sim/sublot.py`."""

from math import inf

from lotsim.model.flat import SETUP_ONLY
from lotsim.model.flat.flow import NO_FAMILY, OWN_SETUP
from lotsim.sim.compiled.engine.agenda import mark, mark_machines_of, next_time_off, put, set_timer
from lotsim.sim.compiled.engine.pieces import claim_pieces, pieces_there, runs_as_one_load, send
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
from lotsim.sim.compiled.engine.tools import give_back_tools, take_tools
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.time_off import both_there, sliver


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
def start(engine: Engine, machine: Machine, row: int, pair: int) -> None:
    """Give a sublot all that it needs. `advance` then begins its work."""
    sublot, record = engine.sublots[row], engine.records[row]
    option, worker = engine.options[engine.pairs[pair].option], engine.pairs[pair].worker
    _note_cause(engine, machine, row, worker)
    record.machine, record.pair, record.start = machine.number, pair, engine.now
    put(engine.started, row)
    engine.flows[sublot.step].unstarted -= 1
    _leave_queues(engine, machine, row)

    machine.left = setup_time(engine, machine, option)
    machine.setups += machine.left
    machine.step, machine.family = option.step, option.family
    machine.changeover_row = option.changeover_row
    machine.row, machine.stage, machine.takeover = row, SETTING_UP, NONE
    machine.not_begun = machine.unsent = sublot.size
    machine.missing = sublot.size - pieces_there(engine, row)
    _give_to(engine, machine, pair)


@inlined
def _note_cause(engine: Engine, machine: Machine, row: int, worker: int) -> None:
    sublot, record = engine.sublots[row], engine.records[row]
    flow, step, holder = (
        engine.flows[sublot.step],
        engine.steps[sublot.step],
        engine.workers[worker],
    )
    since, cause, behind = max(step.release, sublot.not_before), FOR_RELEASE, NONE
    if flow.sent_by != NONE and flow.ready >= since:
        since, cause, behind = flow.ready, FOR_PIECES, flow.sent_by
    record.ready = since
    if machine.freed > since:
        since, cause, behind = machine.freed, FOR_MACHINE, machine.row
    if holder.freed > since:
        since, cause, behind = holder.freed, FOR_WORKER, holder.freed_by
    record.cause, record.behind = cause, behind
    if step.end_tool > step.first_tool:
        take_tools(engine, row, since)


@inlined
def _leave_queues(engine: Engine, machine: Machine, row: int) -> None:
    sublot, record = engine.sublots[row], engine.records[row]
    if sublot.option == NONE:
        following = record.next_of_step
        while following != NONE and engine.sublots[following].option != NONE:
            following = engine.records[following].next_of_step
        engine.flows[sublot.step].floating = following
    else:
        machine.head = record.next_on_machine
    if sublot.pair == NONE:
        claim_pieces(engine, row)
        return
    planned = engine.workers[engine.pairs[sublot.pair].worker]
    while planned.head != NONE and engine.records[planned.head].pair != NONE:
        planned.head = engine.records[planned.head].next_of_worker
    if record.pair != sublot.pair:
        mark_machines_of(engine, planned)


@inlined
def _give_to(engine: Engine, machine: Machine, pair: int) -> None:
    machine.pair, machine.holder = pair, engine.pairs[pair].worker
    machine.attendance, machine.wake, machine.wants_worker = STAYING, engine.now, False
    worker = engine.workers[machine.holder]
    worker.is_busy, worker.station = True, machine.number
    engine.has_changed = True


@inner
def take_over(engine: Engine, machine: Machine, pair: int) -> None:
    if machine.stage == RUNNING and pair != machine.pair and machine.left:
        machine.left = machine.left / engine.pairs[machine.pair].unit * engine.pairs[pair].unit
    engine.flows[machine.step].without_worker -= 1
    _give_to(engine, machine, pair)
    if engine.log_count < engine.log_room:
        machine.takeover, entry = engine.log_count, engine.log[engine.log_count]
        entry.row, entry.worker, entry.start = machine.row, machine.holder, engine.now
    engine.log_count += 1


@inner
def _let_worker_go(engine: Engine, machine: Machine) -> None:
    worker = engine.workers[machine.holder]
    worker.is_busy, worker.freed, worker.freed_by = False, engine.now, machine.row
    if machine.takeover != NONE:
        engine.log[machine.takeover].end, machine.takeover = engine.now, NONE
    mark_machines_of(engine, worker)


@inlined
def can_run(engine: Engine, machine: Machine) -> bool:
    if not machine.missing:
        return True
    pair = engine.pairs[machine.pair]
    is_one_load = runs_as_one_load(engine.options[pair.option], pair.unit)
    return machine.not_begun > machine.missing and not is_one_load


@inlined
def _worker_leaves(engine: Engine, machine: Machine) -> float:
    if not engine.hands_over:
        return inf
    return next_time_off(engine, engine.workers[machine.holder].long_absences)


@inner
def _take_next_work(engine: Engine, machine: Machine) -> None:
    pair, batch = engine.pairs[machine.pair], engine.steps[machine.step].transfer
    option, made = engine.options[pair.option], engine.sublots[machine.row].size - machine.not_begun
    luck = engine.luck[engine.first_luck + pair.option]
    if machine.stage == RUNNING and batch and not made % batch:
        send(engine, machine.step, machine.unsent - machine.not_begun, machine.row)
        machine.unsent = machine.not_begun
    if machine.stage == SHORT_OF_PIECES or not can_run(engine, machine):
        machine.stage, machine.attendance = SHORT_OF_PIECES, LEAVING
        machine.wake = max(engine.now, _worker_leaves(engine, machine))
        mark(engine, machine)
    elif option.fixed and machine.stage != IN_FIXED_TIME:
        machine.stage, machine.left = IN_FIXED_TIME, option.fixed * luck
    else:
        pieces = machine.not_begun - machine.missing
        if batch and not runs_as_one_load(option, pair.unit):
            pieces = min(pieces, batch - made % batch)
        machine.not_begun -= pieces
        machine.stage, machine.left = RUNNING, pieces * pair.unit * luck


@inlined
def _work(engine: Engine, machine: Machine) -> None:
    """Look ahead through short pauses, until the work in hand is done or its worker leaves."""
    worker, leaves = engine.workers[machine.holder], _worker_leaves(engine, machine)
    until = min(next_time_off(engine, machine.calendar), next_time_off(engine, worker.calendar))
    time = engine.now
    while machine.left > 0:
        left = machine.left
        if until <= time + sliver(time):
            resumes = inf
            if time < leaves:
                off = engine.time_off
                resumes, until = both_there(off, machine.calendar, worker.calendar, time)
            if resumes > leaves:
                time, machine.attendance = max(time, leaves), LEAVING
                break
            time = resumes
        spent = left if time + left <= until + sliver(until) else until - time
        time = time + left if spent == left else until
        machine.left = left - spent
        worker.worked += spent
        # The end of a setup needs no event if nothing but the run follows from it.
        is_set_up = machine.stage == SETTING_UP and not (machine.left or machine.missing)
        if is_set_up and engine.steps[machine.step].attend != SETUP_ONLY:
            _take_next_work(engine, machine)
    machine.wake = time


@inlined
def _end(engine: Engine, machine: Machine) -> None:
    row, step, flow = machine.row, engine.steps[machine.step], engine.flows[machine.step]
    engine.records[row].end = flow.end = machine.freed = engine.now
    flow.ended_by = row
    machine.stage, machine.wake = IDLE, inf
    engine.sublots_left -= 1
    flow.unfinished -= 1
    _let_worker_go(engine, machine)
    if step.end_tool > step.first_tool:
        give_back_tools(engine, row)
    if step.transfer or not flow.unfinished:
        send(engine, machine.step, machine.unsent, row)
    mark(engine, machine)


@inner
def advance(engine: Engine, machine: Machine) -> None:
    """Take a machine's sublot as far as it gets by now, and set the machine's timer."""
    while machine.wake <= engine.now:
        if machine.attendance == LEAVING:
            machine.attendance, machine.wake = GONE, inf
            engine.flows[machine.step].without_worker += 1
            _let_worker_go(engine, machine)
            mark(engine, machine)
        elif machine.left > 0:
            _work(engine, machine)
        elif not machine.not_begun:
            _end(engine, machine)
        else:
            if machine.stage == SETTING_UP and engine.steps[machine.step].attend == SETUP_ONLY:
                _let_worker_go(engine, machine)
                machine.holder = engine.first_nobody + machine.number
            _take_next_work(engine, machine)
    set_timer(engine, machine, machine.wake)
