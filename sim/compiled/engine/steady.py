"""A short cut for searches, ten times as fast as the event loop.

Where no work changes hands and lots go on whole, a sublot's times follow from those before it in
the plan. What the plan leaves open goes to whichever pair would end it first.
"""

from math import inf

from lotsim.sim.compiled.engine.loads import setup_time
from lotsim.sim.compiled.engine.measuring import measure
from lotsim.sim.compiled.engine.tables import (
    FOR_MACHINE,
    FOR_PIECES,
    FOR_RELEASE,
    FOR_WORKER,
    NONE,
    Engine,
    Option,
)
from lotsim.sim.compiled.jit import inlined, kernel
from lotsim.sim.compiled.time_off import both_there, end_of_work, later


@kernel
def run_in_order(engine: Engine) -> None:
    for step in range(engine.step_count):
        engine.flows[step].end, engine.flows[step].ended_by = 0.0, NONE
    for machine in range(engine.machine_count):
        engine.machines[machine] = engine.first_machines[machine]
    for worker in range(engine.machine_count, engine.resource_count):
        engine.workers[worker] = engine.first_workers[worker]
    for place in range(engine.order.count):
        row = engine.started.numbers[place] = engine.order.numbers[place]
        released = _note_pieces(engine, row)
        pair = engine.sublots[row].pair
        _place(engine, row, _best_pair(engine, row, released) if pair == NONE else pair, released)
    engine.started.count, engine.sublots_left, engine.log_count = engine.order.count, 0, 0
    measure(engine)


@inlined
def _note_pieces(engine: Engine, row: int) -> float:
    """When they are there, in its record. Returns when it is released."""
    sublot, record = engine.sublots[row], engine.records[row]
    step, behind = engine.steps[sublot.step], NONE
    ready = released = later(sublot.not_before, 0.0 if row < engine.past_rows else step.release)
    for need in range(step.first_need - step.follows, 0 if sublot.has_pieces else step.end_need):
        earlier = sublot.step - 1 if need < step.first_need else engine.needs[need]
        arrival = engine.flows[earlier].end + engine.steps[earlier].wait
        behind += (arrival >= ready) * (engine.flows[earlier].ended_by - behind)
        ready = later(ready, arrival)
    record.ready, record.behind = ready, behind
    return released


@inlined
def _times(engine: Engine, row: int, number: int, released: float) -> tuple[float, float, float]:
    """Its start, end and setup, with this pair."""
    pair, ready = engine.pairs[number], engine.records[row].ready
    option, worker = engine.options[pair.option], engine.workers[pair.worker]
    machine = engine.machines[option.machine]
    setup, luck = setup_time(engine, machine, option), engine.luck[engine.first_luck + pair.option]
    fixed, pieces = option.fixed * luck, engine.sublots[row].size * pair.unit * luck
    earliest = released if option.is_set_up_ahead and setup > 0 else ready
    start = later(earliest, later(machine.freed, worker.freed))
    if not engine.has_time_off:
        return start, later(start + setup, ready) + fixed + pieces, setup
    off, first, second = engine.time_off, machine.calendar, worker.calendar
    start, until = both_there(off, first, second, start)
    if start + setup < ready:
        runs = end_of_work(off, first, second, start, setup)
        runs = both_there(off, first, second, ready)[0] if runs < ready else runs
        return start, end_of_work(off, first, second, runs, fixed + pieces), setup
    end = start + setup + fixed + pieces
    if end > until:
        end = end_of_work(off, first, second, start, setup + fixed + pieces)
    return start, end, setup


@inlined
def _best_of_equals(engine: Engine, option: Option, since: float) -> int:
    """What `_best_pair` comes to where only the times at which workers are freed differ."""
    best, least = option.first_pair, inf
    for number in range(option.first_pair, option.end_pair):
        delay = engine.workers[engine.pairs[number].worker].freed - since
        cost = later(delay, -delay * 1e-9)
        best += (cost < least) * (number - best)
        least = cost if cost < least else least
    return best


@inlined
def _best_pair(engine: Engine, row: int, released: float) -> int:
    """Of workers who are as good, the one who was freed last leaves the others' time unbroken."""
    sublot, best, least, latest = engine.sublots[row], NONE, inf, 0.0
    first, last = sublot.option, sublot.option
    if first != NONE and not (engine.has_time_off or engine.load_price):
        option = engine.options[first]
        if engine.pairs[option.end_pair - 1].unit == option.unit:
            since = later(engine.records[row].ready, engine.machines[option.machine].freed)
            return _best_of_equals(engine, option, since)
    if sublot.option == NONE:
        first, last = (
            engine.steps[sublot.step].first_option,
            engine.steps[sublot.step].end_option - 1,
        )
    for number in range(engine.options[first].first_pair, engine.options[last].end_pair):
        worker = engine.workers[engine.pairs[number].worker]
        _, end, setup = _times(engine, row, number, released)
        work = setup + sublot.size * engine.pairs[number].unit
        cost = end + engine.slowness_price * work + engine.load_price * worker.worked
        is_better = (cost < least) | ((cost == least) & (worker.freed > latest))
        best, latest = (number, worker.freed) if is_better else (best, latest)
        least = min(least, cost)
    return best


@inlined
def _place(engine: Engine, row: int, number: int, released: float) -> None:
    record, pair = engine.records[row], engine.pairs[number]
    option, worker = engine.options[pair.option], engine.workers[pair.worker]
    machine, flow = engine.machines[option.machine], engine.flows[option.step]
    start, end, setup = _times(engine, row, number, released)
    since, behind = record.ready - (setup if option.is_set_up_ahead else 0.0), record.behind
    cause = FOR_RELEASE if behind == NONE else FOR_PIECES
    # By arithmetic, since no processor could predict these branches.
    for_machine, for_worker = machine.freed > since, worker.freed > later(since, machine.freed)
    cause += for_machine * (FOR_MACHINE - cause)
    cause += for_worker * (FOR_WORKER - cause)
    behind += for_machine * (machine.row - behind)
    behind += for_worker * (worker.freed_by - behind)
    record.machine, record.pair, record.start, record.end = option.machine, number, start, end
    record.cause, record.behind, record.leader = cause, behind, row

    machine.step, machine.family = option.step, option.family
    machine.changeover_row = option.changeover_row
    machine.freed = worker.freed = end
    machine.row = worker.freed_by = row
    machine.setups += setup
    luck = engine.luck[engine.first_luck + pair.option]
    worker.worked += setup + (option.fixed + engine.sublots[row].size * pair.unit) * luck
    if end >= flow.end:
        flow.end, flow.ended_by = end, row
