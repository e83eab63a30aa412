"""What a planner may expect of the rest of a run: the scenario's means, and none of its draws."""

from collections.abc import Sequence
from math import prod

from lotsim.model.shop import Job, Machine, Operation, Shop, Worker
from lotsim.scenarios.disturbances.base import BuiltIn, Disturbance
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource


def as_expected(shop: Shop, floor: ShopFloor, disturbances: Sequence[Disturbance]) -> Shop:
    """The shop with a guess at the end of each present outage, and unreliable machines slower."""
    known = [disturbance for disturbance in disturbances if isinstance(disturbance, BuiltIn)]
    now = floor.env.now
    slowness = {name: prod(d.slowness(name) for d in known) for name in floor.machines}
    parts = {
        "machines": tuple(_out(m, floor.machines[m.name], now, known) for m in shop.machines),
        "workers": tuple(_out(w, floor.workers[w.name], now, known) for w in shop.workers),
        "jobs": tuple(_slower_job(job, slowness) for job in shop.jobs),
    }
    return shop.model_copy(update=parts)


def _out(
    stated: Machine | Worker, resource: Resource, now: float, known: Sequence[BuiltIn]
) -> Machine | Worker:
    periods = []
    for outage in resource.outages:
        if outage.begin <= now < outage.end:
            means = (d.mean_outage(outage.cause, resource.name) for d in known)
            # With no mean to go by, it is taken to last as long again.
            left = max((mean for mean in means if mean is not None), default=now - outage.begin)
            periods.append((now, now + left))
    return stated.model_copy(update={"unavailable": (*stated.unavailable, *periods)})


def _slower_job(job: Job, slowness: dict[str, float]) -> Job:
    operations = tuple(_slower(operation, slowness) for operation in job.operations)
    return job.model_copy(update={"operations": operations})


def _slower(operation: Operation, slowness: dict[str, float]) -> Operation:
    unit_times = {
        machine: {worker: own * slowness[machine] for worker, own in time.items()}
        if isinstance(time, dict)
        else time * slowness[machine]
        for machine, time in operation.unit_times.items()
    }
    times = {
        "unit_times": unit_times,
        "setup_times": {m: time * slowness[m] for m, time in operation.setup_times.items()},
        "fixed_times": {m: time * slowness[m] for m, time in operation.fixed_times.items()},
    }
    return operation.model_copy(update=times)
