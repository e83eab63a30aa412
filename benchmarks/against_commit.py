"""This checkout beside an earlier commit: are the results the same, and how fast is each?

python benchmarks/against_commit.py DATA COMMIT [same | speed | search [SET ...]]

Each runs in a process of its own, and they take turns.
"""

import json
import os
import shutil
import subprocess
import sys
import tarfile
from hashlib import sha256
from io import BytesIO
from pathlib import Path
from statistics import mean, median
from tempfile import gettempdir
from time import perf_counter

import numpy as np
from runs import print_table
from sets import shop_file

import lotsim
from lotsim.optimizer.algorithms import ALGORITHMS

ROOT = Path(__file__).parents[1]
ROUNDS = 5


def unpack(commit):
    """A folder that holds that commit as the package `lotsim`. It stays, to keep its kernels."""
    folder = Path(gettempdir(), f"lotsim-{commit}")
    if not (folder / "lotsim").exists():
        archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
        archive.check_returncode()
        with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        for part in ("optimizer", "scenarios", "sim", "model"):
            shutil.move(folder / part, folder / "app")
        (folder / "app").rename(folder / "lotsim")
    return folder


def digest(data):
    return sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


def front(shop, **options):
    return digest(lotsim.solve(shop, **options).to_data()["front"])


def least_values(shop, seed, **options):
    front = lotsim.solve(shop, seed=seed, **options or {"time_limit": 5}).front
    return {name: min(s.objectives[name] for s in front) for name in front[0].objectives}


def replayed(shop, scenario, policy):
    plan = lotsim.solve(shop, algorithm="tsmoea", generations=1, population=4)
    found = lotsim.replay(shop, plan, scenario, policy=policy, replications=24).to_data()
    return digest([found[key] for key in ("runs", "summary", "lost", "peaks", "events")])


def search_seconds(shop, **options):
    return lotsim.solve(shop, front_size=2, **options).run.seconds


def simpy_seconds(shop, scenario=None):
    if scenario:
        loaded = lotsim.read(shop)
        disturbances = lotsim.read_scenario(scenario, loaded)
        evaluator = lotsim.ScenarioEvaluator(loaded, disturbances, replications=1, threads=1)
    else:
        evaluator = lotsim.Evaluator(lotsim.read(shop), engine="simpy")
    batch = evaluator.encoding.random(30, np.random.default_rng(0))
    began = perf_counter()
    evaluator.evaluate(batch)
    return perf_counter() - began


def serve():
    for line in sys.stdin:
        function, keywords = json.loads(line)
        print(json.dumps(globals()[function](**keywords)), flush=True)


def start(**environment):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, __file__], env=os.environ | environment, **pipes)


