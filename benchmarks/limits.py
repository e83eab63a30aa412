"""A shop at each stated limit, from its file to its reports, with a search of 10 s.

python benchmarks/limits.py [CASE ...]
"""

import gc
import resource
import subprocess
import sys
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from time import perf_counter

from runs import best

import lotsim
from lotsim.model import limits

DRAW = Random(0)


def shop(operations, machines, step, workers=None, quantity=1, **more):
    """In jobs of up to ten steps. Without `workers`, each machine has its own."""
    names, length = [f"M{k}" for k in range(machines)], min(10, operations)
    crews = [names] * workers if workers else [[name] for name in names]
    return {
        "machines": [{"name": name} for name in names],
        "workers": [{"name": f"W{k}", "skills": dict.fromkeys(c, 1)} for k, c in enumerate(crews)],
        "jobs": [
            {
                "name": f"J{k}",
                "quantity": quantity,
                "operations": [step(names) for _ in range(length)],
            }
            for k in range(operations // length)
        ],
        **more,
    }


def on(count, time=None, **more):
    def step(machines):
        chosen = DRAW.sample(machines, count)
        return {"unit_times": {name: time or DRAW.randint(1, 99) for name in chosen}, **more}

    return step


def with_tools():
    tools = [f"T{k}" for k in range(limits.RESOURCES)]

    def step(machines):
        return on(2, tools=[DRAW.choice(tools)])(machines)

    return shop(limits.RESOURCES, limits.RESOURCES, step, tools=[{"name": t} for t in tools])


def with_families():
    families = iter(range(limits.FAMILIES))
    data = shop(limits.FAMILIES, 2, lambda machines: on(1, family=f"F{next(families)}")(machines))
    names = [f"F{k}" for k in range(limits.FAMILIES)]
    data["machines"][0]["changeovers"] = {a: {b: DRAW.randint(1, 30) for b in names} for a in names}
    return data


def longest():
    data = shop(20, 3, on(2, time=limits.TIME))
    data["jobs"][0]["name"] = "x" * limits.NAME_LENGTH
    return data


LOADS = {"load_size": limits.LOT // limits.SUBLOTS_PER_OPERATION}
CASES = {
    "a-tenth-of-the-operations": lambda: shop(limits.OPERATIONS // 10, 100, on(1)),
    "operations": lambda: shop(limits.OPERATIONS, 100, on(1)),
    "choices": lambda: shop(limits.PAIRS // 500, 20, on(10), workers=50),
    "machines-workers-tools": with_tools,
    "lot-and-sublots": lambda: shop(3, 3, on(2, **LOADS), quantity=limits.LOT),
    "batches": lambda: shop(3, 3, on(2, transfer=1), quantity=limits.BATCHES),
    "families": with_families,
    "time-and-name": longest,
}


def measure(case):
    gc.set_threshold(100_000)  # as the command does
    cells = [case]

    def timed(step, *arguments, **keywords):
        began = perf_counter()
        found = step(*arguments, **keywords)
        cells.append(f"{perf_counter() - began:.1f}")
        return found

    with TemporaryDirectory() as scratch:
        lotsim.write(lotsim.Shop(**CASES[case]()), path := Path(scratch, "shop.json"))
        read = timed(lotsim.read, path)
        result = timed(lotsim.solve, read, time_limit=10, objectives=["makespan"])
        assert timed(lotsim.validate, read, result).feasible
        timed(lotsim.save, result, Path(scratch, "out"))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    gap = best(result) / result.bounds["makespan"]
    print("| " + " | ".join([*cells, f"{peak:,}", f"{gap:.3f}"]) + " |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        measure(sys.argv[1])
    else:
        print("| limit | read | solve | validate | write | peak MB | makespan / bound |")
        print("| --- " * 7 + "|", flush=True)
        for name in sys.argv[1:] or CASES:  # each in a process of its own, for its peak
            subprocess.run([sys.executable, __file__, name], check=True)
