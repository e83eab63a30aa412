"""The best that a tiny shop allows, by trying everything."""

from functools import cache
from itertools import islice, permutations, product

from lotsim import Sublot
from lotsim.model.flat import FlatShop, stack
from lotsim.model.shop import calendar_of
from lotsim.sim.evaluation.scorer import Scorer
from tests.shops import FIELDS, splits


def exact_front(shop):
    """Sorted points of (makespan, largest load), and tardiness if any job has a due date.

    It uses no part of the simulator, and knows no floor rule.
    """
    clock = shop.clock
    resources = {r.name: k for k, r in enumerate((*shop.machines, *shop.workers))}
    calendars = [calendar_of(r, clock) for r in (*shop.machines, *shop.workers)]
    routes = {job.name: [] for job in shop.jobs}
    for job, number, pairs in shop.pairs():
        operation = job.operations[number - 1]
        sizes = splits(job.quantity, operation, len({pair.machine for pair in pairs}))
        options = [
            (resources[m], resources[w], time, operation.setup_times.get(m, 0))
            for m, w, time in pairs
        ]
        routes[job.name].append((sizes, options))
    routes = list(routes.values())

    # Per job: operation, its sizes still to place, when it may start, and the latest end.
    jobs = tuple((0, None, *[max(0, clock.time(job.release))] * 2) for job in shop.jobs)
    zeros = (0,) * len(resources)
    waiting, seen, points = [(jobs, zeros, zeros, (None,) * len(resources))], set(), set()
    while waiting:
        state = waiting.pop()
        if state in seen:
            continue
        seen.add(state)
        jobs, free, load, last = state
        so_far = _point(shop, [at[3] for at in jobs], load)
        if any(all(map(float.__le__, point, so_far)) for point in points):
            continue  # no objective ever falls as more work is placed
        if all(at[0] == len(route) for at, route in zip(jobs, routes, strict=True)):
            points = {p for p in points if not all(map(float.__le__, so_far, p))} | {so_far}
        for j, (step, left, ready, latest) in enumerate(jobs):
            if step == len(routes[j]):
                continue
            all_sizes, options = routes[j][step]
            for sizes in [left] if left else all_sizes:
                for k in range(len(sizes)):
                    rest = sizes[:k] + sizes[k + 1 :]
                    for m, w, time, setup in options:
                        work = sizes[k] * time + (0 if last[m] == (j, step) else setup)
                        end = _end(calendars[m], calendars[w], max(ready, free[m], free[w]), work)
                        done = max(latest, end)
                        at = (step, rest, ready, done) if rest else (step + 1, None, done, done)
                        waiting.append(
                            (
                                _put(jobs, j, at),
                                _put(_put(free, m, end), w, end),
                                _put(load, w, round(load[w] + work, 9)),
                                _put(last, m, (j, step) if setup and rest else None),
                            )
                        )
    return sorted(points)


def _put(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def _end(first, second, time, work):
    while True:
        begin, end = min(first.next_off(time), second.next_off(time))
        if begin > time + 1e-7 and time + work <= begin + 1e-7:
            return round(time + work, 9)
        work -= max(0, begin - time)
        time = end


def _point(shop, ends, load):
    point = [max(ends), max(load)]
    dated = [(job, end) for job, end in zip(shop.jobs, ends, strict=True) if job.due is not None]
    if dated:
        point.append(sum(job.weight * max(0, end - shop.clock.time(job.due)) for job, end in dated))
    return tuple(round(float(value), 6) for value in point)


def every_plan(shop):
    """Each plan of a tiny shop with any rules, as rows of job, operation, size, machine, worker."""
    steps = {}
    for job, number, pairs in shop.pairs():
        operation = job.operations[number - 1]
        sizes = splits(job.quantity, operation, len({pair.machine for pair in pairs}))
        orders = sorted({order for split in sizes for order in permutations(split)})
        steps[job.name, number] = orders, pairs, operation.needs
    for choice in product(*(orders for orders, _, _ in steps.values())):
        queues = {job.name: () for job in shop.jobs}
        for (name, number), sizes in zip(steps, choice, strict=True):
            queues[name] += tuple((name, number, size) for size in sizes)
        for rows in _interleavings(queues, steps):
            for pairs in product(*(steps[row[:2]][1] for row in rows)):
                yield [(*row, *pair[:2]) for row, pair in zip(rows, pairs, strict=True)]


def _interleavings(queues, steps):
    if not any(queues.values()):
        yield ()
    for name, queue in queues.items():
        if queue and not any(queues[needed] for needed in steps[queue[0][:2]][2]):
            for rest in _interleavings(queues | {name: queue[1:]}, steps):
                yield (queue[0], *rest)


def least_values(shop, objectives, most_plans):
    """Each objective's least value over every plan, and their number. None for too many."""
    plans = list(islice(every_plan(shop), most_plans + 1))
    if len(plans) > most_plans:
        return None
    made = cache(lambda row: Sublot(**dict(zip(FIELDS, row, strict=False))))
    scorer = Scorer(FlatShop(shop), objectives, "compiled")
    values = scorer.score(stack([scorer.flat.flatten(list(map(made, rows))) for rows in plans]))
    return dict(zip(objectives, values.min(axis=0).tolist(), strict=True)), len(plans)
