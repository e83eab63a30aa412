"""The last end."""

from lotsim.model.objectives.base import Objective, Outcome


def _measure(outcome: Outcome) -> float:
    return max(outcome.job_ends)


MAKESPAN = Objective("makespan", _measure, is_default=lambda shop: True)
