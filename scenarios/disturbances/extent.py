"""Refusing, before it starts, a scenario whose runs would take millions of events."""

from collections.abc import Iterator

from lotsim.model.errors import Fault
from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.model.shop import Machine, Operation, Shop, calendar_of, jobs_by_needs
from lotsim.scenarios.disturbances.base import BuiltIn, Extent

MOST_OUTAGES = 300_000


def size_faults(shop: Shop, disturbances: dict[int, BuiltIn]) -> Iterator[Fault]:
    if not disturbances:
        return
    calm = _undisturbed_extent(shop)
    delays = {index: disturbance.delay(calm) for index, disturbance in disturbances.items()}
    longest = max(delays, key=lambda index: delays[index][0])
    extent = calm._replace(horizon=calm.horizon + sum(delay for delay, _ in delays.values()))
    for index, disturbance in disturbances.items():
        count, field = disturbance.outages(shop, extent)
        if count > MOST_OUTAGES:
            factor = count / MOST_OUTAGES
            text = f"a run could take {count:.2g} outages, and {MOST_OUTAGES:,} is the most"
            if disturbance.outages(shop, calm)[0] > MOST_OUTAGES or index == longest:
                least = getattr(disturbance, field) * factor * 1.1
                yield Fault((index, field), f"{text}; raise it to {least:.2g} or more")
            else:
                yield Fault((longest, delays[longest][1]), f"{text}; lower it")
            return
    calendars = [calendar_of(resource, shop.clock) for resource in (*shop.machines, *shop.workers)]
    changes = max(len(c.weekly) / c.week for c in calendars) * (extent.horizon - calm.horizon)
    if changes > MOST_OUTAGES:
        text = f"a run could last for {changes:.2g} shifts; lower it"
        yield Fault((longest, delays[longest][1]), text)


def _undisturbed_extent(shop: Shop) -> Extent:
    """As if each operation were shared evenly among its machines, and no two ran at once."""
    work = {machine.name: 0.0 for machine in shop.machines}
    machines = {machine.name: machine for machine in shop.machines}
    for job, number, pairs in shop.pairs():
        operation = job.operations[number - 1]
        loads = -(-job.quantity // (operation.load_size or job.quantity))
        for machine, _, unit_time in pairs:
            run = job.quantity * unit_time + loads * operation.fixed_times.get(machine, 0)
            work[machine] += (run + _longest_setup(machines[machine], operation)) / len(pairs)
    calendars = [calendar_of(resource, shop.clock) for resource in (*shop.machines, *shop.workers)]
    waits = [shop.clock.time(job.release) for job in shop.jobs]
    waits += [sum(end - begin for begin, end in calendar.once) for calendar in calendars]
    presence = min(calendar.share_with(calendar) for calendar in calendars)
    routes: dict[str, float] = {}  # the waits of an order, and of those that it needs
    jobs = {job.name: job for job in shop.jobs}
    for name in jobs_by_needs(shop):
        routes[name] = 0.0
        for step in jobs[name].operations:
            routes[name] = max(routes[other] for other in (name, *step.needs)) + step.wait
    return Extent(work, max(waits) + max(routes.values()) + sum(work.values()) / presence)


def _longest_setup(machine: Machine, operation: Operation) -> float:
    targets = (operation.family or ANY_FAMILY, ANY_FAMILY)
    entries = (row.get(target, 0.0) for row in machine.changeovers.values() for target in targets)
    return max([operation.setup_times.get(machine.name, 0.0), *entries])
