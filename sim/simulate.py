"""Simulating a plan or a schedule that a user gave."""

from itertools import islice
from typing import NamedTuple

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import Chosen, choose_objectives
from lotsim.model.plan_order import with_all_they_need
from lotsim.model.progress import Progress, is_reported
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Plan, Schedule, TimedSublot, rounding_of, rows_of
from lotsim.model.shop import Shop
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.stints import start_order, with_stints
from lotsim.sim.trace import Simulation


class Prepared(NamedTuple):
    """A checked plan, ready to run. `starts` are its planned ones, if it has any."""

    routing: Routing
    plan: FlatPlan
    starts: list[float] | None
    positions: list[int]
    """Where a schedule has each sublot of the past and the plan."""


def prepare(shop: Shop, source: Plan | Schedule, rules: Rules | None = None) -> Prepared:
    rules = rules or Rules(shop)
    plan = rules.plan_of(source) if isinstance(source, Schedule) else source
    if violations := rules.check_plan(plan):
        raise PlanError(*map(str, violations))
    if isinstance(source, Plan):
        if any(map(is_reported, plan.sublots)):
            raise PlanError("a plan cannot hold reported sublots; give its schedule instead")
        flat = FlatShop(shop)
        return Prepared(Routing(flat), flat.to_plan(plan.sublots), None, [])
    until = source.frozen_until or 0.0
    if progress := rules.progress(source):
        return _from_progress(progress, source, plan)
    source = with_stints(rules, source) if until else source
    frozen = frozen_sublots(rules, source, until)
    position_of = {row: position for position, row in enumerate(rows_of(source))}
    planned = {
        position_of[row]: sublot
        for row, sublot in zip(rows_of(plan), plan.sublots, strict=True)
        if sublot.quantity
    }
    # A replan's own result has its past at the head of the plan, in the order that it was run in.
    has_places = all(source.sublots[k].place for k in frozen)
    if has_places and set(islice(planned, len(frozen))) == frozen.keys():
        frozen = {k: frozen[k] for k in planned if k in frozen}
    rest = {k: sublot for k, sublot in planned.items() if k not in frozen}
    flat = FlatShop(shop, list(frozen.values()), until)
    positions = [*frozen, *rest]
    starts = [source.sublots[k].start for k in positions]
    return Prepared(Routing(flat), flat.flatten(list(rest.values())), starts, positions)


def _from_progress(progress: Progress, schedule: Schedule, plan: Plan) -> Prepared:
    flat = FlatShop(progress.shop, (), progress.time, progress=progress)
    position_of = {row: position for position, row in enumerate(rows_of(schedule))}
    own = {k for k in progress.to_plan(schedule.sublots) if schedule.sublots[k].quantity}
    listed = zip(map(position_of.__getitem__, rows_of(plan)), plan.sublots, strict=True)
    rest = {position: sublot for position, sublot in listed if position in own}
    first = progress.positions(schedule.sublots)
    starts = [progress.time if k is None else schedule.sublots[k].start for k in (*first, *rest)]
    positions = [position for position in (*first, *rest) if position is not None]
    return Prepared(Routing(flat), flat.flatten(list(rest.values())), starts, positions)


def frozen_sublots(rules: Rules, schedule: Schedule, time: float) -> dict[int, TimedSublot]:
    """By position: those that start before `time`, and those that they still wait for.

    A started sublot holds its machine until their pieces come, so they cannot be planned anew.
    They are given `time` as their start.
    """
    sublots, rounding = schedule.sublots, rounding_of(schedule)
    started = {k for k, s in enumerate(sublots) if s.quantity and has_started(s, time, rounding)}
    if not started:
        return {}
    steps = {(sublots[k].job, sublots[k].operation) for k in started}
    awaited = with_all_they_need(steps, rules.needs) if rules.has_floor_rules else set()
    frozen = {}
    for position in start_order(rules, schedule):
        sublot = sublots[position]
        if position in started:
            frozen[position] = sublot
        elif (sublot.job, sublot.operation) in awaited:
            worker = sublot.planned_worker or sublot.worker
            fresh = {"start": time, "stints": None, "worker": worker, "planned_worker": None}
            frozen[position] = sublot.model_copy(update=fresh)
    return frozen


def has_started(sublot: TimedSublot, time: float, rounding: float) -> bool:
    """Whether a sublot starts before `time`, by more than its table's rounding."""
    return time > 0 and sublot.start < time - (rounding / 2 + noise(time) if rounding else 0.0)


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
    routing, flat_plan, starts, _ = prepare(shop, plan)
    floor = ShopFloor(routing.flat, trace=True) if trace else None
    run = Run(routing, flat_plan, floor, starts if keep_times else None)
    return run.simulate().simulation(choose_objectives(shop, objectives))
