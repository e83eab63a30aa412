"""The default search against its bounds, the best known values and its peers. It can resume.

python benchmarks/quality.py DATA OUT [--seeds 3] [--only lots,workers,...] [--report-only]
"""

import argparse
import resource
import sys
from functools import partial
from itertools import product
from pathlib import Path
from statistics import mean

from ablation import ablation
from runs import Runs, best, print_table
from sets import generated_shops, reference, repeated, shop_file

import lotsim

sys.path.append(str(Path(__file__).parents[1]))


def over_seeds(runs, data, name, seeds, label="", **options):
    """Each shop's stored results. Seeds come outermost, so that a cut run covers every shop."""
    found = {shop: [] for shop in reference(data, name)}
    for seed in range(seeds):
        for shop, results in found.items():
            path = shop_file(data, name, shop)
            if result := runs.solve(f"{name}{label}/{shop}-{seed}", path, seed=seed, **options):
                results.append(result)
    return {shop: results for shop, results in found.items() if results}


def lots(runs, data, seeds, seconds=20):
    rows, known = [], reference(data, "drcfjsp-vs")
    found = over_seeds(runs, data, "drcfjsp-vs", seeds, f"-{seconds}s", time_limit=seconds)
    for shop, results in found.items():
        row, makespan = known[shop], mean(map(best, results))
        even = mean(
            min(
                max(
                    s.objectives["makespan"] / row["even_makespan"],
                    s.objectives["max_worker_load"] / row["even_load"],
                )
                for s in result.front
            )
            for result in results
        )
        ratios = [
            makespan / row["bound_makespan"],
            makespan / results[0].bounds["makespan"],
            makespan / row["fast_makespan"],
            mean(best(result, "max_worker_load") for result in results) / row["bound_load"],
            even,
        ]
        rows.append([shop, len(results), *ratios])
    header = [
        "shop",
        "seeds",
        "makespan / LP",
        "/ own bound",
        "/ fast",
        "load / LP",
        "nearest / even",
    ]
    print_means(header, rows)
    print(f"within 0.5% of even: {sum(row[-1] <= 1.005 for row in rows)} of {len(rows)}\n")


def quick_lots(runs, data, seeds):
    lots(runs, data, seeds, seconds=5)


def makespans(runs, data, name, seeds):
    found = over_seeds(runs, data, name, seeds, time_limit=30, objectives=["makespan"])
    return {shop: (len(results), mean(map(best, results))) for shop, results in found.items()}


def workers(runs, data, seeds):
    known, rows = reference(data, "fjssp-w"), []
    for shop, (count, makespan) in makespans(runs, data, "fjssp-w", seeds).items():
        rows.append([shop, count, f"{makespan:g}", f"{known[shop]['best_known']:g}"])
    print_table(["shop", "seeds", "lotsim", "best known"], rows)


def classic(runs, data, seeds):
    known = reference(data, "fjsp")
    rows = [
        [shop, count, f"{makespan:g}", makespan / known[shop]["best_known"]]
        for shop, (count, makespan) in makespans(runs, data, "fjsp", seeds).items()
    ]
    print_means(["shop", "seeds", "makespan", "/ best known"], rows)


def pyjobshop(runs, data, seeds):
    """With eight workers CP-SAT uses more of its strategies, so both counts are tried."""
    found = {shop: [] for shop in reference(data, "fjssp-w")}
    for count in (8, 2):
        for shop, values in found.items():
            path = shop_file(data, "fjssp-w", shop)
            values.append(runs.peer(f"pyjobshop/{shop}-{count}", "pyjobshop", path, 30, 0, count))
    print_table(["shop", "8 workers", "2 workers"], [[s, *values] for s, values in found.items()])


