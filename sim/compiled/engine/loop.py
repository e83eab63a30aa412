"""The event loop. It follows a plan as SimPy does, and dispatches whatever the plan leaves open.

An event only marks the machines that it may concern, so its cost does not grow with the shop.
In each instant, all that is due happens first. Then sublots start with their own workers. Last,
machines bid for the workers who are still free.
"""

from math import inf

from lotsim.model.flat import SETUP_ONLY
from lotsim.sim.compiled.engine.agenda import (
    drop_first,
    first_key,
    is_free,
    is_there,
    job_at,
    keep_looking,
    look_again,
    mark,
    push,
    put,
    set_timer,
    take,
)
from lotsim.sim.compiled.engine.buffers import clear_machines, queue_for_room
from lotsim.sim.compiled.engine.crews import crew_is_there
from lotsim.sim.compiled.engine.deadlock import is_stuck
from lotsim.sim.compiled.engine.dispatching import (
    bid,
    bid_for_floating,
    is_held,
    lacks_only_worker,
    operator_for,
    queues_for_worker,
    starter_for,
)
from lotsim.sim.compiled.engine.loads import chain_loads
from lotsim.sim.compiled.engine.materials import claim_materials
from lotsim.sim.compiled.engine.measuring import measure
from lotsim.sim.compiled.engine.pieces import (
    arrive,
    claim_pieces,
    come,
    may_have_own_worker,
    offer,
    pieces_there,
)
from lotsim.sim.compiled.engine.sublot import advance, can_run, start, take_over
from lotsim.sim.compiled.engine.swapping import find_swap
from lotsim.sim.compiled.engine.tables import (
    EARLIER,
    GONE,
    NONE,
    SHORT_OF_PIECES,
    STAYING,
    SUPPLIED,
    Engine,
    Machine,
)
from lotsim.sim.compiled.engine.tools import ASK, QUEUE, has_any_tools, use_tools
from lotsim.sim.compiled.engine.untangling import call_for_swaps, untangle
from lotsim.sim.compiled.jit import inlined, inner, kernel


@kernel
def run(engine: Engine) -> None:
    """Run the plan in `engine.order`, and fill in its records and scores."""
    _reset(engine)
    _line_up(engine)
    while engine.sublots_left:
        _settle(engine)
        if engine.asking.count:
            if not (engine.has_crews and _staff_the_first(engine)):
                _serve_bids(engine)
            continue
        if engine.has_buffers and engine.blocked.count and _gets_unblocked(engine):
            if engine.is_given_up:
                break
            continue
        engine.now = min(engine.timers[1].key, first_key(engine.arrivals))
        engine.has_changed = True
        if engine.now == inf or engine.lost > engine.tolerance + min(engine.hope, engine.to_gain):
            break
        if engine.now >= engine.next_check and is_stuck(engine):
            break
    measure(engine)


@inner
def _gets_unblocked(engine: Engine) -> bool:
    """Last in an instant: a swap, or if all has stopped, a search's way out."""
    if engine.has_floating:
        call_for_swaps(engine)
    if not find_swap(engine):
        has_stopped = min(engine.timers[1].key, first_key(engine.arrivals)) == inf
        return has_stopped and engine.dispatches and untangle(engine)
    for place in range(engine.swap.count):
        machine = engine.machines[engine.swap.numbers[place]]
        row = machine.chosen_row
        # Sublots that are left open queue for nothing, so one may have taken this or its tool.
        engine.is_given_up |= engine.records[row].pair != NONE
        engine.is_given_up |= has_any_tools(engine, row) and not use_tools(engine, row, ASK)
        if not engine.is_given_up:
            _serve(engine, machine, row, machine.chosen_pair)
    return True


@inner
def _settle(engine: Engine) -> None:
    """All of this instant that needs no choice."""
    while True:
        if engine.timers[1].key <= engine.now:
            machine = engine.machines[engine.timers[1].number]
            if machine.wake > engine.now:
                mark(engine, machine)
            advance(engine, machine)
        elif first_key(engine.arrivals) <= engine.now:
            entry = engine.arrivals.entries[0]
            step, pieces, sender = entry.number, entry.pieces, entry.row
            drop_first(engine.arrivals)
            if pieces == NONE:
                offer(engine, step)
            elif sender == EARLIER:
                come(engine, step, pieces)
            else:
                arrive(engine, step, pieces, sender)
        elif engine.has_more_room:
            clear_machines(engine)
        elif engine.marked.count:
            while engine.marked.count:
                machine = engine.machines[take(engine.marked)]
                machine.is_marked = False
                _look_at(engine, machine)
        elif engine.has_changed and engine.restless.count:
            engine.has_changed = False
            while engine.restless.count:
                machine = engine.machines[take(engine.restless)]
                machine.is_restless = False
                mark(engine, machine)
        else:
            return


