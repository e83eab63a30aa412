"""What a plan leaves open: which sublot a machine takes, and which worker a sublot gets.

For a plan that names every pair, this is only the handover of `rules/handover.py`.
"""

from math import inf

import numpy as np

from lotsim.model.crews import WHOLE
from lotsim.model.flat import ALL, SETUP_ONLY
from lotsim.sim.compiled.engine.agenda import (
    changes_at,
    is_there,
    keep_looking,
    next_time_off,
)
from lotsim.sim.compiled.engine.buffers import fits
from lotsim.sim.compiled.engine.crews import (
    can_take,
    end_of_stint,
    first_stated,
    may_lead,
    note_phases,
    pair_of,
)
from lotsim.sim.compiled.engine.loads import setup_for, setup_time
from lotsim.sim.compiled.engine.pieces import may_have_anyone, pieces_there, runs_as_one_load
from lotsim.sim.compiled.engine.tables import GONE, NONE, Engine, Machine, Option, Sublot
from lotsim.sim.compiled.engine.tools import ASK, has_any_tools, use_tools
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.time_off import later, sliver


@inlined
def _urgency(engine: Engine, sublot: Sublot) -> float:
    return later(sublot.due, engine.now) + sublot.bias


@inlined
def _price(engine: Engine, sublot: Sublot, option: Option, setup: float) -> float:
    """Its urgency, with a charge for the time that this machine would waste on it.

    Sublots of one operation bid alike, so that they start in the same order once they are booked.
    """
    slowness = engine.flows[sublot.step].mean_size * option.slower_by
    return _urgency(engine, sublot) + engine.setup_price * setup + engine.slowness_price * slowness


@inlined
def queues_for_worker(engine: Engine, row: int) -> bool:
    is_open = engine.skips_worker_queues and row >= engine.past_rows
    return engine.sublots[row].pair != NONE and not is_open


@inlined
def _can_start(engine: Engine, machine: Machine, row: int, pair: int) -> bool:
    """For a sublot that is in no worker's queue. A plan would list it behind all that is frozen."""
    is_awaited = NONE < engine.workers[engine.pairs[pair].worker].head < engine.past_rows
    return not is_awaited and can_take(engine, machine, row, pair)


@inner
def lacks_only_worker(engine: Engine, machine: Machine, row: int, option: Option) -> bool:
    sublot = engine.sublots[row]
    step, there = engine.steps[sublot.step], pieces_there(engine, row)
    if there < sublot.size:
        if step.attend == SETUP_ONLY or setup_for(engine, machine, row, option):
            if not (there or option.is_set_up_ahead):
                return False
        else:
            unit = option.unit if sublot.pair == NONE else engine.pairs[sublot.pair].unit
            if not there or runs_as_one_load(option.fixed, unit):
                return False
    earliest, other = -inf, row
    while other != NONE:
        own = engine.sublots[other]
        release = own.not_before if row < engine.past_rows else engine.steps[own.step].release
        earliest, other = later(earliest, release), engine.records[other].next_in_load
    if earliest > engine.now:
        changes_at(engine, earliest)
        return False
    if has_any_tools(engine, row) and not use_tools(engine, row, ASK):
        keep_looking(engine, machine)
        return False
    return is_there(engine, machine.calendar)


@inlined
def is_held(engine: Engine, row: int) -> bool:
    """Asked last, so that the record tells which holds a plan could do without."""
    while row != NONE:
        if engine.sublots[row].not_before > engine.now:
            engine.records[row].was_held = True
            changes_at(engine, engine.sublots[row].not_before)
            return True
        row = engine.records[row].next_in_load
    return False


@inner
def _would_trade(engine: Engine, machine: Machine, number: int) -> bool:
    """Whether this worker has left a sublot that the last worker at `machine` could go on with."""
    last, worker = machine.holder, engine.workers[number]
    if number == last or not can_take(engine, machine, machine.row, machine.pair):
        return False
    for skill in range(worker.first_skill, worker.end_skill):
        other = engine.machines[engine.skills[skill]]
        if other.attendance == GONE and other.holder == number:
            option = engine.options[engine.pairs[other.pair].option]
            for pair in range(option.first_pair, option.end_pair):
                if engine.pairs[pair].worker == last:
                    return True
    return False


