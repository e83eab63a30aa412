"""Real floors: lateness on plants and on January, and job shops with due dates or operators.

python benchmarks/plants.py DATA OUT [PART ...] [--seeds N]
"""

import csv
import json
import resource
import subprocess
import sys
from statistics import mean, stdev
from tempfile import TemporaryDirectory
from time import perf_counter

from replaying import side_by_side
from runs import best, print_table, run_parts

LATE = "total_tardiness"


def references(data, folder):
    return list(csv.DictReader((data / folder / "reference.csv").read_text().splitlines()))


def plants(data, runs, seeds):
    rows = []
    for known in references(data, "plants"):
        name, options = known["shop"], {"time_limit": float(known["seconds"])}
        shop = data / "plants" / f"{name}.json"
        found = [runs.solve(f"plants-{seed}/{name}", shop, seed=seed, **options) for seed in seeds]
        sublots = max(len(result.pick(result.best(LATE)).sublots) for result in found)
        values = [best(result, LATE) for result in found]
        rows.append(
            [
                name,
                ", ".join(f"{value:,.0f}" for value in values),
                f"{mean(values) / float(known['searched']):.2f}",
                f"{sublots / int(known['operations']):.2f}",
                f"{max(result.run.seconds for result in found):.1f}",
            ]
        )
    print_table(["plant", "tardiness", "of the yardstick's", "sublots each", "seconds"], rows)


def january(data, runs, seeds):
    shop = data / "factory/january.json"
    found = [runs.solve(f"january/{seed}", shop, time_limit=20, seed=seed) for seed in range(5)]
    values = [best(result, LATE) for result in found]
    copies = side_by_side(json.loads(shop.read_text()), [], 10)[0]
    tens = [runs.solve(f"january/ten-{seed}", copies, time_limit=60, seed=seed) for seed in seeds]
    each = ", ".join(f"{best(result, LATE) / 10:,.0f}" for result in tens)
    row = [", ".join(f"{v:,.0f}" for v in values), f"{mean(values):,.0f}", f"{stdev(values):,.0f}"]
    print_table(["five seeds", "mean", "deviation", "each of ten copies"], [[*row, each]])


def variants(data, runs, seeds):
    rows = []
    for known in references(data, "variants"):
        name = known["shop"]
        if "-due" in name or "-operators-" in name:
            shop = data / "variants" / f"{name}.json"
            found = [runs.solve(f"variants/{name}-{s}", shop, time_limit=10, seed=s) for s in seeds]
            values = [best(result, known["objective"]) for result in found]
            above = mean(values) / float(known["best_known"]) - 1
            rows.append(
                [name, known["best_known"], ", ".join(f"{v:g}" for v in values), f"{above:.1%}"]
            )
    print_table(["shop", "best known", "lotsim", "above it"], rows)


def command(data, runs, seeds):
    """Run this part alone, so that the peak is this command's."""
    with TemporaryDirectory() as out:
        shop = data / "plants/planted-3200.json"
        words = [sys.executable, "-m", "lotsim", "solve", shop, "--time-limit", "60", "--out", out]
        began = perf_counter()
        subprocess.run(words, check=True, stdout=sys.stderr)
        seconds = perf_counter() - began
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print_table(["seconds", "peak MB"], [[f"{seconds:.0f}", f"{megabytes:.0f}"]])


if __name__ == "__main__":
    run_parts(plants, january, variants, command)
