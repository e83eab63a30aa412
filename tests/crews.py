"""Short ways to write shops with handover, and plans with holds and takeovers."""

import random

import lotsim
from lotsim import Plan, Shop, Stint, Sublot
from tests.shops import FIELDS, job, plan, shop_data

LOT = job("J", 5, {"A": 2})
BY_U = ("J", 1, 5, "A", "U")


def off(*periods, factor=1):
    return {"unavailable": periods, "skills": {"A": factor, "B": factor}}


def crew(*jobs, handover=1, **workers):
    """A shop with these workers, in this order."""
    listed = [{"name": name, **fields} for name, fields in workers.items()]
    return Shop(**shop_data(*jobs, handover=handover) | {"workers": listed})


def stints(decoded):
    """By job, for jobs of one sublot."""
    return {s.job: [(t.worker, t.start, t.end) for t in s.stints] for s in decoded.sublots}


def decode(of, *rows):
    decoded = lotsim.simulate(of, plan(*rows)).schedule
    assert lotsim.validate(of, decoded).violations == ()
    return decoded


def sublot(row, *takeovers, **more):
    stated = tuple(Stint(worker=w, start=start, end=end) for w, start, end in takeovers)
    return Sublot(**dict(zip(FIELDS, row, strict=False)), takeovers=stated or None, **more)


def decoded(of, *sublots):
    found = lotsim.simulate(of, Plan(sublots=sublots)).schedule
    assert lotsim.validate(of, found).violations == ()
    assert lotsim.simulate(of, found.plan()).schedule == found
    return found


def with_random_timing(of, planned, seed):
    draw, sublots = random.Random(seed), []
    able = {(job.name, number): pairs for job, number, pairs in of.pairs()}
    for own in planned.sublots:
        pairs = able[own.job, own.operation]
        workers = [pair.worker for pair in pairs if pair.machine == own.machine and pair.worker]
        times = sorted(draw.sample(range(60), 2 * draw.randrange(3) * bool(workers)))
        takeovers = tuple(
            Stint(worker=draw.choice(workers), start=start, end=end)
            for start, end in zip(times[::2], times[1::2], strict=True)
        )
        timing = {"not_before": draw.choice([None, None, draw.randrange(1, 40)])}
        sublots.append(own.model_copy(update=timing | {"takeovers": takeovers or None}))
    return Plan(sublots=tuple(sublots))
