"""The words and numbers that tables and pictures share."""

from math import ceil

from lotsim.model.clock import Clock
from lotsim.model.errors import InputError, quoted
from lotsim.model.result import Result
from lotsim.model.rules import noise
from lotsim.model.schedule import OrderEnd, Schedule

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


def percent_above(value: float, bound: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{ceil((value / bound - 1) * 1000) / 10:g}%"


def gap_text(result: Result, objective: str) -> str:
    """How far the front's best undisturbed value can be from the best there is."""
    best = min((s.nominal or s.objectives)[objective] for s in result.front)
    bound = result.bounds[objective]
    if best <= bound + noise(bound):
        return "optimal"
    if best > 2 * bound:
        return f"at most {amount(best - bound)} above optimal"
    return f"at most {percent_above(best, bound)} above optimal"


def highlights(result: Result) -> dict[str, int]:
    """The schedules worth a first look, with their numbers."""
    marks = {_BEST[name]: result.best(name) for name in result.objectives if name in _BEST}
    if len(result.objectives) > 1:
        marks["knee"] = result.knee
    return marks or {"best": 1}


def check_choice(choice: int | str) -> str:
    """`choice` as a number or a key of `highlights`, if it is one."""
    word, words = str(choice).casefold().replace("-", " "), [*_BEST.values(), "knee"]
    if word not in words and not (word.isdecimal() and len(word) < 9 and int(word)):
        known = [word.replace(" ", "-") for word in words]
        raise InputError(
            f"choose: {quoted(choice)} is not known; give a number, or {', '.join(known)}"
        )
    return word


def chosen_number(result: Result, choice: int | str) -> int:
    """Where there is no knee or no lateness to choose by, the first schedule is as good as any."""
    word = check_choice(choice)
    number = int(word) if word.isdecimal() else highlights(result).get(word, 1)
    result.pick(number)
    return number


def late_orders(schedule: Schedule) -> list[OrderEnd]:
    """The latest first."""
    late = [order for order in schedule.orders if (order.lateness or 0) > noise(order.end)]
    return sorted(late, key=lambda order: -(order.lateness or 0))
