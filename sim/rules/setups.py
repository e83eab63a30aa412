"""What a machine needs before it can run a sublot."""

from lotsim.model.faults.flow import ANY_FAMILY
from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow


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


def set_up(machine: Resource, pair: PairRow) -> float:
    """Note that the machine goes over to this pair's operation. Returns the time that it takes."""
    time = setup_time(machine, pair)
    machine.set_up_for, machine.family = pair.step, pair.family
    machine.load += time
    return time
