"""Whether `advise` finds what is missing, tells gains from noise, and how fast `explain` is.

python benchmarks/advice.py restore [--shops 20] [--seconds 6]
python benchmarks/advice.py gain DATA/plants/tight-200.json [--seconds 60] [--longer 45]
python benchmarks/advice.py useless DATA/plants/tight-200.json [--seconds 60]
python benchmarks/advice.py explain DATA/plants/tight-200.json ...

On two idle cores, the four take about 180, 265, 75 and 35 seconds.
"""

import argparse
from random import Random
from statistics import fmean
from time import process_time

from runs import print_table

import lotsim

LATENESS = {"objectives": ["total_tardiness"]}
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]
HOURS = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00")}
AS_MUCH = 0.95  # of what restoring gains


def lateness(result):
    return min(schedule.objectives["total_tardiness"] for schedule in result.front)


def plant(random):
    """Four cells of two or three machines, on two shifts, for two weeks. Nothing is due yet."""
    cells = [[f"C{cell}-{k}" for k in range(random.choice((2, 2, 3)))] for cell in range(4)]
    workers = [
        {
            "name": f"{name} {machine}",
            "skills": {machine: 1},
            "shifts": [{"days": WEEKDAYS, "from": opens, "to": closes}],
        }
        for cell in cells
        for machine in cell
        for name, (opens, closes) in HOURS.items()
    ]

    def operation(cell):
        time = len(cell) * random.uniform(4, 26)
        times = {machine: round(time * random.choice((1, 1, 1.15)), 2) for machine in cell}
        return {"unit_times": times, "setup_times": dict.fromkeys(cell, 30)}

    jobs = [
        {
            "name": f"WO-{number}",
            "quantity": random.randint(5, 15),
            "release": 1440 * random.choice((0, 0, 1, 2, 3, 4, 7, 8, 9)),
            "operations": [operation(cell) for cell in random.sample(cells, 3)],
        }
        for number in range(60)
    ]
    machines = [{"name": machine} for cell in cells for machine in cell]
    dated = {"time_unit": "minute", "start": "2027-03-01T06:00", "handover": 45}
    return {"machines": machines, "workers": workers, "jobs": jobs, **dated}


def comfortable(random, threads):
    """Each order is due half a day after it ends in one plan, so none need be late."""
    data = plant(random)
    for job in data["jobs"]:
        job["due"] = job["release"]
    first = lotsim.solve(lotsim.Shop(**data), chain_length=20, threads=threads, **LATENESS)
    for job, order in zip(data["jobs"], first.pick().orders, strict=True):
        job["due"] = round(order.end + 720)
    return data


def taken_from(data, kind, random):
    """The shop with less, and what was taken."""
    data = lotsim.Shop(**data).to_data()
    machine = random.choice(data["machines"])["name"]
    if kind == "machine":
        data["machines"] = [own for own in data["machines"] if own["name"] != machine]
        cell = [own["name"] for own in data["machines"] if own["name"][:2] == machine[:2]]
        for worker in data["workers"]:  # its people stay in the cell
            if machine in worker["skills"]:
                worker["skills"] = dict.fromkeys(cell, 1)
        for operation in (operation for job in data["jobs"] for operation in job["operations"]):
            operation["unit_times"].pop(machine, None)
            operation["setup_times"].pop(machine, None)
        return lotsim.Shop(**data), f"machine {machine}"
    if kind == "shift":
        late = f"Late {machine[:2]}"
        data["workers"] = [own for own in data["workers"] if not own["name"].startswith(late)]
        return lotsim.Shop(**data), f"the late shift of {machine[:2]}"
    next(own for own in data["workers"] if own["name"] == f"Late {machine}")["skills"] = {}
    return lotsim.Shop(**data), f"the skill of Late {machine}"


def restores(remedy, kind, what, shop):
    """A machine of the same cell, all of a cell's late shift, or the same skill."""
    measure, name = remedy.parts[0], what.split()[-1]
    if kind == "machine":
        return measure.kind == "machine" and measure.on[0][:2] == name[:2]
    if kind == "skill":
        return (measure.on, measure.machine) == ((f"Late {name}",), name)
    cell = {f"Early {machine.name}" for machine in shop.machines if machine.name[:2] == name}
    return bool(measure.hours_of) and set(measure.on) == cell


