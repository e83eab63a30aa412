"""The weighted sum of the time by which jobs end after their due dates."""

from lotsim.model.objectives.base import Objective, Outcome
from lotsim.model.shop import Shop


def _measure(outcome: Outcome) -> float:
    clock, total = outcome.shop.clock, 0.0
    for job, end in zip(outcome.shop.jobs, outcome.job_ends, strict=True):
        if job.due is not None:
            total += job.weight * max(0.0, end - clock.time(job.due))
    return total


def _has_due_dates(shop: Shop) -> bool:
    return any(job.due is not None for job in shop.jobs)


TOTAL_TARDINESS = Objective("total_tardiness", _measure, is_default=_has_due_dates)
