"""What planning under a scenario gains, and what replications cost. It can resume.

python benchmarks/scenarios.py DATA OUT
"""

import sys
import tracemalloc
from statistics import mean
from time import perf_counter

from runs import Runs, print_table
from sets import shop_file

import lotsim
from lotsim.model.flat import FlatShop
from lotsim.sim.evaluation.scorer import Scorer

RIVAL_SECONDS = 20
UNRELIABLE = {
    "mk04": ["M3", "M4", "M6"],
    "mk09": ["M1", "M4", "M8"],
    "mk10": ["M1", "M2", "M3"],
    "08a": ["M1", "M2", "M3"],
}


def scenario_of(name):
    failing = {
        "kind": "random_breakdowns",
        "machines": UNRELIABLE[name],
        "mtbf": 2000,
        "mttr": 1000,
    }
    return lotsim.Scenario(disturbances=[failing, {"kind": "time_noise", "cv": 0.1}])


def padded(shop, machines):
    data = shop.to_data()
    for job in data["jobs"]:
        for times in (operation["unit_times"] for operation in job["operations"]):
            times.update(
                {machine: 1.5 * times[machine] for machine in machines if machine in times}
            )
    return lotsim.Shop(**data)


def gains(runs, data):
    """Each search's fastest schedule meets the same 400 replications, which none has seen."""
    rows = []
    for name, machines in UNRELIABLE.items():
        shop, scenario = lotsim.read(shop_file(data, "drcfjsp-vs", name)), scenario_of(name)
        results = {
            "aware": runs.solve(f"robust/{name}", shop, scenario=scenario, time_limit=60),
            "blind": runs.solve(f"robust/{name}-blind", shop, time_limit=RIVAL_SECONDS),
            "padded": runs.solve(
                f"robust/{name}-padded", padded(shop, machines), time_limit=RIVAL_SECONDS
            ),
        }
        means = {}
        for kind, result in results.items():

            def measure(plan=result.pick().plan(), shop=shop, scenario=scenario):  # noqa: B008
                return (
                    lotsim.replay(shop, plan, scenario, seed=999, replications=400)
                    .summary["makespan"]
                    .mean
                )

            means[kind] = runs.figure(f"robust/{name}-{kind}-mean", measure)
        gained = [1 - means["aware"] / means[rival] for rival in ("blind", "padded")]
        rows.append([name, f"{results['aware'].run.seconds:.0f}", *gained])
    rows.append(["mean", "", mean(row[2] for row in rows), mean(row[3] for row in rows)])
    header = ["shop", "seconds", "below the blind plan", "below the padded plan"]
    print_table(header, [[*row[:2], *(f"{gain:.1%}" for gain in row[2:])] for row in rows])


def costs(runs, data):
    shop, scenario = lotsim.read(shop_file(data, "drcfjsp-vs", "mk10")), scenario_of("mk10")
    plan = runs.solve("robust/mk10-blind", shop, time_limit=RIVAL_SECONDS).pick().plan()

    def seconds(work):
        began = perf_counter()
        work()
        return perf_counter() - began

    def replay(count, threads):
        return lotsim.replay(shop, plan, scenario, replications=count, threads=threads)

    def peak(count):
        tracemalloc.start()
        replay(count, 2)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    scorer = Scorer(FlatShop(shop), engine="simpy")
    flat = scorer.flat.flatten(plan.sublots)
    batch = flat._make(row[None].repeat(1000, 0) for row in flat)
    # The machine's pace drifts, so each figure is the better of two, taken in turn.
    works = (lambda: replay(1000, 2), lambda: replay(1000, 1), lambda: scorer.score(batch))
    two, one, calm = map(
        min, zip(*([seconds(work) for work in works] for _ in range(2)), strict=True)
    )
    print(f"replication / undisturbed run: {one / calm:.2f} ({one:.1f} ms each)")
    print(f"1,000 replications, one core / two: {one / two:.2f}")
    print(f"memory for each further replication: {(peak(2000) - peak(200)) / 1800:.0f} bytes")


if __name__ == "__main__":
    runs = Runs(sys.argv[2])
    gains(runs, sys.argv[1])
    costs(runs, sys.argv[1])
