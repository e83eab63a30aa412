"""The plans that a walk keeps: the current one, the best, and on a small shop its whole front."""

from lotsim.optimizer.local.cost import missed_end, missed_start
from lotsim.optimizer.local.tables import (
    BEST,
    BOOKED,
    CHANGES,
    CURRENT,
    FOUND,
    GUIDE,
    NAMED,
    OVERRUN,
    SUBLOTS,
    VALUE_COUNT,
    Walk,
)
from lotsim.optimizer.local.turns import take_turns_from_run
from lotsim.sim.compiled.engine.agenda import put
from lotsim.sim.compiled.engine.buffers import ROOM_TICK
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.scores import LATE_ORDERS, MAKESPAN, TARDINESS

_TOLERANCE = 1e-9  # within which two values count as equal


@inner
def keep(walk: Walk, number: int) -> None:
    engine, kept, first = walk.engine, walk.kept, number * walk.row_count
    for place in range(engine.order.count):
        row = kept.orders[first + place] = engine.order.numbers[place]
        kept.sublots[first + place] = engine.sublots[row]
    kept.counts[number], kept.settings[number] = engine.order.count, walk.settings
    for column in range(VALUE_COUNT):
        kept.values[number * VALUE_COUNT + column] = walk.values[column]


@inner
def go_back(walk: Walk) -> None:
    """To the current plan."""
    engine, kept = walk.engine, walk.kept
    for place in range(engine.order.count):
        engine.sublots[engine.order.numbers[place]].size = 0
    engine.order.count, walk.settings = kept.counts[CURRENT], kept.settings[CURRENT]
    for place in range(engine.order.count):
        row = engine.order.numbers[place] = kept.orders[place]
        engine.sublots[row] = kept.sublots[place]


@inner
def leaves_more_open(walk: Walk) -> bool:
    """Whether a commitment would take decisions away from the dispatcher."""
    engine = walk.engine
    if engine.was_untangled:
        return True
    for place in range(engine.order.count if walk.commitment >= BOOKED else 0):
        sublot = engine.sublots[engine.order.numbers[place]]
        if (sublot.pair if walk.commitment == NAMED else sublot.option) == NONE:
            return not engine.takes_short_cut
    return False


@inner
def commit(walk: Walk) -> None:
    """Write the last run into the plan, as far as the walk's commitment goes."""
    engine = walk.engine
    take_turns_from_run(walk)
    for place in range(engine.past_rows, engine.order.count if walk.commitment >= BOOKED else 0):
        sublot = engine.sublots[engine.order.numbers[place]]
        pair = engine.records[engine.order.numbers[place]].pair
        sublot.option = engine.pairs[pair].option
        sublot.load = 1 + engine.records[engine.order.numbers[place]].leader
        if walk.commitment == NAMED and sublot.pair == NONE:
            sublot.pair = pair
        if engine.has_buffers:
            claim = engine.room_claims[engine.order.numbers[place]]
            sublot.room_lag = claim.time + ROOM_TICK * claim.place - sublot.turn
        if not engine.dispatches:
            sublot.due, sublot.bias = 0.0, place


@inner
def accept(walk: Walk, cost: float) -> None:
    """The plan of the last run becomes the current one."""
    engine = walk.engine
    commit(walk)
    keep(walk, CURRENT)
    walk.cost = cost
    for place in range(engine.order.count):
        row = engine.order.numbers[place]
        walk.records[row], walk.places[row] = engine.records[row], place
    for step in range(engine.step_count if walk.counts_changes else 0):
        walk.is_changed[step] = walk.old.is_changed[step]
    walk.busiest = engine.machine_count
    for worker in range(engine.machine_count, engine.first_nobody):
        if engine.workers[worker].worked > engine.workers[walk.busiest].worked:
            walk.busiest = worker
    _list_costly(walk)


@inlined
def _list_costly(walk: Walk) -> None:
    engine, weights = walk.engine, walk.weights
    walk.costly.count = 0
    has_overrun = walk.values[OVERRUN] > 0
    for place in range(engine.past_rows, engine.order.count if has_overrun else 0):
        if missed_start(walk, engine.order.numbers[place]):
            put(walk.costly, engine.order.numbers[place])
    minds_lateness = weights[TARDINESS] + weights[LATE_ORDERS] > 0
    engine.tardiness_to_beat, engine.hope = walk.values[TARDINESS], 0.0
    for place in range(engine.jobs_in_plan.count):
        number = engine.jobs_in_plan.numbers[place]
        job = engine.jobs[number]
        job.tardiness_to_beat = job.weight * max(0.0, job.end - job.due)
        engine.hope = max(engine.hope, job.tardiness_to_beat)
        walk.ends[number], row = job.end, engine.flows[job.last_step].ended_by
        is_last = weights[MAKESPAN] > 0 and job.end >= walk.values[MAKESPAN]
        is_late = minds_lateness and job.end > job.due and job.weight > 0
        if row >= engine.past_rows and (is_last or is_late or missed_end(job)):
            put(walk.costly, row)


@inner
def keep_if_best(walk: Walk, cost: float) -> None:
    """A plan that keeps every pin and promise beats any that does not."""
    kept, values = walk.kept, walk.values
    cost -= walk.weights[GUIDE] * values[GUIDE]
    overrun = kept.values[BEST * VALUE_COUNT + OVERRUN]
    is_better = values[OVERRUN] < overrun or (values[OVERRUN] == overrun and cost < walk.record)
    if is_better or not kept.counts[BEST]:
        keep(walk, BEST)
        walk.record = cost
    if kept.room > FOUND and not (values[OVERRUN] or walk.draws):
        _keep_if_non_dominated(walk)


@inlined
def _counts_on_front(walk: Walk, column: int) -> bool:
    """Where changes count, it keeps only what each number of them buys of its main objective."""
    return not walk.weights[CHANGES] or column == CHANGES or walk.weights[column] >= 1


@inlined
def _keep_if_non_dominated(walk: Walk) -> None:
    kept, values, free = walk.kept, walk.values, NONE
    for number in range(FOUND, kept.room):
        first = number * VALUE_COUNT
        is_as_good = is_beaten = kept.counts[number] > 0
        for column in range(CHANGES + 1):
            if walk.weights[column] and _counts_on_front(walk, column):
                is_as_good &= kept.values[first + column] <= values[column] + _TOLERANCE
                is_beaten &= values[column] <= kept.values[first + column] + _TOLERANCE
        if is_as_good and not (is_beaten and values[SUBLOTS] < kept.values[first + SUBLOTS]):
            return
        if is_beaten:
            kept.counts[number] = 0
        if free == NONE and not kept.counts[number]:
            free = number
    if free != NONE:
        keep(walk, free)
