"""When an order would end if it had the shop to itself."""

from lotsim.model.errors import InputError
from lotsim.model.flat import FlatShop
from lotsim.model.rules import Rules
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop
from lotsim.sim.simulate import as_listed, simulate


def feeders(shop: Shop, order: str) -> set[str]:
    """The order, those that it needs, and those that make what it uses, however indirectly."""
    jobs, found, waiting = {job.name: job for job in shop.jobs}, {order}, [order]
    while waiting:
        operations = jobs[waiting.pop()].operations
        used = {name for operation in operations for name in operation.uses}
        before = {name for operation in operations for name in operation.needs}
        before |= {job.name for job in shop.jobs if job.makes in used}
        waiting += before - found
        found |= before
    return found


def end_alone(shop: Shop, schedule: Schedule, order: str) -> float | None:
    """With its `feeders`, on the same machines and with the same split. None if that cannot run."""
    kept, past = feeders(shop, order), schedule.frozen_until or 0.0
    jobs = tuple(job for job in shop.jobs if job.name in kept)
    free = {"not_before": None, "takeovers": None, "room_turn": None}
    sublots = tuple(
        sublot if sublot.start < past else sublot.model_copy(update=free)
        for sublot in schedule.sublots
        if sublot.job in kept
    )
    alone = shop.model_copy(update={"jobs": jobs, "just_in_time": None})
    own = Schedule(sublots=sublots, frozen_until=schedule.frozen_until)
    try:
        ends = simulate(alone, own).schedule.orders
    except InputError:  # as where only a shared setup lets unbroken work fit a shift
        return None
    return next(end.end for end in ends if end.job == order)


def earliest_ends(rules: Rules, schedule: Schedule) -> dict[str, float]:
    """Proven: no plan with the same past ends an order sooner."""
    from lotsim.optimizer.bounds import Bounds  # which brings Numba
    from lotsim.sim.compiled.twin import EventTwin

    flat: FlatShop = as_listed(rules, schedule).routing.flat
    ends = Bounds(flat, EventTwin(flat, 1).earliest).job_ends.tolist()
    return {job.name: end for job, end in zip(rules.shop.jobs, ends, strict=True)}
