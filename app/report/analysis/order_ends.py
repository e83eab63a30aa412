"""When each order ends, and whether it is late or done. One that is done may have no sublots."""

from lotsim.model.objectives.late_orders import is_late
from lotsim.model.progress import Progress, progress_in
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.report.units import status


def job_ends(shop: Shop, schedule: Schedule) -> dict[str, float]:
    """With the wait after the last step."""
    if _progress(shop, schedule):
        ends = Rules(shop).outcome(schedule).job_ends
        return {job.name: end for job, end in zip(shop.jobs, ends, strict=True)}
    lasts: dict[str, float] = {}
    for sublot in schedule.sublots:
        lasts[sublot.job] = max(sublot.end, lasts.get(sublot.job, 0.0))
    return {job.name: lasts.get(job.name, 0.0) + job.operations[-1].wait for job in shop.jobs}


def late_orders(shop: Shop, schedule: Schedule) -> dict[str, float]:
    """By how much each late order is late, the latest first."""
    ends, untimed = job_ends(shop, schedule), done_at_no_known_time(shop, schedule)
    dues = {job.name: shop.clock.time(job.due) for job in shop.jobs if job.due is not None}
    late = {
        job: ends[job] - due
        for job, due in dues.items()
        if job not in untimed and is_late(ends[job], due)
    }
    return dict(sorted(late.items(), key=lambda item: -item[1]))


def done_at_no_known_time(shop: Shop, schedule: Schedule) -> set[str]:
    progress = _progress(shop, schedule)
    return {
        job.name
        for job in shop.jobs
        if progress and not progress.routes[job.name]
        if not progress.standings[job.name, len(job.operations)].ready_at
        if progress.least_ends[job.name] <= progress.time
    }


def statuses(shop: Shop, schedule: Schedule) -> dict[str, str]:
    """In words. It is empty for an open order without a due date."""
    ends, late, progress = (
        job_ends(shop, schedule),
        late_orders(shop, schedule),
        _progress(shop, schedule),
    )
    told = {}
    for job in shop.jobs:
        is_done = progress and not progress.routes[job.name] and ends[job.name] <= progress.time
        if is_done and job.name not in late:
            told[job.name] = "done"
        elif job.due is None:
            told[job.name] = ""
        else:
            told[job.name] = status(shop.clock, ends[job.name], shop.clock.time(job.due))
    return told


def _progress(shop: Shop, schedule: Schedule) -> Progress | None:
    return progress_in(shop, schedule)
