"""Shops and plans from a seed, larger than Hypothesis can draw in good time."""

from random import Random

import numpy as np

from lotsim import Shop
from lotsim.sim.evaluation.encoding import FlatEncoding
from tests.shops import MONDAY, job, shift

_TIMES = [0.1, 0.3, 0.7, 1, 1.5, 2, 3.3]
_SHIFTS = [{}, shift("06:00", "14:00"), shift("09:20", "17:00"), shift("13:00", "22:00")]


def mixed_shop(seed, jobs=8, size=6):
    """Each floor rule is in about half of the shops, and then on some of their operations."""
    random = Random(seed)
    rules = {
        rule: random.choice([0, 0.3])
        for rule in ("attend", "family", "transfer", "wait", "needs", "tools", "fixed", "ahead")
    }

    def has(rule):
        return random.random() < rules[rule]

    def away():
        begins = random.sample(range(80), random.randrange(3))
        return {"unavailable": [(begin, begin + random.choice(_TIMES)) for begin in begins]}

    def operation(number):
        chosen = random.sample(names, random.randint(1, min(3, size)))
        fields = {
            "unit_times": {m: random.choice([0, *_TIMES]) for m in chosen},
            "setup_times": {m: random.choice(_TIMES) for m in chosen if random.random() < 0.5},
            "attend": has("attend") and random.choice(["setup", "none"]),
            "family": has("family") and random.choice(["red", "blue"]),
            "transfer": has("transfer") and random.randint(1, 3),
            "wait": has("wait") and random.choice(_TIMES),
            "needs": number and has("needs") and [f"J{random.randrange(number)}"],
            "tools": has("tools") and random.sample(["T1", "T2"], random.randint(1, 2)),
            "fixed_times": has("fixed") and {chosen[0]: random.choice(_TIMES)},
            "load_size": has("fixed") and 3,
        }
        return {name: value for name, value in fields.items() if value}

    names = [f"M{k}" for k in range(size)]
    skills = [dict.fromkeys(names, 1)] + [
        {m: random.choice([1, 1, 1.5]) for m in names if random.random() < 0.6}
        for _ in range(size - 1)
    ]
    return Shop(
        machines=[{"name": m, "setup_ahead": has("ahead"), **away()} for m in names],
        workers=[
            {"name": f"W{k}", "skills": own, **random.choice(_SHIFTS), **away()}
            for k, own in enumerate(skills)
        ],
        tools=[{"name": f"T{count}", "count": count} for count in (1, 2)],
        jobs=[
            job(
                f"J{k}",
                random.randint(1, 8),
                *(operation(k) for _ in range(random.randint(1, 4))),
                release=random.randrange(20),
                due=random.randrange(20, 80),
            )
            for k in range(jobs)
        ],
        handover=random.choice([0.7, 0.7, 0, 12, None]),
        **MONDAY,
    )


def crewed_shop(seed, jobs=8, size=6):
    """A `mixed_shop` with crews, setters, ovens, amounts of a tool and unbroken work, by chance."""
    random, data = Random(f"crews {seed}"), mixed_shop(seed, jobs, size).to_data()
    rules = {
        rule: random.choice([0, 0.4]) for rule in ("crew", "setter", "oven", "power", "unbroken")
    }

    def has(rule):
        return random.random() < rules[rule]

    names = [machine["name"] for machine in data["machines"]]
    ovens = [machine for machine in data["machines"] if has("oven")]
    for oven in ovens:
        oven["capacity"] = random.choice([6, 10.5, 20])
    data["workers"].append({**data["workers"][0], "name": "Mate"})
    for worker in data["workers"]:
        worker["sets_up"] = [name for name in names if has("setter") and random.random() < 0.5]
    data["tools"].append({"name": "kW", "count": 7.5})
    for step in (step for order in data["jobs"] for step in order["operations"]):
        for name in (oven["name"] for oven in ovens if oven["name"] in step["unit_times"]):
            step["unit_times"][name], step["piece_size"] = 0, random.choice([0.5, 1, 2])
            step.setdefault("fixed_times", {})[name] = random.choice(_TIMES)
        if has("power"):
            step["tools"] = dict.fromkeys(step.get("tools", ()), 1) | {
                "kW": random.choice([2.5, 4])
            }
        for name, value in (("crew", _crew(random)), ("unbroken", True)):
            if has(name):
                step[name] = value
                try:
                    Shop(**data)
                except ValueError:  # nobody could do it
                    del step[name]
    return Shop(**data)


def stocked_shop(seed, jobs=8, size=6):
    """A `mixed_shop` or a `crewed_shop` with buffers, materials, parts and scrap, by chance."""
    random = Random(f"stores {seed}")
    data = random.choice([mixed_shop, crewed_shop])(seed, jobs, size).to_data()
    rules = {rule: random.choice([0, 0.4, 0.9]) for rule in ("buffer", "uses", "makes", "scrap")}

    def has(rule):
        return random.random() < rules[rule]

    rooms = {name: random.choice([0, 3, 8, 25]) for name in ("Rack", "Dock", "Floor")}
    data["buffers"] = [{"name": name, "capacity": room} for name, room in rooms.items()]
    steel, parts = 0.0, {}
    for order in data["jobs"]:
        is_unbroken = any(step.get("unbroken") for step in order["operations"])
        lot = order["quantity"] + 3 * (has("scrap") and not is_unbroken)
        for number, step in enumerate(order["operations"]):
            if lot > order["quantity"]:
                step["quantity"] = lot = lot - random.choice([0, 1])
            # Each load but the last must leave an oven before the next step can start.
            before = order["operations"][number - 1]
            if number and has("buffer"):
                step["buffer"] = "Hall" if _has_loads(before) or _has_loads(step) else None
                step["buffer"] = step["buffer"] or random.choice([*rooms])
            if has("uses"):
                step["uses"] = {"Steel": random.choice([0.1, 1, 2.5])}
                steel += step["uses"]["Steel"] * lot
                for name in (name for name in parts if parts[name] >= lot and has("uses")):
                    step["uses"][name] = 1
                    parts[name] -= lot
        if has("makes"):
            order["makes"] = name = f"Part {len(parts)}"
            parts[name] = order["quantity"]
    data["buffers"].append({"name": "Hall", "capacity": 100})
    receipts = [{"at": random.choice([5, 40, 300]), "quantity": steel / 3} for _ in range(2)]
    data["materials"] = [{"name": "Steel", "stock": steel / 3, "receipts": receipts * (steel > 0)}]
    data["materials"] += [{"name": name} for name in parts]
    return Shop(**data)


