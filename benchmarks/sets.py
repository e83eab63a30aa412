"""The benchmark sets in a data folder. docs/benchmarks.md says how to fill one."""

import csv
from pathlib import Path

import lotsim

SUFFIXES = (".json", ".txt", ".fjs")


def reference(data, name):
    """The rows of a set's reference.csv by shop, with a figure wherever there is one."""
    with (Path(data) / name / "reference.csv").open(newline="") as file:
        return {
            row.pop("shop"): {key: float(v) for key, v in row.items() if v not in ("", "none")}
            for row in csv.DictReader(file)
        }


def shop_file(data, name, shop):
    return next(p for s in SUFFIXES if (p := Path(data) / name / f"{shop}{s}").exists())


def repeated(path, times):
    """A shop with its jobs that many times over."""
    data = lotsim.read(path).to_data()
    jobs = [job | {"name": f"{job['name']}-{k}"} for k in range(times) for job in data["jobs"]]
    return lotsim.Shop(**data | {"jobs": jobs})


def generated_shops():
    """Shapes that the sets lack: few long jobs, many short ones, small lots, scarce workers."""
    shapes = {
        "long-jobs": {"jobs": 4, "machines": 8, "operations": 12, "flexibility": 4},
        "small-lots": {"jobs": 10, "machines": 8, "operations": 6, "min_lot": 2, "max_lot": 12},
        "few-workers": {"jobs": 12, "machines": 12, "operations": 6, "workers": 5},
        "short-jobs": {"jobs": 60, "machines": 10, "operations": 2, "flexibility": 5},
        "many-workers": {"jobs": 15, "machines": 10, "operations": 10, "workers": 20},
        "wide": {"jobs": 20, "machines": 25, "operations": 8, "flexibility": 12},
    }
    return {name: lotsim.generate(**shape, seed=1) for name, shape in shapes.items()}
