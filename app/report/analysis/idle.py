"""Machines that stand still only because their shop allows no handover."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lotsim.model.calendar import Calendar, Period, merged
from lotsim.model.rules import Rules, noise
from lotsim.model.rules.work import runs_of
from lotsim.model.schedule import Schedule
from lotsim.model.shop import Shop, has_time_off
from lotsim.report.analysis.spans import calendars_of, outages_of, without
from lotsim.report.analysis.timeline import Timeline, timelines_of
from lotsim.report.units import with_unit, working
from lotsim.report.words import shorten
from lotsim.sim.trace import Event

_LONGEST_BREAK = 3_600  # seconds


def idle_note(
    rules: Rules, schedule: Schedule, events: Sequence[Event] | None = None
) -> str | None:
    """For how long machines wait for an absent worker, and what to do about it."""
    shop = rules.shop
    if shop.handover is not None or len(shop.workers) < 2 or not (events or has_time_off(shop)):
        return None
    timelines = timelines_of(rules, schedule, events)
    idle = idle_times(shop, timelines, events or (), schedule.frozen_until or 0.0)
    if not idle:
        return None
    worst, scale = max(idle, key=idle.__getitem__), working(shop.clock)
    told = f"{shorten(worst)} stands still for {with_unit(scale, idle[worst])}"
    if len(idle) > 1:
        total = with_unit(scale, sum(idle.values()))
        told = (
            f"{len(idle)} machines stand still for {total} in all "
            f"({shorten(worst)} for {scale.text(idle[worst])})"
        )
    why = "with a sublot whose worker is away, while a colleague who could run it is free"
    when = "an absence of over an hour" if shop.time_unit else "any absence"
    how = f"set handover to {_long(shop):g} in the shop's settings"
    return f"{told} {why}. To let colleagues take over after {when}, {how}."


def idle_times(
    shop: Shop, timelines: Mapping[int, Timeline], events: Sequence[Event], since: float
) -> dict[str, float]:
    """By machine. A colleague is counted for one machine at a time."""
    machines = calendars_of(shop.machines, shop.clock)
    workers = calendars_of(shop.workers, shop.clock)
    for outage in outages_of(events):
        calendars, name = (machines, outage.machine) if outage.machine else (workers, outage.worker)
        calendars[name or ""] = _also_off(calendars[name or ""], (outage.begin, outage.end))
    away = {name: calendar.longer_than(_long(shop)) for name, calendar in workers.items()}
    held: dict[str, list[Period]] = defaultdict(list)
    for timeline in timelines.values():
        for spell in timeline.spells:
            for worker in spell.people:
                held[worker].append((spell.start, spell.end))
    taken = {name: _also_off(calendar, *held[name]) for name, calendar in workers.items()}
    able = {(job.name, number): pairs for job, number, pairs in shop.pairs()}

    idle: dict[str, float] = defaultdict(float)
    for timeline in runs_of(timelines).values():
        sublot = timeline.sublot
        waits = list(_waits(timeline, away, machines[sublot.machine], since))
        for machine, colleague, _ in able[sublot.job, sublot.operation] if waits else ():
            if colleague and machine == sublot.machine and colleague not in timeline.workers:
                free = [p for w in waits for p in without(w, taken[colleague].off_between(*w))]
                taken[colleague] = _also_off(taken[colleague], *free)
                waits = [part for wait in waits for part in without(wait, free)]
                idle[machine] += sum(end - begin for begin, end in free)
    return {machine: time for machine, time in idle.items() if time > noise(0) + shop.clock.second}


def _waits(
    timeline: Timeline, away: dict[str, Calendar], machine: Calendar, since: float
) -> Iterator[Period]:
    """When its worker is away for long, and its machine could run."""
    no_pieces = [(short.since, short.delivery.arrives) for short in timeline.supply.shortages]
    for worker, start, end, *_ in timeline.spells:
        for begin, back in away[worker].off_between(start, end) if worker else ():
            # Only pauses count: a worker on overtime is off by the calendar, and yet at work.
            for pause in timeline.pauses:
                wait = (max(begin, pause[0], since), min(back, pause[1]))
                yield from without(wait, [*machine.off_between(*wait), *no_pieces])


def _also_off(calendar: Calendar, *periods: Period) -> Calendar:
    return replace(calendar, once=merged([*calendar.once, *periods])) if periods else calendar


def _long(shop: Shop) -> float:
    """Without a time unit there is no telling a break from a night, so every absence counts."""
    return _LONGEST_BREAK * shop.clock.second