@inlined
def _look_at(engine: Engine, machine: Machine) -> None:
    machine.wants_worker = machine.gives_way = False
    if machine.attendance == GONE:
        _ask(engine, machine)
    elif machine.stage == SHORT_OF_PIECES:
        _supply(engine, machine)
    elif not machine.stage:
        _start_next(engine, machine)
    if machine.wake <= engine.now:
        engine.has_changed, engine.next_change = True, inf
        if _gives_up_at_once(engine, machine):
            set_timer(engine, machine, engine.now)
        else:
            advance(engine, machine)
    else:
        look_again(engine, machine)


@inlined
def _gives_up_at_once(engine: Engine, machine: Machine) -> bool:
    """Its pieces or its worker. As in SimPy, those who start with it must not see that yet."""
    return not machine.left and (
        not machine.unit or engine.steps[machine.step].attend == SETUP_ONLY
    )


@inlined
def _ask(engine: Engine, machine: Machine) -> None:
    if not machine.is_asking:
        machine.is_asking = True
        put(engine.asking, machine.number)


@inlined
def _supply(engine: Engine, machine: Machine) -> None:
    machine.missing = engine.sublots[machine.row].size - pieces_there(engine, machine.row)
    if not (can_run(engine, machine) and is_there(engine, machine.calendar)):
        return
    calendar = engine.workers[machine.holder].calendar
    if crew_is_there(engine, machine) if engine.has_crews else is_there(engine, calendar):
        machine.stage, machine.attendance, machine.wake = SUPPLIED, STAYING, engine.now


@inlined
def _start_next(engine: Engine, machine: Machine) -> None:
    """With its own worker, if it can. Otherwise the machine may bid."""
    row = machine.head
    if machine.end_offer > machine.first_offer or machine.called != NONE:
        _ask(engine, machine)
    if row == NONE:
        return
    sublot = engine.sublots[row]
    if not lacks_only_worker(engine, machine, row, engine.options[sublot.option]):
        return
    if not queues_for_worker(engine, row):
        _ask(engine, machine)
        return
    if machine.end_offer > machine.first_offer and bid_for_floating(engine, machine) < inf:
        machine.gives_way = True
        return
    machine.wants_worker = True
    worker = engine.workers[engine.pairs[sublot.pair].worker]
    if engine.has_crews:
        _ask(engine, machine)
    elif worker.head == row and is_free(engine, worker):
        if not may_have_own_worker(engine, row):
            keep_looking(engine, machine)
        elif not is_held(engine, row):
            start(engine, machine, row, sublot.pair)
    elif engine.hands_over:
        _ask(engine, machine)


@inner
def _staff_the_first(engine: Engine) -> bool:
    """Crews compete for people, so they go in plan order, and one at a time."""
    first, lead, turn = NONE, NONE, inf
    for place in range(engine.asking.count):
        machine = engine.machines[engine.asking.numbers[place]]
        row = machine.row if machine.stage else machine.head
        if row == NONE or engine.sublots[row].turn >= turn:
            continue
        pair = operator_for(engine, machine) if machine.stage else starter_for(engine, machine)
        look_again(engine, machine)
        if pair != NONE:
            first, lead, turn = machine.number, pair, engine.sublots[row].turn
    if first != NONE:
        _serve(engine, engine.machines[first], engine.machines[first].head, lead)
    return first != NONE


@inner
def _serve(engine: Engine, machine: Machine, row: int, pair: int) -> None:
    if machine.attendance == GONE:
        take_over(engine, machine, pair)
    else:
        start(engine, machine, row, pair)
    if _gives_up_at_once(engine, machine):
        set_timer(engine, machine, engine.now)
    else:
        mark(engine, machine)


