"""Simulating a plan or a schedule that a user gave."""

from typing import NamedTuple

from lotsim.model.errors import PlanError
from lotsim.model.flat import FlatPlan, FlatShop
from lotsim.model.objectives import Chosen, choose_objectives
from lotsim.model.rules import Rules, noise
from lotsim.model.schedule import Plan, Schedule, TimedSublot, rounding_of
from lotsim.model.shop import Shop
from lotsim.sim.floor import ShopFloor
from lotsim.sim.routing import Routing
from lotsim.sim.run import Run
from lotsim.sim.trace import Simulation


class Prepared(NamedTuple):
    """A checked plan, ready to run. `starts` are its planned ones, if it has any."""

    routing: Routing
    plan: FlatPlan
    starts: list[float] | None


def prepare(shop: Shop, source: Plan | Schedule, rules: Rules | None = None) -> Prepared:
    plan = source.plan() if isinstance(source, Schedule) else source
    if violations := (rules or Rules(shop)).check_plan(plan):
        raise PlanError(*map(str, violations))
    if isinstance(source, Plan):
        flat = FlatShop(shop)
        return Prepared(Routing(flat), flat.flatten(plan.sublots), None)
    until = source.frozen_until or 0.0
    sublots = [s for s in plan.sublots if isinstance(s, TimedSublot) and s.quantity]
    count = sum(has_started(sublot, until, rounding_of(source)) for sublot in sublots)
    flat = FlatShop(shop, sublots[:count], until)
    rest = sublots[count:]
    return Prepared(Routing(flat), flat.flatten(rest), [sublot.start for sublot in rest])


def has_started(sublot: TimedSublot, time: float, rounding: float) -> bool:
    """Whether a sublot starts before `time`, by more than its table's rounding."""
    return sublot.start < time - (rounding / 2 + noise(time) if rounding else 0.0)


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
    routing, flat_plan, starts = prepare(shop, plan)
    floor = ShopFloor(routing.flat, trace=True) if trace else None
    run = Run(routing, flat_plan, floor, starts if keep_times else None)
    return run.simulate().simulation(choose_objectives(shop, objectives))
