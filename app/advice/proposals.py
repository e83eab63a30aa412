"""The measures that are worth a trial, from the causes of lateness."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, zip_longest
from math import ceil
from statistics import fmean
from typing import TypeVar

from lotsim.advice.measures import Measure, Option
from lotsim.advice.more_hours import Hours, absences
from lotsim.advice.pressure import Pressure
from lotsim.model.parts import Worker, lot_of, tool_amounts
from lotsim.model.shop import setters_of

T = TypeVar("T")

_MOST_DELAYED = 3  # orders whose due dates are tried


def proposals(pressure: Pressure) -> list[Measure]:
    """The likeliest first, with the kinds in turn, so that any first few have some of each."""
    groups = [group for group in pressure.groups if pressure.of(group)]
    kinds = [_machines(pressure), _workers(pressure), absences(pressure), _supplies(pressure)]
    if pressure.shop.clock.dated:
        hours = Hours(pressure)
        kinds.append(chain(*map(hours.further_shifts, groups)))
        shifts = list(chain(hours.for_all(), *map(hours.for_group, groups)))
        kinds += [iter(shifts[::2]), iter(shifts[1::2])]  # which come in so many forms
    kinds += [_skills(pressure), _due_dates(pressure)]
    return list(dict.fromkeys(_in_turn(kinds)))


def with_its_people(pressure: Pressure, machine: Measure) -> Option:
    """A new machine, and one more who can run it on each of its shifts."""
    able, crews = pressure.able[machine.on[0]], dict[object, Worker]()
    for worker in sorted(pressure.shop.workers, key=lambda worker: len(worker.skills)):
        if worker.name in able:
            crews.setdefault(worker.shifts, worker)
    return machine, *(Measure(kind="worker", on=(own.name,)) for own in list(crews.values())[:3])


def _in_turn(lists: Iterable[Iterable[T]]) -> Iterator[T]:
    return (own for row in zip_longest(*lists) for own in row if own is not None)


def _machines(pressure: Pressure) -> Iterator[Measure]:
    """One of each sort, group by group: first those that could do most of the work, and fastest."""
    times, worth = defaultdict(list), defaultdict[str, float](float)
    for step, own in enumerate(pressure.usage.rules.book.steps.values()):
        fastest = min(own.unit_times.values())
        work = own.job.quantity * fastest + min(own.operation.fixed_times.values(), default=0.0)
        for machine, time in own.operation.unit_times.items():
            pace = min(time.values()) if isinstance(time, dict) else time
            times[machine].append((step, pace))
            worth[machine] += work * (fastest / pace if pace else 1.0)
    # Where all machines are one group, it matters more at which of them time is lost.
    if len(pressure.groups) == 1:
        worth.update({name: pressure.at[name] for name in times})

    def sorts(group: tuple[str, ...]) -> list[Measure]:
        found: dict[object, str] = {}
        for own in sorted(pressure.shop.machines, key=lambda own: -worth[own.name]):
            if own.name in group and times[own.name]:
                traits = (own.shifts, own.capacity, *times[own.name], *pressure.able[own.name])
                found.setdefault(traits, own.name)
        return [Measure(kind="machine", on=(name,)) for name in found.values()]

    return _in_turn(sorts(group) for group in pressure.groups if pressure.of(group))


def _workers(pressure: Pressure) -> Iterator[Measure]:
    def need(worker: Worker) -> float:
        machines = [m for m, able in pressure.able.items() if worker.name in able]
        lost = sum(pressure.at[machine] / len(pressure.able[machine]) for machine in machines)
        lost *= pressure.shares["worker", worker.name]
        return lost + pressure.on["worker", worker.name]

    sorts: dict[object, Worker] = {}
    for worker in sorted(pressure.shop.workers, key=need, reverse=True):
        traits = (worker.shifts, worker.sets_up, *sorted(worker.skills.items()))
        sorts.setdefault(traits if worker.skills else worker.name, worker)
    return (Measure(kind="worker", on=(own.name,)) for own in sorts.values() if need(own))


def _skills(pressure: Pressure) -> Iterator[Measure]:
    """For each machine and shift: those with most time to spare, where few can run it."""
    setters, crews = setters_of(pressure.shop), defaultdict[object, list[Worker]](list)
    for worker in sorted(pressure.shop.workers, key=lambda w: pressure.shares["worker", w.name]):
        crews[worker.shifts].append(worker)
    promise: dict[tuple[str, str], float] = {}
    for machine, group in {name: own for own in pressure.groups for name in own}.items():
        able = set(pressure.able[machine])
        known = able.intersection(setters.get(machine, able))
        lost = pressure.at[machine] + pressure.of(group) / len(group)
        for crew in crews.values() if lost and able else ():
            sorts: dict[object, Worker] = {}
            for worker in (worker for worker in crew if worker.name not in known):
                sorts.setdefault(tuple(worker.skills) or worker.name, worker)
            scarcity = 1 / (0.5 + sum(worker.name in known for worker in crew))
            for rank, worker in enumerate(sorts.values(), 1):
                spare = 1.1 - pressure.shares["worker", worker.name]
                nearness = 1 if worker.skills.keys() & group else 1 / (1 + rank)
                promise[worker.name, machine] = lost * scarcity * spare * nearness
    ranked = sorted(promise, key=promise.__getitem__, reverse=True)
    return (Measure(kind="skill", on=(name,), machine=machine) for name, machine in ranked)


def _supplies(pressure: Pressure) -> Iterator[Measure]:
    """Tools, room and receipts."""
    shop, clock = pressure.shop, pressure.shop.clock
    steps = [(job, operation) for job in shop.jobs for operation in job.operations]
    for (kind, name), lost in sorted(pressure.on.items(), key=lambda item: -item[1]):
        if kind == "tool" and lost:
            most = max(tool_amounts(operation).get(name, 0) for _, operation in steps)
            yield Measure(kind="tool", on=(name,), amount=most)
        elif kind == "buffer" and lost:
            lot = max(lot_of(job, o) * o.piece_size for job, o in steps if o.buffer == name)
            yield from (Measure(kind="buffer", on=(name,), amount=lot * k) for k in (1, 2))
        elif kind == "material":
            material = next(material for material in shop.materials if material.name == name)
            times = sorted(clock.time(receipt.at) for receipt in material.receipts)
            for before, time in zip([pressure.now, *times], times, strict=False):
                if begins := [a for a, b in pressure.when[kind, name] if before < b <= time]:
                    at = max(before, min(begins))
                    yield Measure(kind="receipt", on=(name,), at=clock.date(at) or at)
    # A full buffer also makes a plan keep work back, which no cause shows.
    for buffer in shop.buffers:
        if lots := [lot_of(job, o) * o.piece_size for job, o in steps if o.buffer == buffer.name]:
            yield Measure(kind="buffer", on=(buffer.name,), amount=max(lots))


def _due_dates(pressure: Pressure) -> Iterator[Measure]:
    """For the orders that late ones wait behind most, by as long as a late order takes."""
    found, clock, ahead = pressure.found, pressure.shop.clock, defaultdict[str, float](float)
    for order in found.late:
        for cause in order.causes:
            for rank, name in enumerate(cause.behind, 1):
                ahead[name] += min(order.late_by, cause.time) / rank
    names = [name for name in ahead if found.order(name).due is not None]
    for name in sorted(names, key=lambda name: -ahead[name])[:_MOST_DELAYED]:
        own, delay = found.order(name), fmean(order.end - order.release for order in found.late)
        assert own.due is not None
        delay += max(0.0, own.end - own.due)
        day = 86_400 * clock.second
        due = own.due + (ceil(delay / day) * day if day and delay > day else ceil(delay))
        yield Measure(kind="due", on=(name,), at=clock.date(due) or due)
