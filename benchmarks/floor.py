"""Shops with floor rules, and due dates under shifts.

python benchmarks/floor.py DATA OUT [PART ...] [--seeds N]
"""

import csv
import json
import sys
from pathlib import Path
from statistics import mean

from hypothesis import HealthCheck, Phase, assume, given, settings
from runs import best, print_table, run_parts

import lotsim
from lotsim.scenarios import examples

ROUGH_WEEK = examples.file_of("rough-week")


def tiny(data, runs, seeds):
    rows = []
    for known in sorted((data / "floor").glob("*.best.json")):
        name = known.name.removesuffix(".best.json")
        optimum = json.loads(known.read_text())["front"][0]["objectives"]["makespan"]
        shop = data / "floor" / f"{name}.json"
        found = [runs.solve(f"tiny/{name}-{seed}", shop, time_limit=2, seed=seed) for seed in seeds]
        rows.append([name, optimum, max(map(best, found))])
    print_table(["shop", "best makespan", "lotsim in 2 s"], rows)


def week(data, runs, seeds):
    shop = lotsim.read(data / "factory/week.json")

    def replayed(schedule, own=shop):
        replay = lotsim.replay(own, schedule, ROUGH_WEEK, seed=1000)  # which no search has seen
        return replay.summary["makespan"].mean, sum(order.on_time for order in replay.orders)

    stored = data / "factory/week-schedule.csv"
    found = {
        "made without handover, and replayed without": [
            replayed(stored, shop.model_copy(update={"handover": None}))
        ],
        "the same, replayed with it": [replayed(stored)],
        "the least late of 60 s under the scenario": [],
    }
    for seed in seeds:
        result = runs.solve(f"week/{seed}", shop, scenario=ROUGH_WEEK, time_limit=60, seed=seed)
        least_late = result.pick(result.best("total_tardiness"))
        found["the least late of 60 s under the scenario"].append(replayed(least_late))
    rows = [
        [name, f"{mean(end for end, _ in all):,.0f}", ", ".join(f"{n:.1f}" for _, n in all)]
        for name, all in found.items()
    ]
    print_table(["schedule", "mean end", "orders on time, of 15"], rows)


def flow(data, runs, seeds):
    rows, ratios = [], []
    with (data / "flow/reference.csv").open() as file:
        references = list(csv.DictReader(file))
    for known in references:
        name, peers = known["shop"], [known["pyjobshop"], known["annealer"]]
        better = min(float(value) for value in peers if value != "none")
        shop = data / "flow" / f"{name}.json"
        found = [
            best(runs.solve(f"flow/{name}-{seed}", shop, time_limit=10, seed=seed))
            for seed in seeds
        ]
        ratios += [value / better for value in found]
        rows.append([name, *peers, ", ".join(f"{value:g}" for value in found)])
    print_table(["shop", "PyJobShop", "annealer", "lotsim"], rows)
    print(f"Over the better of the two: mean {mean(ratios):.3f}, worst {max(ratios):.3f}\n")


def transfer(data, runs, seeds):
    rows = []
    for number in range(1, 11):
        name = f"mk{number:02}"
        whole = lotsim.read(data / "drcfjsp-vs" / f"{name}.json")
        batched, without, decoded, planned = _with_transfer(whole), [], [], []
        for seed in seeds:
            options = {"time_limit": 20, "seed": seed}
            result = runs.solve(f"transfer/{name}-without-{seed}", whole, **options)
            without.append(best(result))
            plans = [schedule.plan() for schedule in result.front]
            decoded.append(lotsim.Evaluator(batched).evaluate(plans)[:, 0].min())
            planned.append(best(runs.solve(f"transfer/{name}-with-{seed}", batched, **options)))
        gain = f"{1 - mean(planned) / mean(decoded):.2%}"
        rows.append([name, *(f"{mean(own):,.1f}" for own in (without, decoded, planned)), gain])
    print_table(["shop", "without", "that, decoded with it", "planned with it", "gain"], rows)


def _with_transfer(shop):
    data = shop.to_data()
    for job in data["jobs"]:
        for operation in job["operations"]:
            operation["transfer"] = -(-job["quantity"] // 10)
    return lotsim.Shop(**data)


def mixed(data, runs, seeds):
    """The tests' random shops, those with 100 to 20,000 plans, against every one of these."""
    sys.path.append(str(Path(__file__).parents[1]))
    from tests.brute_force import least_values
    from tests.shops import shops

    names, met, beaten = ("makespan", "max_worker_load", "total_setup"), [], []

    @settings(
        max_examples=100,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(shops(floor=True, jobs=3, operations=2, lot=4, size=2))
    def compare(shop):
        least, count = least_values(shop, names, 20_000) or ({}, 0)
        assume(count >= 100)
        result = lotsim.solve(shop, time_limit=1, threads=2)
        met.append(best(result) <= least["makespan"] + 1e-6)
        bounds = result.bounds
        beaten.append(any(least[name] < bounds.get(name, 0) - 1e-6 for name in names))

    compare()
    print_table(
        ["shops", "best makespan met in 1 s", "bounds beaten"], [[len(met), sum(met), sum(beaten)]]
    )


if __name__ == "__main__":
    run_parts(tiny, week, flow, transfer, mixed)
