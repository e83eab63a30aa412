"""What `lotsim explain` does, as a Python call."""

from lotsim.api import Schedules, _pick, _schedules, _shop
from lotsim.model.errors import InputError, unknown
from lotsim.model.formats.files import File
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.explanation.loads import By
from lotsim.report.explanation.result import Explanation, explanation_of
from lotsim.sim.stints import with_stints
from lotsim.sim.validation import feasible_verdicts


def explain(
    shop: Shop | File, schedule: Schedules, *, pick: int = 1, by: By | None = None
) -> Explanation:
    """Split each order's time into causes, and measure the loads `by` day or week.

    Raises `InfeasibleError` if the schedule breaks the rules.
    """
    rules = Rules(_shop(shop))
    if by not in (None, "day", "week"):
        raise InputError(f"by: {unknown('period', str(by), ('day', 'week'))}")
    if by and not rules.shop.time_unit:
        raise InputError(f"by: a {by} needs the shop's time_unit; give one, or drop it")
    return explanation_of(rules, feasible_schedule(rules, schedule, pick), by)


def feasible_schedule(rules: Rules, source: Schedules, pick: int) -> Schedule:
    """With its stints. A plan is decoded."""
    chosen = _pick(_schedules(rules.shop, source), pick)
    if isinstance(chosen, Schedule) and not rules.check(stated := with_stints(rules, chosen)):
        return stated
    (verdict,) = feasible_verdicts(rules, [chosen])
    assert verdict.schedule
    return verdict.schedule
