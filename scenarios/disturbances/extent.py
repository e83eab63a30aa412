"""Refusing, before it starts, a scenario whose runs would take millions of events."""

from collections.abc import Iterator

from lotsim.model.errors import Fault
from lotsim.model.shop import Shop, calendar_of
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
    for job, number, pairs in shop.pairs():
        setups = job.operations[number - 1].setup_times
        for machine, _, unit_time in pairs:
            work[machine] += (job.quantity * unit_time + setups.get(machine, 0)) / len(pairs)
    calendars = [calendar_of(resource, shop.clock) for resource in (*shop.machines, *shop.workers)]
    waits = [shop.clock.time(job.release) for job in shop.jobs]
    waits += [sum(end - begin for begin, end in calendar.once) for calendar in calendars]
    presence = min(calendar.share_with(calendar) for calendar in calendars)
    return Extent(work, max(waits) + sum(work.values()) / presence)
