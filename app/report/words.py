"""The words and numbers that tables and pictures share."""

from lotsim.model.result import Result

_BEST = {"makespan": "fastest", "max_worker_load": "most even", "total_tardiness": "least late"}


def label(objective: str) -> str:
    return objective.replace("_", " ")


def amount(value: float) -> str:
    """Enough digits to tell neighbours on a front apart."""
    if 0 < abs(value) < 1:
        return f"{value:.3g}"
    return f"{value:,.{1 if abs(value) >= 1000 else 2}f}".rstrip("0").rstrip(".")


def shorten(name: str, length: int = 28) -> str:
    """Cut from the middle, since long names often differ only at the end."""
    return name if len(name) <= length else f"{name[: length - 9]}…{name[-8:]}"


def highlights(result: Result) -> dict[str, int]:
    """The schedules worth a first look, with their numbers."""
    marks = {_BEST[name]: result.best(name) for name in result.objectives if name in _BEST}
    if len(result.objectives) > 1:
        marks["knee"] = result.knee
    return marks or {"best": 1}
