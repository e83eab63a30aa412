"""The words and numbers that tables and pictures share."""

from math import ceil

from lotsim.model.clock import Clock
from lotsim.model.result import Result
from lotsim.model.rules import noise

_BEST = {"makespan": "fastest", "max_worker_load": "most even", "total_tardiness": "least late"}


def label(objective: str) -> str:
    return objective.replace("_", " ")


def amount(value: float) -> str:
    """Enough digits to tell neighbours on a front apart."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{1 if abs(value) >= 1000 else 2}f}".rstrip("0").rstrip(".")


def moment(clock: Clock, time: float) -> str:
    date = clock.date(time)
    return f"{date:%a %d %b %H:%M}" if date else amount(time)


def shorten(name: str, length: int = 28) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    return name if len(name) <= length else f"{name[: length - 9]}…{name[-8:]}"


def gap_text(result: Result, objective: str) -> str:
    """How far the front's best undisturbed value can be from the best there is."""
    best = min((s.nominal or s.objectives)[objective] for s in result.front)
    bound = result.bounds[objective]
    if best <= bound + noise(bound):
        return "optimal"
    if best > 2 * bound:
        return f"at most {amount(best - bound)} above optimal"
    return f"at most {ceil((best / bound - 1) * 1000) / 10:g}% above optimal"


def highlights(result: Result) -> dict[str, int]:
    """The schedules worth a first look, with their numbers."""
    marks = {_BEST[name]: result.best(name) for name in result.objectives if name in _BEST}
    if len(result.objectives) > 1:
        marks["knee"] = result.knee
    return marks or {"best": 1}
