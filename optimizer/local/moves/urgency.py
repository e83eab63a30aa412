"""Moves that change how urgent a sublot is to the dispatcher, or hand it back to that."""

from lotsim.optimizer.local.moves.choosing import chance, chosen_row, job_of, length
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import set_turn
from lotsim.optimizer.search.random_numbers import uniform
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inner


@inner
def outbid(walk: Walk, row: int, ahead: int) -> None:
    """One sublot becomes more urgent than the one that went before it, or that one less."""
    own, other, time = (
        walk.engine.sublots[row],
        walk.engine.sublots[ahead],
        walk.records[ahead].start,
    )
    lead = max(own.due, time) + own.bias - max(other.due, time) - other.bias
    lead = max(0.0, lead) + length(walk, walk.time_scale)
    if chance(walk, 0.5):
        own.bias -= lead
    else:
        other.bias += lead


@inner
def change_urgency(walk: Walk) -> bool:
    """Of a whole order, of its steps from or up to some sublot, or of that sublot."""
    engine, row = walk.engine, chosen_row(walk, False)
    step, job = engine.sublots[row].step, engine.jobs[job_of(engine, row)]
    is_late = walk.ends[job_of(engine, row)] > job.due
    by = length(walk, walk.time_scale * (8 if chance(walk, 0.3) else 2))
    by *= -1 if chance(walk, 0.7 if is_late else 0.4) else 1
    first = job.first_step if chance(walk, 0.7) else step
    last = job.last_step if chance(walk, 0.7) else step
    for own in range(walk.lots[first].first_row, walk.lots[last].end_row):
        engine.sublots[own].bias += by
    return True


@inner
def set_afloat(walk: Walk, row: int, turn: float) -> None:
    sublot = walk.engine.sublots[row]
    sublot.option = sublot.pair = NONE
    set_turn(walk, row, turn)


@inner
def put_back_order(walk: Walk) -> bool:
    """An order is taken out, and floats into the others: sooner, later, or only into gaps."""
    engine, row = walk.engine, chosen_row(walk, False)
    number = job_of(engine, row)
    job, is_late = engine.jobs[number], walk.ends[number] > engine.jobs[number].due
    is_sooner = chance(walk, 0.8 if is_late else 0.3)
    gain = max(walk.ends[number] - job.due, walk.time_scale) * 1.5 * uniform(walk.seed)
    by = -gain if is_sooner else length(walk, 4 * walk.time_scale)
    first = job.first_step if chance(walk, 0.6) else engine.sublots[row].step
    for own in range(walk.lots[first].first_row, walk.lots[job.last_step].end_row):
        if engine.sublots[own].size:
            set_afloat(walk, own, walk.records[own].start + by)
            engine.sublots[own].bias += by * chance(walk, 0.5)
    return True


@inner
def dispatch_again(walk: Walk) -> bool:
    """The sublots around one, on all the machines that could run it, float together."""
    engine, row = walk.engine, chosen_row(walk, False)
    step, start = engine.steps[engine.sublots[row].step], walk.records[row].start
    reach = length(walk, 2 * walk.time_scale)
    for place in range(engine.past_rows, engine.order.count):
        other = engine.order.numbers[place]
        record = walk.records[other]
        if record.end < start - reach or record.start > start + reach:
            continue
        for option in range(step.first_option, step.end_option):
            if engine.options[option].machine == record.machine:
                set_afloat(walk, other, record.start)
                if chance(walk, 0.3):
                    engine.sublots[other].bias += length(walk, walk.time_scale) * (
                        1 if chance(walk, 0.5) else -1
                    )
    return True
