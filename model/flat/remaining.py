"""The part of a shop that is still to be made, as the simulator and the searches see it."""

from typing import NamedTuple

from lotsim.model.progress import Progress, Standing
from lotsim.model.shop import Job, Operation, Shop


class Remaining(NamedTuple):
    """`shop` has only the unfinished operations, and the lists go by those.

    A job that is finished keeps one operation, with nothing to make.
    """

    shop: Shop
    numbers: list[int]  # in the true route
    standings: list[Standing]


def remaining(shop: Shop, progress: Progress | None) -> Remaining:
    if progress is None:
        numbers = [number for job in shop.jobs for number in range(1, len(job.operations) + 1)]
        lots = [Standing(left=job.quantity) for job in shop.jobs]
        standings = [own for job, own in zip(shop.jobs, lots, strict=True) for _ in job.operations]
        return Remaining(shop, numbers, standings)
    routes = {job.name: progress.routes[job.name] or [len(job.operations)] for job in shop.jobs}
    families = progress.families()
    parts = {
        "machines": tuple(
            m.model_copy(update={"set_up_for": families[m.name]}) for m in shop.machines
        ),
        "jobs": tuple(_job(progress, job, routes[job.name]) for job in shop.jobs),
    }
    steps = [(name, number) for name, route in routes.items() for number in route]
    standings = [progress.standings[step] for step in steps]
    return Remaining(shop.model_copy(update=parts), [number for _, number in steps], standings)


def _job(progress: Progress, job: Job, route: list[int]) -> Job:
    operations = tuple(
        _operation(progress, job, number, following)
        for number, following in zip(route, [*route[1:], None], strict=True)
    )
    return job.model_copy(update={"operations": operations})


def _operation(progress: Progress, job: Job, number: int, following: int | None) -> Operation:
    operation = job.operations[number - 1]
    changed = {
        "needs": tuple(progress.needs((job.name, number))),
        "transfer": operation.transfer if following == number + 1 else None,
        "wait": operation.wait if progress.routes[job.name] else 0.0,
    }
    return operation.model_copy(update=changed)