def ask(process, function, **keywords):
    print(json.dumps([function.__name__, keywords], default=str), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def same_cases(shops, scenarios):
    """Left out: replans and the default search, which have changed on purpose."""
    for name in ("tiny", "mk04"):
        shop = {"shop": shops[name], "seed": 1}
        for algorithm in sorted(ALGORITHMS.keys() - {"milp", "tsmoea-plus"}):
            size = {"generations": 4, "population": 8}
            yield "fronts", front, shop | size | {"algorithm": algorithm}
    yield "fronts", front, {"shop": shops["tiny"], "algorithm": "milp"}
    for algorithm in sorted(ALGORITHMS.keys() - {"milp", "tsmoea-plus"}):
        size = {"generations": 4, "population": 8}
        yield "fronts", front, {"shop": shops["week"], "algorithm": algorithm} | size
    for scenario in scenarios:
        under = {"shop": shops["week"], "scenario": scenario}
        for name in ("week", "machine-shop"):
            for policy in ("keep-order", "keep-times", "dispatch"):
                yield "replays", replayed, under | {"shop": shops[name], "policy": policy}


def speed_cases(shops, scenarios):
    size = {"generations": 2, "population": 2, "chain_length": 1000}
    for name in ("mk10", "09a", "week", "tight-200"):
        shop = {"shop": shops[name]}
        yield f"tsmoea-plus, {name}", search_seconds, shop | size
    yield (
        "tsmoea, mk10",
        search_seconds,
        {"shop": shops["mk10"], "algorithm": "tsmoea", "generations": 10},
    )
    for name in ("mk10", "week"):
        yield f"SimPy, {name}", simpy_seconds, {"shop": shops[name]}
    yield "SimPy, week, disturbed", simpy_seconds, {"shop": shops["week"], "scenario": scenarios[0]}


def compare_week(now, then, week):
    rows = []
    for name, process in (("now", now), ("then", then)):
        found = [ask(process, least_values, shop=week, seed=seed) for seed in range(3)]
        rows.append([name, *(f"{median(own[key] for own in found):,.0f}" for key in found[0])])
    print_table(["the week in 5 s", *found[0]], rows)


def compare_search(now, then, data, names):
    """Makespans over five seeds. The specialists' sets have a fixed effort, and are timed too."""
    counted = {"generations": 3, "population": 2, "chain_length": 20, "evaluator": "compiled"}
    sets = {
        "drcfjsp-vs": ("*.json", counted),
        "fjsp": ("[m01]*.txt", counted),
        "large": ("ta*js.txt", counted),
        "flow": ("*.json", {"time_limit": 1.5}),
    }
    rows = []
    for name in names or sets:
        pattern, options = sets[name]
        ratios, seconds = {}, {now: 0.0, then: 0.0}
        for shop in sorted(Path(data, name).glob(pattern)):
            values = {}
            for process in (now, then):
                ask(process, least_values, shop=shop, seed=0, generations=1, chain_length=1)
                began = perf_counter()
                found = [ask(process, least_values, shop=shop, seed=s, **options) for s in range(5)]
                values[process] = mean(own["makespan"] for own in found)
                seconds[process] += perf_counter() - began
            ratios[shop.stem] = values[now] / values[then]
        worst, equal = max(ratios, key=ratios.get), sum(ratio == 1 for ratio in ratios.values())
        figures = [f"{mean(ratios.values()):.4f}", f"{ratios[worst]:.4f}, {worst}"]
        rows.append(
            [name, f"{equal} of {len(ratios)}", *figures, f"{seconds[now] / seconds[then]:.2f}"]
        )
        print(name, ratios, file=sys.stderr)
    print_table(["set", "equal", "makespan / then", "worst", "time / then"], rows)


def main(data, commit, only=None, *sets):
    folder = unpack(commit)
    examples = folder / "lotsim/scenarios/examples"  # the earlier ones, which both can read
    shops = {name: examples / f"{name}.json" for name in ("tiny", "week", "machine-shop")}
    shops |= {name: shop_file(data, "drcfjsp-vs", name) for name in ("mk04", "mk10", "09a")}
    shops["tight-200"] = shop_file(data, "plants", "tight-200")
    scenarios = [examples / "rough-week.json", examples / "mill-down.json"]
    with start() as now, start(PYTHONPATH=str(folder)) as then:
        if only == "search":
            compare_search(now, then, data, sets)
            return
        if only != "speed":
            same = {}
            for kind, function, keywords in same_cases(shops, scenarios):
                answers = {ask(process, function, **keywords) for process in (now, then)}
                same.setdefault(kind, []).append(len(answers) == 1)
                if len(answers) > 1:
                    print(f"differs: {kind}, {keywords}", file=sys.stderr)
            print_table(["", "the same"], [[k, f"{sum(v)} of {len(v)}"] for k, v in same.items()])
        if only != "same":
            rows = []
            for name, function, keywords in speed_cases(shops, scenarios):
                ratios = [
                    ask(now, function, **keywords) / ask(then, function, **keywords)
                    for _ in range(ROUNDS)
                ]
                rows.append([name, *(f"{of(ratios):.2f}" for of in (median, min, max))])
                print(*rows[-1], file=sys.stderr)
            print_table([f"time / time at {commit}", "median", "least", "most"], rows)
        if not only:
            compare_week(now, then, shops["week"])


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
