"""What sweeps know of the floor rules: needs, waits and changeovers, as links between operations.

Each need is a line of its own, which only its two operations are on. A changeover lies on a
machine's line, between two sublots. So after the true lines, a row of `lines` holds for each
machine the *class* of its latest sublot, which decides the next changeover.

Every function takes None for a shop without such rules, and then compiles to next to nothing.
"""

from math import exp, inf
from typing import NamedTuple

from lotsim.model.flat import Floats, Ints
from lotsim.optimizer.makespan.kernels.data import MACHINE, Index, SearchData
from lotsim.sim.compiled.jit import inlined, signed
from lotsim.sim.compiled.time_off import later

# The side of an operation, or the way of a pass, in the sweep's own direction of time.
BEFORE, AFTER = range(2)
FORWARD, BACKWARD = BEFORE, AFTER
TIME, WEIGHT = range(2)  # the rows of `changeovers` and `waits`
_NOTHING = (0.0, 1.0)  # as a time and as a weight
# The classes that a machine's line begins and ends with.
BEGINNING, END = range(2)
_LARGEST_EXPONENT = 200.0  # a changeover that is longer still is just as sure to be avoided


class Links(NamedTuple):
    """One annealing run's own: it writes to the weights, `backwards` and the saved values."""

    first_need: Index  # by operation: where its part of `need_lines` begins
    need_lines: Index
    waits: Floats  # TIME or WEIGHT, by operation, and before or after it in true time
    classes: Index  # by pair
    changeovers: Floats  # TIME or WEIGHT, by machine, earlier class and later class
    setup_prices: Floats  # by machine: of a unit of changeover time
    first_class: int  # the number of true lines
    backwards: Ints  # one number: 1 while the sweep runs against time
    saved_needs: Floats  # like `need_lines`
    saved_classes: Floats  # by operation and sublot


@inlined
def line_count(links: Links | None, lines: Floats) -> int:
    if links is None:
        return len(lines)
    return links.first_class


@inlined
def _changeover(links: Links, row: int, machine: int, first: int, second: int, way: int) -> float:
    if way != links.backwards[0]:
        return float(links.changeovers[row, machine, second, first])
    return float(links.changeovers[row, machine, first, second])


@inlined
def changeover_to(
    data: SearchData, links: Links | None, row: int, lines: Floats, pair: int, way: int
) -> float:
    """From the latest sublot that a pass has taken onto the pair's machine."""
    if links is None:
        return _NOTHING[row]
    machine = signed(data.pairs[pair, MACHINE])
    latest = int(lines[links.first_class + machine])
    return _changeover(links, row, machine, latest, signed(links.classes[pair]), way)


@inlined
def changeover_at_cut(
    links: Links | None, row: int, before: Floats, after: Floats, line: int
) -> float:
    """On a line, between the last sublot before the cut and the first after it."""
    if links is None:
        return _NOTHING[row]
    if line >= len(links.setup_prices):
        return _NOTHING[row]
    at = links.first_class + line
    return _changeover(links, row, line, int(before[at]), int(after[at]), FORWARD)


@inlined
def added_setup_price(
    data: SearchData, links: Links | None, before: Floats, after: Floats, pair: int
) -> float:
    if links is None:
        return 0.0
    machine = signed(data.pairs[pair, MACHINE])
    added = changeover_to(data, links, TIME, before, pair, FORWARD)
    added += changeover_to(data, links, TIME, after, pair, BACKWARD)
    added -= changeover_at_cut(links, TIME, before, after, machine)
    return float(added * links.setup_prices[machine])


@inlined
def note_class(data: SearchData, links: Links | None, lines: Floats, pair: int) -> None:
    if links is not None:
        lines[links.first_class + signed(data.pairs[pair, MACHINE])] = links.classes[pair]


@inlined
def _wait(links: Links, row: int, step: int, side: int) -> float:
    return float(links.waits[row, step, side ^ links.backwards[0]])


@inlined
def entering_weight(links: Links | None, lines: Floats, job: int, step: int, side: int) -> float:
    """Of the paths that reach an operation along its job and its needs."""
    weight = float(lines[job])
    if links is None:
        return weight
    for k in range(links.first_need[step], links.first_need[step + 1]):
        weight += lines[links.need_lines[k]]
    return weight * _wait(links, WEIGHT, step, side)


@inlined
def entering_time(links: Links | None, lines: Floats, job: int, step: int, side: int) -> float:
    time = latest_of_job(links, lines, job, step)
    if links is None:
        return time
    return time + _wait(links, TIME, step, side)


@inlined
def latest_of_job(links: Links | None, lines: Floats, job: int, step: int) -> float:
    """The largest value on the lines of an operation's job and needs."""
    latest = float(lines[job])
    if links is not None:
        for k in range(links.first_need[step], links.first_need[step + 1]):
            latest = later(latest, lines[links.need_lines[k]])
    return latest


@inlined
def set_job(links: Links | None, lines: Floats, job: int, step: int, value: float) -> None:
    """Put a value on the lines of an operation's job and needs."""
    lines[job] = value
    if links is not None:
        for k in range(links.first_need[step], links.first_need[step + 1]):
            lines[links.need_lines[k]] = value


@inlined
def wait_beside(links: Links | None, row: int, step: int, side: int) -> float:
    if links is None:
        return _NOTHING[row]
    return _wait(links, row, step, side)


@inlined
def are_tied(links: Links | None, step: int, other: int) -> bool:
    """Whether one of two operations needs the other."""
    tied = False
    if links is not None:
        for k in range(links.first_need[step], links.first_need[step + 1]):
            for other_k in range(links.first_need[other], links.first_need[other + 1]):
                tied |= links.need_lines[k] == links.need_lines[other_k]
    return tied


@inlined
def save_links(
    data: SearchData, links: Links | None, lines: Floats, step: int, pairs: Index, count: int
) -> None:
    """Before a backward pass takes the operation, whose sublots have these `pairs`."""
    if links is not None:
        for k in range(links.first_need[step], links.first_need[step + 1]):
            links.saved_needs[k] = lines[links.need_lines[k]]
        for k in range(count):
            machine = signed(data.pairs[pairs[k], MACHINE])
            links.saved_classes[step, k] = lines[links.first_class + machine]


@inlined
def restore_links(
    data: SearchData, links: Links | None, lines: Floats, step: int, pairs: Index, count: int
) -> None:
    if links is not None:
        for k in range(links.first_need[step], links.first_need[step + 1]):
            lines[links.need_lines[k]] = links.saved_needs[k]
        for k in range(count):
            machine = signed(data.pairs[pairs[k], MACHINE])
            lines[links.first_class + machine] = links.saved_classes[step, k]


@inlined
def reverse_links(links: Links | None) -> None:
    if links is not None:
        links.backwards[0] = 1 - links.backwards[0]


@inlined
def _weigh_table(times: Floats, weights: Floats, softness: float, largest: float) -> None:
    for row in range(times.shape[0]):
        for column in range(times.shape[1]):
            exponent = times[row, column] / softness
            weights[row, column] = exp(min(exponent, largest)) if exponent else 1.0


@inlined
def weigh_links(links: Links | None, softness: float) -> None:
    if links is not None:
        _weigh_table(links.waits[TIME], links.waits[WEIGHT], softness, inf)
        for machine in range(len(links.setup_prices)):
            tables = links.changeovers
            _weigh_table(
                tables[TIME, machine], tables[WEIGHT, machine], softness, _LARGEST_EXPONENT
            )