def restore(args):
    """Restoring can take all lateness away, so gaining as much means leaving next to none."""
    rows, seed = [], args.first
    while len(rows) < args.shops:
        random, kind = Random(seed), ("machine", "shift", "skill")[seed % 3]
        shop, what = taken_from(comfortable(random, args.threads), kind, random)
        given = lotsim.solve(shop, time_limit=args.seconds / 3, threads=args.threads, **LATENESS)
        seed += 1
        if not lateness(given):
            continue
        advice = lotsim.advise(shop, given, time_limit=args.seconds, threads=args.threads)
        best, possible = advice.measures[0], advice.given - advice.unchanged.gain
        share = best.gain / possible if possible else 1.0
        rows.append(
            [
                what,
                f"{possible:.0f}",
                best.text[:60],
                f"{share:.0%}",
                share >= AS_MUCH or restores(best, kind, what, shop),
            ]
        )
        print(*rows[-1], sep=" | ", flush=True)
    print(
        f"{sum(row[-1] for row in rows)} of {len(rows)} restore it, or gain {AS_MUCH:.0%} as much"
    )


def first_plan(shop, args, seconds=20):
    return lotsim.solve(shop, time_limit=seconds, threads=args.threads, **LATENESS)


def gain(args):
    shop = lotsim.read(args.files[0])
    advice = lotsim.advise(
        shop, first_plan(shop, args), time_limit=args.seconds, threads=args.threads
    )
    rows = [
        [own.text[:70], *(f"{v:.0f}" for v in (own.gain, *own.ci95))] for own in advice.measures
    ]
    print_table(["measure", "gain", "from", "to"], rows)
    print(f"advise took {advice.seconds:.0f} s of {args.seconds:.0f}")
    best, options = advice.measures[0], {"time_limit": args.longer, "threads": args.threads}
    without, within = (
        [lateness(lotsim.solve(own, seed=seed, **options, **LATENESS)) for seed in (1, 2)]
        for own in (shop, best.result.shop)
    )
    fresh = fmean(without) - fmean(within)
    print(f"given {advice.given:.0f}; fresh searches without {without}, and with it {within}")
    print(f"gain {best.gain:.0f} against {fresh:.0f}: {best.gain / fresh - 1:+.0%}")


def useless(args):
    """Ten skills on a machine that nothing uses, and ten shifts long after all has ended."""
    data = lotsim.read(args.files[0]).to_data()
    data["machines"].append({"name": "Idle"})
    shop = lotsim.Shop(**data)
    names, hours = [worker.name for worker in shop.workers[:10]], {"from": "06:00", "to": "14:00"}
    measures = [{"kind": "skill", "on": name, "machine": "Idle"} for name in names]
    measures += [{"kind": "shift", "on": name, "dates": "2030-01-05", **hours} for name in names]
    options = {"measures": measures, "time_limit": args.seconds, "threads": args.threads}
    found = lotsim.advise(shop, first_plan(shop, args, 8), **options).measures
    print(f"{sum(own.is_clear for own in found)} of {len(found)} useless measures show a gain")


def explain(args):
    rows = []
    for file in args.files:
        shop = lotsim.read(file)
        schedule, seconds = lotsim.solve(shop, time_limit=2, **LATENESS).pick(), []
        for call in (lotsim.validate, lotsim.explain) * 2:
            began = process_time()
            call(shop, schedule)
            seconds.append(process_time() - began)
        validating, explaining = min(seconds[::2]), min(seconds[1::2])
        rows.append([shop.name, f"{validating:.2f}", f"{explaining / validating:.2f}"])
    print_table(["shop", "validate, seconds", "explain, as a multiple"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (restore, gain, useless, explain)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--shops", type=int, default=20)
    parser.add_argument("--first", type=int, default=0, help="the first shop's seed")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--longer", type=float, default=45)
    parser.add_argument("--threads", type=int)
    arguments = parser.parse_args()
    arguments.seconds = arguments.seconds or (6 if arguments.part == "restore" else 60)
    parts[arguments.part](arguments)
