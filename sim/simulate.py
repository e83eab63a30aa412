"""Simulating a plan or a schedule that a user gave."""

from collections import defaultdict
from functools import partial
from itertools import islice
from math import inf
from typing import NamedTuple

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import Chosen, choose_objectives
from lotsim.model.plan_order import with_all_they_need
from lotsim.model.progress import is_reported
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Plan, Schedule, TimedSublot, rounding_of, rows_of
from lotsim.model.shop import Shop
from lotsim.sim.deadlock import DeadlockError
from lotsim.sim.floor import ShopFloor
from lotsim.sim.recording import RecordedRun
from lotsim.sim.restating import Rehearsal, in_full, pruned, with_room_turns, with_takeovers
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.stints import start_order, with_stints
from lotsim.sim.trace import Simulation
from lotsim.sim.waits import History


class Prepared(NamedTuple):
    """A checked plan, ready to run. `starts` are its planned ones, if it has any."""

    routing: Routing
    plan: FlatPlan
    starts: list[float] | None
    positions: list[int]
    """Where a schedule has each sublot of the past and the plan."""


class Rehearsed(NamedTuple):
    """A schedule `as_stated`, ready to run. `run` is one of it, if that had to be made."""

    schedule: Schedule
    prepared: Prepared
    run: Run | None


def prepare(shop: Shop, source: Plan | Schedule, rules: Rules | None = None) -> Prepared:
    rules = rules or Rules(shop)
    return (
        as_listed(rules, source) if isinstance(source, Plan) else rehearse(rules, source).prepared
    )


def as_stated(rules: Rules, schedule: Schedule) -> Schedule:
    """The same schedule, such that its plan decodes with no order ending later than it says.

    If its plan does so already, or it is infeasible, it is returned as it is. Otherwise it gets
    places, and the holds and takeovers that make a difference.
    """
    return rehearse(rules, schedule).schedule if rules.has_floor_rules else schedule


def kept_plan(rules: Rules, schedule: Schedule) -> Plan:
    """One that ends no order later, where the schedule is still feasible."""
    plan = rules.plan_of(schedule)
    return plan if rules.check_plan(plan) else rules.plan_of(as_stated(rules, schedule))


def rehearse(
    rules: Rules, schedule: Schedule, keep_times: bool = False, exactly: bool = False
) -> Rehearsed:
    """With `keep_times`, for a run that waits for the stated starts, and so needs no holds.

    With `exactly`, no sublot may end sooner than stated either, or pass through other hands.
    """
    prepared = as_listed(rules, schedule)
    if not rules.has_floor_rules:  # then every sublot starts as early as its order allows
        return Rehearsed(schedule, prepared, None)
    starts = prepared.starts if keep_times else None
    run = unless_deadlocked(Run(prepared.routing, prepared.plan, None, starts))
    best, least = Rehearsed(schedule, prepared, run), _miss(schedule, prepared, run, exactly)
    # A schedule that leaves out a sublot that is under way has too few positions.
    if not any(least) or (run and len(prepared.positions) < len(run.tasks)):
        return best
    if rules.check(stated := with_stints(rules, schedule)):
        return best
    # Under `transfer` the plan's own order may matter, as it says who gets which pieces.
    by_start = start_order(rules, stated)
    by_place = sorted(by_start, key=lambda position: stated.sublots[position].place or 0)
    for order in [by_start] + [by_place] * (by_place != by_start):
        full = _all_stated(rules, stated, order)
        prepared, held, named = as_listed(rules, full), set[int](), set[int]()
        policy = partial(Rehearsal, prepared.starts or [], held, named)
        run = unless_deadlocked(Run(prepared.routing, prepared.plan, policy=policy))
        if (miss := _miss(schedule, prepared, run, exactly)) < least:
            least, positions = miss, prepared.positions
            if not keep_times:
                full = pruned(full, {positions[k] for k in held}, {positions[k] for k in named})
                prepared = as_listed(rules, full)
            best = Rehearsed(full, prepared, None)
        if not any(least):
            break
    return best


