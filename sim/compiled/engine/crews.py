"""Crews, as in `rules/crews.py` and `model/crews.py`. Only a shop that has any comes here.

A *hand* is a person whom a sublot holds. A trial puts those that it would take into `engine.trial`.
"""

from math import ceil, inf

from lotsim.model.crews import LEADS_RUN, MOST_LEGS, RUNS, SETS_UP, WHOLE
from lotsim.model.flat import ALL
from lotsim.sim.compiled.engine.agenda import (
    changes_at,
    is_free,
    is_there,
    keep_looking,
    mark_machines_of,
    next_time_off,
)
from lotsim.sim.compiled.engine.crew_tables import Crew
from lotsim.sim.compiled.engine.loads import fixed_for, setup_for
from lotsim.sim.compiled.engine.pieces import pieces_there
from lotsim.sim.compiled.engine.tables import NONE, Engine, Machine, Option, Worker
from lotsim.sim.compiled.jit import inlined, inner
from lotsim.sim.compiled.time_off import next_off, sliver


@inlined
def _worker(engine: Engine, pair: int) -> Worker:
    return engine.workers[engine.pairs[pair].worker]


@inlined
def _units(size: float) -> int:
    return int(min(1.0, size) * WHOLE + 1e-3)


@inner
def _next_off(engine: Engine, calendar: int, time: float) -> tuple[float, float]:
    return next_off(engine.time_off, calendar, time)


@inner
def note_phases(engine: Engine, machine: Machine, row: int, option: Option) -> None:
    """What this sublot would need if it started here now."""
    crew, attends_run = engine.crews[machine.number], engine.steps[option.step].attend == ALL
    crew.setup = setup_for(engine, machine, row, option)
    setup_size = crew.run_size = 0.0
    crew.is_unbroken = False
    while row != NONE:
        step = engine.steps[engine.sublots[row].step]
        setup_size, crew.run_size = (
            max(setup_size, step.setup_crew),
            max(crew.run_size, step.run_crew),
        )
        crew.is_unbroken |= step.is_unbroken
        row = engine.records[row].next_in_load
    crew.role, crew.size = SETS_UP, setup_size
    if not crew.setup:
        crew.role, crew.size = RUNS, crew.run_size if attends_run else min(1.0, setup_size)
    is_other = option.has_setters or setup_size != crew.run_size
    crew.changes = attends_run and crew.setup > 0 and is_other


@inlined
def may_lead(engine: Engine, machine: Machine, pair: int) -> bool:
    return engine.pairs[pair].roles & (engine.crews[machine.number].role << 2) > 0


@inner
def _can(engine: Engine, pair: int, role: int, size: float, time: float) -> bool:
    """Whether they have that role and room for it, and are there at that time."""
    worker = _worker(engine, pair)
    if not engine.pairs[pair].roles & role or worker.claimed + _units(size) > WHOLE:
        return False
    if time == engine.now:
        return is_there(engine, worker.calendar)
    return _next_off(engine, worker.calendar, time)[0] > time + sliver(time)


@inner
def first_stated(engine: Engine, row: int, time: float) -> int:
    """Of its takeovers, the first that is on at that time, or NONE."""
    sublot = engine.sublots[row]
    if row >= engine.past_rows or engine.now < engine.past_until or sublot.keeps_takeovers:
        for number in range(sublot.first_takeover, sublot.end_takeover):
            stint = engine.takeovers[number]
            if stint.start <= time and (stint.end > time + sliver(time) or stint.start >= time):
                return number
    return NONE


@inner
def end_of_stint(engine: Engine, first: int) -> int:
    """A crew has a takeover for each of its people."""
    end = first + 1
    while engine.takeovers[end - 1].has_more:
        end += 1
    return end


@inner
def pair_of(engine: Engine, option: Option, worker: int) -> int:
    for pair in range(option.first_pair, option.end_pair):
        if engine.pairs[pair].worker == worker:
            return pair
    return NONE


@inner
def _add(engine: Engine, pair: int, first: int, size: float) -> None:
    """To the leg that begins at `first`, unless they are in it."""
    for place in range(first, engine.trial_count):
        if engine.trial[place].pair == pair:
            return
    hand = engine.trial[engine.trial_count]
    hand.pair, hand.units, hand.leads = pair, _units(size), engine.trial_count == first
    engine.trial_count += 1


@inner
def _add_team(engine: Engine, lead: int, role: int, size: float, time: float, stated: int) -> bool:
    """Helpers come from the takeover `stated` on, if there is one, and then the fastest."""
    first, option = engine.trial_count, engine.options[engine.pairs[lead].option]
    end = first + ceil(size)
    _add(engine, lead, first, size)
    for number in range(stated, NONE if stated == NONE else end_of_stint(engine, stated)):
        pair = pair_of(engine, option, engine.takeovers[number].worker)
        if engine.trial_count < end and pair != NONE and _can(engine, pair, role, size, time):
            _add(engine, pair, first, size)
    for pair in range(option.first_pair, option.end_pair):
        if engine.trial_count == end:
            break
        if _can(engine, pair, role, size, time):
            _add(engine, pair, first, size)
    return engine.trial_count == end


