"""How the time for each step grows from a shop to its jobs ten times over.

python benchmarks/growth.py SHOP
"""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from quality import ten_times
from runs import print_table

import lotsim


def timings(shop, folder):
    path = folder / "shop.json"
    lotsim.write(shop, path)
    result = lotsim.solve(
        shop, objectives=["makespan"], generations=1, population=1, chain_length=20
    )
    steps = {
        "reading": lambda: lotsim.read(path),
        "validating": lambda: lotsim.validate(shop, result),
        "simulating": lambda: lotsim.simulate(shop, result.pick()),
        "drawing and writing": lambda: lotsim.save(result, folder / "out"),
    }

    def seconds(step):
        began = perf_counter()
        step()
        return perf_counter() - began

    return {name: min(seconds(step) for _ in range(3)) for name, step in steps.items()}


def whole_command(folder):
    """On the shop that was timed last."""
    words = ["solve", "shop.json", "--time-limit", "60", "--out", "whole"]
    began = perf_counter()
    subprocess.run([sys.executable, "-m", "lotsim", *words], cwd=folder, check=True)
    return perf_counter() - began


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        small, large = (
            timings(read(sys.argv[1]), Path(scratch)) for read in (lotsim.read, ten_times)
        )
        print(f"the whole command, with --time-limit 60: {whole_command(scratch):.1f} s")
    rows = [[name, f"{large[name]:.2f}", f"{large[name] / small[name]:.1f}"] for name in small]
    print_table(["step", "seconds on the larger", "times the smaller"], rows)