@inner
def _best_worker(engine: Engine, machine: Machine, row: int, option: Option) -> int:
    """The pair of the fastest free worker. A dispatcher also minds price, load and station."""
    best, least, is_started = NONE, inf, machine.attendance == GONE
    sublot = engine.sublots[row]
    favourite, is_named = sublot.favourite, sublot.pair != NONE
    size = 0 if is_started or is_named else sublot.size  # which must fit whom a plan would name
    if engine.has_crews and not is_started:
        note_phases(engine, machine, row, option)
    is_first = not is_started or (engine.crews[machine.number].is_set_up and not is_named)
    is_wanted = option.first_pair <= favourite < option.end_pair and is_first
    if (
        is_wanted
        and size <= engine.pairs[favourite].room
        and _can_start(engine, machine, row, favourite)
    ):
        return favourite
    per_piece = 1 / sublot.size if engine.dispatches and not is_named else 0.0
    for number in range(option.first_pair, option.end_pair):
        pair = engine.pairs[number]
        worker = engine.workers[pair.worker]
        if pair.unit > least:
            break
        if not can_take(engine, machine, row, number) or size > pair.room:
            continue
        if NONE < worker.head < engine.past_rows and not (is_started or is_named):
            continue
        # One who tends a machine already leaves the others free for what takes a whole worker.
        move = engine.move_price * ((worker.station != machine.number) - 4 * worker.claimed / WHOLE)
        cost = pair.unit + per_piece * (worker.price + move + engine.load_price * worker.worked)
        is_better = cost < least or (cost == least and is_started and pair.worker == machine.holder)
        if is_better and not (is_started and _would_trade(engine, machine, pair.worker)):
            best, least = number, cost
    return best


@inner
def _note_needed(engine: Engine, row: int, takeover: int) -> None:
    record = engine.records[row]
    record.takeovers_needed = max(record.takeovers_needed, end_of_stint(engine, takeover))


@inner
def _as_stated(engine: Engine, machine: Machine, option: Option, usual: int) -> int:
    """The pair for a started sublot, where the plan or the past may name who goes on with it."""
    sublot, now = engine.sublots[machine.row], engine.now
    is_past = now < engine.past_until
    if is_past:
        changes_at(engine, engine.past_until)
    elif machine.row < engine.past_rows and not sublot.keeps_takeovers:
        return usual
    for number in range(sublot.first_takeover, sublot.end_takeover):
        stint, named = engine.takeovers[number], NONE
        if stint.end <= now + sliver(now) and stint.start < now:
            continue
        if stint.start > now:
            changes_at(engine, stint.start)
        else:
            named = pair_of(engine, option, stint.worker)
            if named == NONE or not can_take(engine, machine, machine.row, named):
                named = NONE
                if not is_past:
                    changes_at(engine, max(stint.end, np.nextafter(now, inf)))
        if named != usual:
            _note_needed(engine, machine.row, number)
        return named
    return NONE if is_past else usual


@inlined
def _is_away_for_long(engine: Engine, pair: int, earliest: float) -> bool:
    if not engine.hands_over:
        return False
    worker = engine.workers[engine.pairs[pair].worker]
    leaves = max(earliest, next_time_off(engine, worker.long_absences))
    if leaves > engine.now:
        changes_at(engine, leaves)
    return leaves <= engine.now


@inner
def _stated_starter(engine: Engine, machine: Machine, row: int, option: Option, usual: int) -> int:
    """Whom a takeover names for now, if they are free, or else the usual pair."""
    stated = first_stated(engine, row, engine.now)
    named = NONE if stated == NONE else pair_of(engine, option, engine.takeovers[stated].worker)
    if named in (NONE, usual) or not can_take(engine, machine, row, named):
        return usual
    _note_needed(engine, row, stated)
    return named


@inner
def operator_for(engine: Engine, machine: Machine) -> int:
    """For a sublot that is set up: the pair to go on with, unless that is left to the bids."""
    row, crew = machine.row, engine.crews[machine.number]
    option, usual = engine.options[engine.pairs[machine.pair].option], crew.operator
    is_open = engine.sublots[row].pair == NONE and usual == NONE
    if is_open or not (crew.is_set_up and is_there(engine, machine.calendar)):
        return NONE
    machine.wants_worker = True
    if usual == NONE:
        usual = _best_worker(engine, machine, row, option)
    elif not can_take(engine, machine, row, usual):
        usual = NONE
    if may_have_anyone(engine, row):
        return _as_stated(engine, machine, option, usual)
    keep_looking(engine, machine)
    return NONE


@inner
def starter_for(engine: Engine, machine: Machine) -> int:
    """In a shop with crews: the pair that can start the named sublot at the head of its queue."""
    row, sublot = machine.head, engine.sublots[machine.head]
    option, pair = engine.options[sublot.option], sublot.pair
    if pair == NONE or machine.gives_way or not lacks_only_worker(engine, machine, row, option):
        return NONE
    machine.wants_worker = True
    note_phases(engine, machine, row, option)
    if may_lead(engine, machine, pair):
        has_turn = engine.workers[engine.pairs[pair].worker].head == row
        pair = pair if has_turn and can_take(engine, machine, row, pair) else NONE
    else:
        pair = option.first_pair
        while pair < option.end_pair and not can_take(engine, machine, row, pair):
            pair += 1
        pair = _stated_starter(
            engine, machine, row, option, pair if pair < option.end_pair else NONE
        )
    if pair == NONE:
        return NONE
    keeps_them = (
        engine.steps[option.step].attend == ALL and not engine.crews[machine.number].changes
    )
    if keeps_them and not may_have_anyone(engine, row):
        keep_looking(engine, machine)
        return NONE
    return NONE if is_held(engine, row) else pair


