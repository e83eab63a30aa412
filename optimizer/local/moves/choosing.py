"""Which sublot to move, and what lies around it in the current plan."""

from math import log

from lotsim.optimizer.local.tables import Walk
from lotsim.optimizer.search.random_numbers import below, uniform
from lotsim.sim.compiled.engine.tables import FOR_PIECES, NONE, Engine, Option
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.scores import LOAD, SETUPS

_ON_A_CHAIN = 0.85  # the share of moves that start where the cost arises
_NEAR_ITS_END = 0.4  # of those, the share that stay among the last few links


@inlined
def chance(walk: Walk, probability: float) -> bool:
    return uniform(walk.seed) < probability


@inlined
def length(walk: Walk, mean: float) -> float:
    """An exponential draw."""
    return -mean * log(1 - uniform(walk.seed))


@inlined
def any_row(walk: Walk) -> int:
    engine = walk.engine
    place = engine.past_rows + below(walk.seed, engine.order.count - engine.past_rows)
    return engine.order.numbers[place]


@inner
def chosen_row(walk: Walk, has_queued: bool) -> int:
    """Mostly one on a costly order's chain of causes: with `has_queued`, one behind another."""
    of_work = walk.weights[LOAD] + walk.weights[SETUPS]
    if not (walk.costly.count and chance(walk, _ON_A_CHAIN * (1 - min(0.8, of_work)))):
        return any_row(walk)
    row = chosen = walk.costly.numbers[below(walk.seed, walk.costly.count)]
    links, most = 0, walk.row_count
    if chance(walk, _NEAR_ITS_END):
        most = 1 + int(length(walk, 3.0))
    for _ in range(walk.row_count):
        record = walk.records[row]
        is_last = record.behind < walk.engine.past_rows
        if not (has_queued and (is_last or record.cause == FOR_PIECES)):
            links += 1
            chosen = row if below(walk.seed, links) == 0 else chosen
        if is_last or links >= most:
            break
        row = record.behind
    return chosen


@inner
def next_on(walk: Walk, machine: int, place: int, direction: int) -> int:
    """The next row of the current plan on that machine, before or after `place`."""
    place += direction
    while walk.engine.past_rows <= place < walk.kept.counts[0]:
        row = walk.kept.orders[place]
        if walk.records[row].machine == machine:
            return row
        place += direction
    return NONE


@inlined
def neighbour(walk: Walk, row: int, direction: int) -> int:
    return next_on(walk, walk.records[row].machine, walk.places[row], direction)


@inlined
def option_of(walk: Walk, row: int) -> Option:
    """In the current plan's run."""
    return walk.engine.options[walk.engine.pairs[walk.records[row].pair].option]


@inlined
def option_on(engine: Engine, step: int, machine: int) -> int:
    for option in range(engine.steps[step].first_option, engine.steps[step].end_option):
        if engine.options[option].machine == machine:
            return option
    return NONE


@inlined
def job_of(engine: Engine, row: int) -> int:
    return engine.steps[engine.sublots[row].step].job
