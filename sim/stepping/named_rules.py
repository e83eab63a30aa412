"""The textbook dispatching rules. Each takes the time and the choices, and never waits."""

from collections.abc import Callable, Sequence
from math import inf, log
from operator import attrgetter
from typing import Literal

from lotsim.sim.stepping.choice import Choice

RuleName = Literal["edd", "spt", "critical-ratio", "atc"]

# As in Vepsalainen and Morton (1987), Priority rules for job shops with weighted tardiness costs.
_LOOK_AHEAD = 3  # mean durations
_LEAD_TIME = 3  # times the work of the later steps, for their queues


def earliest_due_date(now: float, choices: Sequence[Choice]) -> Choice:
    return min(choices, key=attrgetter("due", "duration"))


def shortest_processing_time(now: float, choices: Sequence[Choice]) -> Choice:
    return min(choices, key=attrgetter("duration", "due"))


def critical_ratio(now: float, choices: Sequence[Choice]) -> Choice:
    """The least time left for each unit of work left."""

    def ratio(choice: Choice) -> tuple[float, float]:
        work = choice.duration + choice.work_after
        return (choice.due - now) / work if work else -inf, choice.duration

    return min(_quickest(choices), key=ratio)


def apparent_tardiness_cost(now: float, choices: Sequence[Choice]) -> Choice:
    """The most weight for its duration, discounted by its slack."""
    choices = _quickest(choices)
    horizon = _LOOK_AHEAD * sum(choice.duration for choice in choices) / len(choices)

    def cost(choice: Choice) -> tuple[float, float]:
        if not choice.duration:
            return inf, inf
        slack = choice.due - now - choice.duration - _LEAD_TIME * choice.work_after
        # As a logarithm, so that dates far away are still told apart.
        worth = log(choice.weight) - log(choice.duration) if choice.weight else -inf
        return worth - max(0.0, slack) / horizon, worth

    return max(choices, key=cost)


def _quickest(choices: Sequence[Choice]) -> list[Choice]:
    """One for each sublot, since a slower machine would make it look more urgent."""
    found: dict[int, Choice] = {}
    for choice in choices:
        if choice.duration < found.setdefault(choice.sublot, choice).duration:
            found[choice.sublot] = choice
    return list(found.values())


RULES: dict[str, Callable[[float, Sequence[Choice]], Choice]] = {
    "edd": earliest_due_date,
    "spt": shortest_processing_time,
    "critical-ratio": critical_ratio,
    "atc": apparent_tardiness_cost,
}
