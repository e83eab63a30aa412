"""What a planner may expect of the rest of a run: the scenario's means, and none of its draws."""

from collections.abc import Sequence
from functools import cache
from math import prod

from lotsim.model.shop import Job, Machine, Operation, Shop, Worker
from lotsim.scenarios.disturbances.base import BuiltIn, Disturbance
from lotsim.scenarios.disturbances.time_noise import product_of
from lotsim.sim.floor import ShopFloor
from lotsim.sim.resource import Resource


def as_expected(shop: Shop, floor: ShopFloor, disturbances: Sequence[Disturbance]) -> Shop:
    """The shop with a guess at the end of each present outage, and work at its mean pace."""
    known = [disturbance for disturbance in disturbances if isinstance(disturbance, BuiltIn)]
    now = floor.env.now
    slowness = {name: prod(d.slowness(name) for d in known) for name in floor.machines}

    @cache
    def run_factor(machine: str, worker: str | None, product: str | None) -> float:
        return slowness[machine] * prod(d.run_factor(machine, worker, product) for d in known)

    def slower_worker(worker: Worker) -> Worker:
        skills = {
            m: factor * (run_factor(m, worker.name, None) / run_factor(m, None, None))
            for m, factor in worker.skills.items()
        }
        return worker.model_copy(update={"skills": skills})

    def slower_step(step: Operation, product: str) -> Operation:
        unit_times = {
            m: {worker: own * run_factor(m, worker, product) for worker, own in time.items()}
            if isinstance(time, dict)
            else time * run_factor(m, None, product)
            for m, time in step.unit_times.items()
        }
        setups = {m: time * slowness[m] for m, time in step.setup_times.items()}
        fixed = {m: time * run_factor(m, None, product) for m, time in step.fixed_times.items()}
        times = {"unit_times": unit_times, "setup_times": setups, "fixed_times": fixed}
        return step.model_copy(update=times)

    def slower_job(job: Job) -> Job:
        operations = tuple(slower_step(step, product_of(job)) for step in job.operations)
        return job.model_copy(update={"operations": operations})

    workers = map(slower_worker, shop.workers)
    parts = {
        "machines": tuple(_out(m, floor.machines[m.name], now, known) for m in shop.machines),
        "workers": tuple(_out(w, floor.workers[w.name], now, known) for w in workers),
        "jobs": tuple(map(slower_job, shop.jobs)),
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
