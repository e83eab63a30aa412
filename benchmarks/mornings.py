"""Ten mornings in a row, each with an export of quantities alone, on a floor that is disturbed.

python benchmarks/mornings.py SHOP OUT [--seconds 10] [--seeds 3] [--floor keep-order|follow]

Each day the floor is simulated from its true state. Overnight, the piece in hand and a setup under
way are rounded to done or not begun, and a repair ends. The plans that are kept have no such stops.
"""

import argparse
from datetime import timedelta
from functools import partial
from itertools import pairwise
from math import inf
from statistics import mean

from runs import Runs, print_table

import lotsim
from lotsim.model.changes import COUNTED
from lotsim.model.rules import Rules
from lotsim.sim.floor import ShopFloor
from lotsim.sim.headway import headway_at
from lotsim.sim.policies.follow import Follow
from lotsim.sim.policies.planned_run import planned_run
from lotsim.sim.run import Run
from lotsim.sim.simulate import as_listed

LATE = "total_tardiness"
MOST_CHANGED = 0.2
WAYS = {
    "free": {"objectives": [LATE]},
    "calm": {"objectives": [LATE, "changes"]},
    "steady": {"objectives": [LATE, "changes"]},
    "frozen": {"objectives": [LATE]},
}


def scenario_of(shop):
    hour = 3600 * shop.clock.second
    breakdowns = {"kind": "random_breakdowns", "mtbf": 60 * hour, "mttr": 2 * hour}
    return lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.2}, breakdowns])


def mornings_of(shop, count):
    """The weekdays after the first, at the hour of the shop's start."""
    days = (shop.start + timedelta(days=day) for day in range(1, 2 * count + 7))
    return [shop.clock.time(day) for day in days if day.weekday() < 5][:count]


class Floor:
    """The truth, of which the planner sees only the quantities."""

    def __init__(self, shop, seed, policy):
        self.shop, self.seed, self.policy, self.days = shop, seed, policy, 0
        self.done = {(j.name, n + 1): 0 for j in shop.jobs for n in range(len(j.operations))}
        self.ends, self.last = {}, {}

    def export(self):
        """Orders that have been shipped are no longer in it."""
        data = self.shop.to_data()
        data["jobs"] = [job for job in data["jobs"] if job["name"] not in self.ends]
        for job in data["jobs"]:
            for number, step in enumerate(job["operations"], 1):
                step["done"] = self.done[job["name"], number]
        return lotsim.Shop(**data, progress="complete", finished=list(self.ends))

    def _run(self, schedule):
        jobs = {job.name: job for job in self.shop.jobs}
        shop = self.export()
        families = {m: jobs[s.job].operations[s.operation - 1].family for m, s in self.last.items()}
        machines = [
            m.model_copy(update={"set_up_for": families.get(m.name)}) for m in shop.machines
        ]
        shop = shop.model_copy(update={"machines": tuple(machines)})
        waiting = [sublot for sublot in schedule.history or () if sublot.quantity]
        true = schedule.model_copy(update={"history": (*waiting, *self.last.values())})
        routing, plan, *_ = as_listed(Rules(shop), true)
        floor = ShopFloor(routing.flat, ("replay", self.seed, 1))  # as in a replay's first run
        for machine in list(floor.machines) * self.days:  # but new failures each day
            floor.random("random_breakdowns", machine)
        for disturbance in scenario_of(shop).disturbances:
            disturbance.apply(floor)
        self.days += 1
        if self.policy == "keep-order":
            return Run(routing, plan, floor)
        planned = planned_run(routing, Run(routing, plan).simulate().tasks)
        return Run(routing, plan, floor, policy=partial(Follow, planned))

    def work(self, schedule, until):
        jobs = {job.name: job for job in self.shop.jobs}
        headways = headway_at(self._run(schedule), until)
        for task in sorted(headways, key=lambda task: (task.end, task.start)):
            step, job = (task.job, task.operation), jobs[task.job]
            self.done[step] += task.quantity if task.end < inf else round(headways[task].pieces)
            if task.operation == len(job.operations) and self.done[step] >= job.quantity:
                self.ends[task.job] = min(task.end, until) + job.operations[-1].wait
            if task.end < inf or headways[task].setup_left <= task.setup / 2:
                names = {"job": task.job, "operation": task.operation, "machine": task.machine.name}
                self.last[task.machine.name] = lotsim.TimedSublot(
                    **names, quantity=0, start=0, end=0
                )

    def final_tardiness(self, schedule):
        run = self._run(schedule).simulate()
        names = (job.name for job in run.floor.shop.jobs)
        ends = dict(zip(names, run.outcome().job_ends, strict=True)) | self.ends
        late = ((j.weight, ends[j.name] - self.shop.clock.time(j.due)) for j in self.shop.jobs)
        return sum(weight * max(0, by) for weight, by in late)


