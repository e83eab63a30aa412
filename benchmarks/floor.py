"""Shops with floor rules, and due dates under shifts.

python benchmarks/floor.py DATA OUT [PART ...] [--seeds N]
"""

import argparse
import json
from pathlib import Path
from statistics import mean

from runs import Runs, best, print_table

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


def january(data, runs, seeds):
    shop, rows = lotsim.read(data / "factory/january.json"), []
    for name, own in (("with", shop), ("without", shop.model_copy(update={"handover": None}))):
        row = [f"{name} handover"]
        for aim, objectives in (("alone", ["total_tardiness"]), ("front", None)):
            found = [
                runs.solve(
                    f"january/{name}-{aim}-{seed}",
                    own,
                    objectives=objectives,
                    time_limit=20,
                    seed=seed,
                )
                for seed in seeds
            ]
            row.append(f"{mean(best(result, 'total_tardiness') for result in found):,.0f}")
        rows.append([*row, f"{found[0].bounds['total_tardiness']:,.0f}"])
    print_table(["total tardiness", "alone", "the default front's least", "bound"], rows)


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


PARTS = {part.__name__: part for part in (tiny, january, week)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("data", type=Path)
    parser.add_argument("out")
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    for part in given.parts or PARTS:
        PARTS[part](given.data, Runs(given.out), range(given.seeds))