@inner
def _serve_bids(engine: Engine) -> None:
    bids, served = engine.bids, 0
    while engine.asking.count:
        machine = engine.machines[take(engine.asking)]
        machine.is_asking = False
        if machine.gives_way:
            mark(engine, machine)  # since the floating sublot may go elsewhere
        price = bid(engine, machine)
        look_again(engine, machine)
        if price < inf:
            push(bids, price, machine.number, served, NONE)
    while bids.count:
        machine, is_stale = engine.machines[bids.entries[0].number], bids.entries[0].pieces < served
        drop_first(bids)
        if is_stale:
            price = bid(engine, machine)
            look_again(engine, machine)
            if first_key(bids) <= price < inf:
                push(bids, price, machine.number, served, NONE)
                continue
        if machine.chosen_pair != NONE:
            _serve(engine, machine, machine.chosen_row, machine.chosen_pair)
            served += 1


@inner
def _reset(engine: Engine) -> None:
    engine.arrivals.count = engine.marked.count = engine.restless.count = engine.asking.count = 0
    for place in range(engine.jobs_in_plan.count):
        for step in range(job_at(engine, place).first_step, job_at(engine, place).last_step + 1):
            engine.flows[step] = engine.first_flows[step]
            for entry in range(engine.steps[step].first_coming, engine.steps[step].end_coming):
                batch = engine.coming[entry]
                push(engine.arrivals, batch.key, step, batch.pieces, EARLIER)
                engine.flows[step].needs_left += not batch.pieces
    for machine in range(engine.machine_count):
        engine.machines[machine] = engine.first_machines[machine]
    for worker in range(engine.machine_count, engine.resource_count):
        engine.workers[worker] = engine.first_workers[worker]
    for machine in range(engine.machine_count if engine.has_crews else 0):
        crew = engine.crews[machine]
        crew.first = crew.end_of_leg = crew.end = crew.home
        crew.changes = crew.is_set_up = False
    for skill in range(engine.workers[engine.first_nobody - 1].end_skill * engine.has_crews):
        engine.tended[skill] = 0.0
    for tool in range(engine.tool_count):
        engine.tools[tool] = engine.first_tools[tool]
    for calendar in range(engine.calendar_count):
        engine.next_offs[calendar].end = -inf
    for node in range(2 * engine.first_leaf):
        engine.timers[node].key, engine.timers[node].number = inf, node - engine.first_leaf
    engine.progress, engine.next_check = inf, engine.stall
    engine.lost, engine.to_gain = 0.0, engine.tardiness_to_beat
    engine.started.count = engine.log_count = engine.looks = 0
    engine.now, engine.next_change, engine.has_changed = 0.0, inf, False
    engine.has_floating = engine.was_untangled = engine.is_given_up = False
    engine.started_when_stuck = NONE


@inner
def _line_up(engine: Engine) -> None:
    """Link the queues from their ends, and then claim pieces and tools from their heads."""
    order = engine.order
    engine.sublots_left = order.count
    for place in range(order.count):
        row = order.numbers[place]
        engine.records[row].leader, engine.records[row].next_in_load = row, NONE
    if engine.has_loads:
        chain_loads(engine)
    for place in range(order.count - 1, -1, -1):
        row = order.numbers[place]
        sublot, record = engine.sublots[row], engine.records[row]
        flow = engine.flows[sublot.step]
        record.machine = record.pair = record.claimed_before = NONE
        record.was_held, record.takeovers_needed = False, 0
        record.next_of_step, flow.first_row = flow.first_row, row
        flow.unstarted += 1
        flow.unfinished += 1
        flow.mean_size += (sublot.size - flow.mean_size) / flow.unfinished
        if sublot.option == NONE:
            flow.floating, engine.has_floating = row, engine.dispatches
            continue
        machine = engine.machines[engine.options[sublot.option].machine]
        record.machine = machine.number
        if record.leader != row:
            continue
        record.next_on_machine, machine.head = machine.head, row
        if queues_for_worker(engine, row):
            worker = engine.workers[engine.pairs[sublot.pair].worker]
            record.next_of_worker, worker.head = worker.head, row
    for place in range(order.count):
        row = order.numbers[place]
        if engine.sublots[row].pair != NONE:
            claim_pieces(engine, row)
            if engine.tool_count and engine.records[row].leader == row:
                use_tools(engine, row, QUEUE)
    if engine.has_materials:
        claim_materials(engine)
    if engine.has_buffers:
        queue_for_room(engine)
    for place in range(order.count):
        row = order.numbers[place]
        if engine.flows[engine.sublots[row].step].floating == row:
            offer(engine, engine.sublots[row].step)
        elif engine.records[row].machine != NONE:
            mark(engine, engine.machines[engine.records[row].machine])
