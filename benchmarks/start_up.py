"""What the whole command takes beyond its search, and what the first run's compiling adds.

python benchmarks/start_up.py DATA
"""

import json
import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from runs import print_table
from sets import repeated, shop_file

import lotsim


def beyond_search(shop, seconds, cache):
    words = ["solve", shop, "--time-limit", str(seconds), "--out", shop.with_suffix("")]
    environment = os.environ | {"LOTSIM_CACHE_DIR": str(cache)}
    began = perf_counter()
    command = [sys.executable, "-m", "lotsim", *words]
    subprocess.run(command, check=True, capture_output=True, env=environment)
    whole = perf_counter() - began
    result = json.loads((shop.with_suffix("") / "result.json").read_text())
    return whole - result["run"]["seconds"]


if __name__ == "__main__":
    plain = shop_file(sys.argv[1], "drcfjsp-vs", "18a")
    with TemporaryDirectory() as scratch:
        week, small, large = (Path(scratch, name) for name in ("week.xlsx", "a.json", "b.json"))
        lotsim.write(lotsim.example("week"), week)
        lotsim.write(lotsim.read(plain), small)
        lotsim.write(repeated(plain, 10), large)
        rows = []
        for name, shop in (("the week", week), ("a plain shop", small)):
            cache = Path(scratch, name)
            first = beyond_search(shop, 2, cache)
            later = median(beyond_search(shop, 2, cache) for _ in range(3))
            rows.append([name, f"{later:.1f}", f"{first - later:.1f}"])
        rows.append(["3,870 operations", f"{beyond_search(large, 20, cache):.1f}", ""])
    print_table(["shop", "seconds beyond the search", "compiling"], rows)
