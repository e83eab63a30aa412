"""The demo's Tuesday: how much of what free replanning gains do a few changes buy?

python benchmarks/replanning.py [SECONDS] [SEEDS]
"""

import sys

import lotsim

AT = "2027-03-02 10:00"
FEW = 12
FREE = ["makespan", "max_worker_load", "total_tardiness"]


def least_tardiness(result, most_changes=float("inf")):
    values = [schedule.objectives for schedule in result.front]
    return min(v["total_tardiness"] for v in values if v.get("changes", 0) <= most_changes)


def main(seconds=5.0, seeds=5):
    week, tuesday = lotsim.example("week"), lotsim.example("tuesday")
    print(f"| Seed | Fewest changes | Its tardiness | With at most {FEW} | Free | Share gained |")
    print("| --- " * 6 + "|")
    for seed in range(int(seeds)):
        options = {"seed": seed, "time_limit": seconds}
        planned = lotsim.solve(week, **options)
        running = planned.pick(planned.best("total_tardiness"))
        calm = lotsim.replan(tuesday, running, AT, **options)
        free = least_tardiness(lotsim.replan(tuesday, running, AT, objectives=FREE, **options))
        fewest = min(schedule.objectives["changes"] for schedule in calm.front)
        kept, few = least_tardiness(calm, fewest), least_tardiness(calm, FEW)
        share = f"{(kept - few) / (kept - free):.0%}" if free < kept else "nothing to gain"
        print(f"| {seed} | {fewest:.0f} | {kept:.0f} | {few:.0f} | {free:.0f} | {share} |")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
