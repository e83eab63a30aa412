"""The few schedules of a front that differ in a way that matters, each named in words."""

from lotsim.model.objectives import CHANGES
from lotsim.model.result import Result
from lotsim.report.choosing import (
    ENDS_SOONEST,
    FEWEST_CHANGES,
    LEAST_LATE,
    STEADY,
    highlights,
    lateness,
)
from lotsim.report.words import label

_MOST = 5
_SHARE = 0.02  # a smaller difference between two values does not matter
_SHARE_OF_END = 0.002  # nor does less lateness than this, unless it is all there is
_NAMES = {
    "makespan": ENDS_SOONEST,
    "max_worker_load": "most even",
    "late_orders": "fewest late",
    "total_setup": "least setup",
    "time_in_shop": "least time in shop",
}


def shortlist(result: Result, chosen: int | None = None) -> dict[int, str]:
    """Names by the schedules' numbers, in order. The `chosen` one is always among them.

    The best in an objective is left out if one that is already listed is about as good in it.
    """
    columns = {name: [s.objectives[name] for s in result.front] for name in result.objectives}
    marks = highlights(result)
    bests: dict[str, tuple[str, int]] = {}  # by objective
    if LEAST_LATE in marks:
        searched = [name for name in ("total_tardiness", "late_orders") if name in columns]
        name: str = [*searched, "total_tardiness"][0]
        columns.setdefault(name, [values[-1] for values in lateness(result)])
        bests[name] = LEAST_LATE, marks[LEAST_LATE]
    if CHANGES in columns:
        bests[CHANGES] = FEWEST_CHANGES, marks[FEWEST_CHANGES]
    for name in result.objectives:
        bests.setdefault(name, (_NAMES.get(name, f"least {label(name)}"), result.best(name)))
    little = _SHARE_OF_END * result.front[0].end

    def is_as_good(listed: int, number: int, name: str) -> bool:
        value = columns[name][number - 1]
        margin = _SHARE * abs(value)
        if name == "total_tardiness" and value:
            margin = max(margin, little)
        return columns[name][listed - 1] <= value + margin

    numbers = [chosen] if chosen else []
    for name, (_, number) in bests.items():
        if not any(is_as_good(listed, number, name) for listed in numbers):
            numbers.append(number)
    others = [
        number
        for number in range(1, len(result.front) + 1)
        if not any(all(is_as_good(k, number, name) for name in columns) for k in numbers)
    ]
    numbers += sorted(others, key=lambda number: _distance(columns, number))[:1]
    return {
        number: ", ".join(words for words, best in bests.values() if best == number)
        or STEADY * (number == marks.get(STEADY))
        or ("your choice" if number == chosen else "a compromise")
        for number in sorted(numbers[:_MOST])
    }


def _distance(columns: dict[str, list[float]], number: int) -> float:
    """From the ideal, with each range scaled to 1, as for the knee."""
    return sum(
        ((values[number - 1] - min(values)) / (max(values) - min(values) or 1.0)) ** 2
        for values in columns.values()
    )
