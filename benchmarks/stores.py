"""Shops with buffers, materials and ovens.

python benchmarks/stores.py DATA OUT [PART ...] [--seeds N]
"""

import csv
from collections import Counter
from statistics import mean

from runs import best, print_table, run_parts

import lotsim


def _variants(data, runs, seeds, kind, seconds, names=None):
    rows, gaps = [], []
    with (data / "variants/reference.csv").open() as file:
        references = [row for row in csv.DictReader(file) if kind in row["shop"]]
    for known in references:
        name, target = known["shop"], float(known["best_known"])
        if name in names if names else known["proven"] == "yes":
            shop = data / "variants" / f"{name}.json"
            found = [
                best(runs.solve(f"{kind}/{name}-{seed}", shop, time_limit=seconds, seed=seed))
                for seed in seeds
            ]
            gaps += [value / target - 1 for value in found]
            rows.append([name, f"{target:g}", ", ".join(f"{value:g}" for value in found)])
    print_table(["shop", "best known", f"lotsim in {seconds} s"], rows)
    print(f"Above it: mean {mean(gaps):.2%}, worst {max(gaps):.2%}\n")


def ovens(data, runs, seeds):
    _variants(data, runs, seeds, "oven", 10)


def blocking(data, runs, seeds):
    _variants(data, runs, seeds, "blocking", 10)


def large_blocking(data, runs, seeds):
    _variants(data, runs, seeds, "blocking", 60, ("la21-blocking", "la31-blocking"))


def with_buffers(shop, **more):
    """One before the first machine of each step, which holds half a mean lot."""
    data, names = shop.to_data(), {}
    room = mean(job["quantity"] for job in data["jobs"]) // 2
    for job in data["jobs"]:
        for number, operation in enumerate(job["operations"]):
            operation |= more
            if number:
                operation["buffer"] = f"Before {next(iter(operation['unit_times']))}"
                names[operation["buffer"]] = None
    return lotsim.Shop(**data | {"buffers": [{"name": name, "capacity": room} for name in names]})


def lots(data, runs, seeds):
    rows = []
    for name in ("mk01", "mk04", "mk06"):
        free = lotsim.read(data / "drcfjsp-vs" / f"{name}.json")
        shops = {
            "split": with_buffers(free),
            "whole": with_buffers(free, max_sublots=1),
            "free": free,
        }
        options = {"time_limit": 10, "objectives": ["makespan"]}
        rows.append([name])
        for kind, shop in shops.items():
            found = (runs.solve(f"lots/{name}-{kind}-{k}", shop, seed=k, **options) for k in seeds)
            rows[-1].append(f"{mean(map(best, found)):,.0f}")
    print_table(["shop", "with buffers", "and without splits", "no buffers"], rows)


def with_stores(shop):
    """Room for two mean lots before every third cell, and steel that comes in four deliveries."""
    data, cells = shop.to_data(), Counter()
    jobs, room = data["jobs"], 2 * mean(job["quantity"] for job in data["jobs"])
    for job in jobs:
        job["operations"][0]["uses"] = {"Steel": 1}
        cells.update(min(operation["unit_times"]) for operation in job["operations"][1:])
    tight = sorted(cells)[::3]
    for operation in (operation for job in jobs for operation in job["operations"][1:]):
        if min(operation["unit_times"]) in tight:
            operation["buffer"] = f"Before {min(operation['unit_times'])}"
    quarter = sum(job["quantity"] for job in jobs) / 4
    last = max(shop.clock.time(job.release) for job in shop.jobs)
    receipts = [{"at": part * last / 4, "quantity": quarter} for part in (1, 2, 3)]
    data["materials"] = [{"name": "Steel", "stock": quarter, "receipts": receipts}]
    data["buffers"] = [{"name": f"Before {cell}", "capacity": room} for cell in tight]
    return lotsim.Shop(**data)


def plants(data, runs, seeds):
    rows = []
    for name in ("tight-200", "tight-800"):
        free = lotsim.read(data / "plants" / f"{name}.json")
        rows.append([name])
        for kind, shop in (("stores", with_stores(free)), ("free", free)):
            found = (
                runs.solve(f"plants/{name}-{kind}-{k}", shop, time_limit=10, seed=k) for k in seeds
            )
            rows[-1].append(f"{mean(best(own, 'total_tardiness') for own in found):,.0f}")
    print_table(["plant", "tardiness with buffers and steel", "without"], rows)


if __name__ == "__main__":
    run_parts(ovens, blocking, large_blocking, lots, plants)
