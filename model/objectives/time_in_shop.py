"""The time from each job's first start to its end or its due date, whichever is later."""

from math import inf

from lotsim.model.objectives.base import Objective, Outcome


def _measure(outcome: Outcome) -> float:
    starts: dict[str, float] = {}
    for sublot in outcome.sublots():
        starts[sublot.job] = min(sublot.start, starts.get(sublot.job, inf))
    clock, total = outcome.shop.clock, 0.0
    for job, end in zip(outcome.shop.jobs, outcome.job_ends, strict=True):
        if job.name in starts:  # one that is stated as done has no start
            total += max(end, end if job.due is None else clock.time(job.due)) - starts[job.name]
    return total


TIME_IN_SHOP = Objective("time_in_shop", _measure)