def _has_loads(step):
    return step.get("load_size") or step.get("piece_size") or step.get("unbroken")


def _crew(random):
    return {"setup": random.choice([1, 1, 0.5, 2]), "run": random.choice([0.5, 1 / 3, 1, 2])}


def _with_loads(flat, plan, rng):
    """Some sublots in ovens move up to the one before them there, if their pieces allow."""
    steps, machines = flat.pairs.operation[plan.pairs], flat.pairs.machine[plan.pairs]
    order, before = [], {}
    for row, step in enumerate(steps.tolist()):
        job = flat.operations.job[step]
        needed = {job, *flat.flow.needs[slice(*flat.flow.first_need[step : step + 2])]}
        place = order.index(before[machines[row]]) if machines[row] in before else None
        if place is not None and flat.crews.capacity[machines[row]] and rng.random() < 0.8:
            while place and machines[order[place - 1]] == machines[row]:
                place -= 1
            passed = (steps[other] for other in order[place:] if steps[other] != step)
            if not needed & {flat.operations.job[other] for other in passed}:
                order.insert(order.index(before[machines[row]]) + 1, row)
                before[machines[row]] = row
                continue
        order.append(row)
        before[machines[row]] = row
    plan, loads, jobs = plan.only(np.array(order)), [], set()
    for step in steps[order].tolist():
        job = flat.operations.job[step]
        needed = {job, *flat.flow.needs[slice(*flat.flow.first_need[step : step + 2])]}
        is_new = not loads or any(flat.operations.job[s] in needed and s != step for s in jobs)
        is_new |= bool(jobs) and any(_kind(flat, step) != _kind(flat, other) for other in jobs)
        jobs = {step} if is_new else jobs | {step}
        loads.append((loads[-1] if loads else 0) + is_new)
    return plan.with_timing(*plan.whole_timing()[:2], np.array(loads, np.int32))


def _kind(flat, step):
    """The worker of one sublot may never meet a crew for another."""
    return flat.crews.setup_crew[step] > 1, flat.crews.run_crew[step] > 1


def random_plans(flat, seed, count=2):
    """Every second one holds some sublots back, and names colleagues for some."""
    rng = np.random.default_rng(seed)
    plans = FlatEncoding(flat).random_plans(count, rng)
    if flat.has_loads:
        plans = [_with_loads(flat, plan, rng) for plan in plans]
    for number in range(1, count, 2):
        plan, takeovers = plans[number], []
        rows = len(plan.pairs)
        for row in np.flatnonzero(rng.random(rows) < 0.4):
            pair = plan.pairs[row]
            is_alike = flat.pairs.operation == flat.pairs.operation[pair]
            is_alike &= flat.pairs.machine == flat.pairs.machine[pair]
            workers = flat.pairs.worker[is_alike & (flat.pairs.worker < flat.first_nobody)]
            for span in np.sort(rng.integers(200, size=4)).reshape(2, 2)[: len(workers)]:
                takeovers.append((row, rng.choice(workers), *span))
        holds = rng.integers(100, size=rows) * (rng.random(rows) < 0.2)
        plans[number] = plan.with_timing(holds * 1.0, np.array(takeovers, float).reshape(-1, 4))
    return plans


def plant(seed, orders, cells=4, days=10):
    """Cells of three machines under two shifts, with handover, families and too little time."""
    random = Random(seed)
    groups = [[f"C{cell}-{k}" for k in range(3)] for cell in range(cells)]
    hours = (("06:00", "14:00"), ("14:00", "22:00"))
    workers = [
        {"name": f"{machine} {times[0]}", "skills": dict.fromkeys(group, 1), **shift(*times)}
        for group in groups
        for machine in group
        for times in hours
    ]
    # Three steps to an order fill the machines' 16 hours of five days in seven.
    mean_step = cells * days * 16 * 5 / 7 / orders

    def operation():
        group, unit = random.choice(groups), mean_step * random.uniform(0.1, 1.6) / 10
        return {
            "unit_times": {m: unit * (1 + 0.15 * k) for k, m in enumerate(group)},
            "setup_times": dict.fromkeys(group, 0.25 * mean_step),
            "family": random.choice("ABCD"),
        }

    jobs = []
    for number in range(orders):
        release = 24 * random.randrange(days)
        steps = [operation() for _ in range(3)]
        due = release + random.uniform(15, 70)
        jobs.append(job(f"J{number}", random.randint(2, 18), *steps, release=release, due=due))
    machines = [{"name": name} for group in groups for name in group]
    return Shop(machines=machines, workers=workers, jobs=jobs, handover=0.75, **MONDAY)
