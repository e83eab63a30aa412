"""The part of a shop that is still to be made, as the simulator and the searches see it."""

from dataclasses import replace
from typing import NamedTuple

from lotsim.model.progress import Progress, Standing, Step
from lotsim.model.shop import Job, Operation, Shop, lot_of


class Remaining(NamedTuple):
    """`shop` has only the unfinished operations, and the lists go by those.

    A job that is finished keeps one operation, with nothing to make.
    """

    shop: Shop
    numbers: list[int]  # in the true route
    standings: list[Standing]
    last_steps: list[int]  # by machine: the one of them that it is still set up for, or -1


def remaining(shop: Shop, progress: Progress | None) -> Remaining:
    if progress is None:
        numbers = [number for job in shop.jobs for number in range(1, len(job.operations) + 1)]
        lots = [lot_of(job, operation) for job in shop.jobs for operation in job.operations]
        untouched = {lot: Standing(left=lot) for lot in set(lots)}
        return Remaining(shop, numbers, [untouched[lot] for lot in lots], [-1] * len(shop.machines))
    routes = {job.name: progress.routes[job.name] or [len(job.operations)] for job in shop.jobs}
    families = progress.families()
    parts = {
        "machines": tuple(
            m.model_copy(update={"set_up_for": families[m.name]}) for m in shop.machines
        ),
        "jobs": tuple(_job(progress, job, routes[job.name]) for job in shop.jobs),
    }
    steps = [(name, number) for name, route in routes.items() for number in route]
    ahead = {machine.name for machine in shop.machines if machine.setup_ahead}
    standings = [_standing(progress, step, ahead) for step in steps]
    places, set_up = {step: k for k, step in enumerate(steps)}, progress.still_set_up()
    last_steps = [places.get(set_up.get(m.name, ("", 0)), -1) for m in shop.machines]
    numbers = [number for _, number in steps]
    return Remaining(shop.model_copy(update=parts), numbers, standings, last_steps)


def _standing(progress: Progress, step: Step, ahead: set[str]) -> Standing:
    """Where a machine is set up ahead, pieces that are not ready hold up only the run."""
    own = progress.standings[step]
    if not own.release or own.has_begun or ahead.isdisjoint(progress.operation(step).unit_times):
        return own
    return replace(own, release=0.0, coming=[*own.coming, (own.release, 0)])


def _job(progress: Progress, job: Job, route: list[int]) -> Job:
    operations = tuple(
        _operation(progress, job, number, following)
        for number, following in zip(route, [*route[1:], None], strict=True)
    )
    return job.model_copy(update={"operations": operations})


def _operation(progress: Progress, job: Job, number: int, following: int | None) -> Operation:
    operation = job.operations[number - 1]
    goes_on_in_batches = following == number + 1 or number == len(job.operations)
    changed = {
        "needs": tuple(progress.needs((job.name, number))),
        "transfer": operation.transfer if goes_on_in_batches else None,
        "wait": operation.wait if progress.routes[job.name] else 0.0,
    }
    return operation.model_copy(update=changed)
