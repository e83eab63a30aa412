"""The schedules of a front that are worth a first look, and choosing among them."""

from lotsim.model.errors import InputError, quoted
from lotsim.model.objectives import CHANGES
from lotsim.model.result import Result
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.analysis.order_ends import late_orders
from lotsim.report.units import elapsed, with_unit

LEAST_LATE = "least late"
FEWEST_CHANGES = "fewest changes"
STEADY = "steady"
ENDS_SOONEST = "ends soonest"  # the same as fastest
_BEST = {"makespan": "fastest", "max_worker_load": "most even"}
_STEADY_SHARE = 0.2
_LATENESS = ("total_tardiness", "late_orders")


def highlights(result: Result) -> dict[str, int]:
    """Each mark, with its schedule's number."""
    marks = {_BEST[name]: result.best(name) for name in result.objectives if name in _BEST}
    if has_due_dates(result.shop) or set(_LATENESS) & set(result.objectives):
        marks[LEAST_LATE] = _least_late(result)
    if CHANGES in result.objectives:
        marks[FEWEST_CHANGES] = _fewest_changes(result)
    if result.review and result.review.steady_until:
        marks[STEADY] = _steady(result, result.review.at, result.review.steady_until)
    if len(result.objectives) > 1:
        marks["knee"] = result.knee
    return marks or {"best": 1}


def marks_of(result: Result, number: int) -> str:
    """A schedule that stands alone is not the best of anything."""
    marks = highlights(result) if len(result.front) > 1 else {}
    return ", ".join(mark for mark, picked in marks.items() if picked == number)


def _least_late(result: Result) -> int:
    """Of several that are as late, the one with the fewest changes."""
    changes = [schedule.objectives.get(CHANGES, 0.0) for schedule in result.front]
    ranks = list(zip(lateness(result), changes, strict=True))
    return ranks.index(min(ranks)) + 1


def _fewest_changes(result: Result) -> int:
    """Of several that have as few, the least late."""
    changes = [schedule.objectives[CHANGES] for schedule in result.front]
    ranks = list(zip(changes, lateness(result), strict=True))
    return ranks.index(min(ranks)) + 1


def _steady(result: Result, since: float, until: float) -> int:
    """The least late of those that change at most a fifth of the operations in that time."""
    changes = [schedule.objectives[CHANGES] for schedule in result.front]
    calmest = result.pick(_fewest_changes(result))
    soon = {(s.job, s.operation) for s in calmest.sublots if since <= s.start < until}
    most = max(min(changes), _STEADY_SHARE * len(soon))
    pairs = zip(changes, lateness(result), strict=True)
    ranks = [(count > most, late, count) for count, late in pairs]
    return ranks.index(min(ranks)) + 1


def lateness(result: Result) -> list[list[float]]:
    """By schedule: the lateness that was searched for, and then the tardiness."""
    searched = [name for name in _LATENESS if name in result.objectives]
    weights = {job.name: job.weight for job in result.shop.jobs}

    def of(schedule: Schedule) -> list[float]:
        values = [schedule.objectives[name] for name in searched]
        if "total_tardiness" not in searched:
            late = late_orders(result.shop, schedule)
            values.append(sum(weights[job] * time for job, time in late.items()))
        return [round(value, 6) for value in values]

    return list(map(of, result.front))


def check_choice(choice: int | str) -> str:
    """`choice` as a number or a key of `highlights`, if it is one."""
    word = str(choice).casefold().replace("-", " ").replace(ENDS_SOONEST, "fastest")
    words = [*_BEST.values(), LEAST_LATE, FEWEST_CHANGES, STEADY, "knee"]
    if word not in words and not (word.isdecimal() and len(word) < 9 and int(word)):
        known = [word.replace(" ", "-") for word in words]
        raise InputError(
            f"choose: {quoted(choice)} is not known; give a number, or {', '.join(known)}"
        )
    return word


def chosen_number(result: Result, choice: int | str) -> int:
    """Where there is no knee or no lateness to choose by, the first schedule is as good as any."""
    word = check_choice(choice)
    if word == FEWEST_CHANGES and CHANGES not in result.objectives:
        raise InputError(
            f"choose: fewest-changes needs a replan with the objective {CHANGES}; choose another"
        )
    if word == STEADY and STEADY not in highlights(result):
        raise InputError("choose: steady needs a replan with a steady time; choose another")
    number = int(word) if word.isdecimal() else highlights(result).get(word, 1)
    result.pick(number)
    return number


def has_due_dates(shop: Shop) -> bool:
    return any(job.due is not None for job in shop.jobs)


def least_late_beside(result: Result, number: int) -> int:
    """Schedule `number` itself, if none is less late."""
    values = lateness(result)
    return number if values[number - 1] == min(values) else _least_late(result)


def least_late_text(result: Result, least: int, number: int) -> str | None:
    """Points from schedule `number` to the `least` late one, if there is a choice."""
    shop = result.shop
    if len(result.front) < 2 or not has_due_dates(shop):
        return None
    if least == number:
        return "None of the schedules is less late."
    late = late_orders(shop, result.pick(least))
    told = "no order is late"
    if late:
        worst = with_unit(elapsed(shop.clock), max(late.values()))
        told = (
            f"{len(late)} of {len(shop.jobs)} orders late, by {'up to ' * (len(late) > 1)}{worst}"
        )
    return f"The least late is schedule {least}: {told}."