@inner
def _add_run_team(
    engine: Engine, option: Option, size: float, time: float, stated: int, named: int
) -> bool:
    lead = NONE if stated == NONE else pair_of(engine, option, engine.takeovers[stated].worker)
    if lead == NONE or not _can(engine, lead, LEADS_RUN, size, time):
        lead = named if option.first_pair <= named < option.end_pair else NONE
    if lead == NONE or not _can(engine, lead, LEADS_RUN, size, time):
        lead = option.first_pair
        while lead < option.end_pair and not _can(engine, lead, LEADS_RUN, size, time):
            lead += 1
    return lead < option.end_pair and _add_team(engine, lead, RUNS, size, time, stated)


@inner
def _leg_stays(engine: Engine, first: int, time: float, leaves_for_long: bool) -> float:
    until = inf
    for place in range(first, engine.trial_count):
        worker = _worker(engine, engine.trial[place].pair)
        calendar = worker.long_absences if leaves_for_long else worker.calendar
        until = min(until, _next_off(engine, calendar, time)[0])
    return until


@inlined
def _lasts(until: float, end: float) -> bool:
    return end <= until + sliver(until)


@inner
def _book_legs(engine: Engine, machine: Machine, row: int, lead: int) -> bool:
    """Add those who would see an unbroken sublot through, after the trial's first leg."""
    crew, option = engine.crews[machine.number], engine.options[engine.pairs[lead].option]
    sublot, since, first = engine.sublots[row], engine.now, 0
    time, fixed, pieces = since + crew.setup, fixed_for(engine, row, option), float(sublot.size)
    if pieces_there(engine, row) < pieces or not _lasts(_leg_stays(engine, 0, since, False), time):
        return False
    if crew.changes:
        first = engine.trial_count
        operator = sublot.favourite if sublot.pair == NONE else sublot.pair
        if not _add_run_team(
            engine, option, crew.run_size, since, first_stated(engine, row, time), operator
        ):
            return False
        if not _lasts(_leg_stays(engine, first, since, False), time):
            return False
    unit, legs = engine.pairs[lead].standard, 1 + crew.changes
    while engine.steps[option.step].attend == ALL:
        unit = 0.0
        for place in range(first, engine.trial_count):
            unit = max(unit, engine.pairs[engine.trial[place].pair].standard)
        until = _leg_stays(engine, first, since, False)
        if _lasts(until, time + fixed + pieces * unit):
            break
        if _leg_stays(engine, first, since, True) > until or legs == MOST_LEGS:
            return False
        first, legs = engine.trial_count, legs + 1
        if not _add_run_team(
            engine, option, crew.run_size, until, first_stated(engine, row, until), NONE
        ):
            return False
        if until - time > fixed:
            pieces -= (until - time - fixed) / unit
        fixed = max(0.0, fixed - (until - time))
        since = time = until
    return _lasts(next_time_off(engine, machine.calendar), time + fixed + pieces * unit)


@inner
def _look_at_any_change(engine: Engine, machine: Machine, option: Option) -> None:
    keep_looking(engine, machine)
    for pair in range(option.first_pair - 1, option.end_pair):
        calendar = machine.calendar if pair < option.first_pair else _worker(engine, pair).calendar
        if is_there(engine, calendar):
            changes_at(engine, next_time_off(engine, calendar))


@inner
def try_crew(engine: Engine, machine: Machine, row: int, lead: int) -> bool:
    """For an idle machine, `note_phases` comes first."""
    crew, option = engine.crews[machine.number], engine.options[engine.pairs[lead].option]
    engine.trial_count = 0
    if engine.pairs[lead].worker < engine.first_nobody and not (
        _can(engine, lead, crew.role << 2, crew.size, engine.now)
        and _add_team(
            engine, lead, crew.role, crew.size, engine.now, first_stated(engine, row, engine.now)
        )
    ):
        return False
    has_started = machine.stage > 0 or option.resumes or engine.now < engine.past_until
    if has_started or not crew.is_unbroken or _book_legs(engine, machine, row, lead):
        return True
    _look_at_any_change(engine, machine, option)
    return False


@inlined
def can_take(engine: Engine, machine: Machine, row: int, pair: int) -> bool:
    if engine.has_crews:
        return try_crew(engine, machine, row, pair)
    return is_free(engine, _worker(engine, pair))


@inner
def _claim(engine: Engine, crew: Crew, sign: int) -> None:
    """Whoever is in several legs is held once, by their largest share."""
    for place in range(crew.first, crew.end):
        hand, before = engine.hands[place], 0
        for other in range(crew.first, place):
            if engine.hands[other].pair == hand.pair:
                before = max(before, engine.hands[other].units)
        _worker(engine, hand.pair).claimed += sign * max(0, hand.units - before)


@inner
def _begin_leg(engine: Engine, crew: Crew) -> None:
    crew.end_of_leg = min(crew.first + 1, crew.end)
    while crew.end_of_leg < crew.end and not engine.hands[crew.end_of_leg].leads:
        crew.end_of_leg += 1
    _claim(engine, crew, 1)


