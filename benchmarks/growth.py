"""How the time for each step grows from a shop to its jobs ten times over.

python benchmarks/growth.py SHOP
"""

import gc
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

from runs import print_table
from sets import repeated

import lotsim


def steps(shop, folder):
    folder.mkdir()
    path = folder / "shop.json"
    lotsim.write(shop, path)
    result = lotsim.solve(
        shop, objectives=["makespan"], generations=1, population=1, chain_length=20
    )
    return {
        "reading": lambda: lotsim.read(path),
        "validating": lambda: lotsim.validate(shop, result),
        "simulating": lambda: lotsim.simulate(shop, result.pick()),
        "drawing and writing": lambda: lotsim.save(result, folder / "out"),
    }


def seconds(step, times=1):
    gc.collect()  # or this step would pay for the last one's garbage
    began = perf_counter()
    for _ in range(times):
        step()
    return (perf_counter() - began) / times


def compare(small, large):
    """The two take turns, as a machine's pace drifts."""
    turns = [(seconds(small, 3), seconds(large)) for _ in range(7)]
    ratios = [larger / smaller for smaller, larger in turns]
    spread = f"{median(ratios):.1f} ({min(ratios):.1f} to {max(ratios):.1f})"
    return [f"{median(larger for _, larger in turns):.2f}", spread]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        small = steps(lotsim.read(sys.argv[1]), Path(scratch, "small"))
        large = steps(repeated(sys.argv[1], 10), Path(scratch, "large"))
        rows = [[name, *compare(small[name], large[name])] for name in small]
    print_table(["step", "seconds on the larger", "times the smaller"], rows)
