"""The order of a plan. Each row has a *turn*, about when it starts, by which it is sorted.

Every row's turn is later than those of all that it depends on, so no order can deadlock.
"""

from math import inf

from lotsim.optimizer.local.tables import Walk
from lotsim.sim.compiled.engine.agenda import job_at, put, take
from lotsim.sim.compiled.engine.tables import NONE, Engine
from lotsim.sim.compiled.jit import inlined, inner, kernel

_SLIGHT_DISORDER = 200  # places, by which a row is out on average


@inlined
def tick(time: float) -> float:
    """A difference in turns that no rounding loses."""
    return 1e-7 + 1e-12 * abs(time)


@inlined
def step_before(engine: Engine, step: int, need: int) -> int:
    """For `need` from `first_need - follows` up to `end_need`."""
    return step - 1 if need < engine.steps[step].first_need else engine.needs[need]


@inner
def earliest_turn(walk: Walk, number: int) -> float:
    """For a row of this operation, if nothing else is to move."""
    engine, step, latest = walk.engine, walk.engine.steps[number], -1.0
    for need in range(step.first_need - step.follows, step.end_need):
        lot = walk.lots[step_before(engine, number, need)]
        for row in range(lot.first_row, lot.end_row):
            if engine.sublots[row].size:
                latest = max(latest, engine.sublots[row].turn)
    return latest + tick(latest)


@inner
def _shift(walk: Walk, step: int, limit: float, direction: int) -> None:
    """Move the rows that are not beyond `limit` in that direction just past it."""
    has_moved = False
    for row in range(walk.lots[step].first_row, walk.lots[step].end_row):
        sublot = walk.engine.sublots[row]
        if sublot.size and (sublot.turn - limit) * direction <= 0:
            sublot.turn, has_moved = limit + direction * tick(limit), True
    if has_moved and walk.steps.count < walk.engine.step_count:
        put(walk.steps, step)
    elif has_moved:  # only a dense web of needs fills the list
        walk.breaks_limits = True


@inner
def _outermost_turn(walk: Walk, step: int, direction: int) -> float:
    outermost = -inf
    for row in range(walk.lots[step].first_row, walk.lots[step].end_row):
        if walk.engine.sublots[row].size:
            outermost = max(outermost, direction * walk.engine.sublots[row].turn)
    return direction * outermost


@inner
def set_turn(walk: Walk, row: int, turn: float) -> None:
    """What it depends on, or what depends on it, is taken along as far as it must be."""
    engine, sublot = walk.engine, walk.engine.sublots[row]
    sublot.turn, sublot.not_before = turn, 0.0
    sublot.end_takeover = sublot.first_takeover
    put(walk.steps, sublot.step)
    while walk.steps.count:
        number = take(walk.steps)
        step, limit = engine.steps[number], _outermost_turn(walk, number, -1)
        for need in range(step.first_need - step.follows, step.end_need):
            _shift(walk, step_before(engine, number, need), limit, -1)
    put(walk.steps, sublot.step)
    while walk.steps.count:
        number = take(walk.steps)
        step, limit = engine.steps[number], _outermost_turn(walk, number, 1)
        job = engine.jobs[step.job]
        if not step.is_last:
            _shift(walk, number + 1, limit, 1)
        for entry in range(job.first_dependent, job.end_dependent if step.is_last else 0):
            _shift(walk, engine.dependents[entry], limit, 1)


@inner
def sort_by_turns(engine: Engine) -> None:
    """Rows without pieces are dropped. Mostly little has moved; if much has, it is Shell's sort."""
    rows, count = engine.order.numbers, engine.past_rows
    for place in range(engine.past_rows, engine.order.count):
        rows[count] = rows[place]
        count += engine.sublots[rows[place]].size > 0
    engine.order.count = count
    if not _sort_by_insertion(engine, 1, _SLIGHT_DISORDER * count):
        gap = count
        while gap > 1:
            gap = gap // 3 + 1 if gap > 2 else 1
            _sort_by_insertion(engine, gap, count * count)


@inner
def _sort_by_insertion(engine: Engine, gap: int, most_steps: int) -> bool:
    rows, first = engine.order.numbers, engine.past_rows + gap
    for place in range(first, engine.order.count):
        row, hole = rows[place], place
        while hole >= first and engine.sublots[rows[hole - gap]].turn > engine.sublots[row].turn:
            rows[hole] = rows[hole - gap]
            hole, most_steps = hole - gap, most_steps - 1
        rows[hole] = row
        if most_steps < 0:
            return False
    return True


@inner
def _level_load(walk: Walk, leader: int) -> None:
    """Give the sublots of a load one turn, so that nothing is listed between them."""
    engine, row, latest = walk.engine, leader, -inf
    if engine.records[leader].leader != leader:
        return
    while row != NONE:
        latest, row = max(latest, engine.sublots[row].turn), engine.records[row].next_in_load
    while leader != NONE:
        if engine.sublots[leader].turn < latest:
            set_turn(walk, leader, latest)
        leader = engine.records[leader].next_in_load


@kernel
def take_turns_from_run(walk: Walk) -> None:
    engine, count = walk.engine, walk.engine.past_rows
    for place in range(engine.jobs_in_plan.count):  # each after those that it needs
        job = job_at(engine, place)
        for step in range(job.first_step, job.last_step + 1):
            earliest = earliest_turn(walk, step)
            for row in range(walk.lots[step].first_row, walk.lots[step].end_row):
                engine.sublots[row].turn = max(earliest, engine.records[row].start)
    for number in range(engine.started.count):
        if engine.started.numbers[number] >= engine.past_rows:
            if engine.has_loads:
                _level_load(walk, engine.started.numbers[number])
            engine.order.numbers[count] = engine.started.numbers[number]
            count += 1
    sort_by_turns(engine)
