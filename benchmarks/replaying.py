"""How a replication's time grows with the shop, and how plans fare when times vary by 10%.

python benchmarks/replaying.py growth DATA
python benchmarks/replaying.py noise DATA [PLANS]

PLANS is a folder with a result file for each plant, under the plant's name. Without it, each
plant is solved first, in the seconds of its reference.
"""

import csv
import gc
import json
import sys
from pathlib import Path
from statistics import median
from time import process_time

from runs import print_table

import lotsim

NOISE = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.1}])


def side_by_side(data, sublots, count):
    """A shop and its plan, that many times over and with new names."""
    names = {part["name"] for kind in ("machines", "workers", "jobs") for part in data[kind]}

    def renamed(value, copy):
        if isinstance(value, dict):
            return {renamed(key, copy): renamed(own, copy) for key, own in value.items()}
        if isinstance(value, list):
            return [renamed(own, copy) for own in value]
        return f"{value} ({copy})" if value in names else value

    def copies(parts):
        return [renamed(part, copy) for part in parts for copy in range(count)]

    parts = {kind: copies(data[kind]) for kind in ("machines", "workers", "jobs")}
    return lotsim.Shop(**data | parts), lotsim.Plan(sublots=copies(sublots))


def by_due_date(shop):
    """Whole lots, each on its least loaded pair, in the order in which a dispatcher starts them."""
    loads, sublots = {}, []
    for job, number, pairs in sorted(shop.pairs(), key=lambda step: step[0].due):
        machine, worker, time = min(pairs, key=lambda p: loads.get(p[0], 0) + loads.get(p[1], 0))
        for name in (machine, worker):
            loads[name] = loads.get(name, 0) + time * job.quantity
        names = {"job": job.name, "operation": number, "machine": machine, "worker": worker}
        sublots.append(names | {"quantity": job.quantity})
    plan = lotsim.replay(shop, lotsim.Plan(sublots=sublots), policy="dispatch").realised
    return [{key: getattr(sublot, key) for key in sublots[0]} for sublot in plan.sublots]


def seconds_each(shop, plan, policy, replications):
    """The processor time from the first batch of replications to the last."""
    marks = []
    gc.collect()
    lotsim.replay(
        shop,
        plan,
        NOISE,
        policy=policy,
        replications=8 + replications,
        threads=1,
        progress=lambda _: marks.append(process_time()),
    )
    return (marks[-1] - marks[0]) / replications


def growth(data):
    january = json.loads((data / "factory/january.json").read_text())
    sublots = by_due_date(lotsim.Shop(**january))
    small, large = (side_by_side(january, sublots, count) for count in (1, 10))
    rows = []
    for policy in ("keep-order", "dispatch", "follow"):
        turns = [
            (seconds_each(*small, policy, 40), seconds_each(*large, policy, 8)) for _ in range(3)
        ]
        seconds = [f"{median(own):.3f}" for own in zip(*turns, strict=True)]
        rows.append([policy, *seconds, f"{median(ten / one for one, ten in turns):.1f}"])
    print_table(["policy", "January, seconds", "ten times January", "ratio"], rows)


def noise(data, plans=None):
    rows = []
    for plant in csv.DictReader((data / "plants/reference.csv").read_text().splitlines()):
        name = plant["shop"]
        shop = lotsim.read(data / f"plants/{name}.json")
        if plans:
            result = lotsim.read_result(plans / f"{name}.json")
        else:
            result = lotsim.solve(shop, time_limit=float(plant["seconds"]))
        best = min(result.front, key=lambda schedule: schedule.objectives["total_tardiness"])
        values = [best.objectives["total_tardiness"]]
        for policy in ("keep-order", "follow"):
            replay = lotsim.replay(shop, best, NOISE, policy=policy, replications=10)
            values.append(replay.summary["total_tardiness"].mean)
        share = values[-1] / float(plant["under_noise"])
        rows.append([name, *(f"{value:,.0f}" for value in values), f"{share:.2f}"])
    print_table(["plant", "planned", "keep-order", "follow", "of the yardstick's"], rows)


if __name__ == "__main__":
    {"growth": growth, "noise": noise}[sys.argv[1]](*map(Path, sys.argv[2:]))
