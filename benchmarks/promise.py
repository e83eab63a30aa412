"""How long the whole of `lotsim promise` takes, and what a longer search would gain.

python benchmarks/promise.py DATA/factory/january.json [SEED OF THE PLAN] [QUANTITY]
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from runs import print_table

import lotsim

PRODUCTS, LONG = 3, 10


def whole_command(*words):
    """Its seconds, and the days until the promised end."""
    command = [sys.executable, "-m", "lotsim", "promise", *map(str, words), "--json"]
    began = perf_counter()
    printed = subprocess.run(command, capture_output=True, check=True).stdout
    return perf_counter() - began, json.loads(printed)["end"] / shop.clock.second / 86_400


if __name__ == "__main__":
    shop, rows = lotsim.read(sys.argv[1]), []
    seed, quantity = map(int, [*sys.argv[2:], *(1, 100)[len(sys.argv) - 2 :]])
    result = lotsim.solve(shop, time_limit=10, seed=seed)
    products = list(dict.fromkeys(job.product or job.name for job in shop.jobs))[:PRODUCTS]
    with TemporaryDirectory() as scratch:
        lotsim.write(result, stored := Path(scratch, "result.json"))
        words = [sys.argv[1], stored, "--pick", result.best("total_tardiness")]
        words += ["--quantity", quantity, "--product"]
        whole_command(*words, products[0])  # compiles what is not yet cached
        for product in products:
            seconds, days = whole_command(*words, product)
            _, at_length = whole_command(*words, product, "--time-limit", LONG)
            rows.append([product, f"{seconds:.1f}", f"{days:.1f}", f"{at_length:.1f}"])
    print_table(["product", "seconds", "ends after days", f"with {LONG} s of search"], rows)
