"""What a lower bound says about a result."""

from math import ceil

from lotsim.model.result import Result
from lotsim.model.rules import noise
from lotsim.report.units import scale_of
from lotsim.report.words import amount

_LOOSE = 1.25  # further off than this, a gap says more about the bound than about the schedule


def is_optimal(value: float, bound: float) -> bool:
    """Within rounding: a solver's bound is only as sharp as its tolerance."""
    reads_the_same = amount(value) == amount(bound) and value - bound <= 1e-4 * value
    return value <= bound + noise(bound) or reads_the_same


def is_loose(value: float, bound: float) -> bool:
    return value > _LOOSE * bound and not is_optimal(value, bound)


def percent_above(value: float, bound: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{ceil(round((value / bound - 1) * 1000, 9)) / 10:g}%"


def distance_text(value: float, bound: float) -> str:
    """For a bound that is not loose."""
    if is_optimal(value, bound):
        return "optimal"
    return f"at most {percent_above(value, bound)} above optimal"


def best_value(result: Result, objective: str) -> float:
    """Undisturbed, as the bounds are."""
    return min((s.nominal or s.objectives)[objective] for s in result.front)


def telling_bound(result: Result, objective: str) -> float | None:
    """The bound, if it is worth a line in a chart. A loose one would squeeze the front aside."""
    bound = result.bounds.get(objective)
    if bound is None or result.run.statistic or is_loose(best_value(result, objective), bound):
        return None
    return bound


def gap_text(result: Result, objective: str) -> str:
    """How far the front's best can be from the best there is."""
    best, bound = best_value(result, objective), result.bounds[objective]
    if is_optimal(best, bound):
        return "optimal"
    _, stated = scale_of(result.shop.clock, objective).texts([best, bound])
    if is_loose(best, bound):
        return f"not proven: the lower bound, {stated}, is loose"
    return f"{distance_text(best, bound)} (lower bound {stated})"