@inlined
def _bid_for_worker(engine: Engine, machine: Machine) -> float:
    option = engine.options[engine.pairs[machine.pair].option]
    if not is_there(engine, machine.calendar):
        return inf
    machine.wants_worker = True
    operator = engine.crews[machine.number].operator
    if engine.has_crews and operator != NONE and not _is_away_for_long(engine, operator, 0.0):
        return inf
    usual = _best_worker(engine, machine, machine.row, option)
    if usual == NONE:
        return inf
    if may_have_anyone(engine, machine.row):
        machine.chosen_pair = _as_stated(engine, machine, option, usual)
    else:
        keep_looking(engine, machine)
    return _urgency(engine, engine.sublots[machine.row]) - engine.started_bonus


@inlined
def next_row(engine: Engine, machine: Machine) -> int:
    """The head of its queue, unless another has been called before its turn."""
    if machine.called != NONE and engine.records[machine.called].pair != NONE:
        machine.called = NONE
    return machine.head if machine.called == NONE else machine.called


@inlined
def next_option(engine: Engine, machine: Machine) -> Option:
    is_called = machine.called != NONE
    return engine.options[
        machine.called_option if is_called else engine.sublots[machine.head].option
    ]


@inner
def bid_for_row(engine: Engine, machine: Machine, row: int, option: Option) -> float:
    sublot = engine.sublots[row]
    if not lacks_only_worker(engine, machine, row, option):
        return inf
    machine.wants_worker = True
    pair = sublot.pair
    if pair == NONE or _is_away_for_long(engine, pair, engine.past_until):
        pair = _best_worker(engine, machine, row, option)
        if pair == NONE:
            return inf
        if sublot.pair != NONE and sublot.end_takeover > sublot.first_takeover:
            pair = _stated_starter(engine, machine, row, option, pair)
    elif queues_for_worker(engine, row) or not _can_start(engine, machine, row, pair):
        return inf
    if row != machine.called and not may_have_anyone(engine, row):
        keep_looking(engine, machine)
    elif not is_held(engine, row):
        machine.chosen_row, machine.chosen_pair = row, pair
    return _price(engine, sublot, option, setup_time(engine, machine, option))


@inner
def bid_for_floating(engine: Engine, machine: Machine) -> float:
    """The most urgent floating sublot that could start, and may go before the machine's queue."""
    best, place, busy_crew = inf, machine.first_offer, NONE
    booked_from = inf if machine.head == NONE else engine.sublots[machine.head].turn
    while place < machine.end_offer:
        entry = engine.offers[place]
        place += 1
        price = later(entry.due, engine.now) + entry.bias
        if price >= best or entry.crew == busy_crew:
            continue
        option = engine.options[entry.option]
        row = engine.flows[option.step].floating
        if row == NONE:
            place, machine.end_offer = place - 1, machine.end_offer - 1
            engine.offers[place] = engine.offers[machine.end_offer]
            continue
        sublot, setup = engine.sublots[row], setup_time(engine, machine, option)
        price = _price(engine, sublot, option, setup)
        if engine.has_buffers and not fits(engine, row, 0.0):
            price += engine.blocking_price
        if price >= best:
            continue
        end = engine.now + setup + option.fixed + sublot.size * option.unit
        if min(sublot.turn, end) > booked_from:
            continue
        if not (pieces_there(engine, row) and may_have_anyone(engine, row)):
            keep_looking(engine, machine)
        elif lacks_only_worker(engine, machine, row, option) and not is_held(engine, row):
            machine.wants_worker = True
            pair = _best_worker(engine, machine, row, option)
            if pair != NONE:
                best, machine.chosen_row, machine.chosen_pair = price, row, pair
            elif not (engine.has_crews or engine.has_loads):
                busy_crew = option.crew
    return best


@inner
def bid(engine: Engine, machine: Machine) -> float:
    """Fill in what the machine would do now. The lowest bid of all machines is served first.

    A finite bid without a chosen pair may get one once others have started.
    """
    machine.chosen_pair = NONE
    if machine.attendance == GONE:
        return _bid_for_worker(engine, machine)
    if machine.stage:
        return inf
    best, row = inf, next_row(engine, machine)
    if machine.end_offer > machine.first_offer and machine.called == NONE:
        best = bid_for_floating(engine, machine)
    if best == inf and row != NONE:
        best = bid_for_row(engine, machine, row, next_option(engine, machine))
    return best