def changed_share(new, until):
    """Of the operations that the new plan starts before `until`."""
    soon = {(s.job, s.operation) for s in new.sublots if new.frozen_until <= s.start < until}
    changed = {(c.job, c.operation) for c in new.changes if c.kind in COUNTED}
    return len(changed & soon) / max(1, len(soon))


def ten_mornings(shop, plan, way, seed, options):
    floor, shares = Floor(shop, seed, options.floor), []
    times = mornings_of(shop, options.mornings + 1)
    search = {"time_limit": options.seconds, "threads": options.threads, "seed": seed}
    for at, tomorrow in pairwise(times):
        floor.work(plan, at)
        fence = {"frozen": {"freeze": tomorrow}, "steady": {"steady": tomorrow}}.get(way, {})
        result = lotsim.replan(floor.export(), plan, at, **fence, **WAYS[way], **search)
        front = [result.pick(number + 1) for number in range(len(result.front))]
        front = [(changed_share(new, tomorrow), new) for new in front]
        # The planner takes the least late of those that are calm enough.
        calm = [own for own in front if own[0] <= MOST_CHANGED] or [min(front, key=lambda o: o[0])]
        share, plan = min(calm, key=lambda own: own[1].objectives[LATE])
        shares.append(share)
    return {"tardiness": floor.final_tardiness(plan), "shares": shares}


def kept(shop, plan, policy, seed):
    run = lotsim.replay(shop, plan, scenario_of(shop), policy=policy, replication=1, seed=seed)
    return {"tardiness": run.runs[0].objectives[LATE], "shares": []}


def main(options):
    shop, runs = lotsim.read(options.shop), Runs(options.out)
    name = f"mornings/{shop.name}-{options.seconds:g}"
    found = {}
    for seed in range(options.seeds):
        first = {"objectives": [LATE], "time_limit": options.seconds, "seed": seed}
        plan = runs.solve(f"{name}-{seed}", shop, **first).pick()
        measures = {
            f"the first plan, under {policy}": partial(kept, shop, plan, policy, seed)
            for policy in ("keep-order", "follow")
        }
        measures["earliest due date"] = partial(kept, shop, plan, "edd", seed)
        for way in options.ways:
            title = f"{options.mornings} {way} replans, under {options.floor}"
            measures[title] = partial(ten_mornings, shop, plan, way, seed, options)
        for title, measure in measures.items():
            found.setdefault(title, []).append(runs.figure(f"{name}-{seed}-{title}", measure))
    late = {title: mean(run["tardiness"] for run in own) for title, own in found.items()}
    rival = min(late[f"the first plan, under {options.floor}"], late["earliest due date"])
    rows = []
    for title, own in found.items():
        shares = [share for run in own for share in run["shares"]]
        changed = f"{mean(shares):.0%}, at most {max(shares):.0%}" if shares else ""
        rows.append([title, f"{late[title]:,.0f}", f"{late[title] / rival:.2f}", changed])
    header = ["", "Final tardiness", "Of the better rival", "Next day's operations changed"]
    print_table(header, rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shop")
    parser.add_argument("out")
    parser.add_argument("--seconds", type=float, default=10, help="for each plan")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--mornings", type=int, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--floor", choices=["keep-order", "follow"], default="keep-order")
    parser.add_argument("--ways", nargs="+", choices=list(WAYS), default=list(WAYS))
    main(parser.parse_args())
