"""What each use of SimPy's private members gains over the public call that it replaces.

python benchmarks/simpy_internals.py SHOP
"""

import sys
from contextlib import ExitStack
from statistics import median
from time import perf_counter
from unittest.mock import patch

import numpy as np
from runs import print_table

import lotsim
from lotsim.sim.environment import Environment, OneAtATime
from lotsim.sim.policies import keep_order

PUBLIC = {
    "`Environment.at`, for `timeout`": (
        Environment,
        "at",
        lambda env, time: env.timeout(max(0.0, time - env.now)),
    ),
    "`Turn`, for `request`": (keep_order, "Turn", lambda resource: resource.request()),
    "`pass_on`, for `release`": (OneAtATime, "pass_on", lambda own: own.release(own.users[0])),
}


def timed(evaluator, batch, *patches):
    with ExitStack() as stack:
        for replacement in patches:
            stack.enter_context(patch.object(*replacement))
        began = perf_counter()
        values = evaluator.evaluate(batch)
        return perf_counter() - began, values


def main(path):
    evaluator = lotsim.Evaluator(lotsim.read(path), engine="simpy")
    batch = evaluator.encoding.random(30, np.random.default_rng(0))
    at, turn, pass_on = PUBLIC
    cases = {at: [at], pass_on: [pass_on], f"{turn}, and that": [turn, pass_on]}
    rows = []
    for title, names in cases.items():
        ratios = []
        for _ in range(7):
            ours, exact = timed(evaluator, batch)
            theirs, values = timed(evaluator, batch, *(PUBLIC[name] for name in names))
            ratios.append(theirs / ours)
        off = (values != exact).any(axis=1).sum()
        rows.append([title, f"{median(ratios):.2f}", f"{off} of {len(exact)}"])
    print_table(["without", "time", "plans that miss the twin by a bit"], rows)


if __name__ == "__main__":
    main(sys.argv[1])
