"""How fast TSMOEA, the twin and SimPy are on one shop, as ratios within one run.

python benchmarks/speed.py SHOP
"""

import resource
import sys
from statistics import median
from time import perf_counter

import numpy as np
from runs import print_table

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.sim.evaluation.scorer import Scorer


def seconds_per_plan(shop, engine, count, repeats):
    """Decoding alone, on one thread: different plans, already checked and flattened."""
    scorer = Scorer(FlatShop(shop), engine=engine, threads=1)
    encoding = scorer.encoding
    batch, _ = encoding.flatten(encoding.random(count, np.random.default_rng(0)))
    scorer.score(batch)
    began = perf_counter()
    for _ in range(repeats):
        scorer.score(batch)
    return (perf_counter() - began) / (count * repeats)


def one_round(shop):
    run = lotsim.solve(shop, algorithm="tsmoea", evaluator="compiled", threads=2).run
    twin = seconds_per_plan(shop, "compiled", 1000, 300)
    simpy = seconds_per_plan(shop, "simpy", 100, 3)
    whole = run.seconds / run.evaluations
    return {
        "evaluations": run.evaluations,
        "seconds of tsmoea on two threads": run.seconds,
        "µs a plan, twin on one thread": twin * 1e6,
        "ms a plan, SimPy": simpy * 1e3,
        "run / twin": whole / twin,
        "rate of the run / rate of SimPy": simpy / whole,
    }


def main(path):
    """Five rounds, as a machine's pace drifts between one timing and the next."""
    rounds = [one_round(lotsim.read(path)) for _ in range(5)]
    columns = {name: [found[name] for found in rounds] for name in rounds[0]}
    rows = [[n, *(f"{round(of(c), 2):,}" for of in (median, min, max))] for n, c in columns.items()]
    print_table(["", "median", "least", "most"], rows)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1])
