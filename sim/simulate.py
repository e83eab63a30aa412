"""Simulating a plan or a schedule that a user gave."""

from typing import NamedTuple

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import Chosen, choose_objectives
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
    plan = source.plan() if isinstance(source, Schedule) else source
    if violations := rules.check_plan(plan):
        raise PlanError(*map(str, violations))
    if isinstance(source, Plan):
        flat = FlatShop(shop)
        return Prepared(Routing(flat), flat.flatten(plan.sublots), None, [])
    until, rounding = source.frozen_until or 0.0, rounding_of(source)
    source = with_stints(rules, source) if until else source
    started = {k for k, sublot in enumerate(source.sublots) if has_started(sublot, until, rounding)}
    past = [k for k in start_order(rules, source) if k in started] if started else []
    position_of = {row: position for position, row in enumerate(rows_of(source))}
    rest = {
        position_of[row]: sublot
        for row, sublot in zip(rows_of(plan), plan.sublots, strict=True)
        if sublot.quantity and position_of[row] not in started
    }
    flat = FlatShop(shop, [source.sublots[k] for k in past], until)
    starts = [source.sublots[k].start for k in rest]
    return Prepared(Routing(flat), flat.flatten(list(rest.values())), starts, [*past, *rest])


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
