"""The last plan's record and a replan's changes, in the same words for every output."""

from collections import Counter
from collections.abc import Sequence

from lotsim.model.changes import COUNTED
from lotsim.model.clock import Clock
from lotsim.model.result import Result
from lotsim.model.review import Assumption, Departure, Review
from lotsim.model.schedule import Change, Schedule
from lotsim.report.units import moment, with_unit, working
from lotsim.report.words import some

_MOST_DEPARTURES = 3
_OTHERS = {
    "new": "new",
    "cancelled": "cancelled",
    "quantity": "other quantity",
    "rearranged": "rearranged later on",
    "retimed": "only retimed",
}


def record_lines(clock: Clock, review: Review | None) -> list[tuple[str, str]]:
    """Each is a title and its text."""
    if review is None:
        return []
    lines = []
    if review.done_as_planned is not None:
        span = f"from {moment(clock, review.since)} to {moment(clock, review.at)}"
        text = f"{review.done_as_planned:.0%} of the work {span} was done as planned"
        lines.append(("The last plan", text))
    orders = {
        "Finished": review.finished,
        "Finished late": review.finished_late,
        "Cancelled": review.cancelled,
        "New": review.new,
    }
    lines += [(title, _orders(names)) for title, names in orders.items() if names]
    if review.departures:
        largest = (_departure(clock, own) for own in review.departures[:_MOST_DEPARTURES])
        lines.append(("Largest departures", "; ".join(largest)))
    return lines


def assumption_lines(review: Review | None) -> list[tuple[str, str]]:
    """They name every step, so that nothing is assumed in silence."""
    if review is None:
        return []
    kinds = {
        "Taken as done, with no report": review.taken_as_done,
        "Taken as begun, with no report": review.taken_as_begun,
        "Part done and still set up": review.still_set_up,
    }
    return [(title, ", ".join(map(_step, steps))) for title, steps in kinds.items() if steps]


def _orders(names: Sequence[str]) -> str:
    return f"{len(names)} orders, {some(list(names))}" if len(names) > 1 else names[0]


def _step(own: Assumption) -> str:
    return f"{own.job} operation {own.operation} on {own.machine}"


def _departure(clock: Clock, own: Departure) -> str:
    time = with_unit(working(clock), abs(own.behind_by))
    how = f"{time} {'behind' if own.done < own.planned else 'ahead'}"
    return f"{own.job} operation {own.operation} has {own.done} pieces for {own.planned}, {how}"


def counted(schedule: Schedule) -> list[Change]:
    """Those that the objective `changes` counts."""
    return [change for change in schedule.changes or () if change.kind in COUNTED]


def changes_text(result: Result, schedule: Schedule) -> str:
    kinds = Counter(change.kind for change in schedule.changes or ())
    until = result.review and result.review.steady_until
    span = f" until {moment(result.shop.clock, until)}" if until else ""
    text = f"Changes{span}: {len(counted(schedule))}"
    text += ", to another machine, worker, split or turn." if counted(schedule) else "."
    others = [f"{words} {kinds[kind]}" for kind, words in _OTHERS.items() if kinds[kind]]
    return text + f" Other operations: {', '.join(others)}." * bool(others)