@inner
def set_trial_aside(engine: Engine, machine: Machine) -> None:
    """Its people, while the crews of others are tried."""
    crew = engine.crews[machine.number]
    crew.first, crew.end = crew.home, crew.home + engine.trial_count
    for place in range(engine.trial_count):
        engine.hands[crew.first + place] = engine.trial[place]
    _claim(engine, crew, 1)


@inner
def give_back_trial(engine: Engine, machine: Machine) -> None:
    crew = engine.crews[machine.number]
    _claim(engine, crew, -1)
    crew.end = crew.end_of_leg = crew.first


@inner
def _note_stated(engine: Engine, machine: Machine, row: int, lead: int) -> None:
    """Whether the plan's stints give it other helpers than usual, or may decide a booking."""
    crew, record, stated = (
        engine.crews[machine.number],
        engine.records[row],
        first_stated(engine, row, engine.now),
    )
    if crew.is_unbroken and not machine.stage:
        record.takeovers_needed = engine.sublots[row].end_takeover
    if stated == NONE:
        return
    usual = engine.trial_count = 0
    _add_team(engine, lead, crew.role, crew.size, engine.now, NONE)
    for place in range(engine.trial_count):
        usual += engine.trial[place].pair == engine.hands[crew.first + place].pair
    if usual < engine.trial_count:
        record.takeovers_needed = max(record.takeovers_needed, end_of_stint(engine, stated))


@inner
def take_crew(engine: Engine, machine: Machine, row: int, lead: int) -> None:
    """Those of the trial with this lead, unless it has booked others."""
    crew = engine.crews[machine.number]
    if crew.first == crew.end:
        try_crew(engine, machine, row, lead)
        crew.first, crew.end = crew.home, crew.home + engine.trial_count
        for place in range(engine.trial_count):
            engine.hands[crew.first + place] = engine.trial[place]
        if engine.trial_count:
            _note_stated(engine, machine, row, lead)
        _begin_leg(engine, crew)
    crew.is_set_up, crew.operator = False, NONE
    machine.unit = engine.pairs[lead].unit
    for place in range(crew.first, crew.end_of_leg):
        machine.unit = max(machine.unit, engine.pairs[engine.hands[place].pair].unit)


@inner
def let_crew_go(engine: Engine, machine: Machine, keeps_booked: bool) -> int:
    """Returns who leads those booked to go on, if they all can, or else NONE."""
    crew = engine.crews[machine.number]
    _claim(engine, crew, -1)
    for place in range(crew.first, crew.end):
        worker = _worker(engine, engine.hands[place].pair)
        worker.freed, worker.freed_by = engine.now, machine.row
        mark_machines_of(engine, worker)
    crew.first = place = crew.end_of_leg
    goes_on = keeps_booked and place < crew.end and is_there(engine, machine.calendar)
    while goes_on and place < crew.end and (place == crew.first or not engine.hands[place].leads):
        goes_on = is_there(engine, _worker(engine, engine.hands[place].pair).calendar)
        place += 1
    crew.end = crew.end if goes_on else crew.first
    _begin_leg(engine, crew)
    return engine.hands[crew.first].pair if goes_on else NONE


@inner
def end_setup(engine: Engine, machine: Machine) -> None:
    crew, option = engine.crews[machine.number], engine.options[engine.pairs[machine.pair].option]
    crew.role, crew.size, crew.changes, crew.is_set_up = RUNS, crew.run_size, False, True
    pair = engine.sublots[machine.row].pair if option.has_setters else machine.pair
    crew.operator = pair if pair != NONE and engine.pairs[pair].roles & LEADS_RUN else NONE


@inner
def crew_leaves(engine: Engine, machine: Machine, for_long: bool) -> float:
    crew, time = engine.crews[machine.number], inf
    for place in range(crew.first, crew.end_of_leg):
        worker = _worker(engine, engine.hands[place].pair)
        calendar = worker.long_absences if for_long else worker.calendar
        time = min(time, next_time_off(engine, calendar))
    return time


@inner
def crew_is_there(engine: Engine, machine: Machine) -> bool:
    crew = engine.crews[machine.number]
    for place in range(crew.first, crew.end_of_leg):
        if not is_there(engine, _worker(engine, engine.hands[place].pair).calendar):
            return False
    return True


@inner
def all_there(engine: Engine, machine: Machine, time: float) -> tuple[float, float]:
    """The next stretch from `time` on in which a machine and its crew have no time off."""
    crew = engine.crews[machine.number]
    while True:
        begin, end = _next_off(engine, machine.calendar, time)
        for place in range(crew.first, crew.end_of_leg):
            own = _next_off(engine, _worker(engine, engine.hands[place].pair).calendar, time)
            begin, end = own if own[0] < begin else (begin, end)
        if begin > time + sliver(time):
            return time, begin
        time = end


@inner
def add_load(engine: Engine, machine: Machine, time: float) -> None:
    crew = engine.crews[machine.number]
    load = time * min(1.0, crew.size)
    for place in range(crew.first, crew.end_of_leg):
        pair = engine.pairs[engine.hands[place].pair]
        engine.tended[pair.skill] += load
        engine.workers[pair.worker].worked += load
