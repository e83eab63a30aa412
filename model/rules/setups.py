"""The setup that each sublot needs, after the one before it on its machine."""

from lotsim.model.rules.rulebook import Rulebook
from lotsim.model.schedule import Schedule, own_order


def setups_of(book: Rulebook, schedule: Schedule) -> dict[int, float]:
    """For each sublot that can run, by its position, in the schedule's own order."""
    found = {}
    last: dict[str, tuple[str, int]] = {}
    instant: dict[str, tuple[float, object]] = {}  # latest start, and `last` before it
    for index in own_order(schedule):
        sublot = schedule.sublots[index]
        key, machine = (sublot.job, sublot.operation), sublot.machine
        step = book.steps.get(key)
        if step is None or sublot.quantity <= 0:
            continue
        if instant.get(machine, (None,))[0] != sublot.start:
            instant[machine] = (sublot.start, last.get(machine))
        # Of sublots that take no time in one instant, the one that needs no setup goes first.
        jumps_queue = sublot.end == sublot.start and instant[machine][1] == key
        set_up = jumps_queue or last.get(machine) == key
        if (machine, sublot.worker) in step.unit_times:
            found[index] = 0.0 if set_up else step.operation.setup_times.get(machine, 0.0)
        if not (jumps_queue and step.operation.setup_times.get(machine)):
            last[machine] = key
    return found
