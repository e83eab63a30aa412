"""What a machine needs before it can run a sublot."""

from lotsim.sim.resource import Resource
from lotsim.sim.routing import PairRow


def setup_time(machine: Resource, pair: PairRow) -> float:
    """Within one operation, only the first sublot on a machine has a setup."""
    return 0.0 if machine.set_up_for == pair.step else pair.setup
