"""What the replay policy `replan` gains, beside the other policies and hindsight. It can resume.

python benchmarks/replan_policy.py DATA OUT [--replications 10] [--plan blind|aware]
"""

import argparse
from statistics import mean, stdev

from runs import Runs, print_table
from sets import shop_file

import lotsim
from scenarios import UNRELIABLE, scenario_of

OTHERS = ("keep-order", "keep-times", "dispatch")
LUCK = 999


def makespans(replay):
    return [run.objectives["makespan"] for run in replay.runs]


def with_hindsight(shop, plan, scenario, number, options):
    """One run under `replan`, and a plan that knows that run's outages but not its noise.

    The outages stay at their times, so this plan may load a machine without making it fail more.
    """
    run = lotsim.replay(shop, plan, scenario, policy="replan", replication=number, seed=LUCK)
    data = shop.to_data()
    for machine in data["machines"]:
        own = [event for event in run.events if event.machine == machine["name"]]
        times = [[event.time for event in own if event.kind == kind] for kind in ("out", "back")]
        machine["unavailable"] = list(zip(*times, strict=True))
    known = lotsim.Shop(**data)
    best = lotsim.solve(
        known, objectives=["makespan"], time_limit=options.hindsight_seconds, start_from=plan
    )
    noise = lotsim.Scenario(disturbances=scenario.disturbances[1:])
    return makespans(run) + makespans(
        lotsim.replay(known, best, noise, replication=number, seed=LUCK)
    )


def measure(shop, plan, scenario, options):
    common = {"seed": LUCK, "replications": options.replications}
    figures = {
        policy: makespans(lotsim.replay(shop, plan, scenario, policy=policy, **common))
        for policy in (*OTHERS, "replan")
    }
    numbers = range(1, options.hindsight + 1)
    return figures | {
        "hindsight": [with_hindsight(shop, plan, scenario, n, options) for n in numbers]
    }


def row_of(runs, name, options):
    shop, scenario = lotsim.read(shop_file(options.data, "drcfjsp-vs", name)), scenario_of(name)
    key = f"replan/{name}-{options.plan}-{options.seconds:g}"
    under = scenario if options.plan == "aware" else None
    plan = runs.solve(key, shop, scenario=under, time_limit=options.seconds).pick().plan()
    key += f"-{options.replications}-{options.hindsight}-{options.hindsight_seconds:g}"
    found = runs.figure(key, lambda: measure(shop, plan, scenario, options))
    rival = min((found[policy] for policy in OTHERS), key=mean)
    gains = [(a - b) / mean(rival) for a, b in zip(rival, found["replan"], strict=True)]
    pairs = found["hindsight"]
    above = sum(own for own, _ in pairs) / sum(best for _, best in pairs) - 1 if pairs else None
    return mean(gains), [
        name,
        *(f"{mean(found[policy]):,.0f}" for policy in (*OTHERS, "replan")),
        f"{mean(gains):.1%} ± {stdev(gains) / len(gains) ** 0.5:.1%}",
        "" if above is None else f"{above:.1%}",
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data")
    parser.add_argument("out")
    parser.add_argument("--shops", nargs="+", choices=list(UNRELIABLE), default=list(UNRELIABLE))
    parser.add_argument("--replications", type=int, default=12, help="2 or more")
    parser.add_argument("--plan", choices=["blind", "aware"], default="blind")
    parser.add_argument("--seconds", type=float, default=4, help="for the first plan")
    parser.add_argument("--hindsight", type=int, default=2, help="how many runs get such a plan")
    parser.add_argument("--hindsight-seconds", type=float, default=2)
    options = parser.parse_args()
    gains, rows = zip(
        *(row_of(Runs(options.out), name, options) for name in options.shops), strict=True
    )
    header = ["shop", *OTHERS, "replan", "below the best other, ± s.e.", "above hindsight"]
    print_table(header, [*rows, ["mean", "", "", "", "", f"{mean(gains):.1%}", ""]])
