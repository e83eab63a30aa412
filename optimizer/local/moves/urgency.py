"""Moves that change how urgent a sublot is to the dispatcher, or hand it back to that."""

from lotsim.optimizer.local.moves.choosing import chance, chosen_row, job_of, length
from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.local.turns import set_turn
from lotsim.optimizer.search.random_numbers import uniform
from lotsim.sim.compiled.engine.tables import NONE
from lotsim.sim.compiled.jit import inner


@inner
def outbid(walk: Walk, row: int, ahead: int) -> None:
    """One operation becomes more urgent than the one that went before it, or that one less."""
    own, other, time = (
        walk.engine.sublots[row],
        walk.engine.sublots[ahead],
        walk.records[ahead].start,
    )
    lead = max(own.due, time) + own.bias - max(other.due, time) - other.bias
    lead = max(0.0, lead) + length(walk, walk.time_scale)
    step, by = (own.step, -lead) if chance(walk, 0.5) else (other.step, lead)
    _add_bias(walk, step, step, by)


@inner
def _add_bias(walk: Walk, first_step: int, last_step: int, by: float) -> None:
    for row in range(walk.lots[first_step].first_row, walk.lots[last_step].end_row):
        walk.engine.sublots[row].bias += by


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
    _add_bias(walk, first, last, by)
    return True


@inner
def set_afloat(walk: Walk, row: int, turn: float) -> None:
    sublot = walk.engine.sublots[row]
    sublot.option, sublot.pair, sublot.load = NONE, NONE, 0
    set_turn(walk, row, turn)


@inner
def _float_order(walk: Walk, row: int, by: float) -> None:
    """All of it, or its steps from this sublot on."""
    engine, job = walk.engine, walk.engine.jobs[job_of(walk.engine, row)]
    first = job.first_step if chance(walk, 0.6) else engine.sublots[row].step
    for own in range(walk.lots[first].first_row, walk.lots[job.last_step].end_row):
        if engine.sublots[own].size:
            set_afloat(walk, own, walk.records[own].start + by)
    _add_bias(walk, first, job.last_step, by * chance(walk, 0.5))


@inner
def put_back_order(walk: Walk) -> bool:
    """An order is taken out, and floats into the others: sooner or later, or past one ahead."""
    engine, is_trade = walk.engine, chance(walk, 0.35)
    row = chosen_row(walk, is_trade)
    number, ahead = job_of(engine, row), walk.records[row].behind
    lateness = walk.ends[number] - engine.jobs[number].due
    if is_trade and ahead >= engine.past_rows and job_of(engine, ahead) != number:
        gap = walk.records[row].end - walk.records[ahead].start
        _float_order(walk, ahead, gap + length(walk, gap))
    if is_trade or chance(walk, 0.8 if lateness > 0 else 0.3):
        _float_order(walk, row, -max(lateness, walk.time_scale) * 1.5 * uniform(walk.seed))
    else:
        _float_order(walk, row, length(walk, 4 * walk.time_scale))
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
