"""Random test shops."""

from math import ceil

import numpy as np

from lotsim.model import limits
from lotsim.model.errors import InputError
from lotsim.model.shop import Job, Machine, Operation, Shop, Worker

_FACTORS = (1.0, 1.1, 1.2, 1.3, 1.4, 1.5)


def generate(
    base: Shop | None = None,
    *,
    jobs: int = 10,
    machines: int = 6,
    operations: int = 5,
    flexibility: int = 3,
    workers: int | None = None,
    min_lot: int = 100,
    max_lot: int = 500,
    seed: int = 0,
) -> Shop:
    """Give random lots, workers and skills to the routes of `base`, or to random routes.

    Random routes have `operations` steps, each on 1 to `flexibility` machines, at 1 to 20 a piece.
    """
    ranges = {
        "jobs": (jobs, 1, limits.OPERATIONS),
        "machines": (machines, 1, limits.RESOURCES),
        "operations": (operations, 1, limits.OPERATIONS // max(jobs, 1)),
        "flexibility": (flexibility, 1, limits.RESOURCES),
        "workers": (1 if workers is None else workers, 1, limits.RESOURCES),
        "min_lot": (min_lot, 1, limits.LOT),
        "max_lot": (max_lot, min_lot, limits.LOT),
        "seed": (seed, 0, 2**63 - 1),
    }
    faults = [
        f"{name}: must be from {low:,} to {high:,}, not {value}"
        for name, (value, low, high) in ranges.items()
        if not low <= value <= high
    ]
    if faults:
        raise InputError(*faults)
    rng = np.random.default_rng(seed)
    if base is None:
        names = [f"M{number}" for number in range(1, machines + 1)]
        routes = {
            f"J{number}": tuple(_operation(rng, names, flexibility) for _ in range(operations))
            for number in range(1, jobs + 1)
        }
    else:
        names = [machine.name for machine in base.machines]
        routes = {job.name: job.operations for job in base.jobs}
    times = [time for route in routes.values() for o in route for time in o.unit_times.values()]
    if any(isinstance(time, dict) for time in times):
        raise InputError("this shop has times per worker; start from a plain FJSP file")
    workers = workers or min(ceil(len(names) * rng.choice([0.75, 1, 1.25])), limits.RESOURCES)
    if len(times) * workers > limits.PAIRS:
        raise InputError("the shop would be too large; ask for fewer operations or workers")
    return Shop(
        name=base.name if base else f"random-{seed}",
        machines=tuple(Machine(name=name) for name in names),
        workers=_workers(rng, workers, names),
        jobs=tuple(
            Job(name=name, quantity=int(rng.integers(min_lot, max_lot + 1)), operations=route)
            for name, route in routes.items()
        ),
    )


def _operation(rng: np.random.Generator, machines: list[str], flexibility: int) -> Operation:
    count = rng.integers(1, min(flexibility, len(machines)) + 1)
    chosen = sorted(rng.choice(len(machines), count, replace=False))
    return Operation(unit_times={machines[m]: float(rng.integers(1, 21)) for m in chosen})


def _workers(rng: np.random.Generator, count: int, machines: list[str]) -> tuple[Worker, ...]:
    runs = rng.random((count, len(machines))) < 0.5
    for row in runs:
        if not row.any():
            row[rng.integers(len(machines))] = True
    for column in runs.T:
        while column.sum() < min(2, count):
            column[rng.choice(np.flatnonzero(~column))] = True
    return tuple(
        Worker(
            name=f"W{number}",
            skills={machines[m]: float(rng.choice(_FACTORS)) for m in np.flatnonzero(row)},
        )
        for number, row in enumerate(runs, 1)
    )
