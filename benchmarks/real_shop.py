"""Setups, shifts and due dates: does the search weigh them? It can resume.

python benchmarks/real_shop.py DATA OUT [SECONDS]
"""

import random
import sys
from collections import defaultdict
from statistics import mean

from runs import Runs, best, print_table
from sets import shop_file

import lotsim
from lotsim.model.shop import calendar_of

SHOPS = [f"mk{number:02}" for number in range(1, 11)]
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def with_setups_and_shifts(shop, **operation_fields):
    """Every setup is a tenth of the fastest whole-lot time, and workers alternate two shifts."""
    data = shop.to_data() | {"time_unit": "minute", "start": "2027-03-01T06:00"}
    operations = (operation for job in data["jobs"] for operation in job["operations"])
    for operation, (job, _, pairs) in zip(operations, shop.pairs(), strict=True):
        setup = job.quantity * min(pair.unit_time for pair in pairs) / 10
        operation |= {"setup_times": dict.fromkeys(operation["unit_times"], setup)}
        operation |= operation_fields
    for number, worker in enumerate(data["workers"]):
        opens, closes = (("06:00", "14:00"), ("14:00", "22:00"))[number % 2]
        worker["shifts"] = [{"days": WEEKDAYS, "from": opens, "to": closes}]
    return lotsim.Shop(**data)


def with_due_dates(shop, makespan):
    data, rng = shop.to_data(), random.Random(0)
    for job in data["jobs"]:
        job["due"] = rng.uniform(0.4, 1) * makespan
    return lotsim.Shop(**data)


def earliest_due_date(shop, whole_jobs):
    """Unsplit lots, each on the pair that ends it soonest.

    Next is the job with the earliest date: of those that can start soonest, or of all.
    """
    calendars = {r.name: calendar_of(r, shop.clock) for r in (*shop.machines, *shop.workers)}
    routes, free, sublots = defaultdict(list), defaultdict(float), []
    for job, number, pairs in shop.pairs():
        routes[job.name].append((job, number, pairs))

    def start(job, pair):
        return max(free["job", job.name], free[pair.machine], free[pair.worker])

    def end(job, number, pair):
        time = start(job, pair)
        work = job.operations[number - 1].setup_times[pair.machine] + job.quantity * pair.unit_time
        while time + work > (off := min(calendars[name].next_off(time) for name in pair[:2]))[0]:
            time, work = off[1], work - max(0, off[0] - time)
        return time + work

    def urgency(route):
        job, _, pairs = route[0]
        return (0 if whole_jobs else min(start(job, pair) for pair in pairs), job.due)

    while waiting := [route for route in routes.values() if route]:
        job, number, pairs = min(waiting, key=urgency).pop(0)
        done, (machine, worker, _) = min((end(job, number, pair), pair) for pair in pairs)
        free["job", job.name] = free[machine] = free[worker] = done
        sublots.append(
            lotsim.Sublot(
                job=job.name,
                operation=number,
                quantity=job.quantity,
                machine=machine,
                worker=worker,
            )
        )
    return lotsim.simulate(shop, lotsim.Plan(sublots=sublots)).schedule.objectives[
        "total_tardiness"
    ]


def main(data, out, seconds=10):
    runs, rows, limit = Runs(out), [], {"time_limit": float(seconds)}
    for name in SHOPS:
        plain = lotsim.read(shop_file(data, "drcfjsp-vs", name))
        real = with_setups_and_shifts(plain)
        aware = runs.solve(f"real/{name}", real, **limit)
        unsplit = runs.solve(
            f"real/{name}-unsplit", with_setups_and_shifts(plain, max_sublots=1), **limit
        )
        blind = runs.solve(f"real/{name}-blind", plain, **limit)
        decoded = min(
            lotsim.simulate(real, s.plan()).schedule.objectives["makespan"] for s in blind.front
        )
        dated = with_due_dates(real, best(aware))
        late = best(runs.solve(f"real/{name}-due", dated, **limit), "total_tardiness")
        rule = min(earliest_due_date(dated, whole_jobs) for whole_jobs in (False, True))
        rows.append([name, best(aware) / best(unsplit), best(aware) / decoded, late / rule])
    rows.append(["mean", *map(mean, list(zip(*rows, strict=True))[1:])])
    header = ["shop", "makespan / unsplit", "/ blind plan", "tardiness / EDD"]
    print_table(header, [[name, *(f"{value:.3f}" for value in row)] for name, *row in rows])


if __name__ == "__main__":
    main(*sys.argv[1:])
