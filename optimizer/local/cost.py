"""The cost of a plan: one vector, whatever the search is for."""

from math import inf, sqrt

from lotsim.model.rules import noise as _noise
from lotsim.optimizer.local.changes import count_changes
from lotsim.optimizer.local.tables import CHANGES, FOUND, GUIDE, OVERRUN, SUBLOTS, VALUE_COUNT, Walk
from lotsim.sim.compiled.engine.agenda import job_at
from lotsim.sim.compiled.engine.tables import NONE, Job
from lotsim.sim.compiled.jit import call, inlined, inner
from lotsim.sim.compiled.scores import (
    LATE_ORDERS,
    LOAD,
    MAKESPAN,
    OBJECTIVE_COUNT,
    SETUPS,
    TARDINESS,
)

noise = inlined(_noise)

_MARGIN = 2.0  # operations' lengths before its due date, within which an order is in the guide
_LIKELY_GAIN = 3  # operations, or their lengths
_DOUBT = 1.0  # standard errors by which a trial may trail before its other draws are skipped


@inner
def measure(walk: Walk) -> float:
    """Run the engine's plan, fill `walk.values`, and return their weighted sum."""
    engine, values = walk.engine, walk.values
    call(walk.run, engine)
    walk.runs += 1
    if engine.sublots_left:
        return inf
    for column in range(OBJECTIVE_COUNT):
        values[column] = engine.scores[column]
    values[CHANGES] = _changes(walk) if walk.counts_changes else 0
    values[OVERRUN] = _overrun(walk)
    values[SUBLOTS] = engine.order.count
    values[GUIDE] = _guide(walk)
    cost = 0.0
    for column in range(VALUE_COUNT):
        cost += walk.weights[column] * values[column]
    return cost


@inner
def measure_if_promising(walk: Walk, allowed: float) -> float:
    """Infinity as soon as its tardiness shows that it will cost more than `allowed` on top."""
    weights, engine = walk.weights, walk.engine
    if not weights[TARDINESS] or walk.cost == inf or walk.kept.room > FOUND or walk.draws:
        return measure(walk)
    # What one move might gain in all else.
    gain = _LIKELY_GAIN * walk.time_scale * (weights[MAKESPAN] + weights[LOAD] + weights[SETUPS])
    gain += _LIKELY_GAIN * (weights[LATE_ORDERS] + weights[CHANGES] + weights[SUBLOTS])
    gain += weights[OVERRUN] * walk.kept.values[OVERRUN]
    engine.tolerance = (allowed + gain) / weights[TARDINESS] + weights[GUIDE] * walk.time_scale
    cost = measure(walk)
    engine.tolerance = inf
    return cost


@inner
def measure_draws(walk: Walk, allowed: float) -> float:
    """The same under a scenario. It gives up once the plan seems worse by more than `allowed`."""
    engine, draws = walk.engine, walk.draws
    allowed += walk.caution * walk.spread  # since it may be the steadier plan
    total = squares = lead = lead_squares = 0.0
    for draw in range(draws):
        engine.first_luck = (draw + 1) * walk.option_count
        cost = walk.draw_costs[draws + draw] = measure(walk)
        engine.first_luck = 0
        if cost == inf:
            return inf
        difference = cost - walk.draw_costs[draw]
        total, squares = total + cost, squares + cost**2
        lead, lead_squares = lead + difference, lead_squares + difference**2
        mean, count = lead / (draw + 1), draw + 1
        error = sqrt(max(0.0, lead_squares / count - mean**2) / count)
        if draw and mean - _DOUBT * error > allowed:
            return inf
    measure(walk)  # so that the records are those of a typical run
    mean = total / draws
    walk.last_spread = sqrt(max(0.0, squares / draws - mean**2))
    return mean + walk.caution * walk.last_spread


@inlined
def _changes(walk: Walk) -> int:
    engine, old, count = walk.engine, walk.old, walk.old.frozen
    for number in range(engine.started.count):
        row = engine.started.numbers[number]
        if row >= engine.past_rows:
            sublot, record, new = engine.sublots[row], engine.records[row], old.listed[count]
            new.pair = record.pair if sublot.pair == NONE else sublot.pair
            new.size, new.step, new.machine = sublot.size, sublot.step, record.machine
            new.start = record.start
            count += 1
    return count_changes(old, count)


@inlined
def missed_start(walk: Walk, row: int) -> float:
    pinned = walk.engine.steps[walk.engine.sublots[row].step].pinned_start
    delay = walk.engine.records[row].start - pinned
    return delay if delay > noise(pinned) else 0.0


@inlined
def missed_end(job: Job) -> float:
    return job.end - job.limit if job.end - job.limit > noise(job.end) else 0.0


@inlined
def _overrun(walk: Walk) -> float:
    engine, total = walk.engine, 0.0
    if walk.weights[OVERRUN]:
        for place in range(engine.past_rows, engine.order.count):
            total += missed_start(walk, engine.order.numbers[place])
        for place in range(engine.jobs_in_plan.count):
            total += missed_end(job_at(engine, place))
    return total


@inlined
def _guide(walk: Walk) -> float:
    """Orders that are only just in time count a little, so that a walk gathers slack."""
    engine, margin, total = walk.engine, _MARGIN * walk.time_scale, 0.0
    for place in range(engine.jobs_in_plan.count):
        job = job_at(engine, place)
        total += job.weight * max(0.0, min(job.end - job.due, 0.0) + margin) ** 2 / (2 * margin)
    return total * (walk.weights[TARDINESS] + walk.weights[LATE_ORDERS] / margin)