def _all_stated(rules: Rules, schedule: Schedule, order: list[int]) -> Schedule:
    full = in_full(rules.shop, schedule, order)
    return with_room_turns(full, rules.cleared(schedule)) if rules.shop.buffers else full


def histories_of(rules: Rules, schedule: Schedule, only: str | None = None) -> list[History]:
    """What each sublot of a feasible schedule waits for, as it is run as it stands."""
    if rules.has_floor_rules:  # stated in full, nearly every schedule comes out right at once
        if any(sublot.place for sublot in schedule.sublots):
            full = with_takeovers(rules.shop, schedule)
        else:
            full = _all_stated(rules, schedule, start_order(rules, schedule))
        prepared = as_listed(rules, full)
        run = RecordedRun(prepared.routing, prepared.plan, prepared.starts, only)
        if not any(_miss(schedule, prepared, unless_deadlocked(run), exactly=True)):
            return run.histories
    routing, plan, starts, _ = rehearse(rules, schedule, keep_times=True, exactly=True).prepared
    return RecordedRun(routing, plan, starts, only).simulate().histories


def unless_deadlocked(run: Run) -> Run | None:
    try:
        return run.simulate()
    except DeadlockError:
        return None


def _miss(
    schedule: Schedule, prepared: Prepared, run: Run | None, exactly: bool
) -> tuple[float, int]:
    """By how much the orders end later than stated, and if that counts, how many sublots differ."""
    if run is None:
        return inf, 0
    others, rounding = 0, rounding_of(schedule)
    for task, position in zip(run.tasks, prepared.positions, strict=False) if exactly else ():
        sublot = None if task.way.resumes else schedule.sublots[position]
        if sublot:
            off = max(abs(task.start - sublot.start), abs(task.end - sublot.end))
            hands = [task.starter.name, *(stint[0].name for stint in run.floor.stints[task.row])]
            stated = [sublot.worker, *(s.worker for s in sublot.stints or () if s.end > s.start)]
            are_others = sublot.stints and [*filter(None, hands)] != [*filter(None, stated)]
            others += bool(off > noise(task.end) + rounding or are_others)
    return overrun(schedule, run), others


def overrun(schedule: Schedule, run: Run) -> float:
    """The sum by which a run ends orders later than the schedule does."""
    stated: dict[str, float] = defaultdict(float)
    late: dict[str, float] = {}
    for sublot in schedule.sublots:
        stated[sublot.job] = max(stated[sublot.job], sublot.end)
    for task in run.tasks:
        if (delay := task.end - stated[task.job]) > noise(task.end) + rounding_of(schedule):
            late[task.job] = max(delay, late.get(task.job, 0.0))
    return sum(late.values())


def as_listed(rules: Rules, source: Plan | Schedule) -> Prepared:
    """With no more than the order, the names, the holds and the takeovers that it lists."""
    shop = rules.shop
    plan = rules.plan_of(source) if isinstance(source, Schedule) else source
    if violations := rules.check_plan(plan):
        raise PlanError(*map(str, violations))
    if isinstance(source, Plan):
        if any(map(is_reported, plan.sublots)):
            raise PlanError("a plan cannot hold reported sublots; give its schedule instead")
        flat = FlatShop(shop)
        return Prepared(Routing(flat), flat.to_plan(plan.sublots), None, [])
    until, progress = source.frozen_until or 0.0, rules.progress(source)
    first = progress.positions(source.sublots) if progress else []
    going_on = [None if position is None else source.sublots[position] for position in first]
    own = set(progress.to_plan(source.sublots) if progress else range(len(source.sublots)))
    source = with_stints(rules, source) if until else source
    frozen = frozen_sublots(rules, source, until)
    position_of = {row: position for position, row in enumerate(rows_of(source))}
    planned = {
        position_of[row]: sublot
        for row, sublot in zip(rows_of(plan), plan.sublots, strict=True)
        if sublot.quantity and position_of[row] in own
    }
    # A replan's own result has its past at the head of the plan, in the order that it was run in.
    has_places = all(source.sublots[k].place for k in frozen)
    if has_places and set(islice(planned, len(frozen))) == frozen.keys():
        frozen = {k: frozen[k] for k in planned if k in frozen}
    rest = {k: sublot for k, sublot in planned.items() if k not in frozen}
    flat = FlatShop(shop, list(frozen.values()), until, progress=progress, going_on=going_on)
    listed = [*first, *frozen, *rest]
    starts = [until if k is None else source.sublots[k].start for k in listed]
    positions = [position for position in listed if position is not None]
    return Prepared(Routing(flat), flat.flatten(list(rest.values())), starts, positions)


