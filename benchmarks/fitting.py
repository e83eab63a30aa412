"""Whether `fit` finds a known scenario again, and predicts later times, from simulated reports.

python benchmarks/fitting.py [--trials 100] [--reports 2000] [--write FOLDER]
"""

import argparse
from collections import defaultdict
from math import exp, log, prod, sqrt
from pathlib import Path
from statistics import NormalDist, fmean, median
from time import perf_counter

import numpy as np
from runs import print_table

import lotsim
from lotsim.model.formats.csv_files.csv_file import csv_bytes
from lotsim.scenarios.replay.replications import Course, Setting
from lotsim.sim.simulate import prepare

HEADER = ["Order", "Step", "Machine", "Worker", "Start", "End", "Pieces", "Kind"]
WEEK = 7 * 24 * 60


class Recorder(lotsim.Disturbance):
    """Keeps each stretch of work, so that the true working times owe nothing to `fit`."""

    kind: str = "recorder"

    def apply(self, floor):
        STRETCHES.clear()
        for machine in floor.machines.values():
            machine.after_work(
                lambda task, length: STRETCHES[task.row].append(
                    (task, task.worker.name, floor.env.now - length, floor.env.now)
                )
            )


STRETCHES = defaultdict(list)


def true_scenario(shop, rng, few):
    """Either a few machines, workers and products differ by much, or all do by a little."""
    names = {
        "machines": [machine.name for machine in shop.machines],
        "workers": [worker.name for worker in shop.workers],
        "products": sorted({job.product or job.name for job in shop.jobs}),
    }
    factors = {}
    for kind, own in names.items():
        drawn = np.exp(rng.normal(0, 0.25 if few else 0.1, len(own)))
        drawn[rng.permutation(len(own))[2 if few else len(own) :]] = 1
        factors[kind] = dict(zip(own, drawn.tolist(), strict=True))
    noise = {"mean": rng.uniform(0.9, 1.3), "cv": rng.uniform(0.1, 0.4)}
    failures = {"mtbf": rng.uniform(1500, 6000), "mttr": rng.uniform(30, 120)}
    entries = [{"kind": "time_noise", **noise}, {"kind": "random_breakdowns", **failures}]
    entries += [
        {"kind": "time_noise", kind: [name], "mean": factor}
        for kind, own in factors.items()
        for name, factor in own.items()
    ]
    return lotsim.Scenario(disturbances=[*entries, Recorder()]), factors, noise | failures


def left(worker, since, until):
    """Whether they did other work in between. They would then write a new report."""
    return until > since + 1e-6 and any(
        name == worker and since - 1e-6 < start < until - 1e-6
        for stretches in STRETCHES.values()
        for _, name, start, _ in stretches
    )


