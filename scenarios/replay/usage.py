"""How busy the floor was in a run, from time 0 to the end of all work."""

from collections import defaultdict
from math import inf

import numpy as np

from lotsim.model.flat import Floats
from lotsim.model.objectives.base import Outcome
from lotsim.model.progress import stints_before
from lotsim.model.schedule import TimedSublot
from lotsim.model.shop import Shop
from lotsim.scenarios.replay.result import Mean, Usage
from lotsim.scenarios.replay.statistics import t_quantile
from lotsim.sim.interface import Task
from lotsim.sim.run import Run
from lotsim.sim.utilisation import stated_work


def usage_of(run: Run, outcome: Outcome) -> Floats:
    """Each machine's and worker's utilisation, each machine's queue, and the work in progress."""
    floor, shop, progress = run.floor, run.floor.shop, run.routing.flat.progress
    now, end = progress.time if progress else 0.0, max(outcome.job_ends)
    reported = progress.reported if progress else []
    before = stated_work((s.machine, stints_before(s, now)) for s in reported)
    work = [machine.worked + before[name] for name, machine in floor.machines.items()]
    shares = [
        resource.calendar.utilisation(own, end)
        for resource, own in zip(floor.resources, [*work, *outcome.worker_loads], strict=False)
    ]

    jobs = {job.name: job for job in shop.jobs}
    ends: dict[tuple[str, int], float] = defaultdict(float)
    starts = dict.fromkeys(jobs, inf)
    sublots: list[TimedSublot | Task] = [*reported, *run.tasks]
    for own in sublots:
        ends[own.job, own.operation] = max(own.end, ends[own.job, own.operation])
        starts[own.job] = min(own.start, starts[own.job])
    waited = dict.fromkeys(floor.machines, 0.0)
    for task in run.tasks:
        job, earlier = jobs[task.job], ends.get((task.job, task.operation - 1))
        ready = shop.clock.time(job.release)
        if earlier is not None:
            ready = earlier + job.operations[task.operation - 2].wait
        waited[task.machine.name] += max(0.0, task.start - max(ready, now))
    spans = zip(starts.values(), outcome.job_ends, strict=True)
    in_progress = sum(max(0.0, last - first) for first, last in spans)
    return np.array([*shares, *(time / (end or 1.0) for time in (*waited.values(), in_progress))])


def mean_usage(shop: Shop, sums: Floats, count: int) -> tuple[tuple[Usage, ...], Mean]:
    """`sums` has two rows: of `usage_of` over the runs, and of its squares."""
    means = sums[0] / count
    variances = (sums[1] / count - means**2).clip(0)
    margins = t_quantile(count - 1) * np.sqrt(variances / (count - 1)) if count > 1 else 0 * means
    figures = [
        Mean(mean=mean, ci95=(mean - margin, mean + margin))
        for mean, margin in zip(means.tolist(), margins.tolist(), strict=True)
    ]
    first_queue = len(shop.machines) + len(shop.workers)
    machines = [
        Usage(kind="machine", resource=machine.name, utilisation=share, queue=queue)
        for machine, share, queue in zip(
            shop.machines, figures, figures[first_queue:], strict=False
        )
    ]
    workers = [
        Usage(kind="worker", resource=worker.name, utilisation=share)
        for worker, share in zip(shop.workers, figures[len(machines) :], strict=False)
    ]
    return (*machines, *workers), figures[-1]