def cpsat(runs, data, seeds):
    rows = []
    shops = list(reference(data, "drcfjsp-vs").items())
    for shop, row in shops[::3] + shops[1::3] + shops[2::3]:  # so that a cut run is a fair sample
        path = shop_file(data, "drcfjsp-vs", shop)
        if found := runs.peer(f"cpsat/{shop}", "cpsat", path, 20, 0, 2):
            rows.append([shop, found / row["bound_makespan"]])
    print_means(["shop", "CP-SAT / LP"], rows)


def tiny(runs, data, seeds):
    from tests.brute_force import exact_front

    counts = []
    for seed, k in product(range(seeds), range(12)):
        size = {"jobs": 2, "operations": 2, "machines": 2 + k % 2, "workers": 2 + k // 2 % 2}
        shop = lotsim.generate(**size, min_lot=3, max_lot=4, seed=100 + k)
        if result := runs.solve(f"tiny/result-{k}-{seed}", shop, time_limit=5, seed=k + 100 * seed):
            found = {tuple(round(v, 6) for v in s.objectives.values()) for s in result.front}
            exact = runs.figure(f"tiny/exact-{k}", partial(exact_front, shop))
            counts.append([len(exact), len(found & set(map(tuple, exact)))])
    print_table(["runs", "points", "found"], [[len(counts), *map(sum, zip(*counts, strict=True))]])


def generated(runs, data, seeds):
    rows = []
    for name, shop in generated_shops().items():
        solved = (
            runs.solve(f"generated/{name}-{seed}", shop, time_limit=20, seed=seed)
            for seed in range(seeds)
        )
        if results := [result for result in solved if result]:
            gaps = [mean(best(r, o) / r.bounds[o] for r in results) for o in results[0].bounds]
            rows.append([name, len(results), *gaps])
    print_means(["shop", "seeds", "makespan / own bound", "load / own bound"], rows)


def measured(runs, name, shop, seconds, seed, **options):
    """The best makespan, its bound, the search's seconds, and this process's peak memory in MB."""

    def measure():
        result = lotsim.solve(shop(), threads=2, time_limit=seconds, seed=seed, **options)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        return [best(result), result.bounds["makespan"], result.run.seconds, peak]

    return runs.figure(f"{name}-{seed}", measure)


def job_shops(runs, data, seeds):
    rows = []
    for seed, (shop, row) in product(range(seeds), reference(data, "large").items()):
        seconds = 120 if "100000" in shop else row.get("seconds", 30)
        read = partial(lotsim.read, shop_file(data, "large", shop))
        if found := measured(runs, f"job-shops/{shop}", read, seconds, seed):
            rows.append([shop, seed, f"{found[0]:g}", found[0] / row["best_known"], *found[2:]])
    print_means(["shop", "seed", "makespan", "/ best known", "seconds", "peak MB"], rows)


def large(runs, data, seeds):
    rows = []
    for seed, times in product(range(seeds), (10, 100)):
        shop = partial(repeated, shop_file(data, "drcfjsp-vs", "18a"), times)
        if found := measured(runs, f"large/{times}", shop, 60, seed):
            rows.append([times, seed, found[0] / found[1], *found[2:]])
    print_means(["18a, times", "seed", "makespan / bound", "seconds", "peak MB"], rows)


def print_means(header, rows):
    if rows:
        means = [mean(c) if isinstance(c[0], float) else "" for c in zip(*rows, strict=True)]
        rows = [*rows, ["mean", *means[1:]]]
        print_table(header, [[f"{v:.4f}" if isinstance(v, float) else v for v in r] for r in rows])


def main():
    own = (lots, quick_lots, workers, classic, job_shops, tiny, large, generated, ablation)
    parts = {part.__name__: part for part in (*own, pyjobshop, cpsat)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--only", default=",".join(parts), help="some of %(default)s")
    parser.add_argument("--report-only", action="store_true", help="print what is stored")
    parser.add_argument("--peer-python", default=sys.executable, help="one that has the peers")
    given = parser.parse_args()
    runs = Runs(given.out, given.report_only, given.peer_python)
    for name in given.only.split(","):
        parts[name](runs, given.data, given.seeds)


if __name__ == "__main__":
    main()