def frozen_sublots(rules: Rules, schedule: Schedule, time: float) -> dict[int, TimedSublot]:
    """By position: those that start before `time`, and those that they still wait for.

    A started sublot holds its machine until their pieces come, so they cannot be planned anew.
    They are given `time` as their start. Those that are reported or running are left out.
    """
    sublots, rounding = schedule.sublots, rounding_of(schedule)
    started = {k for k, s in enumerate(sublots) if s.quantity and has_started(s, time, rounding)}
    started = started if time else set()
    progress = rules.progress(schedule) if started else None
    own = set(progress.to_plan(sublots) if progress else range(len(sublots)))
    steps = {(sublots[k].job, sublots[k].operation) for k in started & own}
    steps |= {s[:2] for s in progress.under_way if s.is_set_up_ahead} if progress else set()
    if not steps:
        return {}
    awaited = with_all_they_need(steps, rules.needs) if rules.has_floor_rules else set()
    frozen, work = {}, rules.work(schedule) if rules.book.setters else {}
    for position in filter(own.__contains__, start_order(rules, schedule)):
        sublot = sublots[position]
        if position in started:
            is_set_up = position in work and work[position].setup > 0
            frozen[position] = with_its_operator(rules, sublot, is_set_up)
        elif (sublot.job, sublot.operation) in awaited:
            worker = sublot.planned_worker or sublot.worker
            fresh = {"start": time, "stints": None, "worker": worker, "planned_worker": None}
            frozen[position] = sublot.model_copy(update=fresh)
    return frozen


def with_its_operator(rules: Rules, sublot: TimedSublot, is_set_up: bool) -> TimedSublot:
    """A sublot that a setter has started goes on waiting for the worker whom its plan named."""
    setters, planned = rules.book.setters.get(sublot.machine, ()), sublot.planned_worker
    if is_set_up and planned and sublot.worker in setters and planned not in setters:
        return sublot.model_copy(update={"worker": planned})
    return sublot


def has_started(sublot: TimedSublot, time: float, rounding: float) -> bool:
    """Whether a sublot starts before `time`, by more than its table's rounding."""
    slack = rounding / 2 + noise(time) if rounding else 0.0
    return sublot.start < time - slack


def simulate(
    shop: Shop,
    plan: Plan | Schedule,
    *,
    objectives: Chosen = None,
    keep_times: bool = False,
    trace: bool = False,
) -> Simulation:
    """Decode a plan, or a schedule in its own order. Raises `PlanError` if it cannot run.

    With `keep_times`, no sublot of a schedule starts before its stated start.
    """
    rules, run = Rules(shop), None
    if isinstance(plan, Plan):
        prepared = as_listed(rules, plan)
    else:
        _, prepared, run = rehearse(rules, plan, keep_times)
    if run is None or trace:
        floor = ShopFloor(prepared.routing.flat, trace=True) if trace else None
        starts = prepared.starts if keep_times else None
        run = Run(prepared.routing, prepared.plan, floor, starts).simulate()
    return run.simulation(choose_objectives(shop, objectives))
