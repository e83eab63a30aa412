"""How fast TSMOEA, the twin and SimPy are on one shop, as ratios within one run.

python benchmarks/speed.py SHOP
"""

import resource
import sys
from time import perf_counter

import numpy as np

import lotsim


def seconds_per_plan(shop, engine, count, repeats):
    """Decoding alone, on one thread: different plans, already checked and flattened."""
    evaluator = lotsim.Evaluator(shop, engine=engine, threads=1)
    encoding = evaluator.encoding
    batch, _ = encoding._flatten(encoding.random(count, np.random.default_rng(0)))
    evaluator._screen(batch)
    began = perf_counter()
    for _ in range(repeats):
        evaluator._screen(batch)
    return (perf_counter() - began) / (count * repeats)


def main(path):
    shop = lotsim.read(path)
    run = lotsim.solve(shop, algorithm="tsmoea", evaluator="compiled", threads=2).run
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    twin = seconds_per_plan(shop, "compiled", 1000, 300)
    simpy = seconds_per_plan(shop, "simpy", 100, 3)
    whole = run.seconds / run.evaluations
    print(f"tsmoea, 2 threads: {run.evaluations:,} evaluations in {run.seconds:.2f} s")
    print(
        f"per plan: run {whole * 1e6:.2f} µs, twin {twin * 1e6:.2f} µs, SimPy {simpy * 1e3:.2f} ms"
    )
    print(f"run / twin decoding on one thread: {whole / twin:.2f}")
    print(f"rate of the run / rate of SimPy: {simpy / whole:.0f}")
    print(f"peak memory: {peak:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1])
