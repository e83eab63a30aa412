"""What a machine needs before it can run a sublot."""

from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow
from lotsim.sim.task import FloorTask


def setup_time(machine: Resource, pair: PairRow) -> float:
    return setup_after(machine, machine.set_up_for, machine.family, pair)


def setup_after(machine: Resource, step: int, old: str | None, pair: PairRow) -> float:
    """If the machine has last run that operation, of the family `old`."""
    if pair.resumes:
        return pair.setup
    if step == pair.step:
        return 0.0
    new, table = pair.family, machine.changeovers
    if new and new == old:
        return table.get(new, {}).get(new, 0.0)
    if table:
        for source in (old or ANY_FAMILY, ANY_FAMILY):
            for target in (new or ANY_FAMILY, ANY_FAMILY):
                if target in table.get(source, ()):
                    return table[source][target]
    return pair.setup


def setup_for(task: FloorTask, pair: PairRow) -> float:
    """With that pair. A load has the longest of its sublots' setups."""
    machine = task.floor.resources[pair.machine]
    time = setup_time(machine, pair)
    for other in task.load[1:]:
        time = max(time, setup_time(machine, other.way))
    return time


def set_up(task: FloorTask) -> float:
    """Note that its machine goes over to it. Returns the time that this takes."""
    machine, way = task.machine, task.way
    if len(task.load) == 1:
        time = setup_time(machine, way)
    else:  # the last in the schedule's own order counts as the machine's last
        time, way = setup_for(task, way), max(task.load, key=lambda t: (t.operation, t.row)).way
    machine.set_up_for, machine.family = way.step, way.family
    machine.load += time
    task.setup = time
    return time
