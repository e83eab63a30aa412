"""The benchmark sets in a data folder. docs/benchmarks.md says how to fill one."""

import csv
from pathlib import Path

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
