"""What holding back gains, against the same search without it.

python benchmarks/just_in_time.py DATA/factory/january.json [SEEDS] [SECONDS FOR --on-time]
"""

import sys

from runs import print_table

import lotsim

GENERATIONS, CHANCE = 3, 0.9
NOISE = lotsim.Scenario(disturbances=[{"kind": "time_noise", "cv": 0.2}])
MEASURED = ["total_tardiness", "time_in_shop"]


def row(name, result):
    schedule = result.pick(result.best("total_tardiness"))
    values = lotsim.simulate(shop, schedule, objectives=MEASURED).schedule.objectives
    replayed = lotsim.replay(shop, schedule, NOISE, replications=100, seed=99)
    safe = sum((order.on_time or 0) >= CHANCE for order in replayed.orders)
    days = [f"{value / day:.1f}" for value in values.values()]
    return [name, *days, safe, f"{result.run.seconds:.1f}"]


if __name__ == "__main__":
    shop, rows = lotsim.read(sys.argv[1]), []
    day = 86_400 * shop.clock.second
    held = shop.model_copy(update={"just_in_time": day})
    seeds, seconds = map(int, [*sys.argv[2:], *(3, 120)[len(sys.argv) - 2 :]])
    for seed in range(1, seeds + 1):
        options = {"generations": GENERATIONS, "seed": seed}
        plain = lotsim.solve(shop, objectives=MEASURED[:1], **options)
        result = lotsim.solve(held, objectives=MEASURED, **options)
        careful = lotsim.solve(shop, scenario=NOISE, on_time=CHANCE, time_limit=seconds, seed=seed)
        rows += [row(f"seed {seed}", plain), row("  a day's margin", result)]
        rows += [row(f"  --on-time {CHANCE}", careful)]
    header = ["", "days late", "days in shop", f"orders with a chance of {CHANCE}", "seconds"]
    print_table(header, rows)
    print(f"\nThe bound on the days in the shop is {result.bounds['time_in_shop'] / day:.1f}.")
