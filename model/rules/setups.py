"""The setup that each sublot needs, after the one before it on its machine."""

from itertools import product

from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.model.rules.loads import Load
from lotsim.model.rules.rulebook import Rulebook
from lotsim.model.schedule import Schedule, machine_order
from lotsim.model.shop import Machine, Operation

Key = tuple[str, int]


def setups_of(book: Rulebook, schedule: Schedule, loads: dict[int, Load]) -> dict[int, float]:
    """For each sublot that can run, by its position, in the schedule's own order."""
    found = {}
    families = {name: machine.set_up_for for name, machine in book.machines.items()}
    families |= book.progress.families() if book.progress else {}
    last: dict[str, Key] = book.progress.still_set_up() if book.progress else {}
    instant: dict[str, tuple[float, Key | None]] = {}  # latest start, and `last` before it
    before_load: dict[Load, Key | None] = {}
    for index in machine_order(schedule):
        sublot = schedule.sublots[index]
        key, machine = (sublot.job, sublot.operation), sublot.machine
        step = book.step_of(index, sublot)
        if sublot.job not in book.jobs and sublot.quantity > 0:  # its order has left the shop
            families[machine] = sublot.family
            last.pop(machine, None)
        if step is None or sublot.quantity <= 0:
            continue
        if instant.get(machine, (None,))[0] != sublot.start:
            instant[machine] = (sublot.start, last.get(machine))
        # Of sublots that take no time in one instant, the one that needs no setup goes first.
        jumps_queue = sublot.end == sublot.start and instant[machine][1] == key and not sublot.place
        before = key if jumps_queue else last.get(machine)
        if load := loads.get(index):
            before = before_load.setdefault(load, before)
        if book.may_work_on(step, machine, sublot.worker):
            found[index] = (
                0.0
                if before == key
                else _setup(book, machine, before, step.operation, families[machine])
            )
            if index in book.under_way:
                found[index] = book.under_way[index].setup
        if not (jumps_queue and step.operation.setup_times.get(machine)):
            last[machine] = key
        if load and len(load) > 1:
            final = schedule.sublots[max(load, key=lambda k: (schedule.sublots[k].operation, k))]
            last[machine] = final.job, final.operation
    for load in before_load:
        own = [index for index in load if index in found]
        found |= dict.fromkeys(own, max((found[index] for index in own), default=0.0))
    return found


def _setup(
    book: Rulebook, name: str, before: Key | None, operation: Operation, first: str | None
) -> float:
    machine = book.machines[name]
    old = book.steps[before].operation.family if before else first
    entry = changeover(machine, old, operation.family)
    return operation.setup_times.get(name, 0.0) if entry is None else entry


def changeover(machine: Machine, old: str | None, new: str | None) -> float | None:
    table = machine.changeovers
    if old is not None and old == new:
        return table.get(old, {}).get(old, 0.0)
    keys = product(filter(None, (old, ANY_FAMILY)), [*filter(None, (new, ANY_FAMILY))])
    return next((table[source][to] for source, to in keys if to in table.get(source, {})), None)
