"""The paper's algorithm at its full settings, on every shop in a data folder. It can resume.

python benchmarks/paper.py DATA OUT
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

from sets import SUFFIXES, reference

import lotsim


def best_makespan(out, path):
    stored = out / path.parent.name / f"{path.name}.result.json"
    if not stored.exists():
        result = lotsim.solve(path, algorithm="tsmoea", evaluator="compiled", threads=1)
        lotsim.write(result, stored)
    return lotsim.read_result(stored).front[0].objectives["makespan"]


def main(data, out):
    paths = sorted(path for path in data.glob("*/*") if path.suffix in SUFFIXES)
    with ProcessPoolExecutor() as pool:
        found = dict(zip(paths, pool.map(partial(best_makespan, out), paths), strict=True))
    for column in ("paper_makespan", "bound_makespan"):
        ratios = [
            found[data / "drcfjsp-vs" / f"{shop}.json"] / row[column]
            for shop, row in reference(data, "drcfjsp-vs").items()
        ]
        print(f"best makespan / {column}, mean of {len(ratios)} shops: {mean(ratios):.3f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
