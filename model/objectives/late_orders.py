"""The number of jobs that end after their due dates, each counted by its weight."""

from lotsim.model.objectives.base import Objective, Outcome


def is_late(end: float, due: float) -> bool:
    """By more than rounding noise."""
    return end - due > max(1e-6, 1e-9 * end)


def _measure(outcome: Outcome) -> float:
    clock, total = outcome.shop.clock, 0.0
    for job, end in zip(outcome.shop.jobs, outcome.job_ends, strict=True):
        if job.due is not None and is_late(end, clock.time(job.due)):
            total += job.weight
    return total


LATE_ORDERS = Objective("late_orders", _measure)
