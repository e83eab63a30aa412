"""Two peers, each given a shop file, seconds, a seed and two cores. They print the makespan.

python benchmarks/peers.py pyjobshop|cpsat SHOP.json SECONDS SEED WORKERS

They read the JSON shop themselves and run in a process of their own, because OR-Tools and highspy
each bring a HiGHS library and cannot share a process.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

SCALE = 10  # factors come in tenths, and both solvers need whole numbers


def routes(path):
    """For each job: its lot, and for each operation the unit time of every machine and worker."""
    shop = json.loads(Path(path).read_text())

    def by_worker(machine, time):
        if isinstance(time, dict):
            return time
        able = [w for w in shop["workers"] if machine in w.get("skills", {})]
        return {w["name"]: time * w["skills"][machine] for w in able}

    return [
        (
            job["quantity"],
            [
                {
                    (m, w): t
                    for m, time in o["unit_times"].items()
                    for w, t in by_worker(m, time).items()
                }
                for o in job["operations"]
            ],
        )
        for job in shop["jobs"]
    ]


def pyjobshop(jobs, seconds, seed, workers):
    """A mode for each pair. It cannot split lots, so it is for the sets with lots of 1."""
    from itertools import pairwise

    from pyjobshop import Model

    model = Model()
    resources = defaultdict(model.add_machine)
    # In a plain FJSP file each machine has its own worker, who adds nothing to the model.
    couples = {pair for _, route in jobs for times in route for pair in times}
    plain = len(couples) == len({m for m, _ in couples}) == len({w for _, w in couples})
    for lot, route in jobs:
        job = model.add_job()
        tasks = [model.add_task(job=job) for _ in route]
        for task, times in zip(tasks, route, strict=True):
            for pair, time in times.items():
                needs = [resources[name] for name in pair[: 1 if plain else 2]]
                model.add_mode(task, needs, round(lot * time))
        for before, after in pairwise(tasks):
            model.add_end_before_start(before, after)
    result = model.solve(time_limit=seconds, display=False, num_workers=workers, random_seed=seed)
    return result.objective


def cpsat(jobs, seconds, seed, workers):
    """Each operation may put one sublot of any size on each of its machines, with any worker.

    It gets the work on each resource as a cut, and a greedy schedule as a complete hint.
    """
    from ortools.sat.python import cp_model

    jobs = [
        (lot, [{p: round(t * SCALE) for p, t in o.items()} for o in route]) for lot, route in jobs
    ]
    greedy, horizon = _greedy(jobs)
    model = cp_model.CpModel()
    intervals, work = defaultdict(list), defaultdict(list)

    def variable(high, hint):
        made = model.new_int_var(0, high, "")
        model.add_hint(made, hint)
        return made

    makespan = variable(horizon, horizon)
    for j, (lot, route) in enumerate(jobs):
        ready = 0
        for o, times in enumerate(route):
            hinted, began = greedy[j, o]
            done = variable(horizon, began + lot * times[hinted])
            sizes, on_machine = [], defaultdict(list)
            for pair, time in times.items():
                pieces = lot * (pair == hinted)
                used, size = variable(1, pair == hinted), variable(lot, pieces)
                start, end = variable(horizon, began), variable(horizon, began + pieces * time)
                interval = model.new_optional_interval_var(start, size * time, end, used, "")
                model.add(size <= lot * used)
                model.add(size >= used)
                model.add(start >= ready)
                model.add(end <= done)
                sizes.append(size)
                on_machine[pair[0]].append(used)
                for name in pair:
                    intervals[name].append(interval)
                    work[name].append(size * time)
            model.add(sum(sizes) == lot)
            for options in on_machine.values():
                model.add_at_most_one(options)
            ready = done
        model.add(makespan >= ready)
    for name in intervals:
        model.add_no_overlap(intervals[name])
        model.add(sum(work[name]) <= makespan)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return (solver.objective_value if found else horizon) / SCALE


def _greedy(jobs):
    """The job that is ready first goes next, on the pair with the least end plus work."""
    free, ready, plan = defaultdict(int), [0] * len(jobs), {}
    waiting = dict.fromkeys(range(len(jobs)), 0)
    while waiting:
        j = min(waiting, key=ready.__getitem__)
        lot, route = jobs[j]
        times = route[waiting[j]]
        starts = {pair: max(ready[j], *(free[name] for name in pair)) for pair in times}
        pair = min(times, key=lambda pair: starts[pair] + 2 * lot * times[pair])
        plan[j, waiting[j]] = (pair, starts[pair])
        ready[j] = free[pair[0]] = free[pair[1]] = starts[pair] + lot * times[pair]
        waiting[j] += 1
        if waiting[j] == len(route):
            del waiting[j]
    return plan, max(ready)


if __name__ == "__main__":
    peer = {"pyjobshop": pyjobshop, "cpsat": cpsat}[sys.argv[1]]
    print(peer(routes(sys.argv[2]), float(sys.argv[3]), int(sys.argv[4]), int(sys.argv[5])))