def simulated(shop, schedule, scenario, factors, count, seed):
    """Reports as a floor would write them, one for each worker's turn, and their true ratios."""
    jobs, skills = {j.name: j for j in shop.jobs}, {w.name: w.skills for w in shop.workers}
    rows, ratios, number, zero = [], [], 0, 0
    routing, plan, *_ = prepare(shop, schedule)
    setting = Setting(routing, scenario, (), "keep-order", (seed,))
    while len(rows) < count:
        number += 1
        run = setting.run(Course(plan), number)
        for name, machine in run.floor.machines.items():
            periods = [(zero + outage.begin, zero + outage.end) for outage in machine.outages]
            rows += [["", "", name, "", *period, "", "breakdown"] for period in periods]
        for stretches in STRETCHES.values():
            task, turns = stretches[0][0], []
            machine, job, setup_left = task.machine.name, jobs[task.job], task.setup
            for _, worker, start, end in stretches:
                kind = "setup" if setup_left > 1e-6 else "run"
                setup_left -= end - start
                if (
                    turns
                    and turns[-1][:2] == [worker, kind]
                    and not left(worker, turns[-1][3], start)
                ):
                    turns[-1][3:] = end, turns[-1][4] + end - start
                else:
                    turns.append([worker, kind, start, end, end - start])
            pace = {w: skills[w][machine] * factors["workers"][w] if w else 1 for w, *_ in turns}
            made = [(kind == "run") * time / pace[w] for w, kind, _, _, time in turns]
            pieces = np.diff(np.round(np.cumsum([0, *made]) / sum(made) * task.quantity))
            unit_time = job.operations[task.operation - 1].unit_times[machine]
            for (worker, kind, start, end, time), own, share in zip(
                turns, pieces.tolist(), made, strict=True
            ):
                where = [job.name, task.operation, machine, worker]
                rows.append([*where, zero + start, zero + end, own, kind])
                if share:
                    skill = skills[worker][machine] if worker else 1
                    planned = share / sum(made) * task.quantity * unit_time * skill
                    ratios.append((machine, worker, job.product or job.name, time / planned))
        zero += WEEK * (2 + max(stretches[-1][3] for stretches in STRETCHES.values()) // WEEK)
    return [HEADER, *rows], ratios


def hits(found, factors, truth):
    """For each estimate: its kind, and whether its interval holds the true value."""
    named = [
        (own, "machines", own.machines[0]) if own.machines else (own, "workers", own.worker)
        for own in found.estimates
        if own.of == "time" and (own.machines or own.worker)
    ] + [(own, "products", own.product) for own in found.estimates if own.product]
    centres = {
        kind: exp(median(log(own[name]) for _, k, name in named if k == kind))
        for kind, own in factors.items()
    }
    typical = truth["mean"] * prod(centres.values())
    values = [(own, kind, typical * factors[kind][n] / centres[kind]) for own, kind, n in named]
    values += [
        (own, "of those, any that is off by 20% or more", true)
        for own, _, true in values
        if abs(log(true / typical)) > log(1.2)
    ]
    values.append((found.estimates[0], "typical work", typical))
    for own in found.estimates:
        if own.of in ("spread", "mtbf", "mttr"):
            values.append((own, own.of, truth["cv" if own.of == "spread" else own.of]))
    return [(kind, own.ci95[0] <= true <= own.ci95[1]) for own, kind, true in values]


def is_inside(scenario, machine, worker, product, ratio):
    """Between p10 and p90, by the scenario's own words."""
    centre = variance = 0.0
    for entry in scenario.to_data()["disturbances"]:
        names = {"machines": machine, "workers": worker, "products": product}
        if entry["kind"] == "time_noise" and all(n in entry.get(k, [n]) for k, n in names.items()):
            centre += log(entry.get("mean", 1))
            variance += log(1 + entry.get("cv", 0) ** 2)
    return 0.1 <= NormalDist(centre - variance / 2, sqrt(variance)).cdf(log(ratio)) <= 0.9


def whole_lots(shop, rng):
    """Each step on any pair that can run it. Nothing here needs a good plan."""
    sublots = []
    for job, number, pairs in sorted(shop.pairs(), key=lambda entry: entry[1]):
        machine, worker, _ = pairs[rng.integers(len(pairs))]
        names = {"job": job.name, "machine": machine, "worker": worker}
        sublots.append(lotsim.Sublot(operation=number, quantity=job.quantity, **names))
    return lotsim.Plan(sublots=sublots)


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--reports", type=int, default=2000)
    parser.add_argument("--write", type=Path, help="a folder for the first trial's reports")
    options = parser.parse_args()
    covered, later, seconds = defaultdict(list), [], []
    for trial in range(options.trials):
        rng = np.random.default_rng(trial)
        shop = lotsim.example(("week", "machine-shop")[trial % 2])
        scenario, factors, truth = true_scenario(shop, rng, few=trial % 4 < 2)
        schedule = whole_lots(shop, rng)
        reports, _ = simulated(shop, schedule, scenario, factors, options.reports, 2 * trial)
        if options.write and not trial:
            (options.write / "reports.csv").write_bytes(csv_bytes(reports))
        began = perf_counter()
        found = lotsim.fit(shop, reports)
        seconds.append(perf_counter() - began)
        for kind, is_hit in hits(found, factors, truth):
            covered[kind].append(is_hit)
        _, ratios = simulated(shop, whole_lots(shop, rng), scenario, factors, 600, 2 * trial + 1)
        later.append(fmean(is_inside(found.scenario, *own) for own in ratios))
    rows = [[kind, len(own), f"{fmean(own):.1%}"] for kind, own in covered.items()]
    print_table(["estimate", "intervals", "hold the true value"], rows)
    print(f"Later times, under another plan, between p10 and p90: {fmean(later):.1%} on average,")
    print(f"from {min(later):.1%} to {max(later):.1%}. A fit takes {median(seconds):.2f} s.")
